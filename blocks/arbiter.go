package blocks

import (
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/sim"
)

// Arbiter grants one of several requests, in round-robin order from request 0.
// A grant comes on the edge that samples the request, and lasts until the edge
// that samples it low, so a client keeps the resource for a whole packet. That
// same edge can grant the next. Reset withdraws the grant and restarts the order.
type Arbiter struct {
	Grants []*sim.Signal[bool] // one for each request; at most one is high

	requests []*sim.Signal[bool]
	reset    *sim.Signal[bool]
	latest   int // the client that was granted last
	edge     *sim.Clocked
}

// NewArbiter returns an arbiter, whose signals are grant0, grant1 and so on.
func NewArbiter(s *sim.Scope, d Domain, requests ...*sim.Signal[bool]) *Arbiter {
	a := &Arbiter{requests: slices.Clone(requests), reset: d.Reset, latest: len(requests) - 1}
	connected(s, "request 0", len(requests) > 0)
	for i, request := range requests {
		connected(s, fmt.Sprint("request ", i), request != nil)
		a.Grants = append(a.Grants, sim.NewReg(s, d.Clock, fmt.Sprint("grant", i), false))
	}
	a.edge = d.onRise(s, a.tick, slices.Clone(requests)...)
	return a
}

func (a *Arbiter) tick() {
	a.edge.Sleep() // only a change of an input can change the grant
	n, reset := len(a.requests), high(a.reset)
	if !reset && a.Grants[a.latest].Get() && a.requests[a.latest].Get() {
		return
	}
	a.Grants[a.latest].Set(false)
	if reset {
		a.latest = n - 1
		return
	}
	for step := 1; step <= n; step++ {
		if i := (a.latest + step) % n; a.requests[i].Get() {
			a.latest = i
			a.Grants[i].Set(true)
			return
		}
	}
}
