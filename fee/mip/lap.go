package mip

import (
	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

const lapSendTime = sim.Second

// LAP is the Langmuir probe's part in LDL (5.2.3, 5.2.4). It is always on. It
// takes its mode from a table packet as MIP does, and a second after each AQP
// sends housekeeping that holds only its sync bits.
type LAP struct {
	mode rosetta.LDL
	slip bool
}

// NewLAP returns a LAP in its own mode. Of cfg it uses LAPFirst, on which it must agree with MIP.
func NewLAP(s *sim.Scope, cfg Config, aqp *sim.Signal[bool], link *rosetta.End) *LAP {
	l := new(LAP)
	sync := sim.NewProbe(s, "sync", rosetta.SyncOwn)
	report := s.NewTimer(func() { link.Send(rosetta.HK1{Sync: sync.Get()}.Packet()) })
	link.OnPacket(func(p rosetta.Packet) {
		if p.Type == rosetta.TypeTable {
			l.mode = rosetta.Table(p.Data).LDL()
		}
	})
	s.OnChange(func() {
		if !aqp.Get() {
			return
		}
		if !l.slip {
			sync.Set(cfg.nextSync(sync.Get(), l.mode))
		}
		l.slip = false
		report.After(lapSendTime)
	}, aqp)
	return l
}

// Slip makes LAP repeat its sequence at the next AQP, which in mixed LDL puts it out of step.
func (l *LAP) Slip() { l.slip = true }
