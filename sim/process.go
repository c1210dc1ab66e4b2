package sim

import (
	"errors"
	"fmt"
)

type cause uint8

const (
	byTime cause = 1 << iota
	byTrigger
)

// process is what the scheduler runs. Timers, clocked callbacks and coroutines are built on it.
type process struct {
	run     func()
	resume  func() (struct{}, bool) // in place of run, for a coroutine that has begun
	at      Time                    // of its slot in the queue, or Forever
	rank    int32
	id      int32
	cause   cause // why it is due; 0 if it was called off
	queued  bool
	late    bool
	passive bool
	clock   *Clock   // set if this is the clock's own tick
	sleeper *Clocked // set if this is a clocked callback
	path    string
}

func (s *Scope) newProcess(run func()) *process {
	return s.initProcess(new(process), run)
}

func (s *Scope) initProcess(p *process, run func()) *process {
	s.mustBeBuilding()
	k := s.sim
	*p = process{run: run, at: Forever, id: int32(len(k.processes)), path: s.path}
	k.processes = append(k.processes, p)
	k.queue.addProcess()
	return p
}

func (s *Sim) enqueue(p *process, why cause) {
	p.cause |= why
	if p.queued {
		return
	}
	p.queued = true
	if p.late {
		s.late = append(s.late, p)
	} else {
		s.ready = append(s.ready, p)
	}
}

func (s *Sim) expire(p *process) {
	p.at = Forever
	if p.clock != nil {
		s.edges = append(s.edges, p.clock)
		return
	}
	if p.passive {
		s.passive--
	}
	s.enqueue(p, byTime)
}

func (s *Sim) unschedule(p *process) {
	p.cause &^= byTime
	if p.at != Forever {
		p.at = Forever
		s.queue.cancel(p.id)
		if p.passive {
			s.passive--
		}
	}
}

func (s *Sim) schedule(p *process, at Time) {
	p.cause &^= byTime
	if p.at == Forever && at > s.now && at != Forever && !p.passive { // the usual case
		p.at = at
		s.queue.push(p.id, at)
		return
	}
	if p.at == at {
		return
	}
	if p.at != Forever {
		s.unschedule(p)
	}
	switch {
	case at == Forever:
	case at > s.now:
		p.at = at
		s.queue.push(p.id, at)
		if p.passive {
			s.passive++
		}
	case at == s.now:
		s.enqueue(p, byTime)
	default:
		s.fail(p.path, fmt.Errorf("cannot wait until %v, which is past", at))
	}
}

// after returns the instant d from now, and fails the run if there is none.
func (s *Sim) after(p *process, d Time) Time {
	at := s.now.Add(d)
	if at == Forever {
		s.overflow(p, d)
	}
	return at
}

func (s *Sim) overflow(p *process, d Time) {
	if d != Forever {
		s.fail(p.path, fmt.Errorf("%w: a wait of %v ends beyond the 106 days that simulated time reaches", ErrOverflow, d))
	}
}

// A Timer is a callback that can be run at a chosen time. It holds one time:
// setting another replaces it.
type Timer struct {
	sim     *Sim
	process process
}

// NewTimer returns a stopped timer that calls fn when it expires.
func (s *Scope) NewTimer(fn func()) *Timer {
	t := &Timer{sim: s.sim}
	s.initProcess(&t.process, fn)
	return t
}

// OnChange calls fn once at time 0, and then in the delta cycle after any of
// the triggers fires. It is combinational logic. The Timer runs the same
// process at a chosen time as well.
func (s *Scope) OnChange(fn func(), triggers ...Trigger) *Timer {
	return s.sensitive(fn, false, triggers)
}

// OnSettled is like OnChange, but waits until the instant has no other delta
// cycles left, like a postponed process in VHDL. It never sees a glitch of zero width.
func (s *Scope) OnSettled(fn func(), triggers ...Trigger) *Timer {
	return s.sensitive(fn, true, triggers)
}

func (s *Scope) sensitive(fn func(), late bool, triggers []Trigger) *Timer {
	t := s.NewTimer(fn)
	t.process.late = late
	s.sim.listen(&t.process, triggers)
	s.sim.enqueue(&t.process, byTrigger)
	return t
}

// At sets the timer to the instant at. Now means the next delta cycle, and Forever stops it.
func (t *Timer) At(at Time) { t.sim.schedule(&t.process, at) }

// After sets the timer to d from now.
func (t *Timer) After(d Time) { t.sim.schedule(&t.process, t.sim.after(&t.process, d)) }

// Stop cancels the time that was set.
func (t *Timer) Stop() { t.sim.unschedule(&t.process) }

// Pending reports whether a time is set and the callback has not yet run for it.
func (t *Timer) Pending() bool { return t.process.cause&byTime != 0 || t.process.at != Forever }

// A Trigger is something to wait for: an [*Event], or any change of a [*Signal].
type Trigger interface {
	heard() *listeners
}

type listeners struct {
	always []*process
	once   []*process // coroutines
	sole   *process   // always[0], if there is no other and it runs in the very next delta cycle
}

func (s *Sim) listen(p *process, triggers []Trigger) {
	for _, t := range triggers {
		if t == nil {
			s.fail(p.path, errors.New("a trigger is nil: connect the port"))
			return
		}
		l := t.heard()
		l.always, l.sole = append(l.always, p), nil
		if len(l.always) == 1 && !p.late && p.sleeper == nil {
			l.sole = p
		}
	}
}

// An Event wakes the processes that wait for it. It carries no value and has no memory.
type Event struct {
	sim       *Sim
	notified  bool
	listeners listeners
}

// NewEvent returns an event.
func (s *Scope) NewEvent() *Event { return &Event{sim: s.sim} }

// Notify wakes, in the next delta cycle, all that wait for e at the end of this one.
func (e *Event) Notify() {
	if !e.notified {
		e.notified = true
		e.sim.pending = append(e.sim.pending, e)
	}
}

func (e *Event) heard() *listeners { return &e.listeners }
