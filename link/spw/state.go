package spw

import (
	"math"

	"github.com/strobe-sim/strobe/sim"
)

// State is a state of the exchange level (5.5.7).
type State uint8

// The states, in the order of a start-up.
const (
	ErrorReset State = iota
	ErrorWait
	Ready
	Started
	Connecting
	Run
)

func (s State) String() string {
	return name(s, "ErrorReset", "ErrorWait", "Ready", "Started", "Connecting", "Run")
}

// Error is a link error. Each leads to ErrorReset.
type Error uint8

// The link errors.
const (
	DisconnectError Error = iota // no edge for too long (5.4.8)
	ParityError
	EscapeError   // ESC before ESC, EOP or EEP (5.4.9)
	CreditError   // an N-Char that was not asked for, or credit above 56 (5.5.5)
	SequenceError // a character that the state does not allow
)

func (e Error) String() string {
	return name(e, "disconnect", "parity", "escape", "credit", "sequence")
}

const never = math.MaxInt64

// machine is the state machine. It runs on the end's clock, and sleeps between the cycles that matter.
type machine struct {
	state    State
	entered  int64 // cycle
	deadline int64 // cycle at which the state's timer expires
	poked    int64 // cycle at which to look at changed inputs
	cycle    int64 // the next one that matters
	at       sim.Time

	start                              StartMode
	disabled, inReset                  bool
	gotNull, gotFCT, sentNull, sentFCT bool

	resetCycles, waitCycles, timeoutCycles int64
}

// step is one clock cycle.
func (p *port) step(cycle int64) {
	m := &p.fsm
	m.poked = never
	p.forward(cycle)
	for p.rx.proven.Len() != 0 && p.rx.proven.At(0).cycle <= cycle {
		if err, failed := p.take(p.rx.proven.Pop().char); failed {
			p.fail(err, cycle)
		}
		p.forward(cycle)
	}
	switch {
	case cycle >= p.rx.silentAt():
		p.fail(DisconnectError, cycle)
	case cycle < m.deadline:
	case m.state == ErrorReset:
		p.enter(ErrorWait, cycle)
	case m.state == ErrorWait:
		p.enter(Ready, cycle)
	default:
		p.enter(ErrorReset, cycle)
	}
	p.planStep()
}

// forward makes the transition that waits for no timer.
func (p *port) forward(cycle int64) {
	m := &p.fsm
	switch m.state {
	case Ready:
		if cycle > m.entered && !m.disabled && (m.start == LinkStart || m.start == AutoStart && m.gotNull) {
			p.enter(Started, cycle)
		}
	case Started:
		if m.gotNull && m.sentNull {
			p.enter(Connecting, cycle)
		}
	case Connecting:
		if m.gotFCT && m.sentFCT {
			p.enter(Run, cycle)
		}
	case Run:
		if cycle > m.entered && m.disabled {
			p.enter(ErrorReset, cycle)
		}
	case ErrorReset, ErrorWait:
	}
}

// take acts on one result of the decoder.
func (p *port) take(c Char) (_ Error, failed bool) {
	m := &p.fsm
	switch {
	case c == null:
		m.gotNull = true
	case c == silence:
		return DisconnectError, true
	case c == badParity:
		return ParityError, true
	case c == badEscape:
		return EscapeError, true
	case m.state < Connecting || m.state == Connecting && c != FCT:
		return SequenceError, true
	case c == FCT && p.tx.credit+fctCredit > maxCredit, c != FCT && !c.isTimeCode() && p.in.credit == 0:
		return CreditError, true
	default:
		m.gotFCT = m.gotFCT || c == FCT
		p.accept(c, p.scope.Now())
	}
	return 0, false
}

func (p *port) fail(err Error, cycle int64) {
	p.stats.Errors++
	p.scope.Log("error", err.String())
	p.probes.errors.Set(uint16(p.stats.Errors))
	p.notify(note{kind: errorNote, err: err})
	p.enter(ErrorReset, cycle)
}

func (p *port) enter(s State, cycle int64) {
	m := &p.fsm
	was := m.state
	m.state, m.entered, m.deadline = s, cycle, never
	p.scope.Log("state", s.String())
	p.probes.state.Set(s)
	p.notify(note{kind: stateNote, state: s})
	switch s {
	case ErrorReset:
		m.deadline = cycle + m.resetCycles
		m.gotNull, m.gotFCT, m.sentNull, m.sentFCT = false, false, false, false
		p.stopReceiver()
		p.stopTransmitter()
		if was == Run {
			p.stats.Restarts++
		}
	case ErrorWait:
		m.deadline = cycle + m.waitCycles
		p.rx.enabled = true
	case Ready:
		m.poked = cycle + 1
	case Started:
		m.deadline = cycle + m.timeoutCycles
		p.startTransmitter()
	case Connecting:
		m.deadline = cycle + m.timeoutCycles
	case Run:
		m.poked = cycle + 1
		p.link.disturb(p.scope.Now())
	}
}

// poke makes the state machine look at its inputs on the next edge.
func (p *port) poke() {
	p.fsm.poked = min(p.fsm.poked, p.clock.Cycle()+1)
	p.planStep()
}

func (p *port) planStep() {
	m := &p.fsm
	m.cycle, m.at = min(m.deadline, m.poked, p.rx.silentAt()), sim.Forever
	if p.rx.proven.Len() != 0 {
		m.cycle = min(m.cycle, p.rx.proven.At(0).cycle)
	}
	if m.cycle != never && !m.inReset {
		m.at = p.clock.Edge(m.cycle)
	}
}
