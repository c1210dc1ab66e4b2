package decode

import (
	"cmp"
	"io"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/sim"
)

const (
	linkTypeUser0 layers.LinkType = 147
	longestRecord                 = 256 << 10 // Wireshark takes a longer one for damage
)

// Recorder is a Sink that writes pcapng as a run does, and passes all events on.
type Recorder struct {
	next       Sink
	w          io.Writer
	out        *pcapgo.NgWriter
	interfaces map[string]int
	records    int
	origin     sim.Time
	record     []byte
	err        error
}

// NewRecorder returns a recorder. Give it its interfaces with Add, and end with Flush.
func NewRecorder(w io.Writer, next Sink) *Recorder {
	return &Recorder{next: next, w: w, interfaces: map[string]int{}}
}

// Add makes an interface for the events that have this name as their At.
func (r *Recorder) Add(name, protocol string) {
	intf := pcapgo.NgInterface{Name: name, Description: protocol, LinkType: linkTypeUser0, TimestampResolution: 9}
	var err error
	if r.out == nil {
		r.out, err = pcapgo.NewNgWriterInterface(r.w, intf, pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "strobe"}})
	} else {
		r.interfaces[name], err = r.out.AddInterface(intf)
	}
	r.err = cmp.Or(r.err, err)
}

// Event implements Sink.
func (r *Recorder) Event(e Event) {
	r.next.Event(e)
	kind := benches.RecordPacket
	switch {
	case r.err != nil:
		return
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
	r.record = append(append(r.record[:0], byte(kind)), e.Data[:min(len(e.Data), longestRecord-1)]...)
	r.err = r.out.WritePacket(gopacket.CaptureInfo{
		Timestamp:     time.Unix(0, int64(max(e.Time-r.origin, 0)/sim.Nanosecond)),
		CaptureLength: len(r.record), Length: 1 + len(e.Data), InterfaceIndex: r.interfaces[e.At],
	}, r.record)
}

// Records returns how many have been written.
func (r *Recorder) Records() int { return r.records }

// Err implements Sink.
func (r *Recorder) Err() error { return cmp.Or(r.err, r.next.Err()) }

// Flush ends the file.
func (r *Recorder) Flush() error {
	if r.err != nil {
		return r.err
	}
	return r.out.Flush()
}
