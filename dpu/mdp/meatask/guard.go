package meatask

import (
	"bytes"

	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo/mea"
	"github.com/strobe-sim/strobe/sim"
)

const (
	rampWait      = 4 * sim.Second
	powerMonitors = 1<<mea.FPGATemperature | 1<<mea.SupplyCurrent
)

// stage is the command of the ramp-down that was sent last (section 3).
type stage uint8

const (
	watching stage = iota
	atV1
	atV2
	atZero
	mcpOff
)

func (s stage) String() string { return [...]string{"Watching", "V1", "V2", "Zero", "Off"}[s] }

type guard struct {
	stage    *sim.Probe[stage]
	timer    *sim.Timer
	powerOff bool // is to follow this ramp-down
	leaving  []byte
	leftAt   sim.Time
}

// Housekeeping compares the five monitors with their limits.
func (s *sensor) Housekeeping(buf []byte) {
	hk, err := meaformat.ParseHousekeeping(buf)
	if s.count(err); err != nil {
		return
	}
	s.reported = hk.Stop
	var out uint8
	for m, v := range hk.Values {
		if bit, l := uint8(1)<<m, s.status.Limits[m]; s.status.Monitored&bit != 0 && (v < l.Low || v > l.High) {
			if out |= bit; s.status.Anomalies&bit == 0 {
				s.scope.Log("mea_anomaly", mea.Monitor(m).String())
			}
		}
	}
	// An anomaly that is already flagged counts again only if the MCP is back on.
	if !hk.MCPOn {
		out &^= s.status.Anomalies
	}
	s.status.Anomalies |= out
	g := &s.guard
	g.powerOff = g.powerOff || out&powerMonitors != 0
	if out != 0 && g.stage.Get() == watching {
		s.advanceRamp()
	}
}

func (s *sensor) advanceRamp() {
	g := &s.guard
	switch next := g.stage.Get() + 1; next {
	case atV1, atV2:
		s.ramp(next, mea.SensorMCPOn.With(s.status.RampVoltages[next-atV1]))
	case atZero:
		s.ramp(next, mea.SensorMCPOn.With(0))
	case mcpOff:
		s.ramp(next, mea.SensorMCPOff.With(0))
	default:
		s.endRamp()
	}
}

// ramp counts each wait from when its command leaves, which may be up to 875 ms from now.
func (s *sensor) ramp(next stage, command []byte) {
	g := &s.guard
	g.stage.Set(next)
	g.leaving = command
	if err := s.port.Emergency(command); err != nil {
		s.count(err)
		s.commandLeft(command)
	}
}

func (s *sensor) commandLeft(command []byte) {
	g, wait := &s.guard, rampWait
	if !bytes.Equal(command, g.leaving) {
		return
	}
	if g.stage.Get() == mcpOff && g.powerOff {
		wait = s.task.cfg.PowerOffWait
	}
	g.leaving, g.leftAt = nil, s.scope.Now()
	g.timer.After(wait)
}

// endRamp comes a wait after MCP_OFF, so that the housekeeping has shown its effect.
func (s *sensor) endRamp() {
	g := &s.guard
	if due := g.leftAt.Add(s.task.cfg.PowerOffWait); g.powerOff && s.scope.Now() < due {
		g.timer.At(due)
		return
	}
	if g.powerOff {
		g.powerOff, s.status.PowerOff = false, true
		s.port.RequestPowerOff()
	}
	g.stage.Set(watching)
}
