package mea

import (
	"encoding/binary"
	"fmt"

	"github.com/google/gopacket"

	"github.com/strobe-sim/strobe/internal/bitfield"
	"github.com/strobe-sim/strobe/link/mmo"
)

const statusSize = 46

// Limit is the range in which a monitor's value is in order, ends included.
type Limit struct{ Low, High uint16 }

// DataMode is the MPPE mode, as the housekeeping and every product give it.
type DataMode struct {
	Snapshot    bool // of products that span several spins; otherwise their average
	Engineering bool
	Number      uint8 // 0 to 8
}

// Byte returns the mode in bits 0 to 5.
func (m DataMode) Byte() byte {
	return bitfield.Flag(m.Snapshot, 0) | bitfield.Flag(m.Engineering, 1) | m.Number<<2
}

func parseDataMode(b byte) DataMode { return DataMode{b&1 != 0, b&2 != 0, b >> 2 & 15} }

// Status is the task's software housekeeping for one sensor (section 3 of its description).
type Status struct {
	Node             mmo.Node
	Commands, Errors uint8
	Answer           [4]byte // the last accepted command's two-byte code and first two parameters

	Mode                  DataMode
	AutoGFactor, AutoStop bool
	GFactorSpins          uint8

	UsePotential           bool
	PotentialA, PotentialB uint16
	Table                  uint8
	MomentSteps            uint32 // bit n: step n counts for VM[0]

	PitchWidth   uint8 // steps after the first
	PitchSteps   [8]uint8
	PitchSector  uint8 // or its offset, with PitchFollows
	PitchFollows bool  // the magnetic field

	Monitored, Anomalies uint8 // a bit for each Monitor
	Limits               [Monitors]Limit
	RampVoltages         [2]uint8
	PowerOff             bool // has been asked for

	Uncompressed, TestPattern, Calibrated bool
}

// Append appends the 46 bytes to dst.
func (s *Status) Append(dst []byte) []byte {
	dst = append(append(dst, s.Commands, s.Errors), s.Answer[:]...)
	dst = append(dst, bitfield.Flag(s.AutoGFactor, 7)|bitfield.Flag(s.AutoStop, 6)|s.Mode.Byte())
	dst = append(join12(dst, s.PotentialA, s.PotentialB), bitfield.Flag(s.UsePotential, 7)|s.Table<<5|s.Monitored)
	for _, l := range s.Limits {
		dst = join12(dst, l.Low, l.High)
	}
	dst = binary.BigEndian.AppendUint32(append(append(dst, s.PitchWidth), s.PitchSteps[:]...), s.MomentSteps)
	dst = append(dst, s.GFactorSpins, bitfield.Flag(s.PowerOff, 5)|s.Anomalies, s.RampVoltages[0], s.RampVoltages[1],
		bitfield.Flag(s.PitchFollows, 6)|s.PitchSector<<3|bitfield.Flag(s.Uncompressed, 2)|bitfield.Flag(s.TestPattern, 1)|bitfield.Flag(s.Calibrated, 0))
	return append(dst, 0xca, 0xe1+byte(s.Node-mmo.MEA1))
}

// DecodeFromBytes reads the 46 bytes. df may be nil.
func (s *Status) DecodeFromBytes(b []byte, df gopacket.DecodeFeedback) (err error) {
	if err := checkSize("MEA software housekeeping", b, statusSize, df); err != nil {
		return err
	}
	*s = Status{
		Commands: b[0], Errors: b[1], Answer: [4]byte(b[2:]),
		AutoGFactor: b[6]&0x80 != 0, AutoStop: b[6]&0x40 != 0, Mode: parseDataMode(b[6]),
		UsePotential: b[10]&0x80 != 0, Table: b[10] >> 5 & 3, Monitored: b[10] & 0x1f,
		PitchWidth: b[26], PitchSteps: [8]uint8(b[27:]), MomentSteps: binary.BigEndian.Uint32(b[35:]),
		GFactorSpins: b[39], PowerOff: b[40]&0x20 != 0, Anomalies: b[40] & 0x1f, RampVoltages: [2]uint8(b[41:]),
		PitchFollows: b[43]&0x40 != 0, PitchSector: b[43] >> 3 & 7,
		Uncompressed: b[43]&4 != 0, TestPattern: b[43]&2 != 0, Calibrated: b[43]&1 != 0,
	}
	s.PotentialA, s.PotentialB = split12(b[7:])
	for m := range s.Limits {
		s.Limits[m].Low, s.Limits[m].High = split12(b[11+3*m:])
	}
	s.Node, err = parseID(b[44:])
	return err
}

func join12(dst []byte, a, b uint16) []byte {
	return append(dst, byte(a>>4), byte(a<<4|b>>8), byte(b))
}

func split12(b []byte) (first, second uint16) {
	return binary.BigEndian.Uint16(b) >> 4, binary.BigEndian.Uint16(b[1:]) & 0xfff
}

func parseID(b []byte) (mmo.Node, error) {
	if b[0] != 0xca || b[1] != 0xe1 && b[1] != 0xe2 {
		return 0, fmt.Errorf("the header ID is %x: MEA1 has cae1 and MEA2 cae2", b[:2])
	}
	return mmo.MEA1 + mmo.Node(b[1]-0xe1), nil
}
