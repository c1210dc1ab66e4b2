package spw

import "github.com/strobe-sim/strobe/sim"

type cycleFinder struct{}

func (*cycleFinder) reset()                                    {}
func (*cycleFinder) touched(*port)                             {}
func (*cycleFinder) notBefore(*port, int64, sim.Time) sim.Time { return 0 }
func (*link) skipCycles(*port, sim.Time, sim.Time)             {}
