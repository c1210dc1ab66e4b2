package decode

import (
	"slices"

	"github.com/strobe-sim/strobe/sim"
)

// A receiver finds the characters by the first NULL, which is safe only where a
// transmitter starts: in mid-stream, data holds that pattern every 30 bytes or
// so. There the decoder tries all ten boundaries, and lets parity decide.

const (
	nullPattern = "01110100"
	longestChar = 10
	confirm     = 12 // characters that must follow a chosen boundary with good parity
	huntStep    = 64 // bits between attempts
	huntLimit   = 4096
)

type bit struct {
	at  sim.Time
	one bool
}

type stream []bit

type hunt struct {
	bits  stream
	fresh bool // they follow a silence
	late  bool // they follow bits that could not be read
}

// nullAt looks for a NULL and then the parity bit of a control character, as a
// receiver does, or the start of a data character.
func (s stream) nullAt(i int) bool {
	for k, c := range []byte(nullPattern) {
		if i+k >= len(s) || s[i+k].one != (c == '1') {
			return false
		}
	}
	after := s[i+len(nullPattern):]
	return len(after) > 0 && !after[0].one || len(after) > 1 && !after[1].one
}

// idleNull returns where the first whole NULL begins if s looks like an idle
// link, or -1. It takes two NULLs in a row; at the very start, the end of one and a whole one will do.
func (s stream) idleNull(atStart bool) int {
	for i := range min(len(nullPattern), len(s)) {
		tail := atStart
		for k, b := range s[:i] {
			tail = tail && b.one == (nullPattern[len(nullPattern)-i+k] == '1')
		}
		if s.nullAt(i) && (tail || s.nullAt(i+len(nullPattern))) {
			return i
		}
	}
	return -1
}

type verdict uint8

const (
	good verdict = iota
	bad
	pending
)

// step checks the character that begins at i, and returns where the next does.
func (s stream) step(i int) (int, verdict) {
	next := i + longestChar
	if i+1 < len(s) && s[i+1].one {
		next = i + 4
	}
	if next+2 > len(s) {
		return i, pending
	}
	odd := false
	for _, b := range s[i+2 : next+2] {
		odd = odd != b.one
	}
	if !odd {
		return i, bad
	}
	return next, good
}

// boundary returns the first place on which all readings with good parity agree.
func (s stream) boundary() (int, verdict) {
	readings := make([]int, longestChar) // in rising order
	for i := range readings {
		readings[i] = i
	}
	for len(readings) > 1 {
		next, v := s.step(readings[0])
		if v == pending {
			return 0, pending
		}
		readings = readings[1:]
		if at, merged := slices.BinarySearch(readings, next); v == good && !merged {
			readings = slices.Insert(readings, at, next)
		}
	}
	// Swapped wires turn NULLs into EOP and EEP by turns, with good parity.
	onlyMarkers := true
	for i, n := readings[0], 0; n < confirm; n++ {
		next, v := s.step(i)
		if v != good {
			return 0, v
		}
		onlyMarkers, i = onlyMarkers && s[i+1].one && s[i+2].one != s[i+3].one, next
	}
	if onlyMarkers {
		return 0, bad
	}
	return readings[0], good
}

// reaches reports whether the reading that begins at from has good parity up to to.
func (s stream) reaches(from, to int) bool {
	for v := good; from < to && v == good; {
		from, v = s.step(from)
	}
	return from >= to
}

func (d *spaceWire) search(b bit) {
	h := &d.hunt
	h.bits = append(h.bits, b)
	switch n := len(h.bits); {
	case h.fresh && n <= longestChar && h.bits.nullAt(0):
		d.stats.startUp(h.bits[8].at - h.bits[0].at)
		d.lock(0, originSeen)
	case n%huntStep == 0:
		d.attempt(n >= huntLimit)
	}
}

// settle decides with the bits at hand, since no more will follow on from them.
func (d *spaceWire) settle() {
	for len(d.hunt.bits) > 0 {
		d.attempt(true)
	}
	d.hunt.late = false
}

// attempt uses or drops some of the bits, unless it may wait for more.
func (d *spaceWire) attempt(now bool) {
	s := d.hunt.bits
	at, v := s.boundary()
	null := s.idleNull(!d.hunt.late)
	switch {
	case v == pending && !now:
	case null >= 0 && (v != good || s.reaches(null, at)):
		d.lock(null, originIdle)
	case v == good:
		d.lock(at, originUnknown)
	default:
		drop := min(8, len(s))
		if len(s) >= huntLimit {
			drop = len(s) / 2
		}
		d.stats.undecoded += int64(drop)
		d.hunt = hunt{bits: s[drop:], late: true}
		if !now && len(s)-drop >= huntStep {
			d.attempt(false)
		}
	}
}

// lock decodes the bits that were held, from a character's start.
func (d *spaceWire) lock(from int, o origin) {
	held := d.hunt.bits[from:]
	d.stats.undecoded += int64(from)
	d.hunt, d.locked, d.origin = hunt{}, true, o
	d.current, d.unproven, d.escaped, d.discard = char{}, char{}, false, o == originUnknown
	for _, b := range held {
		d.take(b)
	}
}
