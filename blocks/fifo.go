package blocks

import "github.com/strobe-sim/strobe/sim"

// FIFO buffers a stream in one clock domain. A word that enters on one edge can
// leave on the next. Ready is low while it is full, so from depth 2 it passes a
// word on every edge. Reset empties it and holds Ready and Valid low.
type FIFO[T sim.Value] struct {
	words   *Queue[T]
	in, out Stream[T]
	reset   *sim.Signal[bool]
	edge    *sim.Clocked
}

// NewFIFO returns a FIFO of depth words, from 1 to 2^24.
func NewFIFO[T sim.Value](s *sim.Scope, d Domain, in, out Stream[T], depth int) *FIFO[T] {
	f := &FIFO[T]{words: NewQueue[T](s, depth), in: in, out: out, reset: d.Reset}
	connected(s, "in", in.whole())
	connected(s, "out", out.whole())
	f.edge = d.onRise(s, f.tick, in.Valid, out.Ready)
	return f
}

// Peak returns the most words that it has held at once.
func (f *FIFO[T]) Peak() int { return f.words.Peak() }

func (f *FIFO[T]) tick() {
	reset := high(f.reset)
	if f.out.Moves() {
		f.words.Pop()
	}
	if reset {
		f.words.Clear()
	} else if f.in.Moves() {
		f.words.Push(f.in.Data.Get())
	}
	head, valid := f.words.Peek()
	ready := !reset && !f.words.Full()
	f.in.Ready.Set(ready)
	f.out.Valid.Set(valid)
	if valid {
		f.out.Data.Set(head)
	}
	if busy := ready && f.in.Valid.Get() || valid && f.out.Ready.Get(); !busy {
		f.edge.Sleep()
	}
}
