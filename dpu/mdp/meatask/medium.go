package meatask

import (
	"encoding/binary"

	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

// medium holds the first spin of a 3D-M(8s).
type medium struct {
	held   bool
	sphere sphere
}

// produce makes the L and M products of one spin (Table MDPSW-MEA-3).
func (s *sensor) produce(spin *meaformat.Spin) {
	id := mea.FirstPacket
	switch spin.First.Mode {
	case mea.M2:
		id = mea.Science
	case mea.M4:
		id = mea.Engineering
	}
	// No product spans a missing spin or a change of layout.
	const longestGap = mmo.TI(mmo.MinSpin / mmo.TIStep)
	if id != s.low.id || spin.First.Time()-s.low.ti > longestGap {
		if s.low.records != 0 {
			s.sendLow()
		}
		s.low.id, s.medium.held = id, false
	}
	switch id {
	case mea.Science:
		s.science(spin)
	case mea.Engineering:
		s.engineering(spin)
	default:
		s.data = spin.First.Append(s.data[:0])
		for i := range mea.Steps * mea.Channels {
			s.data = binary.BigEndian.AppendUint16(s.data, spin.Counts[0][i/mea.Channels][i%mea.Channels])
		}
		s.send(mmo.ContentM, spin.Last.Time(), s.label(mea.FirstPacket, true), s.data)
		s.lowFirstPacket(spin, s.data[mea.HeaderSize:][:32])
	}
}

// reduced is one spin in the form that the L products start from.
type reduced struct {
	info    [8]byte
	omni    omni
	pitch   pitch
	moments moments
}

// pitchInfo returns the first steps of the groups, the sector, and both with the width as INF and INFe have them.
func (s *sensor) pitchInfo(mode mea.Mode) (firsts [8]uint8, sector int, info [8]byte) {
	groups := mode.Steps() / 8
	word := uint64(s.status.PitchWidth) << 58
	for i, first := range s.status.PitchSteps[:groups] {
		firsts[i] = first & uint8(mode.Steps()-1)
		word |= uint64(firsts[i]) << (52 - 6*i)
	}
	binary.BigEndian.PutUint64(info[:], word)
	sector = s.pitchSector()
	info[(6*(1+groups)+7)/8] = byte(sector)
	return firsts, sector, info
}

func (s *sensor) science(spin *meaformat.Spin) {
	st, t := &s.status, &s.tables
	t.choose(spin.First.Level, st.Table)
	channels, last := &t.Channels[spin.First.Level], s.lastStep(mea.M2)
	firsts, sector, info := s.pitchInfo(mea.M2)
	info[5], info[6], info[7] = byte(last), s.stop, st.Table
	whole := reduced{info: info}
	whole.omni.add(spin, wholeSpin, channels)
	whole.pitch.add(spin, sector, firsts[:4], st.PitchWidth)
	whole.moments.add(spin, sideHalves[0], t, last, st.MomentSteps)

	data, id := append(spin.First.Append(s.data[:0]), info[:]...), mea.Science
	if s.node == mmo.MEA1 {
		data = whole.moments.appendTo(whole.pitch.appendTo(whole.omni.appendTo(data, mea.Steps, mea.Steps), 4, 1), 1)
	} else {
		id, data = mea.ScienceHalf, s.appendHalves(data, spin, sector, firsts[:4], nil)
		for _, half := range spinHalves {
			var m moments
			m.add(spin, half, t, last, st.MomentSteps)
			data = m.appendTo(data, 1)
		}
	}
	s.data = data
	s.send(mmo.ContentM, spin.Last.Time(), s.label(id, true), data)
	s.lowScience(spin, &whole)
	if s.node == mmo.MEA1 {
		s.mediumSphere(spin)
		s.lowSphere(spin)
	}
}

func (s *sensor) engineering(spin *meaformat.Spin) {
	firsts, sector, info := s.pitchInfo(mea.M4)
	whole := reduced{info: info}
	s.data = s.appendHalves(append(spin.First.Append(s.data[:0]), info[:]...), spin, sector, firsts[:], &whole.pitch)
	s.send(mmo.ContentM, spin.Last.Time(), s.label(mea.Engineering, true), s.data)
	whole.omni.add(spin, wholeSpin, &s.tables.Channels[spin.First.Level])
	s.lowEngineering(spin, &whole)
}

// appendHalves appends Et-OMN of both halves of the spin, then Et-PAP of both, which it also adds to sum unless that is nil.
func (s *sensor) appendHalves(dst []byte, spin *meaformat.Spin, sector int, firsts []uint8, sum *pitch) []byte {
	steps := spin.First.Mode.Steps()
	for _, half := range spinHalves {
		var o omni
		o.add(spin, half, &s.tables.Channels[spin.First.Level])
		dst = o.appendTo(dst, steps, steps)
	}
	for _, half := range spinHalves {
		var p pitch
		p.add(spin, half.sector+sector, firsts, s.status.PitchWidth)
		if dst = p.appendTo(dst, len(firsts), 1); sum != nil {
			sum.addAll(&p)
		}
	}
	return dst
}

// mediumSphere sends 3D-M at every spin, or at every second one in science modes 0 to 3 and 5.
func (s *sensor) mediumSphere(spin *meaformat.Spin) {
	m, mode := &s.medium, s.status.Mode
	paired, spins := !mode.Engineering && (mode.Number <= 3 || mode.Number == 5), uint32(2)
	if !paired || !m.held || mode.Snapshot {
		m.sphere, spins = sphere{}, 1
	}
	m.sphere.add(spin, sideHalves[0], mea.Steps/2)
	if m.held = paired && !m.held; !m.held {
		s.sendSphere(mmo.ContentM, mea.Distribution, spin, &m.sphere, mea.Steps/2, spins)
	}
}

func (s *sensor) sendSphere(c mmo.Content, id mea.DataID, spin *meaformat.Spin, d *sphere, groups int, spins uint32) {
	s.data = d.appendTo(spin.First.Append(s.data[:0]), groups, spins)
	s.send(c, spin.Last.Time(), s.label(id, false), s.data)
}
