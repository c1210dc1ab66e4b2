package spw

import "github.com/strobe-sim/strobe/sim"

// begin readies one direction for skipping.
func (f *flight) begin() {
	f.from.tx.left, f.from.tx.at = 0, sim.Forever
	f.to.fsm.poked = never
	f.stream = f.limits()
}

func (p *port) hasWork() bool {
	t := &p.tx
	return t.credit != 0 && t.backlog != 0 || p.in.wantsFCT() || t.timeCode != noChar
}

// wakeTransmitter finds the first boundary between NULLs after now, if there is something to send.
func (p *port) wakeTransmitter(now sim.Time) {
	t := &p.tx
	if t.at != sim.Forever || !p.hasWork() {
		return
	}
	if behind := t.rate.Cycles(now-t.origin) - t.n; behind >= 0 {
		t.n += behind&^(nullBits-1) + nullBits
	}
	t.at = t.timeOf(t.n)
}

func (f *flight) nextDue() sim.Time {
	if f.chars.Len() == 0 {
		return sim.Forever
	}
	return f.chars.At(0).due
}

// run is the fast engine: it sends and accepts characters, in the edge engine's order, up to and including until.
func (l *link) run(until sim.Time) {
	a, b := l.ends[0], l.ends[1]
	if l.cycle.period != 0 {
		l.skipCycles(l.cycle.now, until)
	}
	l.cycle.now = until
	for {
		sender, flight := a, &a.out
		if b.tx.at < a.tx.at {
			sender = b
		}
		due := a.out.nextDue()
		if other := b.out.nextDue(); other < due {
			flight, due = &b.out, other
		}
		switch {
		case min(sender.tx.at, due) > until:
			return
		case sender.tx.at <= due:
			l.send(sender, until)
		default:
			l.land(flight, until)
		}
	}
}

func (l *link) send(p *port, until sim.Time) {
	t := &p.tx
	at := t.at
	c := p.choose(at)
	if c != null {
		p.out.launch(c, t.n)
	}
	t.n += c.size()
	t.at = sim.Forever
	if p.hasWork() {
		t.at = t.timeOf(t.n)
	}
	switch {
	case c.isData():
	case c != FCT:
		l.cycle.reset()
	case l.cycle.grid != 0 && l.cycle.period == 0:
		if l.look(p, at); l.cycle.period != 0 {
			l.skipCycles(at, until)
		}
	}
}

func (l *link) land(f *flight, until sim.Time) {
	f.landed = f.chars.Pop()
	to, at := f.to, f.landed.due
	to.accept(f.landed.char, at)
	if to.in.credit == f.stream.threshold && to.tx.backlog == 0 && f.landed.char.isData() && f.skipStream(until) {
		l.cycle.reset()
		at = f.landed.due
	}
	to.wakeTransmitter(at)
}

// replan follows a change that the host of p has made.
func (l *link) replan(p *port) {
	l.cycle.reset()
	p.wakeTransmitter(l.scope.Now())
	l.plan()
}

// plan sets the timer to a time before which nobody can see anything: no
// marker is sent or accepted, and no time-code arrives.
func (l *link) plan() {
	a, b := l.ends[0], l.ends[1]
	next := min(a.tx.at, b.tx.at, a.out.nextDue(), b.out.nextDue())
	l.timer.At(min(l.quietUntil(0, next), l.quietUntil(1, next)))
}

// quietUntil does that for what one end sends. It takes the time of the link's next step.
func (l *link) quietUntil(end int, next sim.Time) sim.Time {
	f := &l.ends[end].out
	until, t := sim.Forever, &f.from.tx
	for i := range f.chars.Len() {
		if c := f.chars.At(i); !c.char.isData() && c.char != FCT {
			until = c.due
			break
		}
	}
	switch {
	case t.timeCode != noChar:
		return min(until, t.at)
	case t.backlog == 0, t.credit == 0 && f.to.in.credit == 0 && !f.to.in.wantsFCT():
		return until
	}
	left := int64(len(t.queue.At(0).data) - t.sent)
	marker := next.Add(t.rate.Span(dataBits * left))
	if t.at != sim.Forever {
		marker = t.timeOf(t.n + dataBits*left)
	}
	return min(until, max(marker, l.cycle.notBefore(end, left)))
}
