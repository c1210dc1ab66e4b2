package mmo

import (
	"io"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/mmo/internal/meacheck"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// checkWithin adds the checks of the task, and writes moments.csv. The checker
// is to be given each product of the telemetry. If latency is 0, none need arrive.
func (m *meaRig) checkWithin(latency sim.Time) *meacheck.Checker {
	r := m.run
	cfg := meacheck.Config{
		Task: m.config, Latency: latency, State: m.state,
		Tolerance: r.Float("mea.tolerance", 0.02, "", "of the recovered moments, as a fraction, beside the counting noise", benches.Range(0.0, 1)),
	}
	scope := r.Top.Child("decoded")
	if table := r.Create("moments.csv"); r.Writing() {
		cfg.Table = table
		scope.NewTimer(func() { _, _ = io.WriteString(table, meacheck.TableHeader) }).At(0)
	}
	checker := meacheck.New(r, scope, cfg)
	for _, u := range m.units {
		s := checker.Add(r, u.node, u.built)
		u.sensor.OnSpin(s.Truth)
		watchMEALink(m.mdp.End(u.node), mmo.Payload(u.node), s)
		m.dpu().OnPowerOff(func(node mmo.Node) {
			if node == u.node {
				s.PowerOff()
			}
		})
	}
	return checker
}

func (m *meaRig) state(node mmo.Node) meacheck.State {
	const flags, producing = 15, 1 << 1 // in the DPU's housekeeping
	return meacheck.State{Status: m.task.Status(node), Shared: m.shared, Producing: m.dpu().Housekeeping()[flags]&producing != 0}
}

// watchMEALink tells the replies apart by their length.
func watchMEALink(end *spw.End, icd mmo.ICD, s *meacheck.Sensor) {
	var reply rmap.Reply
	end.Monitor(func(p spw.Packet) {
		switch {
		case p.End != spw.EOP || reply.DecodeFromBytes(p.Data, nil) != nil || reply.Status != rmap.Success:
		case len(reply.Data) == icd.HK.Size:
			s.Housekeeping(reply.Data)
		default:
			s.Packet(reply.Data)
		}
	})
	var command rmap.Command
	end.MonitorSent(func(p spw.Sent) {
		if !p.Spilled && command.DecodeFromBytes(p.Data, nil) == nil && command.Instruction.IsWrite() && command.Address == icd.Command.Address {
			s.Command(command.Data)
		}
	})
}
