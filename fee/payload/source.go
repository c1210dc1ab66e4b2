package payload

import (
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// TagModulus is where the count in the Tag of the built-in test data wraps.
// After the header, byte i of a packet is the low byte of Tag + i.
const TagModulus = 0x8000

// pattern makes the test data of one source.
type pattern struct {
	tag    uint16
	ramp   []byte
	packet []byte
}

func (t *pattern) reset(size int) {
	t.tag, t.ramp, t.packet = 0, make([]byte, size+256), make([]byte, size)
	for i := range t.ramp {
		t.ramp[i] = byte(i)
	}
}

func (t *pattern) fill(h mmo.DataHeader) []byte {
	copy(t.packet, t.ramp[t.tag%256:])
	h.Tag = t.tag
	h.Put(t.packet)
	return t.packet
}

func (t *pattern) advance() { t.tag = (t.tag + 1) % TagModulus }

// source fills the mission data buffer when there is no Instrument.
type source struct {
	pattern
	timer *sim.Timer
	next  sim.Time
}

// The shortest time between packets, however fast the Sun pulses come.
const minStep = 50 * sim.Microsecond

func (p *Payload) startSource() {
	if p.icd.Schedule.N != 0 && p.inst == nil {
		p.source.reset(p.icd.Schedule.L)
		p.source.next = p.scope.Now().Add(p.step()/2 + p.icd.Source.Offset%p.step())
		p.source.timer.At(p.source.next)
	}
}

func (p *Payload) step() sim.Time {
	if n := p.icd.Source.PerSpin; n != 0 {
		return max(p.clock.spin/sim.Time(n), minStep)
	}
	return p.icd.Source.Period
}

func (p *Payload) nextPacket() []byte {
	return p.source.fill(p.stampAt(p.source.next))
}

// produce writes a packet in the middle of each sector of the spin. A Sun
// pulse moves the packet after the next, so the next one's time is always known.
func (p *Payload) produce() {
	s, step := &p.source, p.step()
	if p.Mode() == Observing {
		p.Publish(p.nextPacket())
		s.advance()
	}
	if p.icd.Source.PerSpin == 0 {
		s.next = s.next.Add(step)
	} else {
		origin := p.clock.pulseAt.Add(p.icd.Source.Offset % step)
		s.next = origin.Add((s.next-origin+step)/step*step + step/2)
	}
	s.timer.At(s.next)
}

// streamWrite is unverified, unacknowledged and incrementing (5.4.0-1).
const streamWrite = rmap.Write &^ rmap.FlagReply

// A stream drops a packet when this many wait for the link already.
const streamBacklog = 4

type stream struct {
	mmo.Stream
	pattern
	timer *sim.Timer
	out   []byte
}

func (p *Payload) addStream(cfg mmo.Stream) {
	st := &stream{Stream: cfg}
	st.timer = p.scope.NewTimer(func() {
		st.timer.After(st.Period)
		if p.Mode() == Observing {
			p.push(st)
			st.advance()
		}
	})
	p.streams = append(p.streams, st)
}

func (st *stream) start() {
	if st.Period != 0 {
		st.reset(st.L)
		st.timer.After(st.Period)
	}
}

func (p *Payload) push(st *stream) {
	if queued, _ := p.end.Queued(); !p.linked || queued >= streamBacklog {
		count(p.lost)
		return
	}
	c := rmap.Command{
		Target: mmo.MDPAddress, Instruction: streamWrite, Initiator: p.icd.Node.Address(),
		Transaction: st.tag, Address: st.Address(), Data: st.fill(p.Stamp()),
	}
	st.out = c.Append(st.out[:0])
	p.end.Send(st.out, spw.EOP)
}
