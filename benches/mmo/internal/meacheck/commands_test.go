package meacheck

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
	"github.com/strobe-sim/strobe/sim"
)

// play runs a script in the place of the task and the link, and returns the checks that fail.
func play(t *testing.T, status mea.Status, script func(*sim.Proc, *Sensor)) []string {
	return benchtest.Failed(benchtest.Run(t, benches.Bench{Build: func(r *benches.Run) error {
		r.RunFor(sim.Minute)
		s := New(r, r.Top, Config{State: func(mmo.Node) State { return State{Status: status} }}).Add(r, mmo.MEA1, meaformat.Nominal())
		r.Top.Go("script", func(p *sim.Proc) { script(p, s) })
		return nil
	}}, benches.Options{}))
}

func TestRampDown(t *testing.T) {
	const ms = sim.Millisecond
	for _, c := range []struct {
		monitor mea.Monitor
		waits   []sim.Time // before each command, and before the request
		want    []string
	}{
		{mea.MCPCurrent, []sim.Time{875, 4000, 4875, 4000}, nil},
		{mea.SupplyCurrent, []sim.Time{0, 4000, 4000, 4000, 12000}, nil},
		{mea.MCPCurrent, nil, []string{"MEA ramp start"}},
		{mea.MCPCurrent, []sim.Time{900, 4000, 4000, 4000}, []string{"MEA ramp start"}},
		{mea.MCPCurrent, []sim.Time{0, 3900, 4000, 4000}, []string{"MEA ramp"}},
		{mea.MCPCurrent, []sim.Time{0, 4000, 4000, 5000}, []string{"MEA ramp"}},
		{mea.MCPCurrent, []sim.Time{0, 4000, 4000}, []string{"MEA ramp"}},
		{mea.MCPCurrent, []sim.Time{0, 4000, 4000, 4000, 12000}, []string{"MEA power off"}},
		{mea.FPGATemperature, []sim.Time{0, 4000, 4000, 4000}, []string{"MEA power off"}},
		{mea.FPGATemperature, []sim.Time{0, 4000, 4000, 4000, 12100}, []string{"MEA power off"}},
	} {
		failed := play(t, mea.Status{Monitored: 0x1f, RampVoltages: [2]uint8{9, 5}}, func(p *sim.Proc, s *Sensor) {
			hk := make([]byte, 26)
			hk[7+2*c.monitor] = 1
			s.Housekeeping(hk)
			for i, wait := range c.waits {
				if p.Sleep(wait * ms); i == 4 {
					s.PowerOff()
				} else {
					s.Command([][]byte{{0x1c, 9}, {0x1c, 5}, {0x1c, 0}, {0x19, 0}}[i])
				}
			}
		})
		require.Equal(t, c.want, failed, "%+v", c)
	}
}

func TestAutomaticCommands(t *testing.T) {
	for _, c := range []struct {
		fill     byte
		commands [][]byte
		want     []string
	}{
		{3, [][]byte{{0x11, 32}, {0x08, 2}}, nil},
		{0, [][]byte{{0x11, 32}, {0x08, 0}}, nil},
		{2, [][]byte{{0x11, 32}}, nil},
		{3, [][]byte{{0x11, 32}, {0x08, 0}}, []string{"MEA g-factor"}},
		{0, [][]byte{{0x11, 32}}, []string{"MEA g-factor"}},
		{2, [][]byte{{0x11, 31}}, []string{"MEA stop energy"}},
		{2, [][]byte{{0x11, 32}, {0x11, 32}}, []string{"MEA stop energy"}},
		{2, [][]byte{{0x11, 32}, {0x08, 2}}, []string{"MEA g-factor"}},
		{2, [][]byte{{0x11, 32}, {0x1c, 0}}, []string{"MEA ramp"}},
		{2, [][]byte{{0x11, 32}, {0x08, 3}, {0x08, 4}}, nil},
		{2, [][]byte{{0x11, 32}, {0x08, 3}, {0x08, 3}}, []string{"MEA g-factor"}},
	} {
		failed := play(t, mea.Status{AutoStop: true, AutoGFactor: true, GFactorSpins: 1, Table: 1}, func(_ *sim.Proc, s *Sensor) {
			for i := range uint8(16) {
				// Counts of 0303 hex are too many, and 0202 are not.
				s.Packet(append(mea.Header{Mode: mea.M2, Level: 1, Table: 1, Index: i}.Append(nil), bytes.Repeat([]byte{c.fill}, 1024)...))
			}
			s.Ordered(mmo.MEA1, []byte{0x08, 3})
			s.Ordered(mmo.DPU1, []byte{0x05, 0x02, 0, 2, 0x08, 4})
			for _, command := range c.commands {
				s.Command(command)
			}
		})
		require.Equal(t, c.want, failed, "%+v", c)
	}
}
