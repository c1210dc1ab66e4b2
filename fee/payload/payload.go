// Package payload models the MDP interface of any BepiColombo MMO payload, from
// its [mmo.ICD]. Clauses are those of JX-MMO-MDP-0001.
//
// A payload is an RMAP target. It needs neither time-codes nor the time index:
// without them it keeps the spin that it last measured, or 4 s.
package payload

import (
	"bytes"
	"encoding/binary"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// Mode is a payload's state.
type Mode uint8

// The modes. In Safe it answers as usual but makes no data.
const (
	Observing Mode = iota
	Safe
	Off
)

func (m Mode) String() string { return [...]string{"Observing", "Safe", "Off"}[m] }

// Offsets in the housekeeping buffer. The counters wrap at 256.
const (
	HKWrites   = 0 // RMAP writes received, of every kind (5.2.2.0-2 (3))
	HKErrors   = 1 // RMAP errors of every kind, and commands that the instrument refused
	HKStatus   = 2 // the last time-code's count, with StatusSafe
	HKCommands = 3 // commands executed
	HKAnswer   = 4 // the first two bytes of the last of them
	HKLost     = 6 // packets overwritten; an Instrument's own bytes begin here
	HKTime     = 7 // the TI register, unless there is an Instrument

	StatusSafe = 0x80
)

// An Instrument gives a payload its own commands, housekeeping and mission
// data, which it hands to [Payload.Publish]. Slices are valid during the call.
type Instrument interface {
	// Command executes a command and reports whether it is known. It does not get the safety commands.
	Command(data []byte) bool
	// Housekeeping fills the buffer from HKLost on, at each read.
	Housekeeping(hk []byte)
	SunPulse()
	ModeChanged(m Mode)
}

// A Payload is one instrument with its power supply.
type Payload struct {
	scope *sim.Scope
	icd   mmo.ICD
	end   *spw.End
	inst  Instrument

	mode             *sim.Probe[Mode]
	writes, errors   *sim.Probe[uint32]
	commands, lost   *sim.Probe[uint32]
	answer           [2]byte
	hk               []byte
	memory           memory
	target           target
	buffer           buffer
	source           source
	streams          []*stream
	clock            clock
	watchdog, supply *sim.Timer
	linked           bool
	onMode           []func(Mode)
}

// clock is the payload's knowledge of time (Fig. 5.13).
type clock struct {
	ti        mmo.TI
	tiAt      sim.Time // the Sun pulse that ti belongs to
	pulseAt   sim.Time
	spin      sim.Time
	code      uint8
	pulsed    bool // pulseAt is a real pulse
	unstamped bool // and its TI has not come yet
}

// New returns a payload that is switched on. Its link end is "spw" in s.
func New(s *sim.Scope, icd mmo.ICD) *Payload {
	if err := icd.Validate(); err != nil {
		s.Failf("%w", err)
		icd = mmo.Payload(mmo.MAST)
	}
	link := spw.MMO()
	link.Rate, link.StartRate = icd.Rate, icd.Rate // 4.2.0-2
	link.Timeout, link.Disconnect = icd.Timeout, icd.Disconnect
	p := &Payload{
		scope: s, icd: icd, end: spw.NewEnd(s.Child("spw"), link),
		mode:     sim.NewProbe(s, "mode", Observing),
		writes:   sim.NewProbe(s, "writes", uint32(0)),
		errors:   sim.NewProbe(s, "errors", uint32(0)),
		commands: sim.NewProbe(s, "commands", uint32(0)),
		lost:     sim.NewProbe(s, "lost", uint32(0)),
		hk:       make([]byte, max(icd.HK.Size, HKTime+4)),
		memory:   memory{},
	}
	p.watchdog = s.NewTimer(func() { p.enterSafety("time-out") })
	p.supply = s.NewTimer(func() { p.SetPower(false) })
	p.target.timer = s.NewTimer(p.serve)
	p.source.timer = s.NewTimer(p.produce)
	p.buffer.level = sim.NewProbe(s, "buffered", uint16(0))
	for _, st := range icd.Streams {
		p.addStream(st)
	}
	p.end.OnPacket(p.receive)
	p.end.OnSent(p.sent)
	p.end.OnTimeCode(p.sunPulse)
	p.end.OnState(p.linkChanged)
	p.boot()
	return p
}

// Attach replaces the built-in test data and housekeeping. Call it before the run.
func (p *Payload) Attach(inst Instrument) {
	p.inst = inst
	p.source.timer.Stop()
}

// Instrument returns what was attached, or nil.
func (p *Payload) Instrument() Instrument { return p.inst }

// End returns the link end.
func (p *Payload) End() *spw.End { return p.end }

// Scope returns the payload's scope.
func (p *Payload) Scope() *sim.Scope { return p.scope }

// Mode returns the present mode.
func (p *Payload) Mode() Mode { return p.mode.Get() }

// OnMode calls fn at each change of mode.
func (p *Payload) OnMode(fn func(Mode)) { p.onMode = append(p.onMode, fn) }

// SetPower switches the supply. A payload that comes on has forgotten everything.
func (p *Payload) SetPower(on bool) {
	if on == (p.Mode() != Off) {
		return
	}
	if on {
		p.boot()
		p.end.SetReset(false)
		p.setMode(Observing)
		return
	}
	p.linked = false
	p.end.SetReset(true)
	for _, t := range []*sim.Timer{p.watchdog, p.supply, p.target.timer, p.source.timer} {
		t.Stop()
	}
	for _, st := range p.streams {
		st.timer.Stop()
	}
	p.setMode(Off)
}

func (p *Payload) boot() {
	now := p.scope.Now()
	for _, counter := range []*sim.Probe[uint32]{p.writes, p.errors, p.commands, p.lost} {
		counter.Set(0)
	}
	clear(p.memory)
	p.answer = [2]byte{}
	p.clock = clock{tiAt: now, pulseAt: now, spin: mmo.MinSpin}
	p.target.reset()
	p.buffer.reset(p.icd)
	p.startSource()
	for _, st := range p.streams {
		st.start()
	}
}

func (p *Payload) setMode(m Mode) {
	p.mode.Set(m)
	p.scope.Log("mode", m.String())
	if p.inst != nil {
		p.inst.ModeChanged(m)
	}
	for _, fn := range p.onMode {
		fn(m)
	}
}

func count(c *sim.Probe[uint32]) { c.Set(c.Get() + 1) }

func (p *Payload) command(data []byte) {
	switch safety := p.icd.Safety; {
	case len(data) == 0:
		count(p.errors)
		return
	case safety.Timeout != 0 && bytes.Equal(data, safety.Enter):
		p.enterSafety("command")
	case safety.Timeout != 0 && bytes.Equal(data, safety.Leave):
		p.supply.Stop()
		if p.Mode() == Safe {
			p.setMode(Observing)
		}
	case p.inst != nil && !p.inst.Command(data):
		count(p.errors)
		return
	}
	count(p.commands)
	p.answer = [2]byte{}
	copy(p.answer[:], data)
}

func (p *Payload) enterSafety(cause string) {
	if p.Mode() == Observing {
		p.scope.Log("safety", cause)
		p.supply.After(p.icd.Safety.PowerOff)
		p.setMode(Safe)
	}
}

// linkChanged starts the time-out only on a link that has run, so that a payload may be switched on first.
func (p *Payload) linkChanged(state spw.State) {
	was := p.linked
	p.linked = state == spw.Run
	switch safety := p.icd.Safety; {
	case safety.Timeout == 0 || safety.TimeCodes || was == p.linked:
	case p.linked:
		p.watchdog.Stop()
	default:
		p.watchdog.After(safety.Timeout)
	}
}

// sunPulse takes every time-code, in sequence or not, since its value has no meaning (5.6.0-1).
func (p *Payload) sunPulse(tc spw.TimeCode) {
	c, now := &p.clock, p.scope.Now()
	if c.pulsed && (tc.Code-c.code)&0x3F == 1 {
		c.spin = now - c.pulseAt
	}
	c.pulseAt, c.code, c.pulsed, c.unstamped = now, tc.Code&0x3F, true, true
	if safety := p.icd.Safety; safety.Timeout != 0 && safety.TimeCodes {
		p.watchdog.After(safety.Timeout)
	}
	if p.inst != nil {
		p.inst.SunPulse()
	}
}

func (p *Payload) setTime(ti mmo.TI) {
	c := &p.clock
	c.ti, c.tiAt = ti, p.scope.Now()
	if c.unstamped {
		c.tiAt, c.unstamped = c.pulseAt, false
	}
}

// Stamp returns the present time as a packet's header gives it: the newest TI
// received, and the time since the Sun pulse that it belongs to (5.6.0-6).
func (p *Payload) Stamp() mmo.DataHeader { return p.stampAt(p.scope.Now()) }

func (p *Payload) stampAt(t sim.Time) mmo.DataHeader {
	return mmo.DataHeader{TI0: p.clock.ti, TI1: uint16(min((t-p.clock.tiAt)/mmo.TIStep, 0xFFFF))}
}

// housekeeping is made at the read, so an update never collides with it (5.2.1.0-2 (4)).
func (p *Payload) housekeeping() []byte {
	hk := p.hk
	clear(hk)
	hk[HKWrites], hk[HKErrors], hk[HKCommands] = byte(p.writes.Get()), byte(p.errors.Get()), byte(p.commands.Get())
	hk[HKStatus] = p.clock.code
	if p.Mode() == Safe {
		hk[HKStatus] |= StatusSafe
	}
	copy(hk[HKAnswer:], p.answer[:])
	if p.inst != nil {
		p.inst.Housekeeping(hk[:p.icd.HK.Size])
	} else {
		hk[HKLost] = byte(p.lost.Get())
		binary.BigEndian.PutUint32(hk[HKTime:], uint32(p.clock.ti))
	}
	return hk[:p.icd.HK.Size]
}
