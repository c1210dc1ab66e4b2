package meatask

import (
	"encoding/binary"

	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

// Spins to an L product, to its 16 s items, and to a 3D-LL.
const (
	batchSpins  = 16
	groupSpins  = 4
	sphereSpins = 160
)

// low gathers the records of an L product.
type low struct {
	id      mea.DataID
	records int
	data    []byte
	ti      mmo.TI // of the last spin, sent or not

	pitch   pitch
	moments moments
	spins   int // since the last 3D-LL
}

// begin starts a record. Its size is given as Table MDPSW-MEA-8 prints it, with or without the first two bytes.
func (s *sensor) begin(spin *meaformat.Spin, size uint16, flags byte) []byte {
	data := meaformat.AppendLabel(s.low.data, s.label(s.low.id, true))
	data[len(data)-1] |= flags
	return spin.First.Append(binary.BigEndian.AppendUint16(data, size))
}

func (s *sensor) end(spin *meaformat.Spin, data []byte) {
	l := &s.low
	l.data, l.ti = data, spin.Last.Time()
	if l.records++; l.records == batchSpins {
		s.sendLow()
	}
}

func (s *sensor) sendLow() {
	l := &s.low
	s.send(mmo.ContentL, l.ti, s.label(l.id, true), l.data)
	l.records, l.data = 0, l.data[:0]
}

func (s *sensor) lowScience(spin *meaformat.Spin, r *reduced) {
	l, spins := &s.low, uint32(groupSpins)
	last := l.records%groupSpins == groupSpins-1
	if l.records%groupSpins == 0 || last && s.status.Mode.Snapshot {
		l.pitch, l.moments, spins = pitch{}, moments{}, 1
	}
	l.pitch.addAll(&r.pitch)
	l.moments.addAll(&r.moments)
	if !last {
		s.end(spin, r.omni.appendTo(s.begin(spin, 26, 0), mea.Steps, 16))
		return
	}
	const withGroup = 1 << 5
	data := append(r.omni.appendTo(s.begin(spin, 254, withGroup), mea.Steps, 16), r.info[:]...)
	s.end(spin, l.moments.appendTo(l.pitch.appendTo(data, 4, spins), spins))
}

func (s *sensor) lowEngineering(spin *meaformat.Spin, r *reduced) {
	var all pitch
	for _, group := range r.pitch {
		for ch, c := range group {
			all[0][ch] += c
		}
	}
	s.end(spin, all.appendTo(r.omni.appendTo(append(s.begin(spin, 52, 0), r.info[:]...), 2*mea.Steps, 16), 1, 1))
}

func (s *sensor) lowFirstPacket(spin *meaformat.Spin, counts []byte) {
	s.end(spin, append(s.begin(spin, 44, 0), counts...))
}

// lowSphere sends 3D-LL, which is always a snapshot.
func (s *sensor) lowSphere(spin *meaformat.Spin) {
	if s.low.spins == 0 {
		var d sphere
		d.add(spin, sideHalves[0], mea.Steps/2)
		s.sendSphere(mmo.ContentL, mea.Distribution, spin, &d, mea.Steps/2, 1)
	}
	s.low.spins = (s.low.spins + 1) % sphereSpins
}
