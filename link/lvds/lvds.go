// Package lvds models differential pairs from driver to receiver: delay, skew,
// jitter, and the level at the receiver against its threshold.
//
// Edges are ideal steps. A receiver whose input stays within the threshold keeps its output.
package lvds

import (
	"errors"
	"math"

	"github.com/strobe-sim/strobe/sim"
)

// Levels across the receiver's termination, in millivolts.
const (
	Threshold    = 100.0
	NominalSwing = 350.0
	// FailSafe is what the bias resistors of JX-MMO-MDP-0001 4.1 leave on an open line. It reads as 1.
	FailSafe = 3300.0 * 100 / 17100
)

const delayPerMetre = 5 * sim.Nanosecond

// Config describes a cable.
type Config struct {
	Length   float64  // metres, at 5 ns each
	Skew     sim.Time // how much later each pair arrives than the one before; may be negative
	Jitter   sim.Time // peak to peak: each edge is late by a uniform share of it
	Swing    float64  // millivolts at the receiver
	Analogue bool     // trace the differential voltage
}

// Cable returns a good cable of the given length in metres.
func Cable(metres float64) Config { return Config{Length: metres, Swing: NominalSwing} }

// Delay returns the time of flight on the fastest pair.
func (c Config) Delay() sim.Time { return sim.Time(math.Round(c.Length * float64(delayPerMetre))) }

// Ideal reports whether the cable does nothing but delay all pairs alike.
func (c Config) Ideal() bool { return c.Skew == 0 && c.Jitter == 0 && c.Swing >= Threshold }

func (c Config) validate() error {
	switch {
	case !(c.Length >= 0 && c.Length <= 1e9):
		return errors.New("a cable is 0 to 1e9 m long")
	case c.Jitter < 0 || c.Jitter > sim.Second || max(c.Skew, -c.Skew) > sim.Second:
		return errors.New("a cable's jitter is 0 to 1s, and its skew at most 1s")
	case !(c.Swing >= 0):
		return errors.New("a cable's swing cannot be negative")
	}
	return nil
}
