package sim

import (
	"errors"
	"math"
	"math/big"

	"github.com/strobe-sim/strobe/internal/units"
)

// Time is an instant or a duration in picoseconds. It reaches 106 days.
type Time int64

// Units of time.
const (
	Picosecond  Time = 1
	Nanosecond       = 1000 * Picosecond
	Microsecond      = 1000 * Nanosecond
	Millisecond      = 1000 * Microsecond
	Second           = 1000 * Millisecond
	Minute           = 60 * Second
	Hour             = 60 * Minute

	// Forever is later than any instant. As a time-out it never expires.
	Forever Time = math.MaxInt64
)

// ParseTime reads a time with its unit, such as "850ns", "32 µs" or "68min".
func ParseTime(text string) (Time, error) {
	v, err := units.Time.Parse(text)
	switch {
	case err != nil:
		return 0, err
	case !v.IsInt():
		return 0, errors.New("finer than the resolution of 1ps")
	case !v.Num().IsInt64():
		return 0, errors.New("beyond the 106 days that simulated time reaches")
	}
	return Time(v.Num().Int64()), nil
}

// String writes t exactly, in the form that ParseTime reads.
func (t Time) String() string {
	switch t {
	case 0:
		return "0s"
	case Forever:
		return "forever"
	}
	return units.Time.Format(new(big.Rat).SetInt64(int64(t)))
}

// Seconds returns t in seconds.
func (t Time) Seconds() float64 { return float64(t) / float64(Second) }

// Add returns t+d, or Forever if that is beyond the range of Time.
func (t Time) Add(d Time) Time {
	if d > 0 && t > Forever-d {
		return Forever
	}
	return t + d
}
