package blocks

import "github.com/strobe-sim/strobe/sim"

// EdgeDetector raises Rise or Fall for one cycle after the clock edge that first
// samples its input high or low. The input counts as low at the start and in reset.
type EdgeDetector struct {
	Rise, Fall *sim.Signal[bool]

	in, reset *sim.Signal[bool]
	last      bool
	edge      *sim.Clocked
}

// NewEdgeDetector returns an edge detector for in, which must belong to the domain.
func NewEdgeDetector(s *sim.Scope, d Domain, in *sim.Signal[bool]) *EdgeDetector {
	e := &EdgeDetector{
		Rise: sim.NewReg(s, d.Clock, "rise", false),
		Fall: sim.NewReg(s, d.Clock, "fall", false),
		in:   in, reset: d.Reset,
	}
	connected(s, "in", in != nil)
	e.edge = d.onRise(s, e.tick, in)
	return e
}

func (e *EdgeDetector) tick() {
	now, last := e.in.Get(), e.last
	if high(e.reset) {
		now, last = false, false
	}
	e.last = now
	e.Rise.Set(now && !last)
	e.Fall.Set(last && !now)
	if now == last {
		e.edge.Sleep()
	}
}
