package spw

import (
	"github.com/strobe-sim/strobe/internal/ring"
	"github.com/strobe-sim/strobe/sim"
)

type outPacket struct {
	data []byte
	end  Marker
}

type txMode uint8

const (
	txOff txMode = iota
	txOn
	txClearStrobe
	txClearData
)

// transmitter sends bit n at origin + n periods.
type transmitter struct {
	mode   txMode
	rate   sim.Freq
	origin sim.Time
	n      int64    // the next bit; while skipping, the next character that is not yet chosen
	at     sim.Time // when that is due; while skipping, Forever if only NULLs are

	char  Char
	word  uint16
	left  int64 // bits in word
	odd   uint16
	level wires

	credit   int
	timeCode Char // or noChar
	queue    ring.Queue[outPacket]
	sent     int // bytes of the first packet
	first    sim.Time
	backlog  int // N-Chars in queue

	startRate, runRate sim.Freq
}

func (t *transmitter) timeOf(bit int64) sim.Time { return t.origin.Add(t.rate.Span(bit)) }

// choose returns the character to start now, by the priorities of 5.5.6. Both engines use it.
func (p *port) choose(at sim.Time) Char {
	t := &p.tx
	switch {
	case t.timeCode != noChar:
		c := t.timeCode
		t.timeCode = noChar
		return c
	case p.fsm.state >= Connecting && p.in.wantsFCT():
		p.in.credit += fctCredit
		return FCT
	case p.fsm.state != Run || t.credit == 0 || t.backlog == 0:
		return null
	}
	if t.sent == 0 {
		t.first = at
	}
	t.credit--
	packet := t.queue.At(0)
	if t.sent == len(packet.data) {
		return p.release(at, false).Char()
	}
	t.sent++
	t.backlog--
	p.stats.BytesSent++
	return Char(packet.data[t.sent-1])
}

// release takes the first packet off the queue.
func (p *port) release(at sim.Time, spilled bool) Marker {
	t := &p.tx
	packet := t.queue.Pop()
	if t.sent == 0 {
		t.first = at
	}
	t.backlog -= len(packet.data) + 1 - t.sent
	t.sent = 0
	kind := spilledNote
	if !spilled {
		kind = sentNote
		p.stats.PacketsSent++
		p.probes.txPackets.Set(uint32(p.stats.PacketsSent))
	}
	p.probes.txBusy.Set(t.backlog != 0)
	p.notify(note{kind: kind, packet: Packet{packet.data, packet.end, t.first, at}})
	return packet.end
}

// shift puts the next bit on the wires.
func (p *port) shift() {
	t := &p.tx
	switch t.mode {
	case txOn:
		if t.left == 0 {
			p.load()
		}
		t.level = t.level.after(t.word&1 != 0 != p.faults.flip)
		p.faults.flip = false
		t.word >>= 1
		if t.left--; t.left == 0 && p.fsm.state != Run {
			p.fsm.sentNull = p.fsm.sentNull || t.char == null
			p.fsm.sentFCT = p.fsm.sentFCT || t.char == FCT && p.fsm.state == Connecting
			p.poke()
		}
	case txClearStrobe: // never both at once (5.4.4)
		t.level.s, t.mode = false, txClearData
	case txClearData, txOff:
		t.level.d, t.mode, t.at = false, txOff, sim.Forever
		return
	}
	t.n++
	t.at = t.timeOf(t.n)
}

func (p *port) load() {
	t := &p.tx
	if p.fsm.state == Run && t.rate != t.runRate { // 5.4.10
		p.retime(t.runRate, t.at, 0)
	}
	switch forged := &p.faults.forged; {
	case forged.Len() == 0:
		t.char = p.choose(t.at)
	case p.fsm.state != Run && t.n <= 2*nullBits: // the far end locks on to a NULL and a control character's parity bit
		t.char = null
	default:
		t.char = forged.Pop()
		p.link.disturb(t.at)
	}
	t.word, t.odd = t.char.encode(t.odd)
	t.left = t.char.size()
	p.probes.txChar.Set(t.char)
	if p.link != nil {
		p.out.record(t.char, t.n, t.at)
	}
}

// retime begins a new grid of bits, with bit n as the next.
func (p *port) retime(rate sim.Freq, origin sim.Time, n int64) {
	t := &p.tx
	t.rate, t.origin, t.n = rate, origin, n
	t.at = t.timeOf(n)
	p.out.forget()
	p.link.disturb(origin)
	p.drawBitError()
}

func (p *port) startTransmitter() {
	t := &p.tx
	t.mode, t.left, t.odd, t.level = txOn, 0, 0, wires{}
	p.retime(t.startRate, p.scope.Now(), 1)
}

func (p *port) stopTransmitter() {
	t := &p.tx
	if t.mode == txOn {
		t.mode = txClearStrobe
	}
	t.credit, t.timeCode = 0, noChar
	p.probes.txChar.Set(noChar)
	if t.sent != 0 { // 5.5.8
		p.release(p.scope.Now(), true)
	}
}
