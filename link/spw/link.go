package spw

import (
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/sim"
)

// link joins two ports, and moves them between the engines.
type link struct {
	ends  [2]*port
	scope *sim.Scope
	delay sim.Time
	able  bool // the engine and the cable allow skipping
	fast  bool
	calm  sim.Time // the end of the last disturbance
	timer *sim.Timer
	cycle cycleFinder
}

// Connect joins two ends with a cable. A positive skew makes Strobe later than Data.
func Connect(a, b *End, cable lvds.Config) {
	s := a.p.scope
	if a.p.link != nil || b.p.link != nil || a.p == b.p {
		s.Failf("cannot connect %s to %s: an end takes one cable, to another end", a.Path(), b.Path())
		return
	}
	l := &link{ends: [2]*port{a.p, b.p}, scope: s, delay: cable.Delay(), able: s.Engine() == sim.Fast && cable.Ideal()}
	for i, from := range l.ends {
		to := l.ends[1-i]
		from.link, from.out.from, from.out.to = l, from, to
		from.out.line = lvds.NewLine(to.scope, cable, lvds.Pair{Name: "din_mv"}, lvds.Pair{Name: "sin_mv"})
		line := from.out.line
		line.OnArrival(func() {
			in := wires{line.Level(int(Data)), line.Level(int(Strobe))}
			if to.watched() {
				to.pins.DIn.Set(in.d)
				to.pins.SIn.Set(in.s)
			}
			to.listen(in)
		})
	}
	l.timer = s.NewTimer(l.wake)
}

func (l *link) skipping() bool { return l != nil && l.fast }

// disturb puts the link on its wires, and keeps it there until all that is
// sent up to the instant until has been acted on.
func (l *link) disturb(until sim.Time) {
	if l == nil || !l.able {
		return
	}
	if l.fast {
		l.run(l.scope.Now())
		l.fast = false
		for _, p := range l.ends {
			p.out.toWires()
		}
		for _, p := range l.ends {
			p.planStep()
			p.timer.At(l.scope.Now())
		}
	}
	l.calm = max(l.calm, until)
	l.timer.At(l.calm.Add(l.settling()))
}

// settling is long enough for the longest character, and the one before it, to cross and be acted on.
func (l *link) settling() sim.Time {
	var d sim.Time
	for _, p := range l.ends {
		bits := p.tx.runRate.Span(32)
		if p.tx.rate != p.tx.runRate {
			bits = max(bits, p.tx.rate.Span(32))
		}
		d = max(d, bits.Add(p.out.to.clock.Freq().Span(p.out.to.rx.delay+2)))
	}
	return d.Add(l.delay)
}

func (l *link) wake() {
	if l.fast {
		l.run(l.scope.Now())
		l.plan()
	} else {
		l.trySkipping()
	}
}

// trySkipping runs before the wires move in this instant. Where it gives up,
// whatever ends the obstacle calls disturb, and so brings it back.
func (l *link) trySkipping() {
	a, b := l.ends[0], l.ends[1]
	a.sync()
	b.sync()
	now := l.scope.Now()
	if l.timer.Pending() || !a.healthy() || !b.healthy() || l.scope.InWindow() {
		return
	}
	if a.faults.pending() || b.faults.pending() || a.tx.rate != a.tx.runRate || b.tx.rate != b.tx.runRate {
		l.disturb(now)
		return
	}
	if !a.out.agrees() || !b.out.agrees() || a.out.spareCredit() < 0 || b.out.spareCredit() < 0 {
		l.timer.At(now.Add(l.settling()))
		return
	}
	l.fast = true
	l.cycle.reset()
	l.cycle.grid = commonPeriod(a.tx.rate, b.tx.rate, a.clock.Freq(), b.clock.Freq())
	for _, p := range l.ends {
		p.timer.Stop()
		p.out.line.Suspend()
		p.tx.n += p.tx.left
		p.out.begin()
		p.wakeTransmitter(now)
	}
	l.plan()
}

// healthy reports whether p is in Run, and its bits come too fast for the far end to miss them.
func (p *port) healthy() bool {
	far := p.out.to
	return p.fsm.state == Run && !p.fsm.disabled && !p.exposed &&
		p.tx.runRate.Span(1) < far.clock.Freq().Span(far.rx.silentCycles)
}
