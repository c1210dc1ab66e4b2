package ffee

import (
	"encoding/binary"
	"math"

	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/sim"
)

// A lane is the buffer and the packet builder of one side. If a wanted pixel
// finds the buffer full, the packet that it belongs to is given up whole. Its
// sequence number is used all the same, so that the DPU sees the gap and no pixel slips.
type lane struct {
	channel *channel
	scope   *sim.Scope
	side    plato.Side

	wanted      *selection // nil between read-outs
	size, depth int        // pixels of a packet and of the buffer
	run         int        // the first that is not used up
	from, to    int        // the wanted pixels of the packet being built
	taken       int        // wanted pixels so far
	packet      []byte     // nil once it is given up
	held        int        // pixels of finished packets
	due         int        // the next pixel clock at which something shows

	highWater       int
	overflows, lost int64

	overflow, keep *sim.Probe[bool]
	pixel          *sim.Probe[uint16]
	level          *sim.Probe[uint32]
	scratch        [2]byte
}

func (l *lane) init(c *channel, name string, side plato.Side) {
	s := c.scope // the viewer shows only the last part of a path, so the side is in each name
	*l = lane{
		channel: c, scope: s.Child(name), side: side, due: math.MaxInt,
		overflow: sim.NewProbe(s, name+"_overflow", false),
		keep:     sim.NewProbe(s, name+"_wanted", false).Detail(),
		pixel:    sim.NewProbe(s, name+"_pixel", uint16(0)).Detail(),
		level:    sim.NewProbe(s, name+"_level", uint32(0)).Width(21).Detail(),
	}
}

func (l *lane) port() *port {
	c := l.channel
	if c.mode.IsWindowing() {
		return &c.fee.ports[c.ccd]
	}
	return &c.fee.ports[plato.ImageLink(c.ccd, l.side)]
}

func (l *lane) start(wanted *selection, size, depth int) {
	l.wanted, l.size, l.depth = wanted, size, depth
	l.run, l.to, l.taken = 0, 0, 0
	l.nextPacket()
}

func (l *lane) nextPacket() {
	end := l.wanted.total
	if l.to < l.wanted.image {
		end = l.wanted.image
	}
	l.from, l.to, l.packet = l.to, min(l.to+l.size, end), nil
	if l.to > l.from {
		l.packet = l.channel.fee.buffer(2 * (l.to - l.from))
	}
	l.overflow.Set(false)
	l.plan()
}

func (l *lane) plan() {
	switch {
	case l.wanted == nil || l.from == l.to:
		l.due = math.MaxInt
	case l.packet == nil:
		l.due = l.wanted.clockOf(l.to - 1)
	default:
		l.due = l.wanted.clockOf(min(l.to-1, l.from+l.depth-l.held))
	}
}

// levelAt returns the pixels in the buffer after some pixel clocks, which do not pass l.due.
func (l *lane) levelAt(clocks int) int {
	if l.packet == nil {
		return l.held
	}
	return min(l.held+max(l.wanted.before(clocks), l.taken)-l.from, l.depth)
}

// advance takes the wanted pixels among the first clocks, and reports whether that finished a packet.
func (l *lane) advance(clocks int) bool {
	if l.wanted == nil {
		return false
	}
	c := l.channel
	for runs := l.wanted.runs; l.run < len(runs); l.run++ {
		r := &runs[l.run]
		done := l.taken - r.first
		n := min(r.length, clocks-r.clock) - done
		if n <= 0 {
			break
		}
		if l.packet != nil {
			at := plato.Position{CCD: c.ccd, Side: l.side, X: r.x + done, Y: r.y}
			c.source.Pixels(l.packet[plato.HeaderSize+2*(l.taken-l.from):][:2*n], at, c.frame)
		}
		if l.taken += n; done+n < r.length {
			break
		}
	}
	if l.packet != nil {
		level := l.held + l.taken - l.from
		l.highWater = max(l.highWater, min(level, l.depth))
		if level > l.depth {
			l.giveUp()
		}
	}
	if l.from == l.to || l.taken < l.to {
		return false
	}
	return l.finish()
}

func (l *lane) giveUp() {
	c := l.channel
	c.fee.release(l.packet)
	l.packet = nil
	l.overflows++
	l.lose(l.to - l.from)
	l.overflow.Set(true)
	l.scope.LogInt("overflow", int64(l.to-l.from))
	c.fee.deb.flag(plato.FlagOverflow << (2*c.ccd + int(l.side)))
	l.plan()
}

func (l *lane) lose(pixels int) {
	l.lost += int64(pixels)
	counter := l.channel.fee.deb.pixelsLost
	counter.Set(uint32(min(uint64(counter.Get())+uint64(pixels), math.MaxUint32)))
}

func (l *lane) finish() (sent bool) {
	c, p := l.channel, l.port()
	if sent = l.packet != nil; sent {
		h := plato.Header{
			Mode: c.mode, Last: l.to == l.wanted.image || l.to == l.wanted.total,
			Side: l.side, CCD: uint8(c.ccd), Frame: c.frame, Sequence: p.sequence,
		}
		if l.from >= l.wanted.image {
			h.Type = plato.OverscanData
		}
		l.held += l.to - l.from
		p.add(h, l.packet, l)
	}
	p.sequence++
	l.nextPacket()
	return sent
}

// drain frees the room of a packet that has gone to the link.
func (l *lane) drain(pixels int) {
	c := l.channel
	l.highWater = max(l.highWater, l.levelAt(c.clocks()))
	l.held -= pixels
	l.plan()
	c.schedule()
}

// stop empties the lane, and reports whether any wanted pixel had not gone to the link.
func (l *lane) stop(lose bool) bool {
	if l.wanted == nil {
		return false
	}
	left := l.held + l.wanted.total - l.to
	if l.packet != nil {
		left += l.to - l.from
		l.channel.fee.release(l.packet)
	}
	if lose {
		l.lose(left)
	}
	l.wanted, l.packet, l.held = nil, nil, 0
	l.overflow.Set(false)
	l.plan()
	return left > 0
}

func (l *lane) show(at plato.Position, clock int) {
	c := l.channel
	l.scratch, at.Side = [2]byte{}, l.side
	if clock >= 0 {
		c.source.Pixels(l.scratch[:], at, c.frame)
	}
	l.pixel.Set(binary.BigEndian.Uint16(l.scratch[:]))
	l.keep.Set(l.wanted != nil && l.wanted.before(clock+1) > l.wanted.before(clock))
	l.level.Set(uint32(l.levelAt(clock + 1)))
}
