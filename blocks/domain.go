package blocks

import "github.com/strobe-sim/strobe/sim"

// Domain is a clock and its reset.
type Domain struct {
	Clock *sim.Clock
	Reset *sim.Signal[bool] // synchronous, active high; may be nil
}

// onRise runs tick on the domain's edges, and wakes it on the reset and on
// each of the optional inputs that is connected.
func (d Domain) onRise(s *sim.Scope, tick func(), inputs ...*sim.Signal[bool]) *sim.Clocked {
	clk := d.Clock
	if clk == nil {
		s.Failf("the block has no clock: set Domain.Clock")
		clk = sim.NewClock(s, "missing_clock", sim.ClockConfig{Freq: sim.Hz(1)})
	}
	k := s.OnRise(clk, tick)
	for _, in := range append(inputs, d.Reset) {
		if in != nil {
			k.WakeOn(in)
		}
	}
	return k
}

// high reads an optional input, which is low if it is not connected.
func high(in *sim.Signal[bool]) bool { return in != nil && in.Get() }

// connected reports whether a required port is there, and fails the design if not.
func connected(s *sim.Scope, port string, there bool) bool {
	if !there {
		s.Failf("port %s is not connected", port)
	}
	return there
}

// inRange reports whether a setting is from lo to hi, and fails the design if not.
func inRange(s *sim.Scope, setting string, v, lo, hi int64) bool {
	ok := v >= lo && v <= hi
	if !ok {
		s.Failf("%s is %d, but must be from %d to %d", setting, v, lo, hi)
	}
	return ok
}
