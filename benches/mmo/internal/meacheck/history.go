package meacheck

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo/mea"
	"github.com/strobe-sim/strobe/sim"
)

// keptSpins is a little more than the 20 minutes of the MDP's long ring buffer.
const keptSpins = 320

// spin is a spin, whole or not, as it crossed the link.
type spin struct {
	packets [2 * mea.Sectors][]byte // empty for one that was not seen
	first   mea.Header              // without TI1, until the spin is whole
	last    mea.Header
	seen    int

	whole  bool
	at     sim.Time
	state  State
	before *spin // the one that it follows without a gap, in the same mode, if that gave products

	low, medium, lowSphere, mediumSphere int // products that held it
}

func (s *spin) count(sector, step, channel int) int {
	cell := (sector*s.first.Mode.Steps()+step)*mea.Channels + channel
	const perPacket = mea.Steps * mea.Channels
	return int(binary.BigEndian.Uint16(s.packets[cell/perPacket][mea.HeaderSize+cell%perPacket*2:]))
}

type history struct {
	spins     []*spin
	lastWhole *spin
	forgot    bool
	design    *meaformat.Calibration
}

func (h *history) nominal() *meaformat.Calibration {
	if h.design == nil {
		h.design = meaformat.Nominal()
	}
	return h.design
}

// find returns the spin that held a packet with this header.
func (h *history) find(header mea.Header) *spin {
	var buf [mea.HeaderSize]byte
	want := header.Append(buf[:0])
	for _, s := range slices.Backward(h.spins) {
		if p := s.packets[header.Index]; len(p) != 0 && slices.Equal(p[:mea.HeaderSize], want) {
			return s
		}
	}
	return nil
}

// Packet takes a mission data packet that has reached the MDP.
func (s *Sensor) Packet(packet []byte) {
	header, err := meaformat.HeaderOf(packet)
	if err != nil {
		return
	}
	h, first := &s.history, header
	first.TI1, first.Index = 0, 0
	if n := len(h.spins); n == 0 || h.spins[n-1].whole || h.spins[n-1].first != first || header.Index <= h.spins[n-1].last.Index {
		h.spins = append(h.spins, s.newSpin(first))
	}
	now := h.spins[len(h.spins)-1]
	now.packets[header.Index], now.last = append(now.packets[header.Index], packet...), header
	if now.seen++; now.seen == header.Mode.Packets() {
		now.whole, now.at, now.state = true, s.scope.Now(), s.cfg.State(s.node)
		now.first, _ = meaformat.HeaderOf(now.packets[0])
		if b := h.lastWhole; b != nil && b.state.Producing && b.first.Mode == header.Mode && now.first.Time()-b.last.Time() <= 4*512 {
			now.before = b
		}
		h.lastWhole = now
		s.spins.Add(1)
		s.expectControl(now)
	}
}

// newSpin takes over the buffers of the oldest, once enough are kept.
func (s *Sensor) newSpin(first mea.Header) *spin {
	h, fresh := &s.history, &spin{first: first}
	if len(h.spins) == keptSpins {
		old := h.spins[0]
		s.account(old)
		for i, p := range old.packets {
			fresh.packets[i] = p[:0]
		}
		*old = spin{}
		h.spins, h.forgot = slices.Delete(h.spins, 0, 1), true
	}
	return fresh
}

func (s *Sensor) lastLevel() float64 {
	if s.history.lastWhole == nil {
		return math.NaN()
	}
	return float64(s.history.lastWhole.first.Level)
}
