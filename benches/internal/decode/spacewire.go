package decode

import (
	"fmt"
	"math/bits"

	"github.com/strobe-sim/strobe/sim"
)

// Disconnect is the standard's nominal disconnect time-out.
const Disconnect = 850 * sim.Nanosecond

const (
	errorReset = 6400 * sim.Nanosecond // how long a receiver is off after an error
	maxPacket  = 17 << 20              // bytes held; above the largest RMAP packet
)

// Control codes, with the first bit on the wire in bit 0.
const (
	codeFCT = 0b00
	codeEOP = 0b10
	codeEEP = 0b01
	codeESC = 0b11
)

// SpaceWireConfig describes one direction of a link.
type SpaceWireConfig struct {
	Data, Strobe string // signals
	Disconnect   sim.Time
	Chars        bool // report every character too
}

// origin tells how much is known of the start of the open packet.
type origin uint8

const (
	originSeen    origin = iota
	originIdle           // decoding began on NULLs, which may also fall inside a packet
	originUnknown        // decoding began among other characters
)

// A char is a character as far as it has come.
type char struct {
	start   sim.Time
	count   int // bits, with parity and flag
	parity  bool
	control bool
	payload uint8
}

type spaceWire struct {
	SpaceWireConfig
	sink Sink

	known     bool
	levels    uint64
	lastEdge  sim.Time // or when the levels became known
	armed     bool     // an edge has come since the last error
	deafUntil sim.Time

	hunt     hunt
	locked   bool
	current  char
	unproven char // complete, but its parity bit comes with the next
	escaped  bool
	escapeAt sim.Time
	discard  bool // the next character is only read to see whether it is ESC

	packet []byte
	first  sim.Time
	origin origin

	stats linkStats
}

// SpaceWire returns a passive decoder. Like a receiver, it believes a character
// only when the parity bit after it has come, and after an error it ends the
// open packet with EEP and ignores the wires for 6.4 µs.
func SpaceWire(cfg SpaceWireConfig, sink Sink) Line {
	return &spaceWire{SpaceWireConfig: cfg, sink: sink, deafUntil: -sim.Forever}
}

func (d *spaceWire) Wires() []string  { return []string{d.Data, d.Strobe} }
func (d *spaceWire) Name() string     { return d.Data }
func (d *spaceWire) Protocol() string { return "spacewire" }

func (d *spaceWire) emit(e Event) {
	e.At = d.Data
	d.sink.Event(e)
}

func (d *spaceWire) advance(t sim.Time) {
	if d.armed && t-d.lastEdge > d.Disconnect {
		if d.settle(); d.armed {
			d.fail(d.lastEdge+d.Disconnect, "disconnect")
		}
	}
}

func (d *spaceWire) change(t sim.Time, levels uint64) {
	changed := d.levels ^ levels
	d.levels = levels
	switch {
	case !d.known:
		d.known, d.lastEdge = true, t
	case changed == 0b11: // no receiver takes a bit from this
		d.settle()
		d.stats.simultaneous++
		d.emit(Event{Time: t, Kind: KindSimultaneous})
	default:
		b := bit{t, levels&1 != 0}
		quiet := t-d.lastEdge > d.Disconnect
		d.stats.edge(t, quiet, levels)
		if d.lastEdge = t; quiet {
			d.hunt.fresh = true
		}
		d.take(b)
	}
}

func (d *spaceWire) lose(t sim.Time) {
	d.settle()
	d.fragment(t)
	d.known, d.armed, d.locked, d.hunt.fresh = false, false, false, false
	d.stats.interrupt(t)
}

func (d *spaceWire) take(b bit) {
	if b.at < d.deafUntil {
		d.hunt.fresh = false
		d.stats.undecoded++
		return
	}
	d.armed = true
	if d.locked {
		d.shift(b)
	} else {
		d.search(b)
	}
}

