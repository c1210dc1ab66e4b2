package meacode

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// byRow reads a row of the tables: the code is a prefix and the bits that follow the count's leading one.
func byRow(count uint64, prefixes map[int]string, shortest int) (code uint8, least uint64) {
	digits := fmt.Sprintf("%0*b", shortest, count)
	prefix, kept := prefixes[len(digits)], digits
	if len(digits) > shortest {
		kept = digits[1:]
	}
	kept = kept[:8-len(prefix)]
	c, _ := strconv.ParseUint(prefix+kept, 2, 8)
	keep := len(kept) + min(len(digits)-shortest, 1)
	least, _ = strconv.ParseUint(digits[:keep]+strings.Repeat("0", len(digits)-keep), 2, 64)
	return uint8(c), least
}

func rows(first int, prefixes string) map[int]string {
	byLength := map[int]string{}
	for i, prefix := range strings.Fields(prefixes) {
		byLength[first+i] = prefix
	}
	return byLength
}

func TestLog16IsTable10(t *testing.T) {
	table := rows(5, "000 001 010 011 1000 1001 1010 1011 1100 1101 1110 1111")
	for count := range uint64(1 << 16) {
		if code, least := byRow(count, table, 5); Log16(uint16(count)) != code || uint64(Expand16(code)) != least {
			t.Fatalf("%d gives %02x and back %d, not %02x and %d", count, Log16(uint16(count)), Expand16(code), code, least)
		}
	}
}

func TestLog32IsTable9(t *testing.T) {
	table := rows(5, `000 0010 00110 00111 01000 01001 01010 01011 01100 01101 01110 01111
		10000 10001 10010 10011 10100 10101 10110 10111 11000 11001 11010 11011 11100 11101 11110 11111`)
	rng, seen := rand.New(rand.NewPCG(1, 1)), map[uint8]bool{}
	for range 20000 {
		count := rng.Uint32() >> rng.IntN(32)
		code, least := byRow(uint64(count), table, 5)
		if seen[code] = true; Log32(count) != code || uint64(Expand32(code)) != least {
			t.Fatalf("%d gives %02x and back %d, not %02x and %d", count, Log32(count), Expand32(code), code, least)
		}
	}
	require.Len(t, seen, 256)
}

func TestHalfIsIEEE754(t *testing.T) {
	for v, want := range map[float64]uint16{
		0: 0, 1: 0x3c00, -2: 0xc000, 1.0 / 3: 0x3555, 65504: 0x7bff, 65520: 0x7c00, 0x1p-14: 0x0400, 0x1p-24: 1, 0x1p-25: 0,
		1 + 0x1p-11: 0x3c00, 1 + 0x3p-11: 0x3c02, // ties go to even
		1 + 0x1p-11 + 0x1p-40: 0x3c01, 1 + 0x3p-11 - 0x1p-40: 0x3c01, math.MaxFloat64: 0x7c00,
	} {
		require.Equal(t, want, Half(v), v)
	}
}
