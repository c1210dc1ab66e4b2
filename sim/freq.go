package sim

import (
	"errors"
	"math"
	"math/big"
	"math/bits"

	"github.com/strobe-sim/strobe/internal/units"
)

// Freq is a frequency or a bit rate. Its period is an exact ratio, so a count
// of periods never drifts. The zero Freq is not valid; the constructors return
// it for a period below 1 ps or beyond the range of Time.
type Freq struct {
	whole    uint64 // the period is whole + rem/den picoseconds
	rem, den uint64
	perPs    float64
}

// Hz returns a frequency of x hertz, taking x as the decimal number that it prints as.
func Hz(x float64) Freq { return fromHz(units.Exact(x)) }

// MHz returns a frequency of x megahertz, or a rate of x Mbit/s.
func MHz(x float64) Freq {
	v := units.Exact(x)
	return fromHz(v.Mul(v, big.NewRat(1e6, 1)))
}

// Every returns the frequency with the given period.
func Every(period Time) Freq {
	if period <= 0 {
		return Freq{}
	}
	return Freq{uint64(period), 0, 1, 1 / float64(period)}
}

// ParseFreq reads a frequency or a bit rate, such as "2.4576MHz" or "100 Mbit/s".
func ParseFreq(text string) (Freq, error) {
	v, err := units.Frequency.Parse(text)
	if err != nil {
		return Freq{}, err
	}
	f := fromHz(v)
	if !f.Valid() {
		return f, errors.New("its period must lie between 1ps and 106 days")
	}
	return f, nil
}

func fromHz(hz *big.Rat) Freq {
	if hz.Sign() <= 0 {
		return Freq{}
	}
	if n := hz.Num().Int64(); hz.IsInt() && hz.Num().IsInt64() && int64(Second)%n == 0 {
		return Every(Second / Time(n))
	}
	return fromPeriod(new(big.Rat).Quo(big.NewRat(int64(Second), 1), hz))
}

func fromPeriod(ps *big.Rat) Freq {
	den := new(big.Int).Set(ps.Denom())
	whole, rem := new(big.Int).QuoRem(ps.Num(), den, new(big.Int))
	if whole.Sign() <= 0 || !whole.IsInt64() {
		return Freq{}
	}
	if !den.IsInt64() { // off by less than 1 ps over the whole range of Time
		rem.Quo(rem.Lsh(rem, 63), den)
		den.SetUint64(1 << 63)
	}
	period, _ := ps.Float64()
	return Freq{whole.Uint64(), rem.Uint64(), den.Uint64(), 1 / period}
}

func (f Freq) hz() *big.Rat {
	if !f.Valid() {
		return new(big.Rat)
	}
	ps := new(big.Rat).SetFrac(new(big.Int).SetUint64(f.rem), new(big.Int).SetUint64(f.den))
	ps.Add(ps, new(big.Rat).SetUint64(f.whole))
	return ps.Quo(big.NewRat(int64(Second), 1), ps)
}

// Valid reports whether f is a frequency that a clock can have.
func (f Freq) Valid() bool { return f.whole != 0 }

// Whole reports whether the period is a whole number of picoseconds.
func (f Freq) Whole() bool { return f.rem == 0 }

// Hertz returns f as a floating-point number, for reports.
func (f Freq) Hertz() float64 {
	if f.rem == 0 && f.whole != 0 {
		return float64(Second) / float64(f.whole)
	}
	hz, _ := f.hz().Float64()
	return hz
}

// PPM returns f made faster by ppm parts per million, or slower if ppm is negative.
func (f Freq) PPM(ppm float64) Freq {
	if ppm == 0 {
		return f
	}
	million := big.NewRat(1e6, 1)
	v := units.Exact(ppm)
	v.Quo(v.Add(v, million), million)
	return fromHz(v.Mul(v, f.hz()))
}

// Scale returns f × mul / div.
func (f Freq) Scale(mul, div int64) Freq {
	if div == 0 {
		return Freq{}
	}
	hz := f.hz()
	return fromHz(hz.Mul(hz, big.NewRat(mul, div)))
}

// Span returns the length of n periods, rounded down to a picosecond, or
// Forever if that is beyond the range of Time. n must not be negative.
func (f Freq) Span(n int64) Time {
	hi, ps := bits.Mul64(uint64(n), f.whole)
	if hi != 0 || ps > math.MaxInt64 {
		return Forever
	}
	if f.rem != 0 {
		hi, lo := bits.Mul64(uint64(n), f.rem)
		part, _ := bits.Div64(hi, lo, f.den)
		ps = min(ps+part, math.MaxInt64)
	}
	return Time(ps)
}

// Cycles returns the largest n for which Span(n) is at most d, or 0 for a negative d.
func (f Freq) Cycles(d Time) int64 {
	d = min(d, Forever-1)
	switch {
	case d <= 0 || f.whole == 0:
		return 0
	case f.rem == 0:
		return int64(uint64(d) / f.whole)
	}
	n := int64(min(float64(d)*f.perPs, math.MaxInt64-1024))
	for f.Span(n) > d {
		n--
	}
	for f.Span(n+1) <= d {
		n++
	}
	return n
}

// Round returns the number of periods that comes nearest to d.
func (f Freq) Round(d Time) int64 {
	n := f.Cycles(d)
	if f.Span(n+1)-d <= d-f.Span(n) {
		n++
	}
	return n
}

// String writes f in the form that ParseFreq reads.
func (f Freq) String() string { return units.Frequency.Format(f.hz()) }
