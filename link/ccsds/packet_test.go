package ccsds

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/gopacket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func fromHex(t testing.TB, text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	require.NoError(t, err)
	return data
}

// The headers are worked out from Figure 4.2-2 and Table 4.2-3.
func TestADUHeaders(t *testing.T) {
	var s Splitter
	split := func(apid APID, size int) [][]byte {
		packets, err := s.Split(ADU{APID: apid, Time: 0xa6f8, Category: 0x20, ID: 9, Data: make([]byte, size)})
		require.NoError(t, err)
		return packets
	}
	whole, parts, dump := split(0x619, 1024), split(0x619, 2049), split(0x718, 518)
	for header, packet := range map[string][]byte{
		"0e19 c000 0406 0000a6f8 20 09 c0":             whole[0],
		"0e19 c001 040b 0000a6f8 20 09 41 0000 000800": parts[0],
		"0e19 c002 040b 0000a6f8 20 09 01 0001 000800": parts[1],
		"0e19 c003 000c 0000a6f8 20 09 81 0002 000800": parts[2],
		"0f18 c000 0211 0000a6f8 20 09 c2 0000 000205": dump[0],
	} {
		var p TMPacket
		require.NoError(t, p.DecodeFromBytes(packet, nil))
		assert.Equal(t, fromHex(t, header), p.LayerContents())
	}
	assert.Len(t, parts[0], 1042)
	_, err := s.Split(ADU{})
	assert.ErrorIs(t, err, ErrFormat)
}

// An ADU arrives unchanged if, and only if, no frame that carries it is lost.
func TestADUsThroughLossyFrames(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		lost := rapid.SliceOfN(rapid.IntRange(0, 40), 0, 4).Draw(t, "lost")
		var s Splitter
		var m Multiplexer
		var want, got []ADU
		j := Joiner{OnADU: func(a ADU) { got = append(got, a) }}
		e := Extractor{OnGap: func(uint32, int) { j.Flush() }, OnPacket: func(data []byte) {
			var p TMPacket
			require.NoError(t, p.DecodeFromBytes(data, nil))
			j.Add(&p)
		}}
		frames := 0
		send := func() {
			zone, first := m.Next()
			frame, err := (&AOSFrame{Count: uint32(frameCounts-3+frames) % frameCounts, FirstHeader: first}).Append(nil, zone)
			require.NoError(t, err)
			var f AOSFrame
			require.NoError(t, f.DecodeFromBytes(frame, nil))
			if !slices.Contains(lost, frames) {
				e.Add(&f)
			}
			frames++
		}
		for i, size := range rapid.SliceOfN(rapid.OneOf(rapid.IntRange(1, 3000), rapid.IntRange(405, 425)), 1, 12).Draw(t, "sizes") {
			a := ADU{APID: 0x500 + APID(i%2), Count: uint8(i), Data: randomBytes(r, size)}
			packets, err := s.Split(a)
			require.NoError(t, err)
			first := frames + len(m.queue)/ZoneSize
			for _, packet := range packets {
				require.NoError(t, m.Add(packet))
			}
			last := frames + (len(m.queue)-1)/ZoneSize
			if !slices.ContainsFunc(lost, func(n int) bool { return n >= first && n <= last }) {
				want = append(want, a)
			}
			for range r.IntN(4) {
				send()
			}
		}
		for m.Len() != 0 {
			send()
		}
		require.Equal(t, want, got)
	})
}

func TestJoinerReportsEachBrokenADUOnce(t *testing.T) {
	for missing := range 3 {
		var s Splitter
		var whole, broken []uint8
		j := Joiner{OnADU: func(a ADU) { whole = append(whole, a.Count) }, OnBroken: func(a ADU) { broken = append(broken, a.Count) }}
		first, _ := s.Split(ADU{APID: 0x500, Data: make([]byte, 3000)})
		second, _ := s.Split(ADU{APID: 0x500, Data: make([]byte, 3000)})
		for _, packet := range append(slices.Delete(first, missing, missing+1), second...) {
			var p TMPacket
			require.NoError(t, p.DecodeFromBytes(packet, nil))
			j.Add(&p)
		}
		assert.Equal(t, [][]uint8{{1}, {0}}, [][]uint8{whole, broken})
	}
}

