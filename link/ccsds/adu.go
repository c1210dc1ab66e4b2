package ccsds

import (
	"maps"
	"slices"

	"github.com/strobe-sim/strobe/internal/bitfield"
)

// An ADU is an application data unit: what one or more telemetry packets carry
// together (JX-MMO-C0007, 4.1.1).
type ADU struct {
	APID     APID
	Time     uint32 // in units of 31.25 ms
	Category uint8
	ID       uint8
	Count    uint8 // given by the Splitter
	Data     []byte
}

// A Splitter makes the telemetry packets of one component, and keeps its ADU
// count and the packet count of each APID. The zero value is ready.
type Splitter struct {
	adus    uint8
	packets map[APID]uint16
}

// Split returns the packets of an ADU of 1 byte to 16 MiB.
func (s *Splitter) Split(a ADU) ([][]byte, error) {
	if len(a.Data) < 1 || len(a.Data) > maxADU {
		return nil, malformed("an ADU holds 1 to %d bytes, not %d", maxADU, len(a.Data))
	}
	next := s.Stream(a, len(a.Data))
	var packets [][]byte
	for part := range slices.Chunk(a.Data, maxTMData) {
		packet, err := next(part)
		if err != nil {
			return nil, err
		}
		packets = append(packets, packet)
	}
	return packets, nil
}

// Stream begins an ADU of the given length whose data comes bit by bit, as a
// memory dump's does. The function that it returns makes a packet of each part.
func (s *Splitter) Stream(a ADU, length int) func(part []byte) ([]byte, error) {
	if s.packets == nil {
		s.packets = map[APID]uint16{}
	}
	p := TMPacket{APID: a.APID, Time: a.Time, Category: a.Category, ID: a.ID, ADUCount: s.adus, ADULength: length}
	s.adus = (s.adus + 1) % aduCounts
	left := length
	return func(part []byte) ([]byte, error) {
		if len(part) > left {
			return nil, malformed("a part of %d bytes, but the ADU has %d left", len(part), left)
		}
		p.Count = s.packets[p.APID]
		p.ADUFlag = SequenceFlag(bitfield.Flag(left == length, 0) | bitfield.Flag(left == len(part), 1))
		packet, err := p.Append(make([]byte, 0, packetHeader+longADUHeader+len(part)), part)
		if err != nil {
			return nil, err
		}
		s.packets[p.APID] = (p.Count + 1) % packetCounts
		p.Index++
		left -= len(part)
		return packet, nil
	}
}

// A Joiner puts ADUs together from the packets of one virtual channel. Those of
// different APIDs and categories may be interleaved.
type Joiner struct {
	// OnADU gets each whole ADU, and may keep it.
	OnADU func(ADU)
	// OnBroken, if set, is told once of each ADU of which only some packets came. Its Data is nil.
	OnBroken func(ADU)

	open map[uint32]*partial
	held int
}

// maxHeld bounds the memory that a stream of unfinished ADUs can take.
const maxHeld = 8 * maxADU

type partial struct {
	ADU
	length int
	next   uint16
	broken bool
}

// Add takes the next packet.
func (j *Joiner) Add(p *TMPacket) {
	key := uint32(p.APID)<<8 | uint32(p.Category)
	a := j.open[key]
	begins := p.ADUFlag&First != 0
	if a != nil && (begins || a.Count != p.ADUCount || a.ID != p.ID || a.length != p.ADULength) {
		j.close(key)
		a = nil
	}
	if a == nil {
		if j.open == nil {
			j.open = map[uint32]*partial{}
		}
		a = &partial{ADU: ADU{APID: p.APID, Time: p.Time, Category: p.Category, ID: p.ID, Count: p.ADUCount}, length: p.ADULength}
		if j.open[key] = a; !begins {
			j.abandon(a)
		}
	}
	if p.Index != a.next || len(a.Data)+len(p.payload) > a.length || j.held > maxHeld {
		j.abandon(a)
	}
	if !a.broken {
		a.Data, a.next = append(a.Data, p.payload...), a.next+1
		j.held += len(p.payload)
	}
	switch {
	case p.ADUFlag&Last == 0:
	case len(a.Data) == a.length:
		delete(j.open, key)
		j.held -= len(a.Data)
		j.OnADU(a.ADU)
	default:
		j.close(key)
	}
}

// Flush gives up every unfinished ADU. Call it when frames have been lost: the
// 6-bit ADU count alone cannot rule out joining the halves of two ADUs.
func (j *Joiner) Flush() {
	for _, key := range slices.Sorted(maps.Keys(j.open)) {
		j.abandon(j.open[key])
	}
}

func (j *Joiner) close(key uint32) {
	j.abandon(j.open[key])
	delete(j.open, key)
}

// abandon leaves the entry in place, so that the rest of the ADU is not reported again.
func (j *Joiner) abandon(a *partial) {
	if a.broken {
		return
	}
	j.held -= len(a.Data)
	a.broken, a.Data = true, nil
	if j.OnBroken != nil {
		j.OnBroken(a.ADU)
	}
}
