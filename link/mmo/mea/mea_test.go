package mea

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/link/mmo"
)

func TestDirections(t *testing.T) {
	var cells [Directions]int
	for sector := range Sectors {
		for ch := range 8 {
			cells[Direction(sector, ch)]++
			require.Equal(t, Direction(sector, ch), Direction((sector+8)%16, 15-ch))
		}
	}
	n := func(count, value int) []int { return slices.Repeat([]int{value}, count) }
	require.Equal(t, slices.Concat(n(4, 4), n(8, 2), n(64, 1), n(8, 2), n(4, 4)), cells[:])
	require.Equal(t, []int{0, 0, 1, 11, 12, 75, 76, 87}, []int{
		Direction(0, 0), Direction(3, 0), Direction(4, 0), Direction(15, 1), Direction(0, 2), Direction(15, 5), Direction(1, 6), Direction(15, 7),
	})
}

func TestEEPROMLayout(t *testing.T) {
	image := make([]byte, 720)
	copy(image[12:], []byte{0x12, 0x34, 0x56})
	const cell = 16*4 + 15
	image[16+cell], image[96+cell], image[176+cell], image[256+cell], image[528+cell] = 1, 0xff, 0x80, 0x40, 0xfe
	for i := range 96 {
		binary.BigEndian.PutUint16(image[336+2*i:], uint16(0xffff-i))
	}
	c, err := ParseEEPROM(image)
	require.NoError(t, err)
	require.Equal(t, Limit{0x123, 0x456}, c.Limits[SupplyCurrent])
	require.Equal(t, Channel{0x201, 0x2ff, 0x1fe, -11.25, 5.625}, c.Channels[4][15])
	require.Equal(t, Channel{SpeedFactor: 0x200}, c.Channels[4][14])
	require.InDelta(t, 30000, c.Energy(1, 0), 1e-6)
	require.InDelta(t, 102727, c.Speed(1, 0), 1)
	require.EqualValues(t, 0xffff-95, c.Speeds[2][31])

	image[401] = 0
	_, err = ParseEEPROM(image)
	require.ErrorContains(t, err, "byte 402: step 1 of table T2")
	_, err = ParseEEPROM(image[1:])
	require.ErrorContains(t, err, "719 bytes")
}

func TestStatusRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		b := make([]byte, 44)
		for i := range b {
			b[i] = byte(rng.Uint32())
		}
		b[40], b[43] = b[40]&0x3f, b[43]&0x7f // spare bits
		b = append(b, 0xca, 0xe2)
		s, err := ParseStatus(b)
		require.NoError(t, err)
		require.Equal(t, b, s.Append(nil))
	}
	_, err := ParseStatus(make([]byte, 46))
	require.ErrorContains(t, err, "header ID is 0000")
	_, err = ParseStatus(nil)
	require.ErrorContains(t, err, "0 bytes")
}

func packet(ti mmo.TI, index uint8) []byte {
	return append(Header{TI0: ti, Mode: M4, Index: index}.Append(nil), bytes.Repeat([]byte{0, index}, 512)...)
}

func TestAssembler(t *testing.T) {
	var a Assembler
	feed := func(ti mmo.TI, from, to uint8) (spin *Spin, errs int) {
		for i := from; i < to; i++ {
			_, err := a.Add(bytes.Repeat([]byte{0xff}, PacketSize))
			require.NoError(t, err)
			if spin, err = a.Add(packet(ti, i)); err != nil {
				errs++
			}
		}
		return spin, errs
	}
	spin, errs := feed(1, 20, 32)
	require.Nil(t, spin)
	require.Zero(t, errs, "collection may begin in the middle of a spin")
	feed(2, 0, 10)
	spin, errs = feed(3, 10, 32)
	require.Nil(t, spin, "two spins must not be spliced")
	require.Equal(t, 1, errs)
	spin, _ = feed(4, 0, 32)
	require.Equal(t, []uint16{6, 7}, []uint16{spin.Counts[3][31][15], spin.Counts[3][32][0]})
	_, err := a.Add(packet(5, 32))
	require.ErrorContains(t, err, "tag 8020")
	_, err = a.Add(nil)
	require.ErrorContains(t, err, "0 bytes")
}

