package mea

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// ErrEmpty is the error for the packet that a sensor sends when it has no counts ready.
var ErrEmpty = errors.New("empty packet")

// ParsePacket returns the header of a whole sensor packet.
func ParsePacket(packet []byte) (Header, error) {
	switch {
	case len(packet) != PacketSize:
		return Header{}, fmt.Errorf("an MEA packet of %d bytes, not %d", len(packet), PacketSize)
	case packet[6] == 0xff && packet[7] == 0xff:
		return Header{}, ErrEmpty
	}
	return parseHeader(packet)
}

// Spin is the counts of one spin.
type Spin struct {
	First, Last Header
	Counts      [Sectors][2 * Steps][Channels]uint16 // only First.Mode.Steps() steps are in use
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
	h, err := ParsePacket(packet)
	if errors.Is(err, ErrEmpty) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	s := &a.spin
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
	at, data := int(h.Index)*Steps, packet[HeaderSize:]
	steps := s.Counts[at/h.Mode.Steps()][at%h.Mode.Steps():]
	for i := range Steps * Channels {
		steps[i/Channels][i%Channels] = binary.BigEndian.Uint16(data[2*i:])
	}
	if int(h.Index)+1 < h.Mode.Packets() {
		return nil, err
	}
	a.open = false
	return s, nil
}
