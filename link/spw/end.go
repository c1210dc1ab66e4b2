package spw

import "github.com/strobe-sim/strobe/sim"

// An End is one end of a link, as its host sees it.
type End struct {
	p     *port
	muted bool // it was taken over
}

// Stats are an end's counts since time 0.
type Stats struct {
	BytesSent, BytesReceived     int64 // data characters
	PacketsSent, PacketsReceived int64
	Errors                       int64
	Restarts                     int64 // times that it left Run
}

// NewEnd returns an end in ErrorReset. Its signals and events go in s, which should be its own.
func NewEnd(s *sim.Scope, cfg Config) *End { return &End{p: newPort(s, cfg)} }

// Path returns the path of the end's scope.
func (e *End) Path() string { return e.p.scope.Path() }

// Config returns what the end was made with.
func (e *End) Config() Config { return e.p.cfg }

// State returns the state.
func (e *End) State() State {
	e.p.sync()
	return e.p.fsm.state
}

// Stats returns the counts.
func (e *End) Stats() Stats {
	e.p.sync()
	return e.p.stats
}

// Queued returns what waits to be sent. The N-Chars include the markers.
func (e *End) Queued() (packets, chars int) {
	e.p.sync()
	return e.p.tx.queue.Len(), e.p.tx.backlog
}

// change is for what the fast engine can follow.
func (e *End) change(do func(p *port)) {
	if !e.muted && !e.p.replaced {
		e.p.sync()
		do(e.p)
		e.p.touched()
	}
}

// upset is for what needs real wires, from now until d has passed.
func (e *End) upset(d sim.Time, do func(p *port)) {
	e.change(func(p *port) {
		p.link.disturb(p.scope.Now().Add(d))
		p.faults.active = true
		do(p)
	})
}

// Send queues a copy of a packet. The queue has no limit, and waits while the link is down.
func (e *End) Send(data []byte, end Marker) {
	e.change(func(p *port) {
		p.tx.queue.Push(outPacket{append(p.buffer(), data...), end})
		p.tx.backlog += len(data) + 1
		p.probes.txBusy.Set(true)
	})
}

// SendTimeCode sends all eight bits of code next. It replaces one that still waits, and does nothing outside Run.
func (e *End) SendTimeCode(code uint8) {
	e.change(func(p *port) {
		if p.fsm.state == Run {
			p.tx.timeCode = TimeCodeChar(code)
		}
	})
}

// SetReading says whether the host takes each N-Char as it arrives, which it does at first.
// If not, the receive FIFO fills, and flow control stops the sender.
func (e *End) SetReading(reading bool) {
	e.change(func(p *port) {
		if p.host.stopped == reading {
			p.host.stopped = !reading
			p.stall(!reading)
		}
	})
}

func (p *port) stall(more bool) {
	if more {
		p.in.stalls++
	} else if p.in.stalls--; p.in.stalls == 0 {
		p.drain(p.in.level)
	}
}

// Read takes up to n N-Chars from the FIFO of a host that is not reading.
func (e *End) Read(n int) { e.change(func(p *port) { p.drain(n) }) }

// SetStart changes the start mode.
func (e *End) SetStart(mode StartMode) {
	e.upset(0, func(p *port) {
		p.fsm.start = mode
		p.poke()
	})
}

// SetDisabled sets LinkDisable, which ends Run and holds the end in Ready.
func (e *End) SetDisabled(disabled bool) {
	e.upset(0, func(p *port) {
		p.faults.hostDisabled = disabled
		p.updateDisabled()
	})
}

// SetRate changes the nominal rate in Run, from the next character on.
func (e *End) SetRate(rate sim.Freq) {
	e.upset(0, func(p *port) {
		if rate = rate.PPM(p.cfg.PPM); !rate.Valid() {
			p.scope.Failf("the new rate is not valid")
			return
		}
		p.tx.runRate = rate
	})
}

// SetReset holds the end in ErrorReset, as if it had no power, or lets it go.
// A reset empties both queues and clears the time-code count.
func (e *End) SetReset(reset bool) {
	e.upset(0, func(p *port) {
		m := &p.fsm
		if reset == m.inReset {
			return
		}
		if m.inReset = reset; reset {
			p.reset()
		} else {
			m.deadline = p.clock.Cycle() + 1 + m.resetCycles
		}
		m.poked = never
		p.planStep()
	})
}

func (p *port) reset() {
	p.in.stalls++ // the host does not get the packet that this cuts short
	if p.fsm.state != ErrorReset {
		p.enter(ErrorReset, p.clock.Cycle())
	}
	p.in.stalls--
	p.in.held.Clear()
	p.in.level, p.in.count = 0, 0
	p.probes.timeCode.Set(0)
	for p.tx.backlog != 0 {
		p.release(p.scope.Now(), true)
	}
}

// OnPacket calls fn when the host has read a packet's marker.
func (e *End) OnPacket(fn func(Packet)) { e.p.host.readers = append(e.p.host.readers, fn) }

// OnSent calls fn when a packet has left the queue.
func (e *End) OnSent(fn func(Sent)) { e.p.host.senders = append(e.p.host.senders, fn) }

// OnTimeCode calls fn for each time-code received, whether it ticks or not.
func (e *End) OnTimeCode(fn func(TimeCode)) { e.p.host.timeCodes = append(e.p.host.timeCodes, fn) }

// OnState calls fn for each change of state.
func (e *End) OnState(fn func(State)) { e.p.host.states = append(e.p.host.states, fn) }

// OnError calls fn for each link error, before the change of state that it causes.
func (e *End) OnError(fn func(Error)) { e.p.host.errors = append(e.p.host.errors, fn) }

// Changed fires after each change of state.
func (e *End) Changed() *sim.Event { return e.p.host.changed }

// Monitor calls fn when the receiver accepts a packet's marker, whether the host reads or not.
func (e *End) Monitor(fn func(Packet)) { e.p.host.monitors = append(e.p.host.monitors, fn) }

// MonitorSent is like OnSent, for a check: it comes first, and stays after TakeOver.
func (e *End) MonitorSent(fn func(Sent)) { e.p.host.sentMonitors = append(e.p.host.sentMonitors, fn) }

// MonitorTimeCodes is like OnTimeCode, for a check: it comes first, and stays after TakeOver.
func (e *End) MonitorTimeCodes(fn func(TimeCode)) {
	e.p.host.timeMonitors = append(e.p.host.timeMonitors, fn)
}

// TakeOver gives the hardware a new host. The old one gets no
// more packets or time-codes, and what it asks of e is ignored.
func (e *End) TakeOver() *End {
	h := &e.p.host
	h.readers, h.senders, h.timeCodes = nil, nil, nil
	e.muted = true
	return &End{p: e.p}
}

// Hosted reports whether a host takes the end's packets or time-codes, or waits for what it sends.
func (e *End) Hosted() bool {
	h := &e.p.host
	return len(h.readers)+len(h.senders)+len(h.timeCodes) > 0
}

// Pins returns the wires, before the run, for a block that watches them or
// drives the inputs of an unconnected end. The link then runs bit by bit on both engines.
func (e *End) Pins() Pins {
	e.p.expose()
	return e.p.pins
}

// Replace removes the end's hardware, before the run. A stand-in drives DOut and SOut.
func (e *End) Replace() Pins {
	e.p.replace()
	return e.Pins()
}

// Replaced reports whether Replace was called. The end's state and counts then say nothing.
func (e *End) Replaced() bool { return e.p.replaced }
