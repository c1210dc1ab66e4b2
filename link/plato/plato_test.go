package plato

import (
	"encoding/hex"
	"slices"
	"testing"

	"github.com/google/gopacket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/sim"
)

// crc is the RMAP CRC bit by bit, as ECSS-E-ST-50-52C 5.2 defines it.
func crc(data []byte) (c byte) {
	for _, b := range data {
		c ^= b
		for range 8 {
			c = c>>1 ^ c&1*0xE0
		}
	}
	return c
}

func sample() (Packet, []byte) {
	// Mode 3 in bits 10:8; last, side F, AEB 2 and overscan in the low byte (IF-878).
	header := []byte{0x50, 0xF0, 0x00, 0x04, 0x03, 0b1_1_10_00_01, 0x12, 0x34, 0xAB, 0xCD, 0x00}
	data := []byte{1, 2, 3, 4}
	return Packet{Header: Header{4, WindowingPattern, true, SideF, 2, OverscanData, 0x1234, 0xABCD}, Data: data},
		slices.Concat(header, []byte{crc(header)}, data, []byte{crc(data)})
}

func TestPacketLayout(t *testing.T) {
	require.EqualValues(t, 0x20, crc([]byte("123456789")))
	p, wire := sample()
	assert.Equal(t, append([]byte{9}, wire...), p.Append([]byte{9}))

	for _, layers := range [][]gopacket.SerializableLayer{{&p}, {&Packet{Header: p.Header}, gopacket.Payload(p.Data)}} {
		b := gopacket.NewSerializeBuffer()
		require.NoError(t, gopacket.SerializeLayers(b, gopacket.SerializeOptions{}, layers...))
		assert.Equal(t, wire, b.Bytes())
	}
	assert.Error(t, (&Packet{Data: make([]byte, 1<<16)}).SerializeTo(gopacket.NewSerializeBuffer(), gopacket.SerializeOptions{}))

	got, ok := gopacket.NewPacket(wire, LayerTypePacket, gopacket.Default).Layer(LayerTypePacket).(*Packet)
	require.True(t, ok)
	assert.Equal(t, p.Header, got.Header)
	assert.Equal(t, p.Data, got.LayerPayload())
	assert.Zero(t, testing.AllocsPerRun(10, func() { _ = got.DecodeFromBytes(wire, nil) }))
}

func TestPacketFaults(t *testing.T) {
	_, wire := sample()
	flipped := func(at int) []byte {
		b := slices.Clone(wire)
		b[at] ^= 1
		return b
	}
	for _, c := range []struct {
		packet []byte
		want   Fault
	}{
		{wire[:11], ErrShortHeader}, {flipped(0), ErrNotData}, {flipped(1), ErrNotData}, {flipped(7), ErrHeaderCRC},
		{wire[:16], ErrLength}, {append(slices.Clone(wire), 0), ErrLength}, {flipped(13), ErrDataCRC},
	} {
		assert.Equal(t, c.want, new(Packet).DecodeFromBytes(c.packet, nil), "% X", c.packet)
	}
	assert.True(t, gopacket.NewPacket(wire[:16], LayerTypePacket, gopacket.Default).Metadata().Truncated)
}

func FuzzPacket(f *testing.F) {
	_, wire := sample()
	f.Add(wire)
	f.Fuzz(func(t *testing.T, data []byte) {
		var p, again Packet
		if p.DecodeFromBytes(data, nil) == nil {
			require.NoError(t, again.DecodeFromBytes(p.Append(nil), nil))
			require.Equal(t, p.Header, again.Header)
		}
		if corners, err := DecodeList(data, 1); err == nil {
			require.Len(t, Windows{Corners: corners}.AppendList(nil, 1), len(data))
		}
	})
}

