package rosetta

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/benches/rosetta/internal/annex"
	"github.com/strobe-sim/strobe/dpu/piu"
	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

// A monitor checks the document's rules from the wires, the packets on them and
// what the PIU passes on. It excuses only the losses that a step's fault caused.
type monitor struct {
	*rig
	checks
	metrics
	onSequence func(*annex.Sequence)
	noted      []string

	aqp, poweredAt     sim.Time
	pulse, powered     bool
	alarmAt, lastTable sim.Time
	period             period

	open     bool // a sequence has begun to deliver
	current  annex.Sequence
	firstAt  sim.Time // when its first packet came
	hk1, hk2 [rosetta.DataSize]byte
	previous struct {
		start sim.Time
		hk    rosetta.HK1
	}

	inbox, due, echo arrival // the table that MIP holds, that it should echo next, and in this sequence
	lapMode          rosetta.LDL
	apart            int // periods in a row with different sync bits
}

// period is what has crossed the links since the last AQP.
type period struct {
	hk       piu.Housekeeping
	frames   int
	lapSync  rosetta.Sync
	lapHeard bool
	excused  bool
}

type arrival struct {
	table rosetta.Table
	ok    bool
}

func newMonitor(g *rig) *monitor {
	m := &monitor{rig: g, alarmAt: sim.Forever, lastTable: -1, onSequence: func(*annex.Sequence) {}}
	m.previous.start = -1
	m.checks, m.metrics = newChecks(g.run), newMetrics(g)
	g.run.Top.OnChange(m.onWires, g.ports.AQP, g.ports.Power)
	g.ports.MIP.OnPacket(m.fromMIP)
	g.ports.MIP.OnSend(m.tableSent)
	g.mipEnd.OnPacket(m.tableArrived)
	g.ports.MIP.OnDiscard(func(data []byte) { m.discarded("the PIU", data, m.excused()) })
	g.mipEnd.OnDiscard(func(data []byte) {
		deaf := m.now() < m.poweredAt+g.config.Settle+2*g.packetTime
		m.discarded("MIP", data, deaf || !g.ports.Power.Get() || m.now() <= g.downFault)
	})
	g.ports.LAP.OnSend(func(p rosetta.Packet) { m.lapMode = rosetta.Table(p.Data).LDL() })
	g.ports.LAP.OnPacket(func(p rosetta.Packet) { m.period.lapSync, m.period.lapHeard = rosetta.ParseHK1(p.Data).Sync, true })
	g.piu.OnScience(m.checkScience)
	g.piu.OnHousekeeping(m.checkHousekeeping)
	g.piu.OnEvent(func(e piu.Event) { m.notef("the PIU reported %v", e) })
	g.run.AtEnd(func() {
		if on := m.now() - m.alarmAt; on > latestOff {
			m.alarm.Failf("the power is still on, %v after the alarm", on)
		}
	})
	return m
}

// notef tells of something that is within the rules, and may yet surprise. Each is told once.
func (m *monitor) notef(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(m.noted, text) {
		m.noted = append(m.noted, text)
		m.run.Notef("At %v %s.", m.now(), text)
	}
}

func (m *monitor) now() sim.Time { return m.run.Top.Now() }

// excused reports whether MIP's data of this period may be missing.
func (m *monitor) excused() bool { return m.period.excused || m.hung || m.upFault >= m.aqp }

func (m *monitor) onWires() {
	now, power, pulse := m.now(), m.ports.Power.Get(), m.ports.AQP.Get()
	if pulse && !m.pulse {
		if m.powered {
			m.closePeriod()
		}
		m.aqp, m.period = now, period{}
		if m.inbox.ok {
			m.due, m.inbox = m.inbox, arrival{}
		}
	}
	switch {
	case power && !m.powered:
		m.poweredAt, m.hung, m.apart = now, false, 0
		m.inbox, m.due = arrival{}, arrival{rosetta.DefaultTable(), true}
	case !power && m.powered:
		m.period.excused, m.open = true, false
		if m.alarmAt != sim.Forever {
			m.alarm.Observe(now - m.alarmAt)
		}
		m.alarmAt = sim.Forever
	}
	m.powered, m.pulse = power, pulse
}

func (m *monitor) closePeriod() {
	p := &m.period
	if m.excused() {
		m.open, m.due = false, arrival{}
	} else {
		m.size.That(p.frames == 1, "%d whole frames came in the period from %v", p.frames, m.aqp)
	}
	if !p.hk.HasHK1 || !p.lapHeard {
		return
	}
	sync := rosetta.ParseHK1(p.hk.HK1).Sync
	if m.apart++; sync == p.lapSync {
		m.apart = 0
	}
	if sync != rosetta.SyncOwn || p.lapSync != rosetta.SyncOwn {
		// One period shows it, and the PIU's answer leaves in the next.
		m.inStep.That(m.apart <= 2, "MIP shows %02b and LAP %02b; they have differed for %d sequences", uint8(sync), uint8(p.lapSync), m.apart)
	}
}

