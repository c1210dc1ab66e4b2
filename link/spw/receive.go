package spw

import (
	"github.com/strobe-sim/strobe/internal/ring"
	"github.com/strobe-sim/strobe/sim"
)

// Flow control (5.5.4).
const (
	fctCredit = 8
	maxCredit = 56
)

const timeCountMask = 0x3f

type heldPacket struct {
	Packet
	after int64 // the count of N-Chars read at which the host has it
}

// inbox is the receive FIFO and the host's side of it.
type inbox struct {
	credit   int // granted and not yet used
	capacity int
	stalls   int // reasons for which the host does not read
	level    int
	read     int64 // N-Chars taken out while stalled
	data     []byte
	first    sim.Time
	held     ring.Queue[heldPacket]
	count    uint8 // of the last time-code
}

// wantsFCT reports whether there is room for eight more N-Chars.
func (in *inbox) wantsFCT() bool {
	return in.credit+fctCredit <= min(maxCredit, in.capacity-in.level)
}

// accept takes a character that the state machine allows. Both engines end up here.
func (p *port) accept(c Char, at sim.Time) {
	in := &p.in
	switch {
	case c.isData():
		if len(in.data) == 0 {
			in.first = at
		}
		in.data = append(in.data, byte(c))
		in.credit--
		p.stats.BytesReceived++
		if in.stalls != 0 {
			in.level++
		}
	case c == FCT:
		p.tx.credit += fctCredit
	case c.isMarker():
		in.credit--
		p.endPacket(Marker(c-eopChar), at)
	default:
		p.acceptTimeCode(uint8(c))
	}
}

func (p *port) endPacket(end Marker, at sim.Time) {
	in := &p.in
	if len(in.data) == 0 {
		in.first = at
	}
	packet := Packet{Data: in.data, End: end, First: in.first, Last: at}
	in.data = p.buffer()
	p.stats.PacketsReceived++
	p.probes.rxPackets.Set(uint32(p.stats.PacketsReceived))
	p.notify(note{kind: acceptedNote, packet: packet})
	if in.stalls == 0 {
		p.notify(note{kind: readNote, packet: packet})
		return
	}
	in.level++
	in.held.Push(heldPacket{packet, in.read + int64(in.level)})
}

// drain lets a stalled host read up to n N-Chars.
func (p *port) drain(n int) {
	in := &p.in
	n = max(min(n, in.level), 0)
	in.level -= n
	in.read += int64(n)
	for in.held.Len() != 0 && in.held.At(0).after <= in.read {
		p.notify(note{kind: readNote, packet: in.held.Pop().Packet})
	}
}

func (p *port) acceptTimeCode(code uint8) {
	tick := code == (p.in.count+1)&timeCountMask
	if code <= timeCountMask {
		p.in.count = code
		p.probes.timeCode.Set(code)
	}
	if tick {
		p.scope.LogInt("timecode", int64(code))
	}
	p.notify(note{kind: timeCodeNote, code: TimeCode{code, tick}})
}
