// Package replay drives a simulated SpaceWire end from a recorded trace.
package replay

import (
	"bytes"
	"errors"
	"io"

	"github.com/strobe-sim/strobe/benches/internal/decode"
	"github.com/strobe-sim/strobe/benches/internal/decode/capture"
	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// MaxEdges is the longest trace. It is held in memory, so that a broken file is refused before the run.
const MaxEdges = 20_000_000

// Trace is one direction of a link.
type Trace struct {
	Origin sim.Time // the capture's time at the start of the run: 0, unless it has negative times
	End    sim.Time
	Gap    sim.Time // when the levels first became unknown, or sim.Forever
	times  []sim.Time
	levels []uint8 // Data in bit 0, Strobe in bit 1
}

// Load reads the wires to the end of a capture. An unknown level counts as the last known one.
func Load(f *capture.File, data, strobe string) (*Trace, error) {
	if err := f.Follow(data, strobe); err != nil {
		return nil, err
	}
	t := &Trace{Gap: sim.Forever}
	var levels, known uint64
	for {
		s, err := f.Next()
		switch {
		case errors.Is(err, io.EOF):
			t.End = f.End() - t.Origin
			return t, nil
		case err != nil:
			return nil, err
		case len(t.times) == MaxEdges:
			return nil, textfile.Errorf(f.Name, 0, "more than the limit of %d edges: replay a shorter capture", MaxEdges)
		}
		t.Origin = min(t.Origin, s.Time)
		if known&^s.Known != 0 {
			t.Gap = min(t.Gap, s.Time-t.Origin)
		}
		levels, known = levels&^s.Known|s.High, s.Known
		t.times, t.levels = append(t.times, s.Time-t.Origin), append(t.levels, uint8(levels))
	}
}

// Drive plays the trace on two wires.
func (t *Trace) Drive(s *sim.Scope, data, strobe *sim.Signal[bool]) {
	next := 0
	var timer *sim.Timer
	timer = s.NewTimer(func() {
		data.Set(t.levels[next]&1 != 0)
		strobe.Set(t.levels[next]&2 != 0)
		if next++; next < len(t.times) {
			timer.At(t.times[next])
		}
	})
	if len(t.times) > 0 {
		timer.At(t.times[0])
	}
}

// Answers are the packets that the real end sent. The recording holds the FCTs
// for them, so an end that stayed silent would be given too much credit.
type Answers struct {
	packets []answer
	size    int
}

type answer struct {
	first sim.Time
	data  []byte
	end   spw.Marker
}

// LoadAnswers decodes the other direction of a capture.
func LoadAnswers(f *capture.File, data, strobe string, disconnect sim.Time) (*Answers, error) {
	a := new(Answers)
	err := decode.Run(f, a, decode.SpaceWire(decode.SpaceWireConfig{Data: data, Strobe: strobe, Disconnect: disconnect}, a))
	return a, err
}

// Event implements decode.Sink.
func (a *Answers) Event(e decode.Event) {
	if e.Kind != decode.KindPacket && e.Kind != decode.KindFragment {
		return
	}
	end := spw.EOP
	if e.Broken {
		end = spw.EEP
	}
	a.packets = append(a.packets, answer{e.First, bytes.Clone(e.Data), end})
	a.size += 10*len(e.Data) + 4
}

// Err implements decode.Sink.
func (a *Answers) Err() error {
	if a.size > MaxEdges {
		return errors.New("the answers are longer than the limit of a replay: use a shorter capture")
	}
	return nil
}

// Send queues each packet on e a character before it began in the capture. The trace gives the origin of time.
func (a *Answers) Send(s *sim.Scope, e *spw.End, t *Trace) {
	lead := e.Config().Rate.Span(10)
	s.Serve("answers", func(p *sim.Proc) {
		for _, packet := range a.packets {
			p.SleepUntil(packet.first - t.Origin - lead)
			e.Send(packet.data, packet.end)
		}
	})
}