func TestExtractorDropsAPacketThatContradictsThePointer(t *testing.T) {
	var got [][]byte
	e := Extractor{OnPacket: func(p []byte) { got = append(got, bytes.Clone(p)) }}
	long, _ := (&Packet{APID: 1}).Append(nil, make([]byte, 500))
	next, _ := (&Packet{APID: 2}).Append(nil, make([]byte, ZoneSize-16))
	e.Add(&AOSFrame{layer: layer{payload: long[:ZoneSize]}})
	e.Add(&AOSFrame{layer: layer{payload: append(make([]byte, 10), next...)}, Count: 1, FirstHeader: 10})
	assert.Equal(t, [][]byte{next}, got)
	assert.Equal(t, 1, e.Dropped)
}

func TestDataBlocks(t *testing.T) {
	command := func(n int) []byte {
		p, _ := (&Packet{Telecommand: true, APID: 0x208}).Append(nil, make([]byte, n-6))
		return p
	}
	tm := func(apid APID, n int) []byte { p, _ := (&Packet{APID: apid}).Append(nil, make([]byte, n-6)); return p }
	for _, test := range []struct {
		up      bool
		kind    DataType
		packets [][]byte
		ok      bool
	}{
		{true, DataPackets, [][]byte{command(208)}, true},
		{true, DataPackets, [][]byte{command(209)}, false},
		{true, DataPackets, [][]byte{command(10), command(10)}, false},
		{true, DataPlayback, [][]byte{command(10)}, false},
		{true, DataPackets, [][]byte{tm(0x519, 20)}, false},
		{false, DataPackets, [][]byte{tm(0x519, 1042)}, true},
		{false, DataPlayback, [][]byte{tm(0x519, 1000), tm(0x528, 42)}, true},
		{false, DataPlayback, [][]byte{tm(0x519, 1000), tm(0x528, 43)}, false},
		{false, DataSpecial, [][]byte{tm(0x608, 461)}, true},
		{false, DataPackets, [][]byte{tm(0x608, 461)}, false},
		{false, DataSpecial, [][]byte{tm(0x519, 461)}, false},
		{false, 0x1234, [][]byte{tm(0x519, 20)}, false},
	} {
		payload := slices.Concat(test.packets...)
		raw := append([]byte{byte(test.kind >> 8), byte(test.kind)}, payload...)
		made, err := (&DataBlock{Type: test.kind, Telecommand: test.up}).Append(nil, payload)
		back := DataBlock{Telecommand: test.up}
		require.Equal(t, [2]bool{test.ok, test.ok}, [2]bool{err == nil, back.DecodeFromBytes(raw, nil) == nil}, "%x of %d bytes", raw[:4], len(raw))
		if test.ok {
			assert.Equal(t, raw, made)
			assert.Equal(t, test.packets, back.Packets())
		}
	}
	special := DataBlock{Telecommand: true}
	require.NoError(t, special.DecodeFromBytes([]byte{0xff, 0xff, 1}, nil))
	assert.Empty(t, special.Packets())
}

