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

func (s *Sim) quiet() bool {
	return len(s.ready)+len(s.edges)+len(s.late)+len(s.dirty)+len(s.pending) == 0
}

// settle runs delta cycles until the instant is quiet. It reports false if it was interrupted.
func (s *Sim) settle() bool {
	for deltas, handovers := 1, 0; ; deltas++ {
		if s.resumed && len(s.dirty) == 0 {
			handovers++
		}
		s.resumed = false
		if deltas > spareDeltas && s.mustLeave(deltas, deltas-handovers) || s.err != nil {
			return s.err != nil
		}
		// In a chain of logic or between two coroutines, one change wakes one process. That needs no list.
		if len(s.ready)+len(s.edges) == 0 && len(s.dirty)+len(s.pending) == 1 {
			if len(s.dirty) == 1 {
				w := s.dirty[0]
				if p, value := w.listeners.sole, w.staged(); p != nil && value != w.own[0] && !w.live && len(w.listeners.once) == 0 {
					w.armed, w.own[0], s.dirty, s.current = nil, value, s.dirty[:0], p
					p.run()
					continue
				}
			} else if e := s.pending[0]; len(e.listeners.once) == 1 && len(e.listeners.always) == 0 {
				p := e.listeners.once[0]
				e.notified, e.listeners.once, s.pending = false, e.listeners.once[:0], s.pending[:0]
				s.current, s.resumed = p, true
				p.resume()
				continue
			}
		}
		if len(s.dirty)+len(s.pending) != 0 {
			s.update()
		}
		switch {
		case len(s.edges) != 0:
			s.evaluateEdges()
		case len(s.ready) != 0:
			s.evaluate(&s.ready)
		case len(s.late) != 0:
			s.evaluate(&s.late)
		default:
			return true
		}
	}
}

// mustLeave watches an instant that has many delta cycles, of which logic has caused some.
func (s *Sim) mustLeave(deltas, logic int) bool {
	if logic > spareDeltas+4*len(s.processes) || deltas > maxHandovers {
		s.fail(s.current.path, fmt.Errorf("%w: still active after %d delta cycles; put a register or a delay in the path", ErrLoop, deltas))
	}
	return deltas&0xffff == 0 && logic < spareDeltas && s.interrupt.Load()
}

// evaluate runs the processes of a list. Those that they make due join it behind, for the next delta cycle.
func (s *Sim) evaluate(list *[]*process) {
	due := *list
	if len(due) > 2 {
		sortByRank(due)
	} else if len(due) == 2 && due[0].rank > due[1].rank {
		due[0], due[1] = due[1], due[0]
	}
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
	if all := *list; len(all) == len(due) {
		*list = (*list)[:0]
	} else {
		*list = all[:copy(all, all[len(due):])]
	}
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
		s.evaluate(&s.ready)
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
		value := w.staged()
		if value == w.own[0] {
			continue
		}
		if w.own[0] = value; w.live {
			w.list()
		}
		if l := &w.listeners; len(l.always)+len(l.once) != 0 {
			s.fire(l)
		}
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
