package rosetta

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/gopacket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTrailerIsTheSMBusCRC(t *testing.T) {
	assert.EqualValues(t, 0xf4, crc8([]byte("123456789")), "the catalogued check value")
}

func TestPacketLayer(t *testing.T) {
	for value, kind := range map[byte]Type{2: TypeHK1, 3: TypeHK2, 6: TypeMinimum, 7: TypeNormal, 8: TypeBurst, 1: TypeTable, 15: TypeAlarm} {
		p := Packet{kind, [6]byte{1, 2, 3, 4, 5, 6}}
		buf := gopacket.NewSerializeBuffer()
		require.NoError(t, gopacket.SerializeLayers(buf, gopacket.SerializeOptions{}, &p))
		assert.Equal(t, []byte{0xa0 + value, 1, 2, 3, 4, 5, 6}, buf.Bytes()[:7])
		assert.Equal(t, &p, gopacket.NewPacket(buf.Bytes(), LayerTypePacket, gopacket.Default).Layer(LayerTypePacket))
		assert.True(t, gopacket.NewPacket(buf.Bytes()[:7], LayerTypePacket, gopacket.Default).Metadata().Truncated)
	}
	unused := Packet{Type: 4}
	assert.ErrorIs(t, unused.SerializeTo(gopacket.NewSerializeBuffer(), gopacket.SerializeOptions{}), ErrHeader)
	assert.ErrorIs(t, unused.DecodeFromBytes(unused.LayerContents(), gopacket.NilDecodeFeedback), ErrHeader)
}

func TestEveryWrongByteIsDetected(t *testing.T) {
	var p Packet
	for at := range PacketSize {
		for mask := 1; mask < 256; mask++ {
			b := Packet{TypeTable, DefaultTable()}.Bytes()
			b[at] ^= byte(mask)
			require.Error(t, p.DecodeFromBytes(b[:], gopacket.NilDecodeFeedback))
		}
	}
}

// frame returns the packets in stream, and all that the framer gave out, in order.
func frame(stream []byte) (packets []Packet, all []byte) {
	f := Framer{
		OnPacket:  func(p Packet) { packets, all = append(packets, p), append(all, p.LayerContents()...) },
		OnDiscard: func(b []byte) { all = append(all, b...) },
	}
	for _, b := range stream {
		f.Push(b)
	}
	f.Flush()
	return packets, all
}

func TestFramerRecovers(t *testing.T) {
	const trials = 20_000
	rng, fooled := rand.New(rand.NewPCG(1, 2)), 0
	for i := range trials {
		var sent []Packet
		var stream []byte
		for range 5 {
			p := Packet{Type: TypeBurst}
			for j := range p.Data {
				p.Data[j] = byte(rng.Uint32())
			}
			sent, stream = append(sent, p), append(stream, p.LayerContents()...)
		}
		if at := PacketSize + 1 + rng.IntN(PacketSize-1); i%2 == 0 {
			stream = slices.Delete(stream, at, at+1)
		} else {
			stream = slices.Insert(stream, at, byte(rng.Uint32()))
		}
		got, _ := frame(stream)
		require.Equal(t, sent[3:], got[len(got)-2:], "back in step by the second packet after the fault")
		if !slices.Equal(got, slices.Delete(sent, 1, 2)) {
			fooled++
		}
	}
	assert.InDelta(t, trials/256, fooled, trials/256/2)
}

func TestDamagedByteEndsAPacket(t *testing.T) {
	var discarded []byte
	packets := 0
	f := Framer{OnPacket: func(Packet) { packets++ }, OnDiscard: func(b []byte) { discarded = append(discarded, b...) }}
	b := Packet{Type: TypeAlarm}.Bytes()
	for i, v := range append(b[:], b[:]...) {
		if i == 7 {
			f.PushDamaged(v)
		} else {
			f.Push(v)
		}
	}
	assert.Equal(t, b[:], discarded)
	assert.Equal(t, 1, packets)
}

func FuzzFramer(f *testing.F) {
	f.Add(append([]byte{0xa2, 1}, (&Packet{Type: TypeHK1}).LayerContents()...))
	f.Add(bytes.Repeat([]byte{0xa7}, 40))
	f.Fuzz(func(t *testing.T, stream []byte) {
		_, all := frame(stream)
		require.True(t, bytes.Equal(stream, all), "each byte comes out once, in order")
	})
}

func TestCommandsOfTable2(t *testing.T) {
	// Each command with its largest value, and the bits of Table 1 that it fills.
	rows := [][3]string{
		{"Set_Fq1", "f10100ff", "ff0000000000"}, {"Set_Fq2", "f10200ff", "00ff00000000"}, {"Set_Fq3", "f10300ff", "0000ff000000"},
		{"Set_Lvl", "f2010003", "000000c00000"}, {"Set_Oswp", "f2020003", "000000300000"},
		{"Set_Eswp", "f2030003", "0000000c0000"}, {"Set_Thr", "f2040003", "000000030000"},
		{"Set_SwpB", "f3010007", "00000000e000"}, {"Set_SurB", "f3020007", "000000001c00"},
		{"Set_PRes", "f3030001", "000000000200"}, {"Set_AuLp", "f3040001", "000000000100"},
		{"Set_Wd", "f4010001", "000000000080"}, {"Set_SqNb", "f4020007", "000000000070"}, {"Set_LDLT", "f4030001", "000000000008"},
		{"Set_Mode", "f4040001", "000000000004"}, {"Set_TmRt", "f4050003", "000000000003"},
	}
	require.Len(t, Fields(), len(rows))
	for _, row := range rows {
		data, _ := hex.DecodeString(row[1])
		c, err := ParseCommand(data)
		require.NoError(t, err)
		table := Table{}.With(c.Field, uint8(c.Value))
		assert.Equal(t, row, [3]string{c.Name(), hex.EncodeToString(c.Bytes()), table.String()})
		assert.EqualValues(t, c.Value, table.Get(c.Field))
		assert.Zero(t, table.With(c.Field, 0))
		c.Value++
		_, err = ParseCommand(c.Bytes())
		assert.ErrorContains(t, err, "out of range")
	}
	for text, want := range map[string]string{
		"f0": "begins with", "f0000000": "no command has", "f0030000": "no command has", "f5010000": "no command has",
		"f0013d86": "takes 8 bytes", "f002791800": "takes 2 bytes", "f0027d00": "passes the next AQP",
	} {
		data, _ := hex.DecodeString(text)
		_, err := ParseCommand(data)
		assert.ErrorContains(t, err, want, text)
	}
}

func FuzzParseCommand(f *testing.F) {
	f.Add([]byte{0xf0, 1, 0x3d, 0x86, 0, 0, 0, 0x45, 3, 1})
	f.Add([]byte{0xf4, 5, 0, 3})
	f.Fuzz(func(t *testing.T, data []byte) {
		if c, err := ParseCommand(data); err == nil {
			require.Equal(t, data, c.Bytes())
		}
	})
}

func TestHK1(t *testing.T) {
	data := [6]byte{0x83, 0x00, 0x0a, 1, 0xf6, 2} // A3.2
	hk := HK1{Sync: SyncNormal, ControlTable: 3, MIP: 10, PassivePower: 1, ResonancePower: 0xf6, ResonanceFreq: 2}
	assert.Equal(t, hk, ParseHK1(data))
	hk.ControlTable += 64
	assert.Equal(t, Packet{TypeHK1, data}, hk.Packet(), "the counter wraps, and leaves the sync bits alone")
}
