// Package pcapng writes strobe's captures: link type USER0, nanosecond stamps,
// and one kind byte in front of each record.
package pcapng

import (
	"io"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"github.com/strobe-sim/strobe/sim"
)

const (
	linkTypeUser0 layers.LinkType = 147
	maxRecord                     = 256 << 10 // Wireshark takes a longer one for damage, and stops
)

// A Writer does nothing more after its first error, which Err and Flush return.
type Writer struct {
	to     io.Writer
	out    *pcapgo.NgWriter
	record []byte
	err    error
}

// NewWriter returns a writer. Add its interfaces, and end with Flush.
func NewWriter(w io.Writer) *Writer { return &Writer{to: w} }

// Add makes an interface and returns its index. The protocol tells dissectors what it carries.
func (w *Writer) Add(name, protocol string) (index int) {
	intf := pcapgo.NgInterface{Name: name, Description: protocol, LinkType: linkTypeUser0, TimestampResolution: 9}
	switch {
	case w.err != nil:
	case w.out == nil:
		w.out, w.err = pcapgo.NewNgWriterInterface(w.to, intf, pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "strobe"}})
	default:
		index, w.err = w.out.AddInterface(intf)
	}
	return index
}

// Write adds a record to an interface. One that is too long is cut, and keeps its true length.
func (w *Writer) Write(index int, at sim.Time, kind byte, data []byte) {
	if w.err != nil {
		return
	}
	w.record = append(append(w.record[:0], kind), data[:min(len(data), maxRecord-1)]...)
	w.err = w.out.WritePacket(gopacket.CaptureInfo{
		Timestamp: time.Unix(0, int64(at/sim.Nanosecond)), CaptureLength: len(w.record), Length: 1 + len(data), InterfaceIndex: index,
	}, w.record)
}

// Err returns the first error so far.
func (w *Writer) Err() error { return w.err }

// Flush ends the file.
func (w *Writer) Flush() error {
	if w.out == nil {
		w.Add("none", "") // readers want at least one interface
	}
	if w.err != nil {
		return w.err
	}
	return w.out.Flush()
}
