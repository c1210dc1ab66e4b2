package blocks

import "github.com/strobe-sim/strobe/sim"

// Stream is the valid/ready handshake that all blocks share. A word moves on a
// rising edge at which Valid and Ready are both high. The source raises Valid
// without waiting for Ready, and then holds Valid and Data until the word has
// moved. The sink may change Ready at any time.
type Stream[T sim.Value] struct {
	Data  *sim.Signal[T]
	Valid *sim.Signal[bool]
	Ready *sim.Signal[bool]
}

// NewStream returns an idle stream, whose signals are data, valid and ready in s.
func NewStream[T sim.Value](s *sim.Scope) Stream[T] {
	var zero T
	return Stream[T]{sim.NewSignal(s, "data", zero), sim.NewSignal(s, "valid", false), sim.NewSignal(s, "ready", false)}
}

// Moves tells a clocked callback whether a word moves on this edge.
func (s Stream[T]) Moves() bool { return s.Valid.Get() && s.Ready.Get() }

func (s Stream[T]) whole() bool { return s.Data != nil && s.Valid != nil && s.Ready != nil }