func (d *spaceWire) shift(b bit) {
	c := &d.current
	switch c.count++; c.count {
	case 1:
		c.start, c.parity = b.at, b.one
	case 2:
		c.control = b.one
		if d.unproven.count == 0 {
			return
		}
		if odd := bits.OnesCount8(d.unproven.payload)%2 == 1; odd != c.parity == c.control {
			d.fail(b.at, "parity")
			return
		}
		d.accept(b.at, d.unproven)
	default:
		if b.one {
			c.payload |= 1 << (c.count - 3)
		}
		if c.count == 10 || c.control && c.count == 4 {
			d.unproven, *c = *c, char{}
		}
	}
}

// accept takes a character that was proven at t.
func (d *spaceWire) accept(t sim.Time, c char) {
	escaped, discard := d.escaped, d.discard
	d.escaped, d.discard = false, false
	switch {
	case c.control && c.payload == codeESC && !escaped:
		d.escaped, d.escapeAt = true, c.start
	case discard:
	case escaped && !c.control:
		d.stats.timeCodes++
		d.emit(Event{Time: t, Kind: KindTimeCode, Data: []byte{c.payload},
			Fields: []Field{number("value", c.payload&0x3f), number("flags", c.payload>>6)}})
	case escaped && c.payload == codeFCT:
		d.stats.nulls++
		d.show(t, d.escapeAt, "NULL")
		if d.origin == originUnknown && len(d.packet) == 0 {
			d.origin = originIdle
		}
	case escaped:
		d.fail(t, "escape")
	case !c.control:
		d.data(t, c)
	case c.payload == codeFCT:
		d.stats.fcts++
		d.show(t, c.start, "FCT")
	default:
		d.stats.nchars++
		d.show(t, c.start, marker(c.payload == codeEEP))
		if len(d.packet) == 0 {
			d.first = c.start
		}
		d.endPacket(t, c.payload == codeEEP)
	}
}

func marker(broken bool) string {
	if broken {
		return "EEP"
	}
	return "EOP"
}

func (d *spaceWire) show(t, start sim.Time, name string) {
	if d.Chars {
		d.emit(Event{Time: t, Kind: KindChar, Fields: []Field{word("value", name), duration("first", start)}})
	}
}

func (d *spaceWire) data(t sim.Time, c char) {
	d.stats.nchars++
	if d.Chars {
		d.show(t, c.start, fmt.Sprintf("0x%02x", c.payload))
	}
	if len(d.packet) == maxPacket {
		d.fragment(t)
		d.origin = originUnknown
	}
	if len(d.packet) == 0 {
		d.first = c.start
	}
	d.packet = append(d.packet, c.payload)
}

func (d *spaceWire) endPacket(t sim.Time, broken bool) {
	e := Event{Time: t, Kind: KindPacket, Data: d.packet, Broken: broken, First: d.first,
		Fields: []Field{word("end", marker(broken)), number("length", len(d.packet)), duration("first", d.first)}}
	if d.origin == originUnknown {
		e.Kind = KindFragment
		d.stats.fragments++
	} else {
		e.Layer = nameFields(d.packet)
		d.stats.packets++
	}
	if d.origin == originIdle {
		e.Fields = append(e.Fields, flag("may_begin_earlier", true))
	}
	d.emit(e)
	d.packet, d.origin = d.packet[:0], originSeen
}

// fragment gives up the open packet, whose end will not be seen.
func (d *spaceWire) fragment(t sim.Time) {
	if len(d.packet) > 0 {
		d.stats.fragments++
		d.emit(Event{Time: t, Kind: KindFragment, Data: d.packet, First: d.first,
			Fields: []Field{number("length", len(d.packet)), duration("first", d.first)}})
	}
	d.packet = d.packet[:0]
}

func (d *spaceWire) fail(t sim.Time, cause string) {
	d.stats.errors++
	d.emit(Event{Time: t, Kind: KindError, Fields: []Field{word("value", cause)}})
	if len(d.packet) > 0 {
		d.endPacket(t, true)
	}
	d.armed, d.locked, d.hunt.fresh, d.deafUntil = false, false, false, t.Add(errorReset)
}
