package sim

import "math"

const never = math.MaxInt64

// Clocked is a callback on the rising edges of a clock. It starts awake.
type Clocked struct {
	clock    *Clock
	process  *process
	alarm    *process // runs the callback for the edge that ends a sleep
	until    int64
	asleep   bool
	hasSlept bool
	banked   []*wire
}

// OnRise calls fn on every rising edge of clk. It reads the values from before the edge.
func (s *Scope) OnRise(clk *Clock, fn func()) *Clocked {
	k := &Clocked{clock: clk, process: s.newProcess(fn)}
	k.process.sleeper = k
	k.alarm = s.newProcess(k.ring)
	clk.clocked = append(clk.clocked, k)
	return k
}

// WakeOn makes each of the triggers end a sleep, and returns k.
func (k *Clocked) WakeOn(triggers ...Trigger) *Clocked {
	k.clock.sim.listen(k.process, triggers)
	return k
}

// Sleep skips all edges until a trigger of WakeOn fires or Wake is called.
// Only the callback itself may call it.
func (k *Clocked) Sleep() { k.sleepUntil(never) }

// SleepFor is like Sleep, but the callback runs again after at most cycles
// edges; 1 is the next edge. [Clock.Cycle] tells how many have passed.
func (k *Clocked) SleepFor(cycles int64) {
	now := k.clock.Cycle()
	k.sleepUntil(now + min(max(cycles, 1), never-1-now))
}

// Wake makes a sleeping callback run on the first edge after this instant.
func (k *Clocked) Wake() {
	if k.asleep {
		if next := k.clock.Cycle() + 1; next < k.until {
			k.setAlarm(next)
		}
	}
}

func (k *Clocked) sleepUntil(edge int64) {
	if s := k.clock.sim; s.current != k.process {
		s.fail(k.process.path, errSleep)
		return
	}
	if !k.hasSlept {
		k.hasSlept = true
		for _, w := range k.banked {
			w.watch()
		}
		k.banked = nil
	}
	k.asleep, k.clock.leavers = true, true
	k.setAlarm(edge)
}

func (k *Clocked) setAlarm(edge int64) {
	k.until = edge
	at := Forever
	if edge < never/2 {
		at = k.clock.Edge(edge)
	}
	k.clock.sim.schedule(k.alarm, at)
}

func (k *Clocked) ring() {
	k.asleep = false
	k.clock.sim.current = k.process
	k.process.run()
	if !k.asleep {
		k.clock.join(k.process, k.until)
	}
}

func (k *Clocked) keep(w *wire) {
	k.clock.bank.add(w)
	k.banked = append(k.banked, w)
}
