package meacheck

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/strobe-sim/strobe/internal/meacode"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

// A part is a block of a spin's cells, ends excluded.
type part struct{ fromSector, toSector, fromChannel, toChannel int }

var (
	allCells  = part{0, 16, 0, 16}
	firstSide = part{0, 16, 0, 8}
)

// partOf returns the cells that element i of n stands for: whole for the only one, or half a spin.
func partOf(i, n int, whole part) part {
	if n == 1 {
		return whole
	}
	return part{8 * i, 8*i + 8, 0, 16}
}

func (s *Sensor) product(p mmo.Product) {
	decoded := mea.Product{Rice: s.cfg.Task.Rice}
	if err := decoded.DecodeFromBytes(p.AppendADU(nil), nil); err != nil {
		s.format.Failf("%v", err)
		return
	}
	records := decoded.Records
	s.products.Add(1)
	s.original.Add(float64(binary.BigEndian.Uint16(p.Comment[4:])))
	s.sent.Add(float64(len(p.Data)))
	var group []*spin
	for i, r := range records {
		spin := s.history.find(r.Header)
		if spin == nil && s.history.forgot && r.Header.TI0 < s.history.spins[0].first.TI0 {
			return // too old to compare
		}
		if spin == nil || !spin.whole && r.ID != mea.Raw {
			s.counts.Failf("%v sent %v data of a spin that did not cross its link: %+v", s.node, p.Content, r.Header)
			return
		}
		if group = append(group[:i%4], spin); i == len(records)-1 {
			s.checkLabel(p, r, spin)
		}
		s.record(p.Content, r, group)
	}
}

func (s *Sensor) checkLabel(p mmo.Product, r mea.Record, spin *spin) {
	ti := spin.last.Time()
	if r.ID == mea.Raw {
		ti = r.Header.Time()
	}
	s.format.That(p.TI == ti && (p.Content >= mmo.ContentH0 || r.Mode == spin.state.Mode),
		"%v of %v has TI %08x and mode %+v, not %08x and %+v", p.Content, s.node, p.TI, r.Mode, ti, spin.state.Mode)
}

// record checks the record of the last spin of a group, whose others are those that share its 16 s items.
func (s *Sensor) record(c mmo.Content, r mea.Record, group []*spin) {
	last := group[len(group)-1]
	switch {
	case c == mmo.ContentL && r.Sphere != nil:
		last.lowSphere++
	case c == mmo.ContentL:
		last.low++
	case c == mmo.ContentM && r.Sphere != nil:
		last.mediumSphere++
		if b := last.before; b != nil && b.whole && b.mediumSphere == 0 && paired(last.state.Mode) {
			group = []*spin{b, last}
		}
	case c == mmo.ContentM:
		last.medium++
	}
	if r.Mode.Snapshot || r.ID == mea.Engineering {
		group = group[len(group)-1:]
	}
	// The software housekeeping does not tell which cell holds the test pattern. An H dump has the pattern of its own time.
	pattern := slices.ContainsFunc(group, func(s *spin) bool { return s.state.TestPattern })
	if r.ID != mea.Raw && (pattern || c >= mmo.ContentH0 && s.cfg.State(s.node).TestPattern) {
		return
	}
	if wrong := s.compare(c, r, group); wrong != "" {
		s.counts.Failf("%v of %v for the spin that ended at %v: %s", c, s.node, last.at, wrong)
	} else {
		s.counts.Pass()
	}
	for i := range r.Moments {
		s.judge(c, r, i, group)
	}
}

func paired(m mea.DataMode) bool { return !m.Engineering && (m.Number < 4 || m.Number == 5) }

// compare names the first item that is wrong.
func (s *Sensor) compare(c mmo.Content, r mea.Record, group []*spin) string {
	last := group[len(group)-1]
	if r.Packet != nil && !bytes.HasPrefix(last.packets[r.Header.Index][mea.HeaderSize:], r.Packet) {
		return "the raw counts differ"
	}
	if r.Info != nil {
		if want := s.info(last, r.Info.Stop); !sameInfo(*r.Info, want) {
			return fmt.Sprintf("INF is %+v, not %+v", *r.Info, want)
		}
	}
	for i, values := range r.Omni {
		for e, got := range values {
			if want := s.omni(last, partOf(i, len(r.Omni), allCells), e, len(values)); meacode.Log32(got) != meacode.Log32(want) {
				return fmt.Sprintf("Et-OMN %d is %d, for %d counts", e, got, want)
			}
		}
	}
	for i, values := range r.Pitch {
		for cell := range len(values) * mea.Channels {
			e, ch := cell/mea.Channels, cell%mea.Channels
			if got, want := values[e][ch], meanPitch(group, i, e, ch, len(values) == 1); meacode.Log16(got) != meacode.Log16(want) {
				return fmt.Sprintf("Et-PAP %d of channel %d is %d, for %d counts", e, ch, got, want)
			}
		}
	}
	if r.Sphere != nil {
		return compareSphere(r.Sphere, group, s.spherePart(c, r.ID))
	}
	return ""
}

