package meatask

import (
	"math"

	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

// The thresholds of the g-factor control (section 2).
const (
	mostPerSecond = 1e5  // in one channel
	leastPerSpin  = 1000 // in all channels
)

// gFactor counts the spins in a row, at one level, that ask for the same change.
type gFactor struct {
	level         uint8
	change, spins int
}

// control sends the automatic commands. They would only delay a ramp-down, so they rest during one.
func (s *sensor) control(spin *meaformat.Spin) {
	calm := s.guard.stage.Get() == watching
	if calm && s.status.AutoGFactor {
		s.controlGFactor(spin)
	} else {
		s.gFactor = gFactor{}
	}
	if calm && s.status.AutoStop {
		steps := spin.First.Mode.Steps()
		swept := min(s.lastStep(spin.First.Mode)+mea.MomentRows, steps)
		s.count(s.port.Command(mea.SensorStop.With(uint8(swept % (2 * mea.Steps)))))
	}
}

func (s *sensor) controlGFactor(spin *meaformat.Spin) {
	g, now := &s.gFactor, gFactor{level: spin.First.Level, change: wantedChange(spin)}
	if g.level != now.level || g.change != now.change {
		*g = now
	}
	level := int(g.level) + g.change
	if g.spins++; g.change == 0 || g.spins < int(s.status.GFactorSpins) || level < 0 || level >= mea.Levels {
		return
	}
	g.spins = 0
	s.count(s.port.Command(mea.SensorGFactor.With(uint8(level))))
	const sixtyOfMEA1, sixtyOfMEA2 = 2, 4
	other := s.task.sensors[1]
	if s.node == mmo.MEA1 && g.change < 0 && level == sixtyOfMEA1 && other != nil && other.status.AutoGFactor && other.guard.stage.Get() == watching {
		other.count(other.port.Command(mea.SensorGFactor.With(sixtyOfMEA2)))
	}
}

// wantedChange is 1 for a smaller g-factor, which is a higher level, and -1 for a larger one.
func wantedChange(spin *meaformat.Spin) int {
	var total, peak int
	for sector := range spin.Counts {
		for step := range spin.First.Mode.Steps() {
			for _, c := range spin.Counts[sector][step] {
				total, peak = total+int(c), max(peak, int(c))
			}
		}
	}
	switch {
	case float64(peak) > math.Round(mostPerSecond*meaformat.Dwell(spin.First.Mode).Seconds()):
		return 1
	case total < leastPerSpin:
		return -1
	}
	return 0
}

// lastStep returns the last step whose energy is at least twice the potential, or -1.
func (s *sensor) lastStep(mode mea.Mode) int {
	st, last := &s.status, mode.Steps()-1
	if !st.UsePotential {
		return last
	}
	volts := func(code uint16) float64 { return (float64(code) - zeroVolts) * 100 / zeroVolts }
	potential, table := volts(st.PotentialA)*float64(s.task.shared.Potential)+volts(st.PotentialB), st.Table
	if mode == mea.M4 {
		table = 0
	}
	for last >= 0 && s.tables.Energy(table, last) < 2*potential {
		last--
	}
	return last
}

// pitchSector returns the sector, 0 to 7, whose plane of channels holds the field, or the commanded one.
func (s *sensor) pitchSector() int {
	sector := int(s.status.PitchSector)
	if b := s.task.shared.Field; s.status.PitchFollows {
		// The margin keeps a field exactly on a boundary, such as 45°, from rounding either way.
		sector += int(math.Atan2(float64(b[1]), float64(b[0]))/(2*math.Pi)*mea.Sectors + mea.Sectors + 1e-12)
	}
	return sector % (mea.Sectors / 2)
}
