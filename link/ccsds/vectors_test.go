package ccsds

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/internal/testenv"
	"github.com/strobe-sim/strobe/link/ccsds/internal/fec"
)

type hexBytes []byte

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.DecodeString(string(text))
	return err
}

type vector struct {
	ID, Type, Control string
	In, Out           hexBytes
	Sequence          uint8 `json:"sequence_number"`
	MAP               uint8 `json:"map_id"`
	VR                uint8
	Randomise         bool
	FillRandomised    bool `json:"fill_randomised"`
	Interleave        int
	Corrected         []int
}

// soft gives the symbols as a receiver without noise would.
func soft(packed []byte) []int8 {
	symbols := make([]int8, 8*len(packed))
	for i := range symbols {
		symbols[i] = int8(packed[i/8]>>(7-i%8)&1)*64 - 32
	}
	return symbols
}

func same(t *testing.T, want hexBytes, got []byte) {
	t.Helper()
	require.Equal(t, hex.EncodeToString(want), hex.EncodeToString(got))
}

func TestVectors(t *testing.T) {
	raw, err := os.ReadFile(testenv.Data(t, "ccsds/vectors.json"))
	require.NoError(t, err)
	var file struct {
		Groups map[string]struct{ Vectors []vector }
	}
	require.NoError(t, json.Unmarshal(raw, &file))
	delete(file.Groups, "rice") // tested with its codec

	farm, err := NewFARM(1, 10)
	require.NoError(t, err)
	tests := map[string]func(*testing.T, vector){
		"tc_frame": tcFrameVector,
		"crc16": func(t *testing.T, v vector) {
			assert.Equal(t, binary.BigEndian.Uint16(v.Out), fec.CRC16(v.In))
		},
		"tc_randomiser": func(t *testing.T, v vector) { fec.TCRandomiser.Apply(v.In); same(t, v.Out, v.In) },
		"tm_randomiser": func(t *testing.T, v vector) { fec.TMRandomiser.Apply(v.In); same(t, v.Out, v.In) },
		"bch_codeblock": func(t *testing.T, v vector) { same(t, v.Out, append(v.In, fec.BCHParity(v.In))) },
		"cltu":          cltuVector,
		"rs_encode": func(t *testing.T, v vector) {
			block := slices.Concat(v.In, make([]byte, fec.RSCheck*v.Interleave))
			fec.RSEncode(block, v.Interleave)
			same(t, v.Out, block)
		},
		"rs_decode": func(t *testing.T, v vector) {
			assert.Equal(t, v.Corrected, []int{fec.RSDecode(v.In, 2, 0), fec.RSDecode(v.In, 2, 1)})
			same(t, v.Out, v.In[:len(v.Out)])
		},
		"conv": func(t *testing.T, v vector) {
			same(t, v.Out, new(fec.Convolver).Append(nil, v.In))
			back := make([]byte, len(v.In))
			new(fec.Viterbi).Decode(back, soft(v.Out), 0)
			same(t, v.In, back)
		},
		"turbo": func(t *testing.T, v vector) {
			same(t, v.Out, fec.TurboAppend(nil, v.In))
			back := make([]byte, len(v.In))
			new(fec.Turbo).Decode(back, soft(v.Out))
			same(t, v.In, back)
		},
		"turbo_permutation": func(t *testing.T, v vector) {
			var table []byte
			for _, p := range fec.Permutation {
				table = binary.BigEndian.AppendUint16(table, p+1)
			}
			same(t, v.Out, table)
		},
		"tm_chain_concatenated": func(t *testing.T, v vector) { chainVector(t, v, Concatenated) },
		"tm_chain_turbo":        func(t *testing.T, v vector) { chainVector(t, v, Turbo) },
		"farm1": func(t *testing.T, v vector) {
			var frame TCFrame
			require.NoError(t, frame.DecodeFromBytes(v.In, nil))
			_, err := farm.Accept(&frame, true)
			require.NoError(t, err)
			assert.Equal(t, binary.BigEndian.Uint32(v.Out), farm.CLCW().Word())
		},
	}
	require.Len(t, file.Groups, len(tests))
	for group, test := range tests {
		require.NotEmpty(t, file.Groups[group].Vectors, group)
		for _, v := range file.Groups[group].Vectors {
			t.Run(v.ID, func(t *testing.T) { test(t, v) })
		}
	}
}