func packed(c mmo.Content, id DataID, compression mmo.Compression, data []byte) mmo.Product {
	p := mmo.Product{Node: mmo.MEA1, Content: c, Compression: compression}
	DefaultRice().Pack(&p, Label{ID: id}, data)
	return p
}

func TestCompressionOnlyWhereItSaves(t *testing.T) {
	data := packet(0, 3)
	p := packed(mmo.ContentH0, Raw, mmo.UserDefined, data)
	require.Equal(t, mmo.UserDefined, p.Compression)
	require.Equal(t, []byte{0xca, 0xe1, 0, 4, 0x04, 0x08, 0, byte(len(p.Data))}, p.Comment)
	records, err := Decode(p, DefaultRice())
	require.NoError(t, err)
	require.Equal(t, data[8:], records[0].Packet)

	_, _ = rand.NewChaCha8([32]byte{}).Read(data[8:])
	p = packed(mmo.ContentH0, Raw, mmo.UserDefined, data)
	require.Equal(t, mmo.Uncompressed, p.Compression)
	require.Equal(t, data, p.Data)
}

func TestDecodeRefuses(t *testing.T) {
	for message, change := range map[string]func(*mmo.Product){
		"marked as JPEG":        func(p *mmo.Product) { p.Compression = mmo.JPEGLossy },
		"not mission data":      func(p *mmo.Product) { p.Content = mmo.ContentHK },
		"a comment of 7":        func(p *mmo.Product) { p.Comment = p.Comment[1:] },
		"comment is of mea2":    func(p *mmo.Product) { p.Comment[1]++ },
		"announces":             func(p *mmo.Product) { p.Data = p.Data[1:] },
		"not compressed, but":   func(p *mmo.Product) { p.Compression = mmo.Uncompressed },
		"Rice type 2":           func(p *mmo.Product) { p.Comment[2] = 0x80 },
		"Rice stream":           func(p *mmo.Product) { p.Comment[4] += 8 },
		"has no data ID 4":      func(p *mmo.Product) { p.Content = mmo.ContentM },
		"2 bytes short":         func(p *mmo.Product) { *p = packed(mmo.ContentH0, Raw, 0, packet(0, 0)[:1030]) },
		"764 of its 1032 bytes": func(p *mmo.Product) { *p = packed(mmo.ContentM, Science, 0, withTable(packet(0, 0))) },
		"of table 0":            func(p *mmo.Product) { *p = packed(mmo.ContentM, Science, 0, packet(0, 0)[:268]) },
		"size as 28, not 26": func(p *mmo.Product) {
			*p = packed(mmo.ContentL, Science, 0, append([]byte{0, 0, 0, 28}, packet(0, 0)[:24]...))
		},
	} {
		p := packed(mmo.ContentH0, Raw, mmo.UserDefined, packet(0, 3))
		change(&p)
		_, err := Decode(p, DefaultRice())
		require.ErrorContains(t, err, message)
	}
}

func withTable(data []byte) []byte {
	data[15] = 1
	return data
}

func FuzzDecode(f *testing.F) {
	f.Add(byte(mmo.ContentM), byte(Science), false, withTable(packet(0, 0))[:268])
	f.Add(byte(mmo.ContentL), byte(Science), false, append([]byte{0, 0, 0, 26}, packet(0, 0)[:24]...))
	f.Add(byte(mmo.ContentH0), byte(Raw), true, packet(0, 0))
	f.Fuzz(func(t *testing.T, content, id byte, compress bool, data []byte) {
		p := packed(mmo.Content(content), DataID(id), mmo.Uncompressed, data)
		if compress {
			p.Compression, p.Comment[4] = mmo.UserDefined, p.Comment[4]+1
		}
		if records, err := Decode(p, DefaultRice()); err == nil {
			require.NotEmpty(t, records)
		}
		_, _ = ParseStatus(data)
		_, _ = ParseHousekeeping(data)
		_, _ = ParseEEPROM(append(data, make([]byte, EEPROMSize)...)[:EEPROMSize])
		_, _ = new(Assembler).Add(append(data, make([]byte, PacketSize)...)[:PacketSize])
	})
}
