package blocks

import "github.com/strobe-sim/strobe/sim"

// Synchroniser brings a signal into a clock domain through two flip-flops: Out
// follows on the second edge after a change. A change at the very instant of an
// edge misses that edge; there is no metastability. A value of several bits is
// safe in hardware only if one bit changes at a time. Reset gives zero.
type Synchroniser[T sim.Value] struct {
	Out *sim.Signal[T]

	in    *sim.Signal[T]
	first T
	reset *sim.Signal[bool]
	edge  *sim.Clocked
}

// NewSynchroniser returns a synchroniser for in.
func NewSynchroniser[T sim.Value](s *sim.Scope, d Domain, in *sim.Signal[T]) *Synchroniser[T] {
	y := &Synchroniser[T]{in: in, reset: d.Reset}
	y.Out = sim.NewReg(s, d.Clock, "out", y.first)
	y.edge = d.onRise(s, y.tick)
	if connected(s, "in", in != nil) {
		y.edge.WakeOn(in)
	}
	return y
}

func (y *Synchroniser[T]) tick() {
	var first, second T
	if !high(y.reset) {
		first, second = y.in.Get(), y.first
	}
	y.first = first
	y.Out.Set(second)
	if first == second {
		y.edge.Sleep()
	}
}

// ResetSynchroniser makes the reset of a clock domain. Out rises at once with
// the input, even if the clock is stopped, and falls on the second edge after
// the input has. It starts high, as after power-on.
type ResetSynchroniser struct {
	Out *sim.Signal[bool]

	in       *sim.Signal[bool]
	left     int // edges until the release
	released *sim.Event
	edge     *sim.Clocked
}

const resetStages = 2

// NewResetSynchroniser returns a reset synchroniser for in, which is active high.
func NewResetSynchroniser(s *sim.Scope, clk *sim.Clock, in *sim.Signal[bool]) *ResetSynchroniser {
	r := &ResetSynchroniser{Out: sim.NewSignal(s, "out", true), in: in, left: resetStages, released: s.NewEvent()}
	r.edge = Domain{Clock: clk}.onRise(s, r.tick, in)
	if connected(s, "in", in != nil) {
		s.OnChange(r.drive, in, r.released)
	}
	return r
}

func (r *ResetSynchroniser) drive() {
	if r.in.Get() {
		r.left = resetStages
	}
	r.Out.Set(r.left > 0)
}

func (r *ResetSynchroniser) tick() {
	if r.in.Get() || r.left == 0 {
		r.edge.Sleep()
		return
	}
	if r.left--; r.left == 0 {
		r.released.Notify()
	}
}
