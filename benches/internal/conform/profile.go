package conform

import (
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const (
	ns = sim.Nanosecond
	us = sim.Microsecond
)

type limits struct{ lo, hi sim.Time }

func (l limits) String() string { return l.lo.String() + " to " + l.hi.String() }

// A Profile holds the limits that a design is held to.
type Profile struct {
	Name string

	rate                             sim.Freq // the tester's, at start-up
	slowest, fastest                 float64  // the design's, in Mbit/s
	reset, wait, timeout, disconnect limits
	model                            spw.Config
}

// Profiles returns the standard's limits, and those of JX-MMO-MDP-0001 4.2 for a payload.
func Profiles() []Profile {
	ecss := Profile{
		Name: "ecss", rate: sim.MHz(10), slowest: 9, fastest: 11, model: spw.ECSS(),
		reset:      limits{5820 * ns, 7220 * ns},
		wait:       limits{11640 * ns, 14330 * ns},
		timeout:    limits{11640 * ns, 14330 * ns},
		disconnect: limits{727 * ns, 1000 * ns},
	}
	mmo := ecss
	mmo.Name, mmo.model = "mmo", spw.MMO()
	mmo.rate, mmo.slowest, mmo.fastest = sim.MHz(2), 1.98, 4.4 // 4.2.0-1
	mmo.timeout = limits{29090 * ns, 36670 * ns}               // 4.2.0-3
	mmo.disconnect = limits{727 * ns, 1667 * ns}               // 4.2.0-5
	return []Profile{ecss, mmo}
}