func sameInfo(a, b mea.Info) bool {
	return a.PitchWidth == b.PitchWidth && slices.Equal(a.PitchSteps, b.PitchSteps) && a.PitchSector == b.PitchSector &&
		a.LastStep == b.LastStep && a.Table == b.Table
}

func (s *Sensor) info(spin *spin, stop uint8) mea.Info {
	info := mea.Info{PitchWidth: spin.state.PitchWidth, PitchSector: uint8(pitchSector(spin.state)), Stop: stop}
	for _, first := range spin.state.PitchSteps[:spin.first.Mode.Steps()/8] {
		info.PitchSteps = append(info.PitchSteps, first%uint8(spin.first.Mode.Steps()))
	}
	if spin.first.Mode == mea.M2 {
		info.LastStep, info.Table = s.stepsAbove(spin)-1, spin.state.Table
	}
	return info
}

// stepsAbove counts the steps of at least twice the potential.
func (s *Sensor) stepsAbove(spin *spin) (n int) {
	st, table := spin.state, spin.state.Table
	if spin.first.Mode == mea.M4 {
		table = 0
	}
	twice := 2 * 100 * (float64(int(st.PotentialA)-0x7ff)*float64(st.Potential) + float64(int(st.PotentialB)-0x7ff)) / 0x7ff
	for step := range spin.first.Mode.Steps() {
		if !st.UsePotential || s.tables(spin).Energy(table, step) >= twice {
			n++
		}
	}
	return n
}

func pitchSector(st State) int {
	if !st.PitchFollows {
		return int(st.PitchSector)
	}
	degrees := math.Atan2(float64(st.Field[1]), float64(st.Field[0]))*180/math.Pi + 360 + 1e-10
	return (int(degrees/22.5) + int(st.PitchSector)) % 8
}

func (s *Sensor) omni(spin *spin, p part, group, groups int) uint32 {
	steps, channels, sum := spin.first.Mode.Steps()/groups, &s.tables(spin).Channels[spin.first.Level], uint64(0)
	for step := group * steps; step < (group+1)*steps; step++ {
		for sector := p.fromSector; sector < p.toSector; sector++ {
			for ch := range mea.Channels {
				sum += uint64(spin.count(sector, step, ch)) * uint64(channels[ch].CountWeight)
			}
		}
	}
	return uint32(sum >> 9)
}

// meanPitch gives one value of Et-PAP, or with all, the sum of every group and both halves that is Et-PAPe(4s).
func meanPitch(group []*spin, half, e, ch int, all bool) uint16 {
	sum := 0
	for _, spin := range group {
		st, steps := &spin.state, spin.first.Mode.Steps()
		one := func(half, e int) {
			first, sector := int(st.PitchSteps[e])%steps, 8*half+pitchSector(*st)
			for step := first; step < min(first+int(st.PitchWidth)+1, steps); step++ {
				sum += spin.count(sector, step, ch)
			}
		}
		if !all {
			one(half, e)
			continue
		}
		for i := range 16 {
			one(i/8, i%8)
		}
	}
	return uint16(min(sum/len(group), math.MaxUint16))
}

func (s *Sensor) spherePart(c mmo.Content, id mea.DataID) part {
	switch {
	case c < mmo.ContentH0 || s.node == mmo.MEA1:
		return firstSide
	case s.cfg.Task.HighByChannel:
		return part{0, 16, 8 * int(id), 8*int(id) + 8}
	}
	return partOf(int(id), 2, allCells)
}

func compareSphere(got [][mea.Directions]uint16, group []*spin, p part) string {
	steps := mea.Steps / len(got)
	for e := range got {
		var sums [mea.Directions]int
		for sector := p.fromSector; sector < p.toSector; sector++ {
			for ch := p.fromChannel; ch < p.toChannel; ch++ {
				dir := mea.Direction(sector, ch)
				for i := range len(group) * steps {
					sums[dir] += group[i/steps].count(sector, e*steps+i%steps, ch)
				}
			}
		}
		for dir, sum := range sums {
			if want := min(sum/len(group), math.MaxUint16); int(got[e][dir]) != want {
				return fmt.Sprintf("3D has %d at energy %d in direction %d, not %d", got[e][dir], e, dir, want)
			}
		}
	}
	return ""
}
