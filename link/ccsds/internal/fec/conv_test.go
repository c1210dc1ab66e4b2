package fec

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
)

// The rates are read from CCSDS 130.1-G-3, Figure 4-6. The slope is that of their logarithm, for one dB.
func TestViterbiMeetsThePublishedCurve(t *testing.T) {
	const size = 4096
	for _, test := range []struct {
		hard             bool
		ebn0, ber, slope float64
		blocks           int
	}{{false, 2, 5e-3, 2.7, 8}, {false, 3, 3.5e-4, 2.8, 40}, {false, 4, 1.8e-5, 3.3, 250}, {true, 4, 5e-3, 2.3, 8}, {true, 5, 5e-4, 2.3, 40}} {
		r, sigma := rand.New(rand.NewPCG(1, 2)), 32/math.Pow(10, test.ebn0/20)
		var v Viterbi
		data, got, symbols, wrong := make([]byte, size), make([]byte, size), make([]int8, 16*size), 0
		for range test.blocks {
			for i := range data {
				data[i] = byte(r.Uint32())
			}
			coded := new(Convolver).Append(nil, data)
			for i := range symbols {
				level := float64(coded[i/8]>>(7-i%8)&1)*64 - 32 + sigma*r.NormFloat64()
				if test.hard {
					level = math.Copysign(1, level)
				}
				symbols[i] = int8(min(max(math.RoundToEven(level), -127), 127))
			}
			v.Decode(got, symbols, 0)
			for i, b := range data[:size-8] { // the end has no symbols after it
				wrong += bits.OnesCount8(b ^ got[i])
			}
		}
		ber := float64(wrong) / float64(8*(size-8)*test.blocks)
		t.Logf("%+v: %.2g", test, ber)
		assert.InDelta(t, 0, math.Log(ber/test.ber)/test.slope, 0.15, "%+v", test)
	}
}
