package ffee

import (
	"slices"

	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// activity is the data packet that a link is sending, for the trace.
type activity uint8

const idle activity = 0xFF

func activityOf(h plato.Header) activity { return activity(h.Type)<<1 | activity(h.Side) }

func (a activity) String() string {
	switch kind := plato.PacketType(a >> 1); {
	case a == idle:
		return "idle"
	case kind.HasPixels():
		return kind.String() + "_" + plato.Side(a&1).String()
	default:
		return kind.String()
	}
}

// A port gives finished packets to its link in the order in which they were
// finished, however slow the link is. It hands over one at a time, so that an
// RMAP reply waits for one packet at most. A packet's pixels leave their buffer then.
type port struct {
	fee      *FEE
	end      *spw.End
	send     func(packet []byte)
	queue    []outgoing
	sequence uint16 // of the next packet with pixels

	sending *sim.Probe[activity]
	number  *sim.Probe[uint16]
	waiting *sim.Probe[uint16]
}

type outgoing struct {
	header plato.Header
	packet []byte
	from   *lane // nil for housekeeping
}

func (p *port) init(f *FEE, s *sim.Scope, link int) {
	end := f.Links[link]
	*p = port{
		fee: f, end: end, send: func(packet []byte) { end.Send(packet, spw.EOP) },
		sending: sim.NewProbe(s, "packet", idle),
		number:  sim.NewProbe(s, "sequence", uint16(0)),
		waiting: sim.NewProbe(s, "waiting", uint16(0)),
	}
	end.OnSent(func(s spw.Sent) {
		if plato.IsData(s.Data) {
			p.sending.Set(idle)
		}
		p.pump()
	})
}

func (p *port) add(h plato.Header, packet []byte, from *lane) {
	h.Seal(packet)
	p.queue = append(p.queue, outgoing{h, packet, from})
}

func (p *port) pump() {
	for len(p.queue) > 0 && p.free() {
		next := p.queue[0]
		p.queue = slices.Delete(p.queue, 0, 1)
		if next.from != nil {
			next.from.drain((len(next.packet) - plato.Overhead) / 2)
		}
		p.send(next.packet)
		p.fee.release(next.packet)
		if !p.free() {
			p.sending.Set(activityOf(next.header))
			p.number.Set(next.header.Sequence)
		}
	}
	p.waiting.Set(uint16(len(p.queue)))
}

func (p *port) free() bool {
	packets, _ := p.end.Queued()
	return packets == 0
}

// flush drops what the link has not been given.
func (p *port) flush() {
	for _, o := range p.queue {
		p.fee.release(o.packet)
	}
	p.queue, p.sequence = p.queue[:0], 0
	p.waiting.Set(0)
}
