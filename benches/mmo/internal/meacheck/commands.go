package meacheck

import (
	"bytes"
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
	"github.com/strobe-sim/strobe/sim"
)

// The times of section 3.
const (
	rampWait  = 4 * sim.Second
	powerWait = 12 * sim.Second
	// patience is how long a command may be missing before that is a failure.
	patience = 8 * sim.Second
)

// control holds the automatic commands that are due.
type control struct {
	due     []dueCommand
	ordered [][]byte // by the operators
	runs    struct {
		level     uint8
		high, low int // spins in a row
	}
}

type dueCommand struct {
	data  []byte
	since sim.Time
	check *benches.Check
}

// guard follows one ramp-down.
type guard struct {
	left     int      // of its four commands
	since    sim.Time // the value out of limits, or the last command
	busy     sim.Time // the task starts no other before then
	powerOff bool
}

func (s *Sensor) expect(check *benches.Check, data ...byte) {
	s.control.due = append(s.control.due, dueCommand{data, s.scope.Now(), check})
}

func (s *Sensor) ramping() bool {
	return s.guard.left != 0 || s.guard.powerOff || s.scope.Now() < s.guard.busy
}

func (s *Sensor) expectControl(spin *spin) {
	runs, st, steps := &s.control.runs, spin.state, spin.first.Mode.Steps()
	if s.ramping() || !st.AutoGFactor || runs.level != spin.first.Level {
		runs.level, runs.high, runs.low = spin.first.Level, 0, 0
	}
	if s.ramping() {
		return
	}
	if st.AutoStop {
		s.expect(s.stop, 0x11, byte(min(s.stepsAbove(spin)+5, steps)&63))
	}
	if !st.AutoGFactor {
		return
	}
	total, peak := 0, 0
	for cell := range mea.Sectors * steps * mea.Channels {
		c := spin.count(cell/mea.Channels/steps, cell/mea.Channels%steps, cell%mea.Channels)
		total, peak = total+c, max(peak, c)
	}
	high, low := runs.high+1, runs.low+1
	switch runs.high, runs.low = 0, 0; {
	case sim.Time(peak)*sim.Second > 100_000*meaformat.Dwell(spin.first.Mode):
		runs.high = high
	case total < 1000:
		runs.low = low
	}
	if x := max(int(st.GFactorSpins), 1); runs.high >= x && runs.level < mea.Levels-1 {
		runs.high = 0
		s.expect(s.gFactor, 0x08, runs.level+1)
	} else if runs.low >= x && runs.level > 0 {
		runs.low = 0
		s.expect(s.gFactor, 0x08, runs.level-1)
		s.expectFollower(runs.level - 1)
	}
}

func (s *Sensor) expectFollower(level uint8) {
	for _, other := range s.sensors {
		if s.node == mmo.MEA1 && level == 2 && other.node == mmo.MEA2 && s.cfg.State(mmo.MEA2).AutoGFactor && !other.ramping() {
			other.expect(s.gFactor, 0x08, 4)
		}
	}
}

// Housekeeping takes a housekeeping buffer that has reached the MDP, before the task has it.
func (s *Sensor) Housekeeping(buf []byte) {
	s.expire()
	hk, err := meaformat.ParseHousekeeping(buf)
	if err != nil {
		return
	}
	st, g := s.cfg.State(s.node), &s.guard
	for m, v := range hk.Values {
		if st.Monitored>>m&1 == 0 || v >= st.Limits[m].Low && v <= st.Limits[m].High || st.Anomalies>>m&1 != 0 && !hk.MCPOn {
			continue
		}
		if !s.ramping() {
			g.left, g.since = 4, s.scope.Now()
		}
		g.powerOff = g.powerOff || mea.Monitor(m) >= mea.FPGATemperature
	}
}

// Ordered takes a command that the operators give to a node of the MDP.
func (c *Checker) Ordered(to mmo.Node, data []byte) {
	for _, s := range c.sensors {
		if to == s.node {
			s.control.ordered = append(s.control.ordered, slices.Clone(data))
		} else if passed, ok := bytes.CutPrefix(data, []byte{byte(s.node), byte(mea.CmdDebug), 0, 2}); ok && to == mmo.DPU1 {
			s.control.ordered = append(s.control.ordered, slices.Clone(passed))
		}
	}
}

// Command takes a command that has left the MDP. One of the task's kinds must be due, or be the operators'.
func (s *Sensor) Command(data []byte) {
	c, g, now := &s.control, &s.guard, s.scope.Now()
	due := slices.IndexFunc(c.due, func(d dueCommand) bool { return bytes.Equal(d.data, data) })
	ordered := slices.IndexFunc(c.ordered, func(o []byte) bool { return bytes.Equal(o, data) })
	const unasked = "the command %x left for %v, but was neither due nor the operators'"
	switch {
	case due >= 0:
		c.due[due].check.Pass()
		c.due = slices.Delete(c.due, due, due+1)
	case g.left != 0 && bytes.Equal(data, s.rampCommand()):
		s.rampCheck().Observe(now - g.since)
		g.left, g.since, g.busy = g.left-1, now, now+rampWait
	case ordered >= 0:
		c.ordered = slices.Delete(c.ordered, ordered, ordered+1)
	case len(data) != 2:
	case data[0] == 0x08:
		s.gFactor.Failf(unasked, data, s.node)
	case data[0] == 0x11:
		s.stop.Failf(unasked, data, s.node)
	case data[0] == 0x1c || data[0] == 0x19:
		s.ramp.Failf(unasked, data, s.node)
	}
}

func (s *Sensor) rampCommand() []byte {
	v := s.cfg.State(s.node).RampVoltages
	return [][]byte{{0x19, 0}, {0x1c, 0}, {0x1c, v[1]}, {0x1c, v[0]}}[s.guard.left-1]
}

func (s *Sensor) rampCheck() *benches.Timing {
	if s.guard.left == 4 {
		return s.reaction
	}
	return s.ramp
}

// PowerOff takes the MDP's request to switch the sensor off.
func (s *Sensor) PowerOff() {
	g := &s.guard
	s.powerOffs.Add(1)
	if g.powerOff && g.left == 0 {
		s.powerOff.Observe(s.scope.Now() - g.since)
	} else {
		s.powerOff.Failf("a request for %v, but not after a ramp-down for TMP_FPG or I_P5V", s.node)
	}
	*g = guard{}
}

// expire fails what is overdue.
func (s *Sensor) expire() {
	g, now := &s.guard, s.scope.Now()
	s.control.due = slices.DeleteFunc(s.control.due, func(d dueCommand) bool {
		if now-d.since > patience {
			d.check.Failf("the command %x for %v, due at %v, has not left", d.data, s.node, d.since)
		}
		return now-d.since > patience
	})
	switch {
	case g.left != 0 && now-g.since > patience:
		s.rampCheck().Failf("the command %x for %v has not left, %v after the step before it", s.rampCommand(), s.node, now-g.since)
		g.left = 0
	case g.left == 0 && g.powerOff && now-g.since > powerWait+patience:
		s.powerOff.Failf("no request for %v, %v after MCP_OFF", s.node, now-g.since)
		g.powerOff = false
	}
}
