package rmap_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/link/rmap"
)

// shiftRegisterCRC is the circuit of 5.2, one flip-flop at a time.
func shiftRegisterCRC(data []byte) (crc byte) {
	var ff [8]byte
	for _, b := range data {
		for bit := range 8 {
			in := ff[7] ^ b>>bit&1
			ff = [8]byte{in, ff[0] ^ in, ff[1] ^ in, ff[2], ff[3], ff[4], ff[5], ff[6]}
		}
	}
	for i, f := range ff {
		crc |= f << (7 - i)
	}
	return crc
}

func TestCRCPublishedValues(t *testing.T) {
	assert.EqualValues(t, 0x20, rmap.CRC([]byte("123456789")))
	assert.Zero(t, rmap.CRC(nil))
	for b, want := range []byte{0x00, 0x91, 0xE3, 0x72} {
		assert.Equal(t, want, rmap.CRC([]byte{byte(b)}))
	}
}

func TestCRCEqualsShiftRegisterAtEveryLength(t *testing.T) {
	random := rand.NewChaCha8([32]byte{1})
	for n := range 2200 {
		data := make([]byte, n)
		_, _ = random.Read(data)
		want := shiftRegisterCRC(data)
		require.Equal(t, want, rmap.CRC(data), "%d bytes", n)
		require.Equal(t, want, rmap.UpdateCRC(rmap.CRC(data[:n/3]), data[n/3:]), "%d bytes in two parts", n)
	}
}

func BenchmarkCRC(b *testing.B) {
	for _, n := range []int{15, 244, 4590} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			data := make([]byte, n)
			b.SetBytes(int64(n))
			for b.Loop() {
				rmap.CRC(data)
			}
		})
	}
}
