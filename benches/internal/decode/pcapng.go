package decode

import (
	"cmp"
	"io"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/internal/pcapng"
	"github.com/strobe-sim/strobe/sim"
)

// Recorder is a Sink that writes pcapng as a run does, and passes all events on.
type Recorder struct {
	next       Sink
	out        *pcapng.Writer
	interfaces map[string]int
	records    int
	origin     sim.Time
}

// NewRecorder returns a recorder. Give it its interfaces with Add, and end with Flush.
func NewRecorder(w io.Writer, next Sink) *Recorder {
	return &Recorder{next: next, out: pcapng.NewWriter(w), interfaces: map[string]int{}}
}

// Add makes an interface for the events that have this name as their At.
func (r *Recorder) Add(name, protocol string) { r.interfaces[name] = r.out.Add(name, protocol) }

// Event implements Sink.
func (r *Recorder) Event(e Event) {
	r.next.Event(e)
	kind := benches.RecordPacket
	switch {
	case e.Kind == KindTimeCode:
		kind = benches.RecordTimeCode
	case e.Kind != KindPacket && e.Kind != KindDiscard && e.Kind != KindFrame:
		return
	case e.Broken:
		kind = benches.RecordBroken
	}
	// The format has no negative times, which a capture has before its trigger.
	if r.records++; r.records == 1 && e.Time < 0 {
		r.origin = (e.Time/sim.Second - 2) * sim.Second
	}
	r.out.Write(r.interfaces[e.At], max(e.Time-r.origin, 0), byte(kind), e.Data)
}

// Records returns how many have been written.
func (r *Recorder) Records() int { return r.records }

// Err implements Sink.
func (r *Recorder) Err() error { return cmp.Or(r.out.Err(), r.next.Err()) }

// Flush ends the file.
func (r *Recorder) Flush() error { return r.out.Flush() }
