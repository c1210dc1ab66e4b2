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
// Its short cuts save calls, which cost most of a delta cycle.
func (s *Sim) settle() bool {
	for deltas, handovers := 1, 0; ; deltas++ {
		for _, w := range s.dirty {
			w.armed = nil
			if value := w.own[1] & w.mask; value != w.own[0] {
				w.own[0], s.resumed = value, false
				if w.live {
					w.list()
				}
				if l := &w.listeners; len(l.always) == 1 && len(l.once) == 0 && l.always[0].sleeper == nil {
					s.enqueue(l.always[0], byTrigger)
				} else if len(l.always)+len(l.once) != 0 {
					s.fire(l)
				}
			}
		}
		s.dirty = s.dirty[:0]
		for _, e := range s.pending {
			e.notified = false
			s.fire(&e.listeners)
		}
		s.pending = s.pending[:0]
		if len(s.ready) == 0 && len(s.edges) == 0 {
			if len(s.late) == 0 {
				return true
			}
			s.ready, s.late = s.late, s.ready
		}
		if s.resumed {
			handovers, s.resumed = handovers+1, false
		}
		if deltas > spareDeltas && s.mustLeave(deltas, deltas-handovers) || s.err != nil {
			return s.err != nil
		}
		switch {
		case len(s.edges) != 0:
			s.evaluateEdges()
		case len(s.ready) == 1:
			p := s.ready[0]
			s.ready = s.ready[:0]
			if cause := p.cause; cause == 0 {
				p.queued = false
			} else if p.cause, p.queued, s.current = 0, false, p; p.resume == nil {
				p.run()
			} else {
				s.resumed = true
				p.resume()
			}
		default:
			s.evaluate()
		}
	}
}

// mustLeave watches an instant that has many delta cycles, of which logic has caused some.
func (s *Sim) mustLeave(deltas, logic int) bool {
	if logic > spareDeltas+4*len(s.processes) || deltas > maxHandovers {
		s.fail(s.ready[0].path, fmt.Errorf("%w: still active after %d delta cycles; put a register or a delay in the path", ErrLoop, deltas))
	}
	return deltas&0xffff == 0 && logic < spareDeltas && s.interrupt.Load()
}

func (s *Sim) evaluate() {
	due := s.ready
	s.ready = s.spare[:0]
	sortByRank(due)
	for _, p := range due {
		cause := p.cause
		p.cause, p.queued, s.current = 0, false, p
		switch {
		case cause == 0:
		case p.resume == nil:
			p.run()
		default:
			s.resumed = true
			p.resume()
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
