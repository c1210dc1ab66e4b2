// Package meacode holds the short number codes of MEA's products.
package meacode

import (
	"math"
	"math/bits"

	"github.com/x448/float16"
)

// Log32 returns the 8-bit code of a 32-bit count (Table MDPSW-MEA-9).
func Log32(count uint32) uint8 {
	switch n := bits.Len32(count); {
	case n <= 5:
		return uint8(count)
	case n == 6:
		return uint8(0x10 + count>>1)
	default:
		return uint8((n-1)<<3) | uint8(count>>(n-4)&7)
	}
}

// Log16 returns the 8-bit code of a 16-bit count (Table MDPSW-MEA-10).
func Log16(count uint16) uint8 {
	switch n := bits.Len16(count); {
	case n <= 6:
		return uint8(count)
	case n <= 8:
		return uint8((n-5)<<5) | uint8(count>>(n-6)&31)
	default:
		return uint8((n-1)<<4) | uint8(count>>(n-5)&15)
	}
}

// Expand32 returns the least count that has a code of Log32.
func Expand32(code uint8) uint32 {
	switch c := uint32(code); {
	case c < 0x20:
		return c
	case c < 0x30:
		return (c - 0x10) << 1
	default:
		return (8 | c&7) << (c>>3 - 3)
	}
}

// Expand16 returns the least count that has a code of Log16.
func Expand16(code uint8) uint16 {
	switch c := uint16(code); {
	case c < 0x40:
		return c
	case c < 0x80:
		return (32 | c&31) << (c>>5 - 1)
	default:
		return (16 | c&15) << (c>>4 - 4)
	}
}

// Half returns the nearest half float (Table MDPSW-MEA-11). The step through
// float32 rounds to odd, or a value just beside a tie would be rounded twice.
func Half(v float64) uint16 {
	const lost = 1<<29 - 1
	word := math.Float64bits(v)
	if word&lost != 0 {
		word = word&^lost | (lost + 1)
	}
	return float16.Fromfloat32(float32(math.Float64frombits(word))).Bits()
}
