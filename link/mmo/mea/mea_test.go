package mea_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/gopacket"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

func TestDirections(t *testing.T) {
	var cells [mea.Directions]int
	for sector := range mea.Sectors {
		for ch := range 8 {
			cells[mea.Direction(sector, ch)]++
			require.Equal(t, mea.Direction(sector, ch), mea.Direction((sector+8)%16, 15-ch))
		}
	}
	n := func(count, value int) []int { return slices.Repeat([]int{value}, count) }
	require.Equal(t, slices.Concat(n(4, 4), n(8, 2), n(64, 1), n(8, 2), n(4, 4)), cells[:])
	require.Equal(t, []int{0, 0, 1, 11, 12, 75, 76, 87}, []int{
		mea.Direction(0, 0), mea.Direction(3, 0), mea.Direction(4, 0), mea.Direction(15, 1), mea.Direction(0, 2), mea.Direction(15, 5), mea.Direction(1, 6), mea.Direction(15, 7),
	})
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
		require.Equal(t, b, gopacket.NewPacket(b, mea.LayerTypeStatus, gopacket.Default).Layer(mea.LayerTypeStatus).LayerContents())
	}
	err := new(mea.Status).DecodeFromBytes(make([]byte, 46), nil)
	require.ErrorContains(t, err, "header ID is 0000")
	err = new(mea.Status).DecodeFromBytes(nil, nil)
	require.ErrorContains(t, err, "0 bytes")
}

func packet(ti mmo.TI, index uint8) []byte {
	return append(mea.Header{TI0: ti, Mode: mea.M4, Index: index}.Append(nil), bytes.Repeat([]byte{0, index}, 512)...)
}

func TestPacketLayer(t *testing.T) {
	p := gopacket.NewPacket(packet(7, 3), mea.LayerTypePacket, gopacket.Default)
	require.Equal(t, mea.Header{TI0: 7, Mode: mea.M4, Index: 3}, p.Layer(mea.LayerTypePacket).(*mea.Packet).Header)
	require.Equal(t, bytes.Repeat([]byte{0, 3}, 512), p.ApplicationLayer().Payload())
	require.True(t, gopacket.NewPacket(packet(7, 3)[:99], mea.LayerTypePacket, gopacket.Default).Metadata().Truncated)
}

func decode(p mmo.Product) ([]mea.Record, error) {
	decoded := gopacket.NewPacket(p.AppendADU(nil), mea.LayerTypeProduct, gopacket.DecodeOptions{SkipDecodeRecovery: true})
	if failure := decoded.ErrorLayer(); failure != nil {
		return nil, failure.Error()
	}
	return decoded.Layer(mea.LayerTypeProduct).(*mea.Product).Records, nil
}

func packed(c mmo.Content, id mea.DataID, compression mmo.Compression, data []byte) mmo.Product {
	p := mmo.Product{Node: mmo.MEA1, Content: c, Compression: compression}
	meaformat.Pack(&p, mea.DefaultRice(), mea.Label{ID: id}, data)
	return p
}

func TestCompressionOnlyWhereItSaves(t *testing.T) {
	data := packet(0, 3)
	p := packed(mmo.ContentH0, mea.Raw, mmo.UserDefined, data)
	require.Equal(t, mmo.UserDefined, p.Compression)
	require.Equal(t, []byte{0xca, 0xe1, 0, 4, 0x04, 0x08, 0, byte(len(p.Data))}, p.Comment)
	records, err := decode(p)
	require.NoError(t, err)
	require.Equal(t, data[8:], records[0].Packet)

	_, _ = rand.NewChaCha8([32]byte{}).Read(data[8:])
	p = packed(mmo.ContentH0, mea.Raw, mmo.UserDefined, data)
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
		"2 bytes short":         func(p *mmo.Product) { *p = packed(mmo.ContentH0, mea.Raw, 0, packet(0, 0)[:1030]) },
		"764 of its 1032 bytes": func(p *mmo.Product) { *p = packed(mmo.ContentM, mea.Science, 0, withTable(packet(0, 0))) },
		"of table 0":            func(p *mmo.Product) { *p = packed(mmo.ContentM, mea.Science, 0, packet(0, 0)[:268]) },
		"size as 28, not 26": func(p *mmo.Product) {
			*p = packed(mmo.ContentL, mea.Science, 0, append([]byte{0, 0, 0, 28}, packet(0, 0)[:24]...))
		},
	} {
		p := packed(mmo.ContentH0, mea.Raw, mmo.UserDefined, packet(0, 3))
		change(&p)
		_, err := decode(p)
		require.ErrorContains(t, err, message)
	}
}

func withTable(data []byte) []byte {
	data[15] = 1
	return data
}

func FuzzDecode(f *testing.F) {
	f.Add(byte(mmo.ContentM), byte(mea.Science), false, withTable(packet(0, 0))[:268])
	f.Add(byte(mmo.ContentL), byte(mea.Science), false, append([]byte{0, 0, 0, 26}, packet(0, 0)[:24]...))
	f.Add(byte(mmo.ContentH0), byte(mea.Raw), true, packet(0, 0))
	f.Fuzz(func(t *testing.T, content, id byte, compress bool, data []byte) {
		p := packed(mmo.Content(content), mea.DataID(id), mmo.Uncompressed, data)
		if compress {
			p.Compression, p.Comment[4] = mmo.UserDefined, p.Comment[4]+1
		}
		if records, err := decode(p); err == nil {
			require.NotEmpty(t, records)
		}
		_ = new(mea.Status).DecodeFromBytes(data, nil)
		_, _ = meaformat.ParseHousekeeping(data)
		_, _ = meaformat.ParseEEPROM(append(data, make([]byte, meaformat.EEPROMSize)...)[:meaformat.EEPROMSize])
		_, _ = new(meaformat.Assembler).Add(append(data, make([]byte, mea.PacketSize)...)[:mea.PacketSize])
	})
}
