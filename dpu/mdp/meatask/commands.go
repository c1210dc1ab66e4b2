package meatask

import (
	"encoding/binary"
	"errors"

	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

// zeroVolts is the code for 0 in the potential's A and B; twice it is 100 (note 1 of section 2).
const zeroVolts = 0x7ff

// Command executes a command of section 2. One that is refused changes only the error counter.
func (s *sensor) Command(code byte, params []byte) error {
	c := mea.Command(code)
	err := c.Check(params)
	if err == nil {
		err = s.execute(c, params)
	}
	if s.count(err); err != nil {
		return err
	}
	if c != mea.CmdClearErrors {
		s.status.Commands++
	}
	s.status.Answer = [4]byte{0, code}
	copy(s.status.Answer[2:], params)
	return nil
}

func (s *sensor) execute(c mea.Command, p []byte) error {
	st, word := &s.status, binary.BigEndian.Uint16
	switch c {
	case mea.CmdInit:
		s.initialise()
	case mea.CmdClearErrors:
		s.ClearErrors()
	case mea.CmdReadEEPROM:
		if s.eeprom == nil {
			return errors.New("ROM_READ: the EEPROM holds no MEA tables")
		}
		s.load(s.eeprom)
		st.Calibrated = true
	case mea.CmdSnapshot, mea.CmdAverage:
		st.Mode.Snapshot = c == mea.CmdSnapshot
	case mea.CmdDataMode:
		st.Mode.Engineering, st.Mode.Number = p[0] == 1, p[1]
	case mea.CmdPotentialMode:
		st.UsePotential = p[1] == 1
	case mea.CmdPotentialScale:
		st.PotentialA, st.PotentialB = word(p), word(p[2:])
	case mea.CmdPitchSteps:
		st.PitchWidth, st.PitchSteps = p[0], [8]uint8(p[1:])
	case mea.CmdPitchSector:
		st.PitchFollows, st.PitchSector = p[0] == 1, p[1]
	case mea.CmdMomentSteps:
		st.MomentSteps = binary.BigEndian.Uint32(p)
	case mea.CmdTable:
		st.Table = max(p[1], 1)
	case mea.CmdMonitor:
		st.Monitored = p[1]
	case mea.CmdRampVoltages:
		st.RampVoltages = [2]uint8(p)
	case mea.CmdAutoStop:
		st.AutoStop = p[1] == 1
	case mea.CmdAutoGFactor:
		st.GFactorSpins, st.AutoGFactor = p[0], p[1] == 1
	case mea.CmdDebug:
		return s.debug(p[1], p[2:])
	default: // Check leaves only the five limits
		st.Limits[c-mea.CmdLimit] = mea.Limit{Low: word(p), High: word(p[2:])}
	}
	return nil
}

func (s *sensor) debug(function byte, p []byte) error {
	switch function {
	case 1:
		s.status.TestPattern, s.pattern = p[0] == 1, pattern{p[1], p[2], p[3], p[4]}
	case 2:
		return s.port.Command(p)
	case 4:
		s.status.Uncompressed = p[1] != 0
	case 7:
		s.high.limit = int(p[1])
	}
	return nil
}

// initialise sets every parameter to its default. A ramp-down that has begun goes on.
func (s *sensor) initialise() {
	old := s.status
	s.status = mea.Status{
		Node: s.node, Commands: old.Commands, Errors: old.Errors, Anomalies: old.Anomalies, PowerOff: old.PowerOff,
		PotentialA: zeroVolts + 20, PotentialB: zeroVolts, // A is as near to 1 as it goes
		Table: 1, MomentSteps: 1<<mea.Steps - 1, GFactorSpins: 4, RampVoltages: [2]uint8{0x80, 0x40},
		PitchSteps: [8]uint8{12, 16, 20, 24, 30, 36, 42, 48},
	}
	s.high.limit = 0
	s.load(meaformat.Nominal())
}

func (s *sensor) load(c *meaformat.Calibration) {
	s.status.Limits = c.Limits
	s.tables.load(s.node, c)
}

// ClearErrors is ERR_CLR, and MDxU_ERRCLR.
func (s *sensor) ClearErrors() {
	st := &s.status
	st.Commands, st.Errors, st.Anomalies, st.PowerOff = 0, 0, 0, false
}

// Reset is MDxU_INIT.
func (s *sensor) Reset() {
	s.initialise()
	s.ClearErrors()
	s.status.Answer = [4]byte{}
}
