package blocks

import (
	"math/bits"

	"github.com/strobe-sim/strobe/sim"
)

// CounterConfig holds the ports and settings of a [Counter].
type CounterConfig struct {
	Enable   *sim.Signal[bool] // count on this edge; nil counts every edge
	Clear    *sim.Signal[bool] // back to 0; wins over Enable; may be nil
	Max      uint64            // the highest count, at least 1
	Saturate bool              // stay at Max, and do not wrap to 0
}

// Counter counts from 0 to Max. Wrap is high for the cycle in which it has gone
// from Max to 0. Reset clears it.
type Counter struct {
	Count *sim.Signal[uint64]
	Wrap  *sim.Signal[bool]

	cfg   CounterConfig
	reset *sim.Signal[bool]
	edge  *sim.Clocked
}

// NewCounter returns a counter at 0.
func NewCounter(s *sim.Scope, d Domain, cfg CounterConfig) *Counter {
	if cfg.Max == 0 {
		s.Failf("a counter needs a Max of at least 1")
	}
	c := &Counter{
		Count: sim.NewReg(s, d.Clock, "count", uint64(0)).Width(bits.Len64(cfg.Max | 1)),
		Wrap:  sim.NewReg(s, d.Clock, "wrap", false),
		cfg:   cfg, reset: d.Reset,
	}
	c.edge = d.onRise(s, c.tick, cfg.Enable, cfg.Clear)
	return c
}

func (c *Counter) tick() {
	count, wrap := c.Count.Get(), false
	switch {
	case high(c.reset) || high(c.cfg.Clear):
		count = 0
		c.edge.Sleep()
	case c.cfg.Enable != nil && !c.cfg.Enable.Get(), c.cfg.Saturate && count == c.cfg.Max:
		c.edge.Sleep()
	case count == c.cfg.Max:
		count, wrap = 0, true
	default:
		count++
	}
	c.Count.Set(count)
	c.Wrap.Set(wrap)
}
