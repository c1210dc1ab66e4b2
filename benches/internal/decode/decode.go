// Package decode turns the edges of a capture into SpaceWire or UART traffic,
// and names the fields of the packets. Its line decoders share no code with the
// simulated link ends, so that each checks the other.
package decode

import (
	"errors"
	"io"

	"github.com/strobe-sim/strobe/benches/internal/decode/capture"
	"github.com/strobe-sim/strobe/sim"
)

// Kind says what an Event is.
type Kind string

// The kinds of event.
const (
	KindPacket       Kind = "packet"
	KindFragment     Kind = "fragment" // bytes of a packet whose start or end was not seen
	KindTimeCode     Kind = "timecode"
	KindError        Kind = "error"
	KindChar         Kind = "char"
	KindSimultaneous Kind = "simultaneous"
	KindByte         Kind = "byte"
	KindDiscard      Kind = "discard" // bytes that belong to no link packet
	KindFrame        Kind = "frame"
	KindSummary      Kind = "summary"
)

// An Event is one finding.
type Event struct {
	Time   sim.Time
	At     string // the wires that it was seen on
	Kind   Kind
	Data   []byte   // valid during the call that passes the event
	Broken bool     // the packet ended with EEP
	First  sim.Time // when a SpaceWire packet began
	Fields []Field
	Layer  Layer
}

// A Layer is what a higher protocol makes of an event's data.
type Layer struct {
	Protocol string
	Fields   []Field
}

// A Line decodes one direction of a link.
type Line interface {
	// Wires names the signals that it reads.
	Wires() []string
	// Name is the At of its events.
	Name() string
	// Protocol is the description of its interface in a pcapng file.
	Protocol() string
	// advance tells that the wires have stayed as they were until t.
	advance(t sim.Time)
	// change gives new levels, its first wire in bit 0.
	change(t sim.Time, high uint64)
	// lose tells that the levels are unknown from t on.
	lose(t sim.Time)
	summary() []Field
}

// A Sink takes events.
type Sink interface {
	Event(Event)
	// Err is the first failure to write; it ends the decoding.
	Err() error
}

// Run decodes a capture to its end, and sends a summary of each line to sink,
// which must be the one that the lines were made with. If the file is broken,
// all that came before the fault has been passed on, but there is no summary.
func Run(f *capture.File, sink Sink, lines ...Line) error {
	type view struct {
		shift      int
		mask, high uint64
		known      bool
	}
	var wires []string
	views := make([]view, len(lines))
	for i, l := range lines {
		views[i] = view{shift: len(wires), mask: 1<<len(l.Wires()) - 1}
		wires = append(wires, l.Wires()...)
	}
	if err := f.Follow(wires...); err != nil {
		return err
	}
	var s capture.Sample
	for sink.Err() == nil {
		next, err := f.Next()
		if err != nil {
			return finish(lines, sink, s.Time, f.End(), err)
		}
		s = next
		for _, l := range lines {
			l.advance(s.Time)
		}
		for i, l := range lines {
			v := &views[i]
			high, known := s.High>>v.shift&v.mask, s.Known>>v.shift&v.mask == v.mask
			if known && (!v.known || high != v.high) {
				l.change(s.Time, high)
			} else if v.known && !known {
				l.lose(s.Time)
			}
			v.high, v.known = high, known
		}
	}
	return sink.Err()
}

func finish(lines []Line, sink Sink, last, end sim.Time, err error) error {
	whole := errors.Is(err, io.EOF)
	if !whole {
		end = last // a silence at the place of the damage means nothing
	}
	for _, l := range lines {
		l.advance(end)
	}
	for _, l := range lines {
		l.lose(end)
	}
	if !whole {
		return err
	}
	for _, l := range lines {
		sink.Event(Event{Time: end, At: l.Name(), Kind: KindSummary, Fields: l.summary()})
	}
	return sink.Err()
}
