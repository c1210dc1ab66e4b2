package mmo

import (
	"embed"
	"encoding/binary"
	"strings"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/mdp"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

//go:embed mea_scenarios
var meaScenarios embed.FS

func meaBenches() []benches.Bench {
	return []benches.Bench{{
		Name:      "mmo-mea",
		Summary:   "BepiColombo MMO: both MEA sensors and their task in the MDP, from the plasma to decoded telemetry",
		Build:     func(r *benches.Run) error { return buildMEA(r, func(*mmo.Product) bool { return true }) },
		Scenarios: meaScenarios,
	}}
}

// meaLatency is ample for a product to leave the MDP.
const meaLatency = 10 * sim.Second

// buildMEA passes the telemetry through downlink, which may change a product or drop it.
func buildMEA(r *benches.Run, downlink func(*mmo.Product) bool) error {
	r.Duration(90 * sim.Second)
	spin := spinParam(&r.Args, "spin")
	cfg := mdp.DefaultConfig()
	cfg.LM, cfg.UserHK = true, true
	rig := newMDPRig(r, cfg, mmo.Payload(mmo.MEA1), mmo.Payload(mmo.MEA2))
	m := addMEA(rig)
	checker := m.checkWithin(meaLatency)
	rig.standIn(spin, func(p mmo.Product) {
		if downlink(&p) {
			checker.Product(p)
		}
	})
	if r.Bool("check_links", false, "add the link checks of mmo-mdp") {
		rig.watch()
	}
	rig.actions()
	rig.onCommand = checker.Ordered
	m.operate()

	r.Window("start-up", 0, 100*sim.Microsecond)
	r.Zoom(0, sim.Forever)
	for _, u := range m.units {
		name := u.node.String()
		r.Group(strings.ToUpper(name)+" sensor", vcd.Green, name+".mode", name+".sensor", name+".buffered")
		r.Group(strings.ToUpper(name)+" task and ground", vcd.Yellow, "mdp."+name+".task", "decoded."+name)
		r.FoldedGroup(strings.ToUpper(name)+" link", vcd.Blue, name+".spw")
	}
	return nil
}

// operate plays the operators: it sets up the observation, and asks for one H dump of each kind.
func (m *meaRig) operate() {
	r := m.run
	give := func(to mmo.Node, command []byte) { m.give(m.dpu().Command, to, command) }
	m.taskActions(func(command []byte) { give(mmo.DPU1, command) })

	mode := benches.Enum(&r.Args, "mode", mea.M2, []mea.Mode{mea.M1, mea.M2, mea.M3, mea.M4, mea.M5}, "of both sensors")
	table := byte(r.Int("table", 1, "of energies, down to 3 eV: 1 from 25 keV, 2 from 3 keV, 3 from 300 eV", benches.Range(1, 3)))
	dataMode := r.Choice("data_mode", "sci0", strings.Fields("sci0 sci1 sci2 sci3 sci4 sci5 sci6 sci7 sci8 eng0 eng1"), "the MPPE mode")
	multiSpin := mea.CmdAverage
	if r.Choice("multi_spin", "average", []string{"average", "snapshot"}, "how a product spans several spins") == "snapshot" {
		multiSpin = mea.CmdSnapshot
	}
	compress := r.Bool("compress", true, "compress the products")
	observe := r.Bool("observe", true, "begin with ROM_READ, and switch on the potential, limit monitoring, automatic control, and Et-PAP along the field")
	dumpAt := r.Time("dump", 40*sim.Second, "when to dump 12 s of recent data as H1, and the newest 2 s as H0; 0s for never")

	r.Top.Child("operator").Go("procedure", func(p *sim.Proc) {
		const everyNode, eachSecond = 0xff, 0x10
		give(mmo.DPU1, mdp.CmdHKSet.Command(everyNode, eachSecond))
		for _, u := range m.units {
			give(u.node, mea.SensorMode.With(byte(mode)))
			give(u.node, mea.SensorTable.With(table))
			give(mmo.DPU1, meaCommand(u.node, mea.CmdTable, 0, table))
			give(mmo.DPU1, meaCommand(u.node, mea.CmdDataMode, byte(strings.Count(dataMode, "eng")), dataMode[3]-'0'))
			give(mmo.DPU1, meaCommand(u.node, multiSpin))
			if !compress {
				give(mmo.DPU1, meaCommand(u.node, mea.CmdDebug, 0, 4, 0, 1))
			}
		}
		if observe {
			for _, command := range m.observe() {
				give(mmo.DPU1, command)
			}
		}
		if dumpAt != 0 {
			p.SleepUntil(dumpAt)
			const step, newest, oneBlock = sim.Second / 32, 0xffffffff, 1
			dump := func(recorder byte, from uint32, length uint16) {
				params := binary.BigEndian.AppendUint32([]byte{everyNode, 0, recorder}, from)
				give(mmo.DPU1, mdp.CmdHDump.Command(binary.BigEndian.AppendUint16(params, length)...))
			}
			dump(1, uint32(max(dumpAt-14*sim.Second, 0)/step), uint16(12*sim.Second/step))
			dump(0, newest, oneBlock)
		}
	})
}
