package meatask

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo/mea"
	"github.com/strobe-sim/strobe/sim"
)

// watch gives the task housekeeping each second, from 1 s to 60 s.
func (r *rig) watch(at func(second int) meaformat.Housekeeping) {
	r.scope.Go("hk", func(p *sim.Proc) {
		for second := 1; second <= 60; second++ {
			p.Sleep(sim.Second)
			buf := make([]byte, 26)
			at(second).Put(buf)
			r.task.Housekeeping(buf)
		}
	})
	require.NoError(r.t, r.sim.Run(r.t.Context(), sim.Minute))
}

func reading(m mea.Monitor, value uint16) meaformat.Housekeeping {
	hk := meaformat.Housekeeping{Values: [5]uint16{0x500, 0x500, 0x500, 0x500, 0x500}}
	hk.Values[m] = value
	return hk
}

var ramp = []string{"1 1ca0", "5 1c50", "9 1c00", "13 1900"}

func guarded(t *testing.T, enabled string) *rig {
	r, _ := newRigs(t, DefaultConfig())
	r.do("21 04000600", "22 04000600", "23 04000600", "24 04000600", "25 04000600", "28 a050", "20 00"+enabled)
	return r
}

func TestLimits(t *testing.T) {
	for m := range mea.Monitor(mea.Monitors) {
		for value, out := range map[uint16]bool{0x3ff: true, 0x400: false, 0x600: false, 0x601: true} {
			r := guarded(t, "1f")
			r.watch(func(int) meaformat.Housekeeping { return reading(m, value) })
			var want []string
			var flags byte
			if out {
				want, flags = ramp, 1<<m
			}
			if out && m >= 3 {
				want, flags = append(want, "25 power off"), flags|0x20
			}
			require.Equal(t, want, r.sent, "%v at %x", m, value)
			require.Equal(t, flags, r.task.Status()[40])
		}
	}
}

func TestDisabledMonitorDoesNothing(t *testing.T) {
	r := guarded(t, "1b")
	r.watch(func(int) meaformat.Housekeeping { return reading(mea.MCPCurrent, 0) })
	require.Empty(t, r.sent)
	require.Zero(t, r.task.Status()[40])
}

func TestPowerAnomalyJoinsARampDown(t *testing.T) {
	for _, at := range []int{3, 15} {
		r := guarded(t, "1f")
		r.watch(func(second int) meaformat.Housekeeping {
			if second == at {
				return reading(mea.SupplyCurrent, 0xfff)
			}
			return reading(mea.MCPCurrent, 0xfff)
		})
		require.Equal(t, append(ramp, "25 power off"), r.sent)
	}
}

func TestRampDownRepeatsIfTheMCPComesBackOn(t *testing.T) {
	r := guarded(t, "1f")
	r.watch(func(second int) meaformat.Housekeeping {
		hk := reading(mea.MCPTemperature, 0)
		hk.MCPOn = second <= 14 || second == 40
		return hk
	})
	require.Equal(t, append(ramp, "40 1ca0", "44 1c50", "48 1c00", "52 1900"), r.sent)
}

func TestAutomaticCommandsRestDuringARampDown(t *testing.T) {
	r := guarded(t, "1f")
	r.do("26 0001", "27 0101")
	r.watch(func(second int) meaformat.Housekeeping {
		if second == 6 {
			r.spins(1, flat(1000))
		}
		return reading(mea.MCPCurrent, 0)
	})
	require.Equal(t, ramp, r.sent)
}
