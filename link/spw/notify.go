package spw

import "github.com/strobe-sim/strobe/sim"

// A Packet is what an end received. Data is valid only during the callback.
type Packet struct {
	Data        []byte
	End         Marker
	First, Last sim.Time // when the receiver accepted the first N-Char and the marker
}

// Sent is a packet that has left the queue. Data is valid only during the callback.
type Sent struct {
	Data        []byte
	End         Marker
	First, Last sim.Time // when its first N-Char and its marker began on the wire
	Spilled     bool     // the link went down or was reset, and the rest was discarded at Last
}

// A TimeCode is a received broadcast code.
type TimeCode struct {
	Code uint8 // the count, below two flag bits
	Tick bool  // the flags are 0, and the count is one more than the last
}

type noteKind uint8

const (
	acceptedNote noteKind = iota
	readNote
	sentNote
	spilledNote
	timeCodeNote
	stateNote
	errorNote
)

// note is a callback that is due. Notes wait for the next delta cycle, so that
// the host sees the same order whoever brought the link up to date.
type note struct {
	packet Packet
	kind   noteKind
	state  State
	err    Error
	code   TimeCode
}

// Buffers beyond this are left to the garbage collector.
const maxSpareBuffers = 64

type host struct {
	notes   []note
	timer   *sim.Timer
	changed *sim.Event
	spare   [][]byte
	stopped bool // by SetReading

	monitors, readers       []func(Packet)
	senders, sentMonitors   []func(Sent)
	timeCodes, timeMonitors []func(TimeCode)
	states                  []func(State)
	errors                  []func(Error)
}

func (h *host) init(p *port) {
	h.timer = p.scope.NewTimer(h.deliver)
	h.changed = p.scope.NewEvent()
}

func (p *port) buffer() []byte {
	h := &p.host
	if len(h.spare) == 0 {
		return nil
	}
	b := h.spare[len(h.spare)-1]
	h.spare = h.spare[:len(h.spare)-1]
	return b
}

func (p *port) notify(n note) {
	h := &p.host
	if len(h.notes) == 0 {
		h.timer.At(p.scope.Now())
	}
	h.notes = append(h.notes, n)
}

func (h *host) deliver() {
	for i := 0; i < len(h.notes); i++ { // a callback may add more
		n := h.notes[i]
		switch n.kind {
		case acceptedNote:
			call(h.monitors, n.packet)
		case readNote:
			call(h.readers, n.packet)
			h.recycle(n.packet.Data)
		case sentNote, spilledNote:
			sent := Sent{n.packet.Data, n.packet.End, n.packet.First, n.packet.Last, n.kind == spilledNote}
			call(h.sentMonitors, sent)
			call(h.senders, sent)
			h.recycle(n.packet.Data)
		case timeCodeNote:
			call(h.timeMonitors, n.code)
			call(h.timeCodes, n.code)
		case stateNote:
			call(h.states, n.state)
			h.changed.Notify()
		case errorNote:
			call(h.errors, n.err)
		}
	}
	h.notes = h.notes[:0]
}

func (h *host) recycle(b []byte) {
	if cap(b) != 0 && len(h.spare) < maxSpareBuffers {
		h.spare = append(h.spare, b[:0])
	}
}

func call[T any](callbacks []func(T), v T) {
	for _, fn := range callbacks {
		fn(v)
	}
}