func TestStatus(t *testing.T) {
	s := Status{Standby, 0x0102, 63, 0x10080402, FlagEarlySync, 7}
	wire := s.Append(nil)
	assert.Equal(t, "00000005"+"00000102"+"0000003f"+"10080402"+"00002000"+"00000007", hex.EncodeToString(wire))
	var back Status
	require.NoError(t, back.Decode(wire))
	assert.Equal(t, s, back)
	assert.Equal(t, ErrLength, back.Decode(wire[1:]))
}

func TestReadoutTiming(t *testing.T) {
	r := DefaultReadout()
	r.Overscan = 10
	assert.Equal(t, 2295, r.Columns)
	assert.Equal(t, 202_950*sim.Microsecond, r.Transfer())
	assert.Equal(t, 890_300*sim.Nanosecond, r.Line())
	assert.Equal(t, 203_060_340*sim.Nanosecond, r.PixelTime(0, 0))
	assert.InDelta(t, 2.2195, r.Duration().Seconds(), 0.00005)
}

func TestPattern(t *testing.T) {
	assert.EqualValues(t, 0b101_10_1_00011_00101, Pattern(13, Position{CCD: 2, Side: SideF, X: 37, Y: 67}))
}

func TestListOfFigure63(t *testing.T) {
	const figure = "80d1405680d6404d80d9404580d9405380e0404b80e2405680e9404780ef404c80ef4056"
	w := Windows{Corners: []Position{{CCD: 1, X: 5, Y: 5}}}
	for _, c := range [][2]int{{239, 86}, {217, 83}, {209, 86}, {233, 71}, {217, 69}, {226, 86}, {214, 77}, {239, 76}, {224, 75}} {
		w.Corners = append(w.Corners, Position{X: c[0], Y: c[1]})
	}
	list := w.AppendList(nil, 0)
	assert.Equal(t, figure, hex.EncodeToString(list))
	corners, err := DecodeList(list, 0)
	require.NoError(t, err)
	assert.ElementsMatch(t, w.Corners[1:], corners)
	assert.Equal(t, []byte{0xA0, 0x01, 0x40, 0x02}, Windows{Corners: []Position{{Side: SideF, X: 1, Y: 2}}}.AppendList(nil, 0))

	for text, cause := range map[string]string{"80d1": "pairs", "405680d1": "not an X and a Y", "80d6404d80d14056": "not sorted", "80d1405680d14055": "not sorted"} {
		bad, _ := hex.DecodeString(text)
		_, err := DecodeList(bad, 0)
		assert.ErrorContains(t, err, cause)
	}
}

func TestWindowLimits(t *testing.T) {
	check := func(n int, at func(i int) Position) error {
		w := Windows{Width: 6, Height: 6}
		for i := range n {
			w.Corners = append(w.Corners, at(i))
		}
		return w.Check(DefaultReadout(), DefaultLimits())
	}
	for most, at := range map[int]func(int) Position{
		700: func(i int) Position { return Position{CCD: i % 4, X: i} },
		512: func(i int) Position { return Position{Side: Side(i % 2), X: i} },
		128: func(i int) Position { return Position{X: i % 6, Y: i} },
	} {
		require.NoError(t, check(most, at))
		var bad *WindowError
		require.ErrorAs(t, check(most+1, at), &bad)
		assert.Equal(t, most, bad.Index)
	}
	one := func(p Position) error { return check(1, func(int) Position { return p }) }
	require.NoError(t, one(Position{CCD: 3, Side: SideF, X: 2289, Y: 2249}))
	assert.EqualError(t, one(Position{X: 2290}), "window 1: x = 2290 is off the CCD: a 6-pixel window starts at 2289 at most")
	for _, p := range []Position{{Y: 2250}, {X: -1}, {CCD: 4}, {Side: 2}} {
		assert.Error(t, one(p), "%v", p)
	}
	for _, w := range []Windows{{Width: 1, Height: 2}, {Width: 32, Height: 33}} {
		assert.Error(t, w.Check(DefaultReadout(), DefaultLimits()))
	}
}
