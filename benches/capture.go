package benches

import (
	"cmp"
	"io"
	"slices"

	"github.com/strobe-sim/strobe/benches/internal/pcapng"
	"github.com/strobe-sim/strobe/sim"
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
	kind     RecordKind
	from, to int
}

type capture struct {
	sim     *sim.Sim
	taps    []*Tap
	out     *pcapng.Writer
	at      sim.Time
	records []record // of the instant at, not yet in order
	data    []byte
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
	c.data = append(c.data, data...)
	c.records = append(c.records, record{t, kind, from, len(c.data)})
}

func (c *capture) open(w io.Writer) error {
	c.out = pcapng.NewWriter(w)
	slices.SortStableFunc(c.taps, func(a, b *Tap) int { return cmp.Compare(a.name, b.name) })
	for _, t := range c.taps {
		t.index = c.out.Add(t.name, t.about)
	}
	return c.out.Err()
}

func (c *capture) flush() {
	slices.SortStableFunc(c.records, func(a, b record) int { return a.tap.index - b.tap.index })
	for _, rec := range c.records {
		c.out.Write(rec.tap.index, c.at, byte(rec.kind), c.data[rec.from:rec.to])
	}
	c.records, c.data = c.records[:0], c.data[:0]
}

func (c *capture) close() error {
	c.flush()
	return c.out.Flush()
}
