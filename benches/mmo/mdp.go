package mmo

import (
	"embed"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

//go:embed mdp_scenarios
var mdpScenarios embed.FS

func mdpBenches() []benches.Bench {
	return []benches.Bench{
		{Name: "mmo-mdp", Summary: "BepiColombo MMO: the MDP and its 16 payloads, with the margin of each timing rule", Build: buildMDPBench, Scenarios: mdpScenarios},
		{Name: "mmo-test-plan", Summary: "BepiColombo MMO: the MDP's interface test plan for one payload, as a compliance table", Build: buildTestPlan},
	}
}

func buildMDPBench(r *benches.Run) error {
	_, err := newMDPBench(r)
	return err
}

func newMDPBench(r *benches.Run) (*mdpRig, error) {
	r.Duration(12 * sim.Second)
	spin := spinParam(&r.Args, "spin")
	tested, given, err := payloadParams(r, "")
	if err != nil {
		return nil, err
	}
	icds := linkParams(r, tested, given)
	cfg, pause := mdpConfigParams(r), retryPauseParam(r)
	cfg.UserHK = r.Bool("user_hk", true, "the MDP reports User-HK from the start")
	cfg.LM = r.Bool("lm", false, "the MDP makes L and M products from the start")
	period := r.Time("command_period", 2*sim.Second, "each payload gets a command of its full length this often; 0s for none", benches.Range(0, sim.Hour))
	if period != 0 && period < mmo.MinInterval {
		r.Refusef("command_period", "the MDP sends at most one command in %v (MDP-IRD 5.1.1.0-1): use that or more", mmo.MinInterval)
	}
	if r.Err() != nil {
		return nil, r.Err()
	}
	rig := newMDPRig(r, cfg, icds...)
	rig.retryPause = pause
	rig.standIn(spin, nil)
	rig.watch()
	rig.actions()
	if period != 0 {
		rig.commandEvery(period)
	}
	r.Metric("stored_bytes", "mission data in the ring buffers at the end").From(func() float64 {
		return float64(rig.dpus()[0].Stored() + rig.dpus()[1].Stored())
	})
	noteBreaches(r, icds...)
	rig.layOut()
	return rig, nil
}

// commandEvery sends each payload test commands.
func (rig *mdpRig) commandEvery(period sim.Time) {
	var timer *sim.Timer
	timer = rig.run.Top.NewTimer(func() {
		timer.After(period)
		for _, l := range rig.links {
			l.testCommand(mmo.MaxCommand)
		}
	})
	timer.At(rig.cfg.Start + rig.cfg.HKPhase)
}

// testCommand queues a command of up to n bytes that is no safety command.
func (l *payloadLink) testCommand(n int) {
	data := make([]byte, min(n, l.icd.Command.Size, mmo.MaxCommand))
	if len(data) == 0 {
		return
	}
	for fresh := false; !fresh; {
		l.tests++
		for i := range data {
			data[i] = l.tests + byte(i)
		}
		fresh = string(data) != string(l.icd.Safety.Enter) && string(data) != string(l.icd.Safety.Leave)
	}
	_ = l.dpu.Command(l.icd.Node, data) // a full queue is in the MDP's error log
}

// layOut chooses the wire windows and the viewer's rows.
func (rig *mdpRig) layOut() {
	r := rig.run
	r.Window("start-up", 0, 40*sim.Microsecond)
	r.Window("Sun pulse", firstSunPulse-5*sim.Microsecond, firstSunPulse+25*sim.Microsecond)
	hk := rig.cfg.Start + rig.cfg.HKPhase
	r.Window("housekeeping read", hk, hk+100*sim.Microsecond)
	r.Group("MDP", vcd.Yellow, "mdp.dpu?.errors", "mdp.dpu?.tm_packets")
	for _, l := range rig.links {
		name, group := l.icd.Name, r.FoldedGroup
		if l == rig.links[0] {
			group = r.Group
		}
		group(name, vcd.Green, name+".mode", name+".spw.state", "mdp.dpu?."+name+".*", name+".buffered", name+".lost", name+".commands", name+".errors",
			"mdp."+name+".dout", "mdp."+name+".sout", "mdp."+name+".tx_char", name+".spw.dout", name+".spw.sout", name+".spw.tx_char")
	}
}
