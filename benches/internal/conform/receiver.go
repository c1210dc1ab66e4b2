package conform

import (
	"fmt"
	"math/bits"

	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const (
	// quiet is four bits at the lowest legal rate: a design that is silent so long has stopped.
	quiet = 2 * us
	// A stopping transmitter makes up to two edges that look like bits.
	closingEdges = 2
	// firstNull is a NULL and the next parity bit, with the first bit on the left.
	firstNull     = 0b011101000
	firstNullBits = 9
)

// A burst is what the design has sent since it was last quiet.
type burst struct {
	first, last sim.Time
	edges       int
	opening     uint16   // the first bits
	opened      sim.Time // when the last of those came
	merged      bool     // both wires changed at once

	gotNull    bool
	credit     int // N-Chars that the tester may send
	mostCredit int
	granted    int // N-Chars that the design may send
	chars      []spw.Char

	bits             uint16
	left             int // bits before the next flag
	odd              bool
	control, escaped bool

	fault     string // it counts once more edges follow than a stop explains
	faultEdge int
}

// receiver decodes the design's wires. It shares no code with the link model, so it can judge that too.
type receiver struct {
	burst
	scope     *sim.Scope
	pins      spw.Pins
	d, s      bool
	begun     *sim.Event
	violation string
	shown     *sim.Probe[spw.Char]
}

func newReceiver(s *sim.Scope, pins spw.Pins) *receiver {
	r := &receiver{scope: s, pins: pins, begun: s.NewEvent(), shown: sim.NewProbe(s, "received", nothing).Detail()}
	s.OnSettled(r.sample, pins.DOut, pins.SOut)
	return r
}

func (r *receiver) silent() bool { return r.edges == 0 || r.scope.Now()-r.last >= quiet }

// sending tells a start from late closing edges.
func (r *receiver) sending() bool { return r.edges > closingEdges && !r.silent() }

// bit is the design's bit period in its first NULL.
func (r *receiver) bit() sim.Time { return (r.opened - r.first) / (firstNullBits - 1) }

func (r *receiver) sample() {
	d, s, now := r.pins.DOut.Get(), r.pins.SOut.Get(), r.scope.Now()
	if d == r.d && s == r.s {
		return
	}
	if r.silent() {
		r.burst = burst{first: now, bits: 0xFFFF}
		r.shown.Set(nothing)
	}
	r.last = now
	if r.edges++; r.edges == closingEdges+1 {
		r.begun.Notify()
	}
	both := d != r.d && s != r.s
	r.d, r.s, r.merged = d, s, r.merged || both
	switch {
	case r.fault != "":
		if r.edges > r.faultEdge+closingEdges && r.violation == "" {
			r.violation = r.fault
		}
	case both:
		r.broke("changed Data and Strobe at once")
	default:
		r.take(d)
	}
}

func (r *receiver) broke(what string) {
	r.fault, r.faultEdge = fmt.Sprintf("the design %s at %v", what, r.last), r.edges
}

func (r *receiver) take(bit bool) {
	before := r.bits
	if r.bits <<= 1; bit {
		r.bits |= 1
	}
	if r.edges <= firstNullBits {
		r.opening, r.opened = r.bits&(1<<r.edges-1), r.last
	}
	switch {
	case !r.gotNull:
		r.gotNull = r.bits&(1<<firstNullBits-1) == firstNull
		r.control, r.escaped = true, true
	case r.left > 0:
		r.left--
		r.odd = r.odd != bit
	case r.odd == bit:
		r.broke("sent a parity error")
	default:
		r.accept(before >> 1)
		r.control, r.odd, r.left = bit, false, 9
		if bit {
			r.left = 3
		}
	}
}

// accept acts on a character whose parity is proven. Its last bit is the lowest of payload.
func (r *receiver) accept(payload uint16) {
	c, escaped := spw.Char(bits.Reverse8(uint8(payload))), r.escaped
	if r.control {
		c = controls[payload&3]
	}
	r.escaped = c == spw.ESC
	switch {
	case escaped && c == spw.FCT:
		c = null
	case escaped && !r.control:
		c = spw.TimeCodeChar(uint8(c))
	case escaped:
		r.broke("sent an escape error")
	case c == spw.ESC:
		return
	case c == spw.FCT:
		r.credit += perFCT
		r.mostCredit = max(r.mostCredit, r.credit)
	case r.granted == 0:
		r.broke("sent an N-Char without credit")
	default:
		r.granted--
		r.chars = append(r.chars, c)
	}
	r.shown.Set(c)
}
