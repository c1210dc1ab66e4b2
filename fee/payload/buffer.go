package payload

import (
	"bytes"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/sim"
)

// buffer is the mission data buffer: a ring of slots, each for one packet. A
// slot is in use from the start of its write until its reply has left.
type buffer struct {
	slots         [][]byte
	written, read int      // counts of packets; each gives a slot, modulo len(slots)
	readyAt       sim.Time // when the newest write ends
	sending       int      // the slot that a reply is leaving from, or -1
	held          []byte   // a packet that waits for that slot
	stale         []byte   // what the newest write replaced
	out           []byte   // the packet that reads see
	offset        int      // how much of it a FIFO has given
	empty         []byte
	level         *sim.Probe[uint16]
}

func (b *buffer) reset(icd mmo.ICD) {
	size := icd.Schedule.L
	*b = buffer{sending: -1, offset: size, level: b.level}
	b.level.Set(0)
	if icd.Schedule.N != 0 {
		b.empty = bytes.Repeat([]byte{mmo.Fill}, size)
		b.out = bytes.Clone(b.empty)
		for range icd.Source.Buffers {
			b.slots = append(b.slots, bytes.Clone(b.empty))
		}
	}
}

// Publish puts a packet of L bytes in the mission data buffer, over the oldest
// if all are full. It does nothing unless the payload is observing.
func (p *Payload) Publish(packet []byte) {
	b := &p.buffer
	switch {
	case len(packet) != len(b.empty) || len(b.slots) == 0:
		p.scope.Failf("a mission data packet of %d bytes, but L is %d", len(packet), len(b.empty))
	case p.Mode() != Observing:
	case b.sending == b.written%len(b.slots) && !p.unguarded():
		if len(b.held) != 0 {
			p.lose()
		}
		b.held = append(b.held[:0], packet...)
	default:
		p.store(packet)
	}
}

// unguarded needs the built-in source, which knows its next write before a reply leaves.
func (p *Payload) unguarded() bool { return p.icd.Source.Unguarded && p.inst == nil }

func (p *Payload) store(packet []byte) {
	b := &p.buffer
	if b.written-b.read == len(b.slots) {
		b.read++
		p.lose()
	}
	slot := b.slots[b.written%len(b.slots)]
	if p.unguarded() {
		b.stale = append(b.stale[:0], slot...)
	}
	copy(slot, packet)
	b.written++
	b.readyAt = p.scope.Now().Add(p.icd.Source.WriteTime)
	b.level.Set(uint16(b.written - b.read))
}

func (p *Payload) lose() {
	count(p.lost)
	p.scope.LogInt("overwritten", int64(p.lost.Get()))
}

// readEnded frees the slot that was being sent.
func (p *Payload) readEnded() {
	b := &p.buffer
	b.sending = -1
	if len(b.held) != 0 {
		p.store(b.held)
		b.held = b.held[:0]
	}
}

// take moves the oldest packet to out, or else an empty one (5.3.2.0-3).
func (p *Payload) take() {
	b, now := &p.buffer, p.scope.Now()
	b.offset = 0
	writing := b.written-b.read == 1 && now < b.readyAt
	if b.written == b.read || writing && !p.unguarded() {
		copy(b.out, b.empty)
		h := p.Stamp()
		h.Tag = mmo.EmptyTag
		h.Put(b.out)
		return
	}
	b.sending = b.read % len(b.slots)
	copy(b.out, b.slots[b.sending])
	b.read++
	b.level.Set(uint16(b.written - b.read))
	if !p.unguarded() {
		return
	}
	if writing {
		p.collide(b.stale, b.readyAt-p.icd.Source.WriteTime, false)
	}
	if b.sending == b.written%len(b.slots) && p.Mode() == Observing {
		p.collide(p.nextPacket(), p.source.next, true)
	}
}

// collide mixes other into the packet being read, where a write that begins at
// from races the transmitter. If newer, other is what is written; if not, what it replaces.
func (p *Payload) collide(other []byte, from sim.Time, newer bool) {
	const replyHeader, bitsPerByte = 12, 10
	out, now := p.buffer.out, p.scope.Now()
	if from > now+p.icd.Rate.Span(bitsPerByte*int64(replyHeader+len(out))) {
		return
	}
	perByte := p.icd.Source.WriteTime / sim.Time(len(out))
	for i := range out {
		written := from+perByte*sim.Time(i) <= now+p.icd.Rate.Span(bitsPerByte*int64(replyHeader+i))
		if written == newer {
			out[i] = other[i]
		}
	}
}

// readBuffer takes a new packet only for a read from the buffer's first address.
func (p *Payload) readBuffer(offset int, data []byte) {
	if offset == 0 {
		p.take()
	}
	out := p.buffer.out
	// What lies beyond the buffer's last address is not mapped.
	out = out[:min(len(out), p.icd.Data.Size)]
	clear(data[copy(data, out[min(offset, len(out)):]):])
}

func (p *Payload) readFIFO(data []byte) {
	for b := &p.buffer; len(data) != 0; {
		if b.offset == len(b.out) {
			p.take()
		}
		n := copy(data, b.out[b.offset:])
		b.offset, data = b.offset+n, data[n:]
	}
}
