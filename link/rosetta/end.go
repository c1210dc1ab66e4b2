package rosetta

import (
	"encoding/hex"

	"github.com/strobe-sim/strobe/sim"
)

// Period is the time from one AQP, the PIU's start pulse, to the next (2.1).
const Period = 32 * sim.Second

// An End sends and receives link packets over a [Line]. Any process may call
// its methods. It logs the events "discard" and "link_reset", and its probe
// "packet" names the type last received until the line falls silent.
type End struct {
	scope   *sim.Scope
	line    Line
	framer  Framer
	gap     *sim.Timer
	packet  *sim.Probe[Type]
	off     bool
	out     [PacketSize]byte
	sent    []func(Packet)
	got     []func(Packet)
	dropped []func([]byte)
}

// NewEnd returns a powered end.
func NewEnd(s *sim.Scope, line Line) *End {
	e := &End{scope: s, line: line, packet: sim.NewProbe(s, "packet", TypeNone)}
	e.gap = s.NewTimer(e.flush)
	e.framer.OnPacket = func(p Packet) {
		e.packet.Set(p.Type)
		for _, fn := range e.got {
			fn(p)
		}
	}
	e.framer.OnDiscard = func(data []byte) {
		s.Log("discard", hex.EncodeToString(data))
		for _, fn := range e.dropped {
			fn(data)
		}
	}
	line.OnSymbol(e.receive)
	return e
}

// Send queues a packet, unless the end is unpowered.
func (e *End) Send(p Packet) {
	if e.off {
		return
	}
	e.out = p.Bytes()
	e.line.Send(e.out[:])
	for _, fn := range e.sent {
		fn(p)
	}
}

// Reset makes both ends drop what they hold of a packet (8.1).
func (e *End) Reset() {
	if !e.off {
		e.flush()
		e.line.SendReset()
	}
}

// SetPowered switches the end on or off. Off, it stops sending and hears nothing.
func (e *End) SetPowered(on bool) {
	if e.off = !on; e.off {
		e.line.Abort()
		e.flush()
	}
}

// Idle fires when all that was queued has left.
func (e *End) Idle() *sim.Event { return e.line.Idle() }

// OnSend calls fn with each packet when it is queued.
func (e *End) OnSend(fn func(Packet)) { e.sent = append(e.sent, fn) }

// OnPacket calls fn with each packet when its trailer has been received.
func (e *End) OnPacket(fn func(Packet)) { e.got = append(e.got, fn) }

// OnDiscard calls fn with received bytes that belong to no packet. They are valid during the call.
func (e *End) OnDiscard(fn func([]byte)) { e.dropped = append(e.dropped, fn) }

func (e *End) receive(symbol Symbol, b byte) {
	if e.off {
		return
	}
	e.gap.After(GapBytes * e.line.ByteTime())
	switch symbol {
	case SymbolByte:
		e.framer.Push(b)
	case SymbolDamaged:
		e.framer.PushDamaged(b)
	case SymbolReset:
		e.flush()
		e.scope.Log("link_reset", "received")
	}
}

func (e *End) flush() {
	e.framer.Flush()
	e.packet.Set(TypeNone)
}
