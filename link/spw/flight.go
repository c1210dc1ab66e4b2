package spw

import (
	"github.com/strobe-sim/strobe/internal/ring"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/sim"
)

// flying is a character that has been chosen, and that the far end has yet to act on.
type flying struct {
	start int64 // its first bit
	due   sim.Time
	char  Char
}

func (c flying) end() int64 { return c.start + c.char.size() }

// flight is one direction of a link, as characters. NULLs fill the gaps. The
// fast engine runs on it, and the wires can be worked out from it at any instant.
type flight struct {
	chars    ring.Queue[flying]
	landed   flying // the last one that was acted on
	from, to *port
	line     *lvds.Line
	stream   streamLimits
}

// dueCycle returns the cycle of the far end's clock that acts on the character before the given bit.
func (f *flight) dueCycle(end int64) int64 {
	proof := f.from.tx.timeOf(end + proofBits - 1).Add(f.from.link.delay)
	return f.to.clock.EdgeAfter(proof) + f.to.rx.delay
}

func (f *flight) launch(c Char, start int64) {
	f.chars.Push(flying{start, f.to.clock.Edge(f.dueCycle(start + c.size())), c})
}

// record keeps the flight up to date while the wires do the work.
func (f *flight) record(c Char, start int64, now sim.Time) {
	if c != null && f.from.link.able && !f.to.faults.pause.on {
		f.trim(now)
		f.launch(c, start)
	}
}

func (f *flight) trim(now sim.Time) {
	for f.chars.Len() != 0 && f.chars.At(0).due <= now {
		f.landed = f.chars.Pop()
	}
}

func (f *flight) forget() {
	f.chars.Clear()
	f.landed = flying{start: -1}
}

// charAt returns the character that holds a bit. Of those that have landed, it knows only the last.
func (f *flight) charAt(bit int64) flying {
	boundary := f.from.tx.n + f.from.tx.left
	if f.landed.start >= 0 && bit < f.landed.end() {
		return f.landed
	}
	for i := range f.chars.Len() {
		c := *f.chars.At(i)
		if bit < c.start {
			boundary = c.start
			break
		}
		if bit < c.end() {
			return c
		}
	}
	return flying{start: bit - (bit-boundary)&(nullBits-1), char: null}
}

// count returns how many N-Chars and FCTs are on their way.
func (f *flight) count() (nChars, fcts int) {
	for i := range f.chars.Len() {
		switch c := f.chars.At(i).char; {
		case c == FCT:
			fcts++
		case !c.isTimeCode():
			nChars++
		}
	}
	return nChars, fcts
}

// spareCredit returns what the far end has granted beyond what the sender has,
// has used or is about to get. Only if it is negative can a credit error lie ahead.
func (f *flight) spareCredit() int {
	nChars, _ := f.count()
	_, fcts := f.to.out.count()
	return f.to.in.credit - f.from.tx.credit - nChars - fctCredit*fcts
}

// arrival is the far end of a flight just before this instant.
type arrival struct {
	bit     int64  // the last that has arrived
	char    flying // the first that is not proven
	decoder decoder
	level   wires
}

// replay feeds the bits of the unproven character to a fresh decoder. It calls
// more for each bit after those, up to and including last.
func (f *flight) replay(last int64, more func(bit int64, c flying, word, odd uint16, level wires)) arrival {
	t, now := &f.from.tx, f.from.scope.Now()
	a := arrival{bit: t.rate.Cycles(now - 1 - f.from.link.delay - t.origin)}
	a.char = f.charAt(a.bit - 1)
	// Its parity bit is past and checked, so the character before does not matter.
	c := a.char
	word, odd := c.char.encode(0)
	flag := word&2 != 0
	a.decoder = decoder{phase: inPayload, control: flag, held: noChar}
	a.level = wires{flag, flag} // after an even number of bits the wires are equal
	level := a.level
	word >>= proofBits
	for bit := c.start + proofBits; bit <= max(a.bit, last); bit++ {
		if bit == c.end() {
			c = f.charAt(bit)
			word, odd = c.char.encode(odd)
		}
		level = level.after(word&1 != 0)
		word >>= 1
		if bit <= a.bit {
			a.decoder.bit(level.d)
			a.level = level
		}
		more(bit, c, word, odd, level)
	}
	if last == c.start+1 && c == a.char { // the loop had nothing to do
		more(last, c, word, odd, level)
	}
	return a
}

// agrees reports whether the far receiver is in the state that the flight says.
func (f *flight) agrees() bool {
	f.trim(f.from.scope.Now())
	rx := &f.to.rx
	a := f.replay(0, func(int64, flying, uint16, uint16, wires) {})
	i := 0
	for ; i < f.chars.Len() && f.chars.At(i).start < a.char.start; i++ {
		if c := f.chars.At(i); i >= rx.proven.Len() || *rx.proven.At(i) != (proven{c.char, f.dueCycle(c.end())}) {
			return false
		}
	}
	return i == rx.proven.Len() && a.decoder == rx.decoder && a.level == rx.seen
}

// toWires puts transmitter, cable and far receiver in the state that the edge
// engine has when the ends have acted in this instant and the wires have yet to move.
func (f *flight) toWires() {
	from, to := f.from, f.to
	t, now := &from.tx, from.scope.Now()
	last := t.rate.Cycles(now - t.origin)
	type sent struct {
		bit   int64
		level wires
	}
	var bits []sent
	var current flying
	a := f.replay(last, func(bit int64, c flying, word, odd uint16, level wires) {
		bits = append(bits, sent{bit, level})
		current, t.word, t.odd, t.level = c, word, odd, level
	})
	var dEdges, sEdges []sim.Time
	from.driven = a.level
	for _, b := range bits {
		at := t.timeOf(b.bit)
		if b.bit <= a.bit || at == now {
			continue
		}
		if b.level.d != from.driven.d {
			dEdges = append(dEdges, at)
		} else {
			sEdges = append(sEdges, at)
		}
		from.driven = b.level
	}
	to.pins.DIn.Deposit(a.level.d)
	to.pins.SIn.Deposit(a.level.s)
	f.line.Resume(int(Data), a.level.d, dEdges)
	f.line.Resume(int(Strobe), a.level.s, sEdges)

	rx := &to.rx
	rx.decoder, rx.seen = a.decoder, a.level
	rx.lastEdge = to.clock.EdgeAfter(t.timeOf(a.bit) + from.link.delay)
	rx.proven.Clear()
	for i := 0; i < f.chars.Len() && f.chars.At(i).start < a.char.start; i++ {
		c := f.chars.At(i)
		rx.proven.Push(proven{c.char, f.dueCycle(c.end())})
	}
	to.probes.rxChar.Set(f.charAt(a.char.start - 1).char)
	from.probes.txChar.Set(current.char)
	t.char, t.n, t.left = current.char, last+1, current.end()-last-1
	t.at = t.timeOf(t.n)
}
