package mip

import (
	"math/rand/v2"

	"github.com/strobe-sim/strobe/blocks"
	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

// Ports are MIP's connections to the PIU.
type Ports struct {
	Power *sim.Signal[bool] // level; it should rise with an AQP (6)
	AQP   *sim.Signal[bool] // its rising edge starts a sequence, if the last one has ended (2.1)
	Link  *rosetta.End
}

type state uint8

const (
	off state = iota
	settling
	waiting // for the first table
	working
	sending
	idle
	hung
)

func (s state) String() string {
	return [...]string{"off", "settling", "waiting", "working", "sending", "idle", "hung"}[s]
}

// shown is a sequence plus one, or 0 for none.
type shown uint8

func (s shown) String() string {
	if s == 0 {
		return "none"
	}
	return rosetta.Sequence(s - 1).String()
}

// MIP is the instrument. It logs the events "sequence", "table" (what became of
// each), "missed_aqp" and "watchdog".
type MIP struct {
	cfg     Config
	ports   Ports
	scope   *sim.Scope
	timer   *sim.Timer
	dog     *blocks.Watchdog
	refresh *sim.Timer
	filler  *rand.Rand
	state   *sim.Probe[state]
	shown   *sim.Probe[shown]
	sync    *sim.Probe[rosetta.Sync]
	frame   []byte
	memory
}

// memory is all that power-off clears.
type memory struct {
	began    sim.Time
	sequence rosetta.Sequence
	counts   rosetta.HK1
	rate     rosetta.Type
	table    rosetta.Table // in use
	saved    rosetta.Table // the last one outside LDL (5.2.2 A)
	echo     rosetta.Table
	inbox    rosetta.Table
	hasInbox bool
}

// New returns an instrument that waits for power.
func New(s *sim.Scope, cfg Config, ports Ports) *MIP {
	m := &MIP{
		cfg: cfg, ports: ports, scope: s, filler: s.Rand("science"),
		state: sim.NewProbe(s, "state", off), shown: sim.NewProbe(s, "sequence", shown(0)), sync: sim.NewProbe(s, "sync", rosetta.SyncOwn),
	}
	if cfg.Settle > cfg.TableWait || cfg.TableWait > cfg.SendControl {
		s.Failf("MIP must settle (%v), then wait for its table (%v), then send (%v)", cfg.Settle, cfg.TableWait, cfg.SendControl)
	}
	m.timer = s.NewTimer(m.onTime)
	m.addWatchdog(s.Child("watchdog"))
	s.OnChange(m.onPower, ports.Power)
	s.OnChange(m.onAQP, ports.AQP)
	s.OnChange(m.onSent, ports.Link.Idle())
	ports.Link.SetPowered(false)
	ports.Link.OnPacket(m.onPacket)
	return m
}

// Hang stops the software until the next power-on, as the test PROM of A5 does.
// The watchdog then sends the alarm, unless the table in use inhibits it (8.1).
func (m *MIP) Hang() {
	if s := m.state.Get(); s == off || s == hung {
		return
	}
	m.state.Set(hung)
	m.shown.Set(0)
	m.timer.Stop()
	m.refresh.After(0)
}

// watchdogCount is the length of the watchdog's counter, which the document does not give.
const watchdogCount = 100

// addWatchdog builds the counter of 8.1. Software that runs refreshes it on every tick.
func (m *MIP) addWatchdog(s *sim.Scope) {
	clock := sim.NewClock(s, "clk", sim.ClockConfig{Freq: sim.Every(m.cfg.Watchdog).Scale(watchdogCount, 1)})
	kick := sim.NewSignal(s, "kick", true)
	m.refresh = s.NewTimer(func() { kick.Set(m.state.Get() != hung) })
	m.dog = blocks.NewWatchdog(s, blocks.Domain{Clock: clock}, kick, watchdogCount)
	s.OnChange(m.bark, m.dog.Alarm)
}

func (m *MIP) onPower() {
	m.ports.Link.SetPowered(false)
	m.sync.Set(rosetta.SyncOwn)
	if !m.ports.Power.Get() {
		m.state.Set(off)
		m.shown.Set(0)
		m.timer.Stop()
		m.refresh.After(0)
		m.dog.Kick() // even if power and a hang are back before the next tick
		return
	}
	m.memory = memory{rate: rosetta.TypeMinimum, table: rosetta.DefaultTable()}
	m.begin(rosetta.SequenceControl)
	m.enter(settling, m.cfg.Settle)
}

func (m *MIP) onAQP() {
	switch s := m.state.Get(); {
	case !m.ports.AQP.Get():
	case s == working || s == sending:
		m.scope.Log("missed_aqp", s.String())
	case s == idle:
		changed := m.hasInbox
		if changed {
			m.load(m.inbox)
		}
		m.sync.Set(m.cfg.nextSync(m.sync.Get(), m.table.LDL()))
		switch sync := m.sync.Get(); {
		case changed:
			m.begin(rosetta.SequenceTable)
		case sync == rosetta.SyncNormal || sync == rosetta.SyncMixedMIP:
			m.begin(rosetta.SequenceLDL)
		default:
			m.begin(rosetta.SequenceMIP)
		}
		m.enter(working, m.cfg.sendTime(m.sequence, m.rate))
	}
}

// begin counts the sequence at once: the counters of Annex A include the running one.
func (m *MIP) begin(s rosetta.Sequence) {
	m.began, m.sequence = m.scope.Now(), s
	m.shown.Set(shown(s + 1))
	m.scope.Log("sequence", s.String())
	switch s {
	case rosetta.SequenceMIP:
		m.counts.MIP++
	case rosetta.SequenceLDL:
		m.counts.LDL++
	default:
		m.counts.ControlTable++
	}
}

// enter stays in a state until the given time from the start of the sequence.
func (m *MIP) enter(s state, until sim.Time) {
	m.state.Set(s)
	m.timer.At(m.began.Add(until))
}

func (m *MIP) onTime() {
	switch m.state.Get() {
	case settling:
		m.ports.Link.SetPowered(true)
		m.enter(waiting, m.cfg.TableWait)
	case waiting:
		m.loadFirst()
		m.enter(working, m.cfg.SendControl)
	case working:
		m.state.Set(sending)
		m.send()
	default:
	}
}

func (m *MIP) onSent() {
	if m.state.Get() == sending {
		m.state.Set(idle)
	}
}

func (m *MIP) bark() {
	if !m.dog.Alarm.Get() || m.state.Get() != hung {
		return
	}
	if m.table.Get(rosetta.Wd) == 1 {
		m.scope.Log("watchdog", "inhibited")
		return
	}
	m.scope.Log("watchdog", "alarm")
	m.ports.Link.SetPowered(true) // the hang may have come while settling
	m.ports.Link.Send(rosetta.Packet{Type: rosetta.TypeAlarm})
}

func (m *MIP) onPacket(p rosetta.Packet) {
	late := m.sequence == rosetta.SequenceControl && m.state.Get() != waiting
	switch {
	case p.Type != rosetta.TypeTable || m.state.Get() == hung:
	case late && !m.cfg.KeepLateTable:
		m.scope.Log("table", "late")
	case late && rosetta.Table(p.Data).LDL() != rosetta.LDLOff:
		m.scope.Log("table", "ldl_refused")
	default:
		m.inbox, m.hasInbox = p.Data, true
	}
}

// loadFirst ends the wait of the Control sequence (4.2.2, 6).
func (m *MIP) loadFirst() {
	if m.hasInbox && m.inbox.LDL() == rosetta.LDLOff {
		m.load(m.inbox)
		return
	}
	if m.hasInbox {
		m.scope.Log("table", "ldl_refused")
	}
	m.scope.Log("table", "default")
	m.echo, m.hasInbox = m.table, false
}

// load takes a table that was received whole (5.2.2).
func (m *MIP) load(t rosetta.Table) {
	m.echo, m.hasInbox = t, false
	was, outcome := m.table.LDL(), "loaded"
	switch {
	case was == rosetta.LDLOff:
		m.saved = m.table
	case t.LDL() != rosetta.LDLOff && m.cfg.StrictLDL:
		t, outcome = m.table, "ignored"
	case was == rosetta.LDLMixed && t.LDL() == rosetta.LDLOff && t.Get(rosetta.LDLT) == 1:
		t, outcome = m.saved, "restored"
	}
	m.scope.Log("table", outcome)
	m.table = t
	if rate := t.FrameType(); rate != rosetta.TypeNone {
		m.rate = rate
	}
}
