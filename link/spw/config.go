package spw

import (
	"errors"

	"github.com/strobe-sim/strobe/sim"
)

// StartMode says when an end leaves Ready.
type StartMode uint8

// The start modes.
const (
	LinkStart StartMode = iota // at once
	AutoStart                  // when it has heard a NULL
	Off                        // never
)

func (m StartMode) String() string { return name(m, "link", "auto", "off") }

func name[T ~uint8](v T, names ...string) string {
	if int(v) < len(names) {
		return names[v]
	}
	return "invalid"
}

// Config describes one end. Begin with [ECSS] or [MMO]. Times become whole
// cycles of the nominal Clock, so PPM stretches them.
type Config struct {
	Rate      sim.Freq // in Run
	StartRate sim.Freq // in Started and Connecting
	Clock     sim.Freq // of the state machine; the transmitter has its own
	PPM       float64  // error of both clocks
	Phase     sim.Time // first edge of Clock
	Start     StartMode
	Release   sim.Time // end of the power-on reset

	ResetTime  sim.Time // in ErrorReset
	WaitTime   sim.Time // in ErrorWait
	Timeout    sim.Time // in Started, and in Connecting
	Disconnect sim.Time // the longest silence that is never an error

	RxFIFO  int // N-Chars
	Latency int // clock edges from the bit that proves a character until it is acted on
}

var (
	tenMbps = sim.Every(100 * sim.Nanosecond)
	twoMbps = sim.Every(500 * sim.Nanosecond)
	clock   = sim.Every(10 * sim.Nanosecond)
)

// ECSS returns the standard's nominal values, at 10 Mbit/s with a 100 MHz clock.
func ECSS() Config {
	return Config{
		Rate: tenMbps, StartRate: tenMbps, Clock: clock,
		ResetTime: 6400 * sim.Nanosecond, WaitTime: 12800 * sim.Nanosecond, Timeout: 12800 * sim.Nanosecond,
		Disconnect: 850 * sim.Nanosecond, RxFIFO: 64, Latency: 3,
	}
}

// MMO returns BepiColombo MMO's values: a fixed 2 Mbit/s and a time-out of
// 32 µs (JX-MMO-MDP-0001 4.2). For another fixed rate, set both rates.
func MMO() Config {
	c := ECSS()
	c.Rate, c.StartRate, c.Timeout = twoMbps, twoMbps, 32*sim.Microsecond
	return c
}

func (c Config) validate() error {
	switch {
	case !c.Rate.Valid() || !c.StartRate.Valid() || !c.Clock.Valid() || !(c.PPM > -1e6):
		return errors.New("a link end needs valid rates and a valid clock: begin with spw.ECSS or spw.MMO")
	case min(c.Phase, c.Release, c.ResetTime, c.WaitTime, c.Timeout, c.Disconnect) < 0:
		return errors.New("a link end's times cannot be negative")
	case max(c.ResetTime, c.WaitTime, c.Timeout, c.Disconnect) > sim.Hour:
		return errors.New("a link end's timers last an hour at most")
	case c.RxFIFO < fctCredit:
		return errors.New("the receive FIFO must hold at least the 8 N-Chars of one FCT")
	case c.Latency < 1 || c.Latency > 1e6:
		return errors.New("the receiver's latency is 1 to 1000000 clock cycles")
	}
	return nil
}
