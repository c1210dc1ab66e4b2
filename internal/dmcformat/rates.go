package dmcformat

import (
	"math"

	"github.com/strobe-sim/strobe/sim"
)

// TopRateCode selects 64 kbit/s, which MMO uses only on the ground.
const TopRateCode = 14

// DownlinkRate returns the bit rate of an operation mode's code, 1 to
// TopRateCode (JX-MMO-C0007, Table 3.2.1-2). There are two symbols to a bit.
func DownlinkRate(code uint8) sim.Freq { return sim.Hz(float64(int(4) << code)) }

// UplinkRates returns the three command rates, slowest first (JX-MMO-C0007, Table 4.5-3).
func UplinkRates() []sim.Freq { return []sim.Freq{sim.Hz(15.625), sim.Hz(125), sim.Hz(1000)} }

// RateCode returns the code of the nearest downlink rate, and whether that is as near as 4096 is to 4k.
func RateCode(rate sim.Freq) (code uint8, near bool) {
	code = uint8(min(max(math.Round(math.Log2(rate.Hertz()/4)), 1), TopRateCode))
	return code, math.Abs(rate.Hertz()/DownlinkRate(code).Hertz()-1) <= 0.03
}