func (m *monitor) discarded(by string, data []byte, excused bool) {
	m.discards.Add(float64(len(data)))
	if !excused {
		m.link.Failf("%s discarded % x", by, data)
	}
}

func (m *monitor) tableSent(p rosetta.Packet) {
	m.tablesSent.Add(1)
	// By the clock, not the wire: a table with no delay is queued before its AQP shows.
	m.oneTable.That(m.now()/rosetta.Period*rosetta.Period > m.lastTable, "a second table, after the one at %v", m.lastTable)
	m.lastTable = m.now()
	if !m.powered || m.now()-m.poweredAt < m.config.Settle {
		m.notef("a table was sent before MIP had settled")
	}
	if mode := rosetta.Table(p.Data).LDL(); mode != rosetta.LDLOff && m.powered && m.now()-m.poweredAt >= rosetta.Period {
		m.coherent.That(mode == m.lapMode, "MIP is sent LDL %v, and LAP %v", mode, m.lapMode)
	}
}

// tableArrived works out the echo that 4.2.2 asks for.
func (m *monitor) tableArrived(p rosetta.Packet) {
	m.link.Pass()
	m.tablesArrived.Add(1)
	table, sinceOn := rosetta.Table(p.Data), m.now()-m.poweredAt
	if sinceOn < rosetta.Period {
		m.margin.SetTime(m.config.TableWait - sinceOn)
	}
	switch {
	case sinceOn >= rosetta.Period || sinceOn >= m.config.TableWait && m.config.KeepLateTable && table.LDL() == rosetta.LDLOff:
		m.inbox = arrival{table, true}
	case sinceOn >= m.config.TableWait:
		m.notef("a table came too late for MIP's switch-on, and is dropped")
	case table.LDL() != rosetta.LDLOff:
		m.due.table = rosetta.DefaultTable()
		m.notef("a table asked for LDL during MIP's switch-on, which gives the default table")
	default:
		m.due.table = table
	}
}

func (m *monitor) fromMIP(p rosetta.Packet) {
	m.link.Pass()
	s, hk := &m.current, &m.period.hk
	if p.Type == rosetta.TypeAlarm {
		if m.ports.Power.Get() {
			m.alarmAt = min(m.alarmAt, m.now())
		}
		return
	}
	if p.Type == rosetta.TypeHK1 || !m.open {
		*s = annex.Sequence{Start: m.aqp, Frame: s.Frame[:0]}
		m.open, m.firstAt, m.echo, m.due = true, m.now(), m.due, arrival{}
		if !m.excused() {
			m.order.That(p.Type == rosetta.TypeHK1, "a sequence begins with a packet of type %v", p.Type)
		}
	}
	switch p.Type {
	case rosetta.TypeHK1:
		m.hk1, hk.HK1, hk.HasHK1 = p.Data, p.Data, true
		s.HK1 = m.hk1[:]
	case rosetta.TypeHK2:
		m.order.That(len(s.Frame) == 0, "HK type II comes inside the frame")
		m.hk2, hk.HK2, hk.HasHK2 = p.Data, p.Data, true
		s.HK2 = m.hk2[:]
		m.echoed(p.Data)
	default:
		if s.Frame = append(s.Frame, p.Data[:]...); len(s.Frame) == p.Type.FrameSize() {
			m.open = false
			m.period.frames++
			m.sequences[s.Kind()].Add(1)
			m.checkSequence(s, p.Type)
			m.onSequence(s)
		}
	}
}

// checkScience runs first: the PIU has the last packet of a frame before the monitor does.
func (m *monitor) checkScience(s piu.Science) {
	sofar := m.current.Frame
	same := len(s.Data) == len(sofar)+rosetta.DataSize && bytes.HasPrefix(s.Data, sofar)
	m.stamp.That(same && s.Stamp == m.current.Start, "a frame of %d bytes is stamped %v; its sequence began at %v", len(s.Data), s.Stamp, m.current.Start)
}

func (m *monitor) checkHousekeeping(got piu.Housekeeping) {
	want := m.period.hk
	want.Stamp, want.Temperature = m.aqp+rosetta.Period, got.Temperature
	if !want.HasHK2 {
		want.HK2 = got.HK2
	}
	m.fullHK.That(got == want, "the packet is %x, stamped %v; the link gave %x, for %v", got.Bytes(), got.Stamp, want.Bytes(), want.Stamp)
	m.temperature.Set(float64(got.Temperature))
}
