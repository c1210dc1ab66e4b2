package sim

import (
	"iter"
	"slices"
)

// A Proc is a coroutine: straight-line code, such as software or a test
// procedure, that takes simulated time by waiting. Only one runs at a time.
type Proc struct {
	sim     *Sim
	process *process
	stop    func()
	yield   func(struct{}) bool
	done    bool
	server  bool
}

// killed unwinds a coroutine when the simulation closes.
type killed struct{}

// Go starts fn as a coroutine at time 0. Its path is name inside s. If it can
// never end, a run without a time limit reports a deadlock.
func (s *Scope) Go(name string, fn func(*Proc)) { s.spawn(name, fn) }

// Serve is like Go, for a coroutine that may wait for ever.
func (s *Scope) Serve(name string, fn func(*Proc)) { s.spawn(name, fn).server = true }

func (s *Scope) spawn(name string, fn func(*Proc)) *Proc {
	p := &Proc{sim: s.sim}
	p.process = s.Child(name).newProcess(func() {
		p.process.resume, p.stop = iter.Pull(func(yield func(struct{}) bool) {
			defer p.finish()
			p.yield = yield
			fn(p)
		})
		p.process.resume()
	})
	s.sim.procs = append(s.sim.procs, p)
	s.sim.enqueue(p.process, byTrigger)
	return p
}

func (p *Proc) finish() {
	p.done = true
	if value := recover(); value != nil && value != (killed{}) {
		p.sim.panicked(value)
	}
}

func (p *Proc) kill() {
	if p.stop != nil {
		p.stop()
	}
}

// unwind is called when a wait cannot go on.
func (p *Proc) unwind() {
	if p.sim.closed {
		panic(killed{})
	}
	panic(errWait)
}

// Now returns the simulated time.
func (p *Proc) Now() Time { return p.sim.now }

// Sleep waits for d. Zero waits for one delta cycle.
func (p *Proc) Sleep(d Time) {
	p.sim.schedule(p.process, p.sim.after(p.process, d))
	p.Wait()
}

// SleepUntil waits until the instant t, and returns at once if that has come.
func (p *Proc) SleepUntil(t Time) {
	if t > p.sim.now {
		p.sim.schedule(p.process, t)
		p.Wait()
	}
}

// Wait waits until one of the triggers fires.
func (p *Proc) Wait(triggers ...Trigger) {
	for _, t := range triggers {
		l := t.heard()
		l.once = append(l.once, p.process)
	}
	if p.sim.current != p.process || !p.yield(struct{}{}) {
		p.unwind()
	}
	if len(triggers) > 1 {
		p.withdraw(triggers)
	}
}

// WaitFor is like Wait, but gives up after timeout, and then reports false.
// The time-out comes first within its instant.
func (p *Proc) WaitFor(timeout Time, triggers ...Trigger) bool {
	return p.waitUntil(p.sim.after(p.process, timeout), triggers)
}

func (p *Proc) waitUntil(deadline Time, triggers []Trigger) bool {
	p.sim.schedule(p.process, deadline)
	p.Wait(triggers...)
	if p.sim.now < deadline {
		p.sim.unschedule(p.process)
		return true
	}
	p.withdraw(triggers)
	return false
}

func (p *Proc) withdraw(triggers []Trigger) {
	for _, t := range triggers {
		l := t.heard()
		l.once = slices.DeleteFunc(l.once, func(q *process) bool { return q == p.process })
	}
}

// Await waits until cond holds, testing it now and whenever a trigger fires.
// It reports false if cond still does not hold after timeout.
func (p *Proc) Await(cond func() bool, timeout Time, triggers ...Trigger) bool {
	deadline := p.sim.after(p.process, timeout)
	for !cond() {
		if !p.waitUntil(deadline, triggers) {
			return cond()
		}
	}
	return true
}

// WaitRise waits for sig to go from false to true, and reports false after timeout.
func (p *Proc) WaitRise(sig *Signal[bool], timeout Time) bool { return p.waitEdge(sig, true, timeout) }

// WaitFall waits for sig to go from true to false, and reports false after timeout.
func (p *Proc) WaitFall(sig *Signal[bool], timeout Time) bool { return p.waitEdge(sig, false, timeout) }

func (p *Proc) waitEdge(sig *Signal[bool], level bool, timeout Time) bool {
	deadline := p.sim.after(p.process, timeout)
	for p.waitUntil(deadline, []Trigger{sig}) {
		if sig.Get() == level {
			return true
		}
	}
	return false
}

// WaitCycles waits for n rising edges of clk. Like a clocked callback, it then
// reads the values from before the last edge.
func (p *Proc) WaitCycles(clk *Clock, n int64) {
	for edge := clk.Cycle() + n; clk.Cycle() < edge; {
		p.waitUntil(clk.Edge(edge), []Trigger{clk.gated})
	}
}
