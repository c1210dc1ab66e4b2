package blocks

import "github.com/strobe-sim/strobe/sim"

// Watchdog raises Alarm on the limit-th edge in a row without a kick, and
// lowers it on the next edge with one. Reset counts as a kick. It sleeps
// through the count, so a long limit costs no more than a short one.
type Watchdog struct {
	Alarm *sim.Signal[bool]

	clock       *sim.Clock
	kick, reset *sim.Signal[bool]
	limit       int64
	last        int64    // the latest edge with a kick
	held        bool     // the inputs kicked on every edge that was slept through
	called      [2]int64 // the latest two edges that Kick asked for
	edge        *sim.Clocked
}

// NewWatchdog returns a watchdog that counts from the first edge. kick may be nil.
func NewWatchdog(s *sim.Scope, d Domain, kick *sim.Signal[bool], limit int64) *Watchdog {
	inRange(s, "the limit", limit, 1, 1<<60)
	w := &Watchdog{
		Alarm: sim.NewReg(s, d.Clock, "alarm", false),
		clock: d.Clock, kick: kick, reset: d.Reset,
		limit: limit, last: -1, called: [2]int64{-1, -1},
	}
	w.edge = d.onRise(s, w.tick, kick)
	return w
}

// Kick acts like a high kick input on the first edge after this instant. Any process may call it.
func (w *Watchdog) Kick() {
	// An edge of this instant may have yet to run, so the previous request is kept.
	if next := w.clock.Cycle() + 1; next != w.called[1] {
		w.called = [2]int64{w.called[1], next}
		w.edge.Wake()
	}
}

func (w *Watchdog) tick() {
	now := w.clock.Cycle()
	if w.held {
		w.last = now - 1
	}
	w.held = high(w.kick) || high(w.reset)
	if w.held || w.called[0] == now || w.called[1] == now {
		w.last = now
	}
	left := w.limit - (now - w.last)
	w.Alarm.Set(left <= 0)
	switch {
	case w.called[1] > now:
	case w.held || left <= 0:
		w.edge.Sleep()
	default:
		w.edge.SleepFor(left)
	}
}
