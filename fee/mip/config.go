// Package mip models Rosetta's Mutual Impedance Probe as the PIU sees it, and as
// much of the Langmuir probe (LAP) as their shared LDL mode needs. Section
// numbers refer to RPC/MIP/RP/126/990253/LPCE 3.3.
//
// Nothing is measured: science bytes are seeded filler.
package mip

import (
	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

// Model is a build of the instrument.
type Model uint8

// The models.
const (
	FM Model = iota // flight model
	EM              // engineering model
)

func (m Model) String() string {
	if m == EM {
		return "em"
	}
	return "fm"
}

// identity returns the software version and the power of the looped survey (A3.1).
func (m Model) identity() (version, looped byte) {
	if m == EM {
		return 0x32, 0xf4
	}
	return 0x34, 0xf6
}

// Config holds what the document gives only roughly, or leaves open. Start from [Default].
type Config struct {
	Model Model

	Settle    sim.Time // from power-on until MIP hears the link (6)
	TableWait sim.Time // from power-on until it falls back on the default table (6)
	Watchdog  sim.Time // from the last tick of its counter before a hang to the alarm, in 100 ticks

	// The time from the AQP at which each kind of sequence starts to send (3.2, 4.3).
	SendControl, SendTable             sim.Time
	SendMinimum, SendNormal, SendBurst sim.Time

	KeepLateTable    bool // a table that misses TableWait starts a Table sequence, and is not dropped
	StrictLDL        bool // in LDL, only a table that ends LDL takes effect (5.2.2 B)
	FixedTableHeader bool // a Table frame begins with 0xDC at every rate
	LAPFirst         bool // LAP has the first science sequence of mixed LDL
}

// Default returns the flight model with the document's times.
func Default() Config {
	return Config{
		Settle: 2 * sim.Second, TableWait: 16 * sim.Second, Watchdog: sim.Second,
		SendControl: 22 * sim.Second, SendTable: 7 * sim.Second,
		SendMinimum: 8 * sim.Second, SendNormal: 31 * sim.Second, SendBurst: 30 * sim.Second,
	}
}

func (c Config) sendTime(sequence rosetta.Sequence, rate rosetta.Type) sim.Time {
	switch {
	case sequence == rosetta.SequenceControl:
		return c.SendControl
	case sequence == rosetta.SequenceTable:
		return c.SendTable
	case rate == rosetta.TypeMinimum:
		return c.SendMinimum
	case rate == rosetta.TypeNormal:
		return c.SendNormal
	}
	return c.SendBurst
}

// nextSync returns the LDL state of the sequence after one in the state was.
// The Table sequence that starts mixed LDL counts as a turn.
func (c Config) nextSync(was rosetta.Sync, mode rosetta.LDL) rosetta.Sync {
	switch {
	case mode == rosetta.LDLOff:
		return rosetta.SyncOwn
	case mode == rosetta.LDLNormal:
		return rosetta.SyncNormal
	case was == rosetta.SyncMixedLAP, was != rosetta.SyncMixedMIP && c.LAPFirst:
		return rosetta.SyncMixedMIP
	}
	return rosetta.SyncMixedLAP
}
