package decode

import (
	"fmt"
	"math"
	"math/bits"
	"regexp"
	"strings"

	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

// Parity is the letter for it in a name such as 8N1.
type Parity byte

// The parities.
const (
	ParityNone  Parity = 'N'
	ParityEven  Parity = 'E'
	ParityOdd   Parity = 'O'
	ParityMark  Parity = 'M'
	ParitySpace Parity = 'S'
)

// Frame is the format of a UART character. Like a receiver, the decoder looks
// only at the first stop bit.
type Frame struct {
	Bits   int
	Parity Parity
}

var frameName = regexp.MustCompile(`^([5-9])[-/, ]*([NEOMS])[-/, ]*(1|1\.5|2)$`)

// ParseFrame reads a name such as 8N1 or 7E2.
func ParseFrame(text string) (Frame, error) {
	m := frameName.FindStringSubmatch(strings.ToUpper(strings.TrimSpace(text)))
	if m == nil {
		return Frame{}, fmt.Errorf("%q is not a frame: write 5 to 9 data bits, the parity (N, E, O, M or S) and 1, 1.5 or 2 stop bits, like 8N1", text)
	}
	return Frame{int(m[1][0] - '0'), Parity(m[2][0])}, nil
}

// stop returns the number of the stop bit, where the start bit has 0.
func (f Frame) stop() int {
	if f.Parity == ParityNone {
		return f.Bits + 1
	}
	return f.Bits + 2
}

// parityHolds takes the data bits, and the parity bit above them.
func (f Frame) parityHolds(word uint16) bool {
	odd, set := bits.OnesCount16(word)%2 == 1, word>>f.Bits != 0
	switch f.Parity {
	case ParityEven:
		return !odd
	case ParityOdd:
		return odd
	}
	return set == (f.Parity == ParityMark)
}

// UARTConfig describes a serial line.
type UARTConfig struct {
	Signal   string
	Baud     sim.Freq
	Frame    Frame
	Inverted bool // the line is low when idle
	MIP      bool // report Rosetta link packets in place of bytes
}

type uart struct {
	UARTConfig
	sink Sink

	known, high bool
	busy        bool
	start       sim.Time
	index       int // of the next bit to sample
	word        uint16
	lastEdge    sim.Time
	sureFrom    sim.Time // an earlier edge may belong to a character that began unseen
	unsure      bool

	mip *mipLink

	bytes, framing, parity int64
	edges                  int64
	shortest               sim.Time
	spanned                sim.Time // from start edges to the last edge of their characters
	spannedBits            float64
}

// UART returns a decoder that samples each bit in its middle.
func UART(cfg UARTConfig, sink Sink) Line {
	d := &uart{UARTConfig: cfg, sink: sink}
	if cfg.MIP {
		d.mip = newMIPLink(cfg.Baud.Span(int64(rosetta.GapBytes*(cfg.Frame.stop()+1))), d.emit)
	}
	return d
}

func (d *uart) Wires() []string  { return []string{d.Signal} }
func (d *uart) Name() string     { return d.Signal }
func (d *uart) Protocol() string { return rosetta.Protocol }

func (d *uart) emit(e Event) {
	e.At = d.Signal
	d.sink.Event(e)
}

func (d *uart) advance(t sim.Time) {
	for d.busy {
		middle := d.start.Add(d.Baud.Span(int64(2*d.index+1)) / 2)
		if middle >= t {
			return
		}
		d.sample(middle)
	}
	if d.mip != nil {
		d.mip.advance(t)
	}
}

func (d *uart) change(t sim.Time, levels uint64) {
	d.high = (levels != 0) != d.Inverted
	if !d.known {
		d.known, d.lastEdge = true, -sim.Forever
		d.sureFrom = t.Add(d.Baud.Span(int64(d.Frame.stop())))
		return
	}
	d.unsure = d.unsure || t < d.sureFrom
	if d.edges++; d.lastEdge != -sim.Forever && (d.shortest == 0 || t-d.lastEdge < d.shortest) {
		d.shortest = t - d.lastEdge
	}
	if d.lastEdge = t; !d.busy && !d.high {
		d.busy, d.start, d.index, d.word = true, t, 0, 0
	}
}

func (d *uart) lose(t sim.Time) {
	d.known, d.busy = false, false
	if d.mip != nil {
		d.mip.flush(t)
	}
}

func (d *uart) sample(t sim.Time) {
	switch {
	case d.index == 0 && d.high:
		d.busy = false
		d.fault(t, &d.framing, "framing", "the start bit is too short")
	case d.index == d.Frame.stop():
		d.busy = false
		d.finish(t)
	case d.high:
		d.word |= 1 << (d.index - 1)
	}
	d.index++
}

func (d *uart) finish(t sim.Time) {
	value, parityHolds := d.word&(1<<d.Frame.Bits-1), d.Frame.parityHolds(d.word)
	damaged := !d.high || !parityHolds
	d.bytes++
	if d.mip == nil {
		fields := []Field{address("value", value, 2)}
		if damaged {
			fields = append(fields, flag("damaged", true))
		}
		d.emit(Event{Time: d.start, Kind: KindByte, Fields: fields})
	} else {
		d.mip.push(t, byte(value), damaged)
	}
	switch {
	case !damaged:
		span := d.lastEdge - d.start
		d.spanned += span
		d.spannedBits += math.Round(span.Seconds() * d.Baud.Hertz())
		return
	case !d.high && d.word == 0:
		d.fault(t, &d.framing, "framing", "a break")
		return
	}
	if !parityHolds {
		d.fault(t, &d.parity, "parity", "the parity bit is wrong")
	}
	if !d.high {
		d.fault(t, &d.framing, "framing", "the stop bit is missing")
	}
}

func (d *uart) fault(t sim.Time, count *int64, cause, detail string) {
	*count++
	d.emit(Event{Time: t, Kind: KindError, Fields: []Field{word("value", cause), word("detail", detail)}})
}

func (d *uart) summary() []Field {
	fields := []Field{number("bytes", d.bytes), number("framing_errors", d.framing), number("parity_errors", d.parity)}
	if d.mip != nil {
		fields = append(fields, number("packets", d.mip.packets), number("bytes_discarded", d.mip.discarded))
	}
	// Edges can be counted in bits only if the stated rate is about right.
	if d.spannedBits > 0 && 10*(d.framing+d.parity) <= d.bytes {
		fields = append(fields, rate("bit_rate", d.spannedBits/d.spanned.Seconds()))
	}
	if d.shortest > 0 {
		fields = append(fields, duration("shortest_edge_spacing", d.shortest))
	}
	if d.unsure && d.mip == nil {
		fields = append(fields, word("note", "the line is busy where the capture begins: if that is inside a character, the first bytes are wrong"))
	}
	switch {
	case d.edges == 0:
		fields = append(fields, word("hint", "this wire never changes: check its name, and that the trace has a wire window"))
	case 10*(d.framing+d.parity) > d.bytes:
		fields = append(fields, word("hint", "many errors: compare --baud with the shortest edge spacing, and check --frame and --invert"))
	}
	return fields
}
