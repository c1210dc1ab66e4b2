package sim

type idler struct {
	process *process
	fn      func(next Time)
}

// OnIdle calls fn whenever an instant has settled, with the time before which
// nothing else will happen, so that a model outside the kernel may run that far
// ahead in one go. The time differs between the engines, so no result may
// depend on it. fn may set timers, also for now.
func (s *Scope) OnIdle(fn func(next Time)) {
	s.sim.idlers = append(s.sim.idlers, idler{s.newProcess(nil), fn})
}

// announceIdle reports whether that has made more work for this instant.
func (s *Sim) announceIdle(until Time) bool {
	for _, i := range s.idlers {
		next := min(s.queue.earliest(), until)
		if s.stopped || s.err != nil || next <= s.now {
			break
		}
		s.current = i.process
		if i.fn(next); !s.quiet() {
			return true
		}
	}
	return false
}
