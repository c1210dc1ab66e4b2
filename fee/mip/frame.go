package mip

import (
	"encoding/binary"
	"slices"

	"github.com/strobe-sim/strobe/link/rosetta"
)

// loopedValues is how many bytes of the survey have the known power; A3.1 says "the first".
const loopedValues = 4

// send queues the housekeeping, then the frame (4.3).
func (m *MIP) send() {
	link := m.ports.Link
	link.Send(m.housekeeping().Packet())
	if m.reportsTable() {
		link.Send(rosetta.Packet{Type: rosetta.TypeHK2, Data: m.echo})
	}
	for data := range slices.Chunk(m.makeFrame(), rosetta.DataSize) {
		link.Send(rosetta.Packet{Type: m.rate, Data: [rosetta.DataSize]byte(data)})
	}
}

func (m *MIP) reportsTable() bool {
	return m.sequence == rosetta.SequenceControl || m.sequence == rosetta.SequenceTable
}

func (m *MIP) housekeeping() rosetta.HK1 {
	hk := m.counts
	hk.Sync = m.sync.Get()
	// Filler stays below the looped power, so that it never passes for it.
	hk.PassivePower, hk.ResonancePower, hk.ResonanceFreq = byte(m.filler.Uint32()), byte(m.filler.UintN(0xf0)), byte(m.filler.Uint32())
	if m.reportsTable() || m.table.Get(rosetta.AuLp) == 1 && hk.Sync == rosetta.SyncOwn {
		_, hk.ResonancePower = m.cfg.Model.identity()
	}
	return hk
}

// makeFrame lays out Control and Table frames as A3.1 describes them.
func (m *MIP) makeFrame() []byte {
	f, size := m.frame[:0], m.rate.FrameSize()
	f = append(f, m.header())
	if m.reportsTable() {
		var status byte // all self-tests pass
		if m.sequence == rosetta.SequenceTable {
			status = m.counts.ControlTable // 1.3
		}
		version, looped := m.cfg.Model.identity()
		f = append(append(append(f, status), m.table[:]...), version)
		for range loopedValues {
			f = append(f, looped)
		}
	}
	for len(f) < size {
		f = binary.LittleEndian.AppendUint64(f, m.filler.Uint64())
	}
	m.frame = f
	return f[:size]
}

// header gives 84, 94 and B4 for Control (change list of 3.2), and DC for Table at the normal rate (A3.1).
func (m *MIP) header() byte {
	if m.sequence == rosetta.SequenceTable && m.cfg.FixedTableHeader {
		return 0xdc
	}
	rate := [...]byte{rosetta.TypeNormal: 0x10, rosetta.TypeBurst: 0x30}[m.rate]
	low := [...]byte{rosetta.SequenceControl: 0x04, rosetta.SequenceTable: 0x0c}[m.sequence]
	return byte(m.sequence)<<6 | rate | low
}