func tcFrameVector(t *testing.T, v vector) {
	header := TCFrame{Type: map[string]FrameType{"AD": AD, "BD": BD, "BC": BC}[v.Type], Spacecraft: 0x338, Channel: 1, Sequence: v.Sequence}
	data, err := (&Segment{Flag: Whole, MAP: v.MAP}).Append(nil, v.In)
	require.NoError(t, err)
	if header.Type == BC {
		data = map[string][]byte{"unlock": unlockCommand(), "set_vr": setVRCommand(v.VR)}[v.Control]
	}
	frame, err := header.Append(nil, data)
	require.NoError(t, err)
	same(t, v.Out, frame)

	var back TCFrame
	require.NoError(t, back.DecodeFromBytes(v.Out, nil))
	header.layer = layer{v.Out[:5], data}
	assert.Equal(t, header, back)
}

func cltuVector(t *testing.T, v vector) {
	if !v.Randomise {
		same(t, v.Out, appendBlocks(nil, v.In))
		return
	}
	if !v.FillRandomised {
		same(t, v.Out, AppendCLTU(nil, v.In))
	}
	var got []byte
	r := CLTUReceiver{OnFrame: func(data []byte) { got = append(got, data...) }}
	r.Receive(v.Out)
	require.Len(t, got, (len(v.In)+6)/7*7)
	same(t, v.In, got[:len(v.In)])
	assert.Zero(t, r.Rejected)
}

func chainVector(t *testing.T, v vector, coding Coding) {
	encoder := Encoder{Coding: coding}
	var symbols, back []byte
	for frame := range slices.Chunk(v.In, coding.FrameSize()) {
		var err error
		symbols, err = encoder.Append(symbols, frame)
		require.NoError(t, err)
	}
	same(t, v.Out, symbols)
	NewDecoder(coding).Receive(soft(v.Out), func(d Decoded) {
		assert.True(t, d.OK)
		back = append(back, d.Frame...)
	})
	same(t, v.In, back)
}

// The expected values are those of the analysis that was published with the frames.
func TestEQUULEUSFrames(t *testing.T) {
	raw, err := os.ReadFile(testenv.Data(t, "ccsds/equuleus-aos-444.bin"))
	require.NoError(t, err)
	hash, lengths, channels := sha256.New(), map[int]int{}, map[uint8]int{}
	var junk []int
	var gaps [][2]int
	e := Extractor{
		OnPacket: func(p []byte) { hash.Write(p); lengths[len(p)]++ },
		OnGap:    func(first uint32, n int) { gaps = append(gaps, [2]int{int(first), n}) },
	}
	for i := range len(raw) / 444 {
		var f AOSFrame
		if f.DecodeFromBytes(raw[444*i:][:444], nil) != nil {
			junk = append(junk, i)
			continue
		}
		assert.EqualValues(t, 0x50, f.Spacecraft)
		if channels[f.Channel]++; f.Channel == 1 {
			assert.EqualValues(t, 0x010004e1, f.Control)
			e.Add(&f)
		}
	}
	assert.Equal(t, []int{205, 551}, junk)
	assert.Equal(t, map[uint8]int{1: 554, FillChannel: 35}, channels)
	assert.Equal(t, [][2]int{{25139, 1}}, gaps)
	assert.Equal(t, map[int]int{302: 29, 344: 30, 382: 28, 414: 294, 420: 147, 422: 29, 431: 30}, lengths)
	assert.Equal(t, "0f24e1f9d8b4b59fa264425ca8fe509e0effc2139cb04b3160822d6e2d2b20ca", hex.EncodeToString(hash.Sum(nil)))
}
