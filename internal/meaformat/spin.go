package meaformat

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/strobe-sim/strobe/link/mmo/mea"
)

// Spin is the counts of one spin.
type Spin struct {
	First, Last mea.Header
	Counts      [mea.Sectors][2 * mea.Steps][mea.Channels]uint16 // only First.Mode.Steps() steps are in use
}

// An Assembler joins packets into spins. The zero value is ready.
type Assembler struct {
	spin Spin
	open bool
}

// Add takes the next packet, and returns the spin that it completes, if any,
// which is valid until the next call. Empty packets are passed over, and so are
// those before a spin's first. The error tells of a packet or a spin that was dropped.
func (a *Assembler) Add(packet []byte) (*Spin, error) {
	var p mea.Packet
	err := p.DecodeFromBytes(packet, nil)
	if errors.Is(err, mea.ErrEmpty) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	s, h := &a.spin, p.Header
	next := s.Last
	next.TI1, next.Index = h.TI1, next.Index+1
	if a.open && h != next {
		a.open, err = false, fmt.Errorf("a spin was dropped: packet %d did not come", next.Index)
	}
	if h.Index == 0 {
		a.open, s.First = true, h
	}
	if !a.open {
		return nil, err
	}
	s.Last = h
	at, data := int(h.Index)*mea.Steps, p.LayerPayload()
	steps := s.Counts[at/h.Mode.Steps()][at%h.Mode.Steps():]
	for i := range mea.Steps * mea.Channels {
		steps[i/mea.Channels][i%mea.Channels] = binary.BigEndian.Uint16(data[2*i:])
	}
	if int(h.Index)+1 < h.Mode.Packets() {
		return nil, err
	}
	a.open = false
	return s, nil
}

// HeaderOf returns the header of a whole sensor packet.
func HeaderOf(packet []byte) (mea.Header, error) {
	var p mea.Packet
	err := p.DecodeFromBytes(packet, nil)
	return p.Header, err
}
