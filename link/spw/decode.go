package spw

import "github.com/strobe-sim/strobe/internal/ring"

// The first NULL and the parity bit after it, first bit highest (5.4.6).
const (
	firstNull     = 0b011101000
	firstNullBits = 9
)

type phase uint8

const (
	hunting phase = iota
	atParity
	atFlag
	inPayload
	broken
)

// decoder turns bits into characters. It holds each back until the next has proven it.
type decoder struct {
	phase   phase
	word    uint16
	count   uint8 // bits in word
	control bool
	odd     bool
	escaped bool
	held    Char
}

// bit returns the character or the error that this bit proves, or noChar.
func (d *decoder) bit(one bool) Char {
	var b uint16
	if one {
		b = 1
	}
	d.odd = d.odd != one
	switch d.phase {
	case hunting:
		d.word, d.count = d.word<<1|b, min(d.count+1, firstNullBits)
		if d.count == firstNullBits && d.word%(1<<firstNullBits) == firstNull {
			*d = decoder{phase: atFlag, held: noChar}
			return null
		}
	case atParity:
		d.phase = atFlag
	case atFlag:
		return d.prove(one)
	case inPayload:
		d.word |= b << d.count
		d.count++
		switch {
		case d.control && d.count == 2:
			d.phase, d.held = atParity, FCT+Char(d.word&1<<1|d.word>>1)
		case d.count == 8:
			d.phase, d.held = atParity, Char(d.word)
		}
	case broken:
	}
	return noChar
}

func (d *decoder) prove(control bool) Char {
	c, escaped, good := d.held, d.escaped, d.odd
	*d = decoder{phase: inPayload, control: control, held: noChar}
	switch {
	case !good:
		d.phase = broken
		return badParity
	case !escaped && c == ESC:
		d.escaped = true
		return noChar
	case !escaped:
		return c
	case c == FCT:
		return null
	case c.isData():
		return timeCode | c
	}
	d.phase = broken
	return badEscape
}

// proven is a character on its way from the decoder to the state machine.
type proven struct {
	char  Char
	cycle int64
}

// receiver recovers bits from the wires, and hands characters over to the end's clock.
type receiver struct {
	decoder
	enabled  bool
	seen     wires
	lastEdge int64 // the cycle that sampled it, or never before the first (5.4.8)
	proven   ring.Queue[proven]

	delay        int64 // cycles from the one that samples a bit to the one that acts on it
	silentCycles int64
}

// silentAt returns the cycle in which a disconnect is reported, unless an edge comes in time.
func (r *receiver) silentAt() int64 {
	if r.lastEdge == never {
		return never
	}
	return r.lastEdge + r.silentCycles + r.delay + 1
}

// listen takes the incoming wires, once they have settled.
func (p *port) listen(in wires) {
	r := &p.rx
	was := r.seen
	r.seen = in
	dMoved, sMoved := in.d != was.d, in.s != was.s
	if in == was || !r.enabled {
		return
	}
	cycle := p.clock.Cycle() + 1
	waiting, first := r.proven.Len(), r.lastEdge == never
	if !first && cycle-r.lastEdge > r.silentCycles {
		r.proven.Push(proven{silence, r.silentAt()})
	}
	r.lastEdge = cycle
	// Simultaneous edges carry no bit, and must not lock the receiver up (5.4.4).
	if dMoved != sMoved {
		hunted := r.phase == hunting
		if c := r.bit(in.d); c != noChar {
			if c != badParity && c != badEscape {
				p.probes.rxChar.Set(c)
			}
			if c != null || hunted {
				r.proven.Push(proven{c, cycle + r.delay})
			}
		}
	}
	if first || waiting == 0 && r.proven.Len() != 0 {
		p.planStep()
		p.arm()
	}
}

func (p *port) stopReceiver() {
	r := &p.rx
	r.decoder, r.enabled, r.lastEdge = decoder{}, false, never
	r.proven.Clear()
	p.probes.rxChar.Set(noChar)
	p.in.credit = 0
	if len(p.in.data) != 0 { // 5.5.8
		p.endPacket(EEP, p.scope.Now())
	}
}
