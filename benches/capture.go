package benches

import (
	"cmp"
	"io"
	"slices"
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

// RecordKind is the first byte of a record in packets.pcapng.
type RecordKind uint8

// The kinds of record.
const (
	RecordPacket   RecordKind = iota // a whole packet
	RecordBroken                     // a packet that ended with EEP
	RecordTimeCode                   // a time-code, valid or not
)

// A Tap is one direction of a link in packets.pcapng.
type Tap struct {
	capture *capture
	name    string
	about   string
	index   int
}

type record struct {
	tap      *Tap
	from, to int
}

type capture struct {
	sim     *sim.Sim
	taps    []*Tap
	out     *pcapgo.NgWriter
	at      sim.Time
	records []record // of the instant at, not yet in order
	data    []byte
	err     error
}

// Tap adds an interface to packets.pcapng, named after the sending end. The
// protocol, such as "spacewire", is its description, and tells dissectors what it carries.
func (r *Run) Tap(sender, protocol string) *Tap {
	t := &Tap{capture: &r.capture, name: sender, about: protocol}
	r.capture.taps = append(r.capture.taps, t)
	return t
}

// Record adds what the far end has just received.
func (t *Tap) Record(kind RecordKind, data []byte) {
	c := t.capture
	if c.out == nil {
		return
	}
	if now := c.sim.Now(); now != c.at {
		c.flush()
		c.at = now
	}
	from := len(c.data)
	c.data = append(append(c.data, byte(kind)), data...)
	c.records = append(c.records, record{t, from, len(c.data)})
}

func (c *capture) open(w io.Writer) error {
	taps := c.taps
	if len(taps) == 0 {
		taps = []*Tap{{name: "none"}} // readers want at least one interface
	}
	slices.SortStableFunc(taps, func(a, b *Tap) int { return cmp.Compare(a.name, b.name) })
	for i, t := range taps {
		t.index = i
		intf := pcapgo.NgInterface{Name: t.name, Description: t.about, LinkType: linkTypeUser0, TimestampResolution: 9}
		var err error
		if i == 0 {
			c.out, err = pcapgo.NewNgWriterInterface(w, intf, pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "strobe"}})
		} else {
			_, err = c.out.AddInterface(intf)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *capture) flush() {
	slices.SortStableFunc(c.records, func(a, b record) int { return a.tap.index - b.tap.index })
	for _, rec := range c.records {
		size := rec.to - rec.from
		kept := min(size, maxRecord)
		c.err = cmp.Or(c.err, c.out.WritePacket(gopacket.CaptureInfo{
			Timestamp: time.Unix(0, int64(c.at/sim.Nanosecond)), CaptureLength: kept, Length: size, InterfaceIndex: rec.tap.index,
		}, c.data[rec.from:][:kept]))
	}
	c.records, c.data = c.records[:0], c.data[:0]
}

func (c *capture) close() error {
	c.flush()
	return cmp.Or(c.err, c.out.Flush())
}