func TestGopacket(t *testing.T) {
	b := gopacket.NewSerializeBuffer()
	require.NoError(t, gopacket.SerializeLayers(b, gopacket.SerializeOptions{},
		&TCFrame{Spacecraft: 0x338, Channel: 1}, &Segment{Flag: Whole, MAP: 2},
		&Packet{Telecommand: true, SecondaryHeader: true, APID: 8, Flag: Whole, Count: 0x1ab2}, gopacket.Payload{3, 0x5a}))
	require.Equal(t, fromHex(t, "0338040f00 c2 1808dab20001 035a d5b0"), b.Bytes())

	p := gopacket.NewPacket(b.Bytes(), LayerTypeTCFrame, gopacket.Default)
	require.Nil(t, p.ErrorLayer())
	assert.EqualValues(t, 0x1ab2, p.Layer(LayerTypePacket).(*Packet).Count)
	assert.Equal(t, []byte{3, 0x5a}, p.ApplicationLayer().Payload())
	assert.True(t, gopacket.NewPacket(b.Bytes()[:9], LayerTypeTCFrame, gopacket.Default).Metadata().Truncated)

	b.Bytes()[8] ^= 1
	assert.ErrorIs(t, new(TCFrame).DecodeFromBytes(b.Bytes(), nil), ErrCRC)
}

// The layout is that of Figure 4.5-1.
func TestAOSFrame(t *testing.T) {
	header := AOSFrame{Spacecraft: 0x27, Channel: 2, Count: 0x123456, FirstHeader: NoHeader, Control: 0x0104c001, CRC: true}
	frame, err := header.Append(nil, make([]byte, ZoneSize))
	require.NoError(t, err)
	assert.Equal(t, fromHex(t, "49c2 123456 00 07ff"), frame[:8])
	assert.Equal(t, fromHex(t, "0104c001"), frame[440:444])
	var back AOSFrame
	require.NoError(t, back.DecodeFromBytes(frame, nil))
	assert.Zero(t, testing.AllocsPerRun(10, func() { _ = back.DecodeFromBytes(frame, nil) }))
	back.layer = layer{}
	assert.Equal(t, header, back)

	frame[6] = 2
	assert.ErrorIs(t, back.DecodeFromBytes(frame, nil), ErrCRC)
	assert.ErrorIs(t, back.DecodeFromBytes(frame[:444], nil), ErrFormat, "a pointer outside the zone")
	assert.ErrorIs(t, back.DecodeFromBytes(frame[:443], nil), ErrTruncated)
}

func FuzzLayers(f *testing.F) {
	f.Add(fromHex(f, "0338040f00 c2 1808dab20001 035a d5b0"))
	f.Add(fromHex(f, "0e19 c003 000c 0000a6f8 20 09 81 0002 000800 00"))
	f.Add(AppendCLTU(nil, fromHex(f, "333804070000aede")))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, first := range []gopacket.LayerType{LayerTypeTCFrame, LayerTypeSegment, LayerTypeTMPacket, LayerTypeAOSFrame, LayerTypeDataBlock} {
			gopacket.NewPacket(data, first, gopacket.DecodeOptions{SkipDecodeRecovery: true})
		}
		var p Packet
		if p.DecodeFromBytes(data, nil) == nil {
			again, err := p.Append(nil, p.LayerPayload())
			require.NoError(t, err)
			require.Equal(t, data[:p.Size()], again)
		}
		(&CLTUReceiver{Correct: true, OnFrame: func(frame []byte) { require.LessOrEqual(t, len(frame), 1029) }}).Receive(data)

		// Each 40 bytes are a pointer and the start of a zone.
		j := Joiner{OnADU: func(a ADU) { require.NotEmpty(t, a.Data) }}
		e := Extractor{OnGap: func(uint32, int) { j.Flush() }, OnPacket: func(packet []byte) {
			require.Equal(t, packetSize(packet), len(packet))
			if tm := new(TMPacket); tm.DecodeFromBytes(packet, nil) == nil {
				j.Add(tm)
			}
		}}
		for i, part := range slices.Collect(slices.Chunk(data, 40)) {
			frame := append([]byte{0x49, 0xc1, 0, 0, byte(i), 0}, part...)
			var aos AOSFrame
			if aos.DecodeFromBytes(append(frame, make([]byte, aosSize-len(frame))...), nil) == nil {
				e.Add(&aos)
			}
		}
	})
}
