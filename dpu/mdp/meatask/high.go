package meatask

import (
	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

// high is the state of a dump from the MDP's ring buffer.
type high struct {
	spins meaformat.Assembler
	begun int // spins of this dump
	limit int // of those; 0 for none
}

// Replay makes H products from the stored packets of a dump; nil begins one.
// H0 is the packets as they are, and so is any mode that has no 3D-H.
func (s *sensor) Replay(c mmo.Content, packet []byte) {
	h := &s.high
	if packet == nil {
		h.spins, h.begun = meaformat.Assembler{}, 0
		return
	}
	// Whatever is wrong with a packet was counted when it was collected.
	header, err := meaformat.HeaderOf(packet)
	if err != nil {
		return
	}
	if header.Index == 0 {
		h.begun++
	}
	if h.limit != 0 && h.begun > h.limit {
		return
	}
	if c == mmo.ContentH0 || header.Mode != mea.M2 {
		s.send(c, header.Time(), s.label(mea.Raw, false), packet)
		return
	}
	if spin, _ := h.spins.Add(packet); spin != nil {
		s.calibrate(spin)
		s.highSpheres(c, spin)
	}
}

func (s *sensor) highSpheres(c mmo.Content, spin *meaformat.Spin) {
	views := spinHalves[:]
	switch {
	case s.node == mmo.MEA1:
		views = sideHalves[:1]
	case s.task.cfg.HighByChannel:
		views = sideHalves[:]
	}
	for id, v := range views {
		var d sphere
		d.add(spin, v, mea.Steps)
		s.sendSphere(c, mea.DataID(id), spin, &d, mea.Steps, 1)
	}
}
