// Package fec holds the channel codes of CCSDS 131.0 and 231.0, as plain
// functions on bytes. Bits go most significant first. A soft symbol is an int8:
// positive for 1, negative for 0, and 0 where nothing is known.
package fec

import "math/bits"

// A Randomiser is one period of a pseudo-random sequence: 255 bytes.
type Randomiser [255]byte

// The randomisers of CCSDS 231.0 and 131.0. A tap is set for each of s(n) to s(n+7) that feeds s(n+8).
var (
	TCRandomiser = newRandomiser(0b11111010)
	TMRandomiser = newRandomiser(0b10010101)
)

func newRandomiser(taps byte) *Randomiser {
	var r Randomiser
	state := byte(0xff)
	for i := range r {
		r[i] = state
		for range 8 {
			state = state<<1 | parity(state&taps)
		}
	}
	return &r
}

func parity(b byte) byte { return byte(bits.OnesCount8(b) & 1) }

// Apply adds the sequence to data, from its start. Doing so twice restores the data.
func (r *Randomiser) Apply(data []byte) {
	for i := range data {
		data[i] ^= r[i%len(r)]
	}
}

// ApplySoft is Apply for soft symbols, none of which may be -128.
func (r *Randomiser) ApplySoft(symbols []int8) {
	for i, s := range symbols {
		flip := int8(r[i/8%len(r)]<<(i%8)) >> 7
		symbols[i] = (s ^ flip) - flip
	}
}

var crcTable = func() (table [256]uint16) {
	for i := range table {
		crc := uint16(i) << 8
		for range 8 {
			crc = crc<<1 ^ (crc>>15)*0x1021
		}
		table[i] = crc
	}
	return table
}()

// CRC16 is the frame error control word. Over a frame that ends with its own, it gives 0.
func CRC16(data []byte) uint16 {
	crc := uint16(0xffff)
	for _, b := range data {
		crc = crc<<8 ^ crcTable[byte(crc>>8)^b]
	}
	return crc
}
