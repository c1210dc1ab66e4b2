package mmo

import (
	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/mdp"
	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

func (m *meaRig) declareActions() {
	r := m.run
	r.Action("plasma", "set", "change the values that are given, from the next spin on", func(f *benches.Args) func() {
		change := ambientArgs(f, "", m.ambient)
		return func() {
			change(&m.ambient)
			for _, u := range m.units {
				u.sensor.SetPlasma(m.ambient.plasma)
			}
		}
	})
	monitors := []mea.Monitor{mea.MCPTemperature, mea.MCPVoltage, mea.MCPCurrent, mea.FPGATemperature, mea.SupplyCurrent}
	monitor := func(f *benches.Args) mea.Monitor {
		return benches.Enum(f, "monitor", monitors[0], monitors, "which one", benches.Required())
	}
	for _, u := range m.units {
		r.Action(u.node.String()+".sensor", "force", "make a housekeeping value read wrong", func(f *benches.Args) func() {
			which, value := monitor(f), f.Int("value", 0, "12 bits", benches.Required(), benches.Range(0, meaformat.MaxValue))
			return func() { u.sensor.Force(which, uint16(value)) }
		})
		r.Action(u.node.String()+".sensor", "release", "let it read true again", func(f *benches.Args) func() {
			which := monitor(f)
			return func() { u.sensor.Release(which) }
		})
	}
}

// taskActions lets steps command the task directly, where there is no ground link.
func (m *meaRig) taskActions(give func(command []byte)) {
	for _, u := range m.units {
		m.run.Action("mdp."+u.node.String()+".task", "command", "give the MEA task a command", func(f *benches.Args) func() {
			c := benches.Enum(f, "name", mea.CmdInit, mea.Commands(), "as in the task's description", benches.Required())
			params := f.Hex("hex", "its parameter bytes")
			if err := c.Check(params); err != nil {
				f.Refusef("hex", "%w", err)
			}
			if c == mea.CmdReadEEPROM && m.config.EEPROM == nil {
				f.Refusef("name", "the EEPROM is blank: set mea.eeprom to seeded or a file")
			}
			return func() { give(meaCommand(u.node, c, params...)) }
		})
	}
}

func (m *meaRig) dpu() *mdp.DPU { return m.mdp.DPU(mmo.DPU1) }
