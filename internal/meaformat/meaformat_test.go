package meaformat

import (
	"bytes"
	"encoding/binary"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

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
	require.Equal(t, mea.Limit{Low: 0x123, High: 0x456}, c.Limits[mea.SupplyCurrent])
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

func packet(ti mmo.TI, index uint8) []byte {
	return append(mea.Header{TI0: ti, Mode: mea.M4, Index: index}.Append(nil), bytes.Repeat([]byte{0, index}, 512)...)
}

func TestAssembler(t *testing.T) {
	var a Assembler
	feed := func(ti mmo.TI, from, to uint8) (spin *Spin, errs int) {
		for i := from; i < to; i++ {
			_, err := a.Add(bytes.Repeat([]byte{0xff}, mea.PacketSize))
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
