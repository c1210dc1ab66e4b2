package meatask

import (
	"encoding/binary"
	"math"

	"github.com/strobe-sim/strobe/internal/meacode"
	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

// A view is a block of a spin's sectors and channels. All but wholeSpin cover the sphere once.
type view struct{ sector, sectors, channel, channels int }

var (
	wholeSpin  = view{0, 16, 0, 16}
	spinHalves = [2]view{{0, 8, 0, 16}, {8, 8, 0, 16}}
	sideHalves = [2]view{{0, 16, 0, 8}, {0, 16, 8, 8}}
)

// omni is Et-OMN in units of 1/meaformat.Unity counts, so that sums of it lose nothing.
type omni [2 * mea.Steps]uint64

func (o *omni) add(spin *meaformat.Spin, v view, channels *[mea.Channels]meaformat.Channel) {
	for sector := v.sector; sector < v.sector+v.sectors; sector++ {
		for step := range spin.First.Mode.Steps() {
			for ch, c := range &spin.Counts[sector][step] {
				o[step] += uint64(c) * uint64(channels[ch].CountWeight)
			}
		}
	}
}

// appendTo sums the steps into the given number of equal groups.
func (o *omni) appendTo(dst []byte, steps, groups int) []byte {
	for first, n := 0, steps/groups; first < steps; first += n {
		var sum uint64
		for _, c := range o[first : first+n] {
			sum += c
		}
		dst = append(dst, meacode.Log32(uint32(sum/meaformat.Unity)))
	}
	return dst
}

// pitch is Et-PAP: the counts of one sector, by energy group and channel.
type pitch [8][mea.Channels]uint32

// add takes each group from its first step to width steps after it, or to the end of the sweep.
func (p *pitch) add(spin *meaformat.Spin, sector int, firsts []uint8, width uint8) {
	steps := spin.First.Mode.Steps()
	for group, first := range firsts {
		for step := int(first); step <= int(first+width) && step < steps; step++ {
			for ch, c := range &spin.Counts[sector][step] {
				p[group][ch] += uint32(c)
			}
		}
	}
}

func (p *pitch) addAll(other *pitch) {
	for i := range len(p) * mea.Channels {
		p[i/mea.Channels][i%mea.Channels] += other[i/mea.Channels][i%mea.Channels]
	}
}

func (p *pitch) appendTo(dst []byte, groups int, spins uint32) []byte {
	for _, group := range p[:groups] {
		for _, c := range group {
			dst = append(dst, meacode.Log16(saturate(c/spins)))
		}
	}
	return dst
}

// sphere is a 3D product, by energy group and direction.
type sphere [mea.Steps][mea.Directions]uint32

func (d *sphere) add(spin *meaformat.Spin, v view, groups int) {
	shift := mea.Steps/groups - 1
	for sector := v.sector; sector < v.sector+v.sectors; sector++ {
		for ch := v.channel; ch < v.channel+v.channels; ch++ {
			dir := mea.Direction(sector, ch)
			for step := range mea.Steps {
				d[step>>shift][dir] += uint32(spin.Counts[sector][step][ch])
			}
		}
	}
}

func (d *sphere) appendTo(dst []byte, groups int, spins uint32) []byte {
	for group := range groups {
		for _, c := range &d[group] {
			dst = binary.BigEndian.AppendUint16(dst, saturate(c/spins))
		}
	}
	return dst
}

func saturate(c uint32) uint16 { return uint16(min(c, math.MaxUint16)) }
