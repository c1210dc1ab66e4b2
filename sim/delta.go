package sim

import (
	"fmt"
	"slices"
)

const (
	// Logic that settles needs at most one delta cycle for each process in a chain.
	spareDeltas = 10_000
	// Coroutines may talk to each other for long without time passing.
	maxHandovers = 1 << 28
)

// settle runs delta cycles until the instant is quiet. It reports false if it was interrupted.
func (s *Sim) settle() bool {
	logic := spareDeltas + 4*len(s.processes)
	for deltas := 1; ; deltas++ {
		if len(s.dirty) != 0 || len(s.pending) != 0 {
			s.update()
		}
		if !s.resumed {
			logic--
		}
		s.resumed = false
		if len(s.ready) == 0 && len(s.edges) == 0 {
			if len(s.late) == 0 {
				return true
			}
			s.ready, s.late = s.late, s.ready
		}
		if logic < 0 || deltas > maxHandovers {
			s.fail(s.ready[0].path, fmt.Errorf("%w: still active after %d delta cycles; put a register or a delay in the path", ErrLoop, deltas))
		}
		if s.err != nil {
			return true
		}
		if deltas&0xffff == 0 && s.interrupt.Load() && logic > spareDeltas {
			return false
		}
		if len(s.edges) != 0 {
			s.evaluateEdges()
		} else {
			s.evaluate()
		}
	}
}

func (s *Sim) evaluate() {
	due := s.ready
	s.ready = s.spare[:0]
	if len(due) > 1 {
		sortByRank(due)
	}
	for _, p := range due {
		cause := p.cause
		p.cause, p.queued = 0, false
		if cause != 0 {
			s.current = p
			p.run()
		}
	}
	s.spare = due
}

func (s *Sim) evaluateEdges() {
	if len(s.edges) == 1 && len(s.ready) == 0 {
		for _, p := range s.edges[0].awake {
			s.current = p
			p.run()
		}
	} else {
		for _, c := range s.edges {
			for _, p := range c.awake {
				s.enqueue(p, byTrigger)
			}
		}
		s.evaluate()
	}
	for _, c := range s.edges {
		c.afterEdge()
	}
	s.edges = s.edges[:0]
}

func sortByRank(list []*process) {
	if len(list) > 12 {
		slices.SortFunc(list, func(a, b *process) int { return int(a.rank - b.rank) })
		return
	}
	for i := 1; i < len(list); i++ {
		for j := i; j > 0 && list[j].rank < list[j-1].rank; j-- {
			list[j], list[j-1] = list[j-1], list[j]
		}
	}
}

func (s *Sim) update() {
	for _, w := range s.dirty {
		w.armed = nil
		value := w.own[1] & w.mask
		if value == w.own[0] {
			continue
		}
		w.own[0] = value
		s.resumed = false
		if w.live {
			w.list()
		}
		s.fire(&w.listeners)
	}
	s.dirty = s.dirty[:0]
	for _, e := range s.pending {
		e.notified = false
		s.fire(&e.listeners)
	}
	s.pending = s.pending[:0]
}

func (s *Sim) fire(l *listeners) {
	for _, p := range l.always {
		if p.sleeper != nil {
			p.sleeper.Wake()
		} else {
			s.enqueue(p, byTrigger)
		}
	}
	for _, p := range l.once {
		s.enqueue(p, byTrigger)
	}
	l.once = l.once[:0]
}
