package benches

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/bits"
	"slices"

	"github.com/strobe-sim/strobe/internal/units"
	"github.com/strobe-sim/strobe/sim"
)

// A Rule narrows what a parameter takes.
type Rule struct {
	lo, hi   *big.Rat
	source   string // set if the bounds only warn
	required bool
	inherits string
}

// A Quantity is a value that a numeric parameter can have.
type Quantity interface {
	sim.Time | sim.Freq | int | float64
}

// Range refuses values outside lo to hi.
func Range[T Quantity](lo, hi T) Rule { return Rule{lo: exact(lo), hi: exact(hi)} }

// Standard warns of values outside lo to hi, which source asks for.
func Standard[T Quantity](lo, hi T, source string) Rule {
	return Rule{lo: exact(lo), hi: exact(hi), source: source}
}

// Required refuses a step that leaves the field out.
func Required() Rule { return Rule{required: true} }

// Inherits marks a parameter such as "a.rate", whose default is the value of a
// wider one such as "rate". Setting that on the command line also overrules a scenario's "a.rate".
func Inherits(name string) Rule { return Rule{inherits: name} }

func exact[T Quantity](v T) *big.Rat {
	switch v := any(v).(type) {
	case sim.Time:
		return new(big.Rat).SetInt64(int64(v))
	case int:
		return new(big.Rat).SetInt64(int64(v))
	case sim.Freq:
		return units.Exact(v.Hertz())
	case float64:
		return units.Exact(v)
	}
	return nil
}

// number declares p, and returns the user's value in p.Unit, or nil for the default.
func (a *Args) number(p Param, def *big.Rat, rules []Rule, valid func(*big.Rat) error) *big.Rat {
	scale := units.For(p.Unit)
	if a.describe {
		for _, r := range rules {
			if r.lo != nil && r.source == "" {
				p.Range = scale.Format(r.lo) + " to " + scale.Format(r.hi)
			}
		}
	}
	p.Default = scale.Format(def)
	declared, s := a.declare(p, rules)
	if s == nil {
		return nil
	}
	v, err := scale.Parse(s.Value)
	for _, r := range rules {
		if err != nil || r.lo == nil || v.Cmp(r.lo) >= 0 && v.Cmp(r.hi) <= 0 {
			continue
		}
		bounds := scale.Format(r.lo) + " to " + scale.Format(r.hi)
		if r.source == "" {
			err = fmt.Errorf("out of range: use %s", bounds)
		} else {
			a.Warnf(p.Name, "outside the %s of %s", bounds, r.source)
		}
	}
	if err == nil {
		err = valid(v)
	}
	if err != nil {
		a.Refusef(p.Name, "%w", err)
		return nil
	}
	declared.Value = scale.Format(v)
	return v
}

// Time declares a time. It is never negative, unless a [Range] allows that.
func (a *Args) Time(name string, def sim.Time, doc string, rules ...Rule) sim.Time {
	v := a.number(Param{Name: name, Type: TypeTime, Unit: "ps", Doc: doc}, exact(def), rules, func(v *big.Rat) error {
		switch {
		case !v.IsInt():
			return errors.New("finer than the resolution of 1ps")
		case !v.Num().IsInt64() || v.Num().Int64() == math.MaxInt64:
			return errors.New("beyond the 106 days that simulated time reaches")
		case v.Sign() < 0 && !slices.ContainsFunc(rules, func(r Rule) bool { return r.lo != nil && r.lo.Sign() < 0 }):
			return errors.New("it cannot be negative")
		}
		return nil
	})
	if v == nil {
		return def
	}
	return sim.Time(v.Num().Int64())
}

// Freq declares a frequency.
func (a *Args) Freq(name string, def sim.Freq, doc string, rules ...Rule) sim.Freq {
	return a.freq(Param{Name: name, Type: TypeFreq, Unit: "Hz", Doc: doc}, def, rules)
}

// Rate declares a bit rate.
func (a *Args) Rate(name string, def sim.Freq, doc string, rules ...Rule) sim.Freq {
	return a.freq(Param{Name: name, Type: TypeRate, Unit: "bps", Doc: doc}, def, rules)
}

func (a *Args) freq(p Param, def sim.Freq, rules []Rule) sim.Freq {
	a.number(p, exact(def), rules, func(v *big.Rat) error {
		f, err := sim.ParseFreq(units.Frequency.Format(v))
		if err == nil {
			def = f
		}
		return err
	})
	return def
}

// Int declares a whole number, in decimal or with 0x.
func (a *Args) Int(name string, def int, doc string, rules ...Rule) int {
	v := a.number(Param{Name: name, Type: TypeInteger, Doc: doc}, exact(def), rules, func(v *big.Rat) error {
		if !v.IsInt() || v.Num().BitLen() >= bits.UintSize {
			return errors.New("not a whole number that fits 63 bits")
		}
		return nil
	})
	if v == nil {
		return def
	}
	return int(v.Num().Int64())
}

// Float declares a number in the given unit, such as "m", "mV", "ppm", "dB" or "".
func (a *Args) Float(name string, def float64, unit, doc string, rules ...Rule) float64 {
	v := a.number(Param{Name: name, Type: TypeNumber, Unit: unit, Doc: doc}, exact(def), rules, func(*big.Rat) error { return nil })
	if v != nil {
		def, _ = v.Float64()
	}
	return def
}
