package meatask

import (
	"github.com/strobe-sim/strobe/dpu/mdp"
	"github.com/strobe-sim/strobe/link/mmo"
)

// Attach runs the task in m, for whichever of MEA1 and MEA2 it has a link to.
// Call it before the run. A wrong Config fails the design.
func Attach(m *mdp.MDP, cfg Config) *Task {
	t := &Task{cfg: cfg}
	for _, node := range []mmo.Node{mmo.MEA1, mmo.MEA2} {
		if m.End(node) != nil {
			s := t.newSensor(node)
			s.start(m.Attach(node, s))
		}
	}
	return t
}

// SunPulse has nothing to do: the packets tell where a spin begins.
func (s *sensor) SunPulse(mmo.TI) {}

// Fault counts an error on the sensor's link. The MDP has logged it.
func (s *sensor) Fault(mdp.Error) { s.status.Errors++ }
