package piu

import (
	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

// ldlTask keeps MIP and LAP in the same LDL mode (5.2.3) and in step (5.2.4).
type ldlTask struct {
	mip, lap rosetta.LDL // as last commanded; no acknowledgment is checked (5.2.3 c)
	request  rosetta.LDL // LAP's, while asked
	asked    bool

	from, until sim.Time // the AQPs at which the sync bits are compared; until is not one
	lapSync     rosetta.Sync
	lapHeard    bool
	apart       bool
	stopping    bool
}

// RequestLAP is LAP's own command for an LDL mode. It counts for the table that
// MIP's commands have ordered by the next AQP.
func (p *PIU) RequestLAP(mode rosetta.LDL) { p.ldl.request, p.ldl.asked = mode, true }

// SetLAPFollow changes [Config.LAPFollow].
func (p *PIU) SetLAPFollow(follow bool) { p.cfg.LAPFollow = follow }

// agree reports whether a table that asks for mode may go to MIP, and if so commands LAP with it.
func (p *PIU) agree(mode rosetta.LDL) bool {
	l := &p.ldl
	lap := l.lap
	switch {
	case l.asked:
		lap, l.asked = l.request, false
	case p.cfg.LAPFollow:
		lap = mode
	}
	if lap != mode && p.cfg.Coherence {
		if mode != rosetta.LDLOff {
			p.report(EventLDLRefused)
			return false
		}
		if lap != l.lap {
			p.report(EventLDLRefused)
		}
		lap = rosetta.LDLOff // neither can stay in LDL alone
	}
	p.commandLDL(mode, lap)
	return true
}

func (p *PIU) commandLDL(mip, lap rosetta.LDL) {
	l := &p.ldl
	if lap != l.lap {
		var t rosetta.Table
		if lap != rosetta.LDLOff {
			t = t.With(rosetta.Mode, 1).With(rosetta.LDLT, uint8(lap-rosetta.LDLNormal))
		}
		p.ports.LAP.Send(rosetta.Packet{Type: rosetta.TypeTable, Data: t})
	}
	// The task starts and stops at the second AQP after the command.
	second := p.aqp.Add(2 * rosetta.Period)
	switch running := l.until == sim.Forever; {
	case mip == rosetta.LDLOff && lap == rosetta.LDLOff:
		l.until = min(l.until, second)
	case !running:
		l.from, l.until, l.apart = second, sim.Forever, false
	}
	l.mip, l.lap = mip, lap
}

// stopMixed returns the table of 5.2.2 A, which makes MIP restore its earlier one.
func (p *PIU) stopMixed() rosetta.Table {
	p.leaveLDL()
	return rosetta.Table{}.With(rosetta.LDLT, 1)
}

// leaveLDL also clears LDL in the copy, so that the next Ld_CCfg does not start it again unasked.
func (p *PIU) leaveLDL() {
	if p.ldl.mip != rosetta.LDLOff && !p.table.pending {
		p.table.Table = p.table.With(rosetta.Mode, 0).With(rosetta.LDLT, 0)
	}
	p.commandLDL(rosetta.LDLOff, rosetta.LDLOff)
	p.ldl.until, p.ldl.stopping = 0, false
}

func (p *PIU) receiveLAP(packet rosetta.Packet) {
	if packet.Type == rosetta.TypeHK1 {
		p.ldl.lapSync, p.ldl.lapHeard = rosetta.ParseHK1(packet.Data).Sync, true
	}
}

// checkLDL judges the period that ends now.
func (p *PIU) checkLDL() {
	l, now := &p.ldl, p.scope.Now()
	if l.from <= now && now < l.until && l.lapHeard && p.hk.HasHK1 {
		apart := rosetta.ParseHK1(p.hk.HK1).Sync != l.lapSync
		if apart && !l.apart {
			p.report(EventOutOfStep)
		}
		l.apart, l.stopping = apart, apart && l.mip == rosetta.LDLMixed
	}
	l.lapHeard = false
	if !l.asked || p.table.pending {
		return
	}
	l.asked = false
	switch {
	case l.request == l.lap:
	case p.cfg.Coherence:
		p.report(EventLDLRefused)
	default:
		p.commandLDL(l.mip, l.request)
	}
}
