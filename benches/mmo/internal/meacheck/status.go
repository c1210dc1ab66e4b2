package meacheck

import (
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

// userHK checks the software housekeeping, if it follows the sensor's own.
func (s *Sensor) userHK(data []byte) {
	data = data[min(mmo.Payload(s.node).HK.Size, len(data)):]
	if len(data) == 0 {
		return
	}
	var st mea.Status
	if err := st.DecodeFromBytes(data, nil); err != nil {
		s.status.Failf("%v: %v", s.node, err)
		return
	}
	s.status.That(st.Node == s.node && answers(st), "that of %v answers %x, but is %x", s.node, st.Answer, data)
}

// answers reports whether the settings agree with the last command, as far as its first two parameters go.
func answers(st mea.Status) bool {
	c, z, x := mea.Command(st.Answer[1]), st.Answer[2], st.Answer[3]
	word := uint16(z)<<8 | uint16(x)
	if m := c - mea.CmdLimit; m < mea.Monitors {
		return st.Limits[m].Low == word
	}
	holds, known := map[mea.Command]bool{
		0:                     true,
		mea.CmdDebug:          true,
		mea.CmdClearErrors:    st.Commands == 0,
		mea.CmdInit:           !st.Calibrated && st.Monitored == 0 && !st.AutoGFactor && !st.AutoStop,
		mea.CmdReadEEPROM:     st.Calibrated,
		mea.CmdSnapshot:       st.Mode.Snapshot,
		mea.CmdAverage:        !st.Mode.Snapshot,
		mea.CmdDataMode:       st.Mode.Engineering == (z == 1) && st.Mode.Number == x,
		mea.CmdPotentialMode:  st.UsePotential == (x == 1),
		mea.CmdPotentialScale: st.PotentialA == word,
		mea.CmdPitchSteps:     st.PitchWidth == z && st.PitchSteps[0] == x,
		mea.CmdPitchSector:    st.PitchFollows == (z == 1) && st.PitchSector == x,
		mea.CmdMomentSteps:    uint16(st.MomentSteps>>16) == word,
		mea.CmdTable:          st.Table == max(x, 1),
		mea.CmdMonitor:        st.Monitored == x,
		mea.CmdAutoStop:       st.AutoStop == (x == 1),
		mea.CmdAutoGFactor:    st.GFactorSpins == z && st.AutoGFactor == (x == 1),
		mea.CmdRampVoltages:   st.RampVoltages == [2]uint8{z, x},
	}[c]
	return known && holds
}
