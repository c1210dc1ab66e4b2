package spw

import (
	"slices"

	"github.com/strobe-sim/strobe/sim"
)

// A packet shorter than this ends before a cycle could be found and used.
const worthACycle = 3 * fctCredit

// pose is the state of one direction, relative to an instant and without its data.
type pose struct {
	next                      int64 // the next boundary, in bits from the instant
	txCredit, rxCredit, level int
}

// cycleFinder looks for a steady state in the middle of packets: two FCTs of
// one end at which the whole link has the same pose and all clocks the same
// phase. The link then repeats itself until a packet ends or a host steps in.
type cycleFinder struct {
	grid sim.Time // all four clocks repeat after it; 0 if they never do
	now  sim.Time // the link has been run up to here

	anchor       *port // nil without a snapshot
	at           sim.Time
	poses        [2]pose
	chars        [2][]flying
	sent         [2]int
	age, maxAge  int
	scratch      [2][]flying
	period       sim.Time // 0 until it is found
	bits, nBytes [2]int64 // in one period
}

// commonPeriod returns the least common multiple of the periods, or 0 if there is no short one.
func commonPeriod(freqs ...sim.Freq) sim.Time {
	common := sim.Picosecond
	for _, f := range freqs {
		if !f.Whole() || f.Span(1) > sim.Millisecond {
			return 0
		}
		a, b := common, f.Span(1)
		for b != 0 {
			a, b = b, a%b
		}
		if common = common / a * f.Span(1); common > sim.Millisecond {
			return 0
		}
	}
	return common
}

func (c *cycleFinder) reset() { c.anchor, c.period = nil, 0 }

// look is called when p has chosen an FCT. It keeps a snapshot for twice as many FCTs each time (Brent's method).
func (l *link) look(p *port, at sim.Time) {
	c := &l.cycle
	if c.anchor != nil && c.anchor != p {
		return
	}
	var poses [2]pose
	for i, end := range l.ends {
		var ok bool
		if poses[i], c.scratch[i], ok = end.out.pose(at, c.scratch[i][:0]); !ok {
			return
		}
	}
	switch {
	case c.anchor == nil:
		c.anchor, c.maxAge = p, 1
	case poses == c.poses && (at-c.at)%c.grid == 0 && slices.Equal(c.scratch[0], c.chars[0]) && slices.Equal(c.scratch[1], c.chars[1]):
		c.period = at - c.at
		for i, end := range l.ends {
			c.bits[i], c.nBytes[i] = end.tx.rate.Cycles(c.period), int64(end.tx.sent-c.sent[i])
		}
		return
	case c.age < c.maxAge:
		c.age++
		return
	default:
		c.maxAge *= 2
	}
	c.at, c.poses, c.age = at, poses, 1
	c.chars, c.scratch = c.scratch, c.chars
	c.sent = [2]int{l.ends[0].tx.sent, l.ends[1].tx.sent}
}

// pose reports false unless the direction holds only data and FCTs, and will for a while.
func (f *flight) pose(at sim.Time, chars []flying) (pose, []flying, bool) {
	t := &f.from.tx
	if t.timeCode != noChar || t.backlog != 0 && len(t.queue.At(0).data)-t.sent < worthACycle {
		return pose{}, chars, false
	}
	bit := t.rate.Cycles(at - t.origin)
	for i := range f.chars.Len() {
		c := *f.chars.At(i)
		switch {
		case c.char.isData():
			c.char = 0
		case c.char != FCT:
			return pose{}, chars, false
		}
		chars = append(chars, flying{c.start - bit, c.due - at, c.char})
	}
	next := t.n - bit
	if t.at == sim.Forever && next < 0 {
		next = next&(nullBits-1) - nullBits // only the phase of its NULLs matters
	}
	return pose{next, t.credit, f.to.in.credit, f.to.in.level}, chars, true
}

// skipCycles jumps as many periods as the time up to until and the packets allow.
func (l *link) skipCycles(now, until sim.Time) {
	c := &l.cycle
	k := int64((until - now) / c.period)
	for i, p := range l.ends {
		if c.nBytes[i] != 0 {
			k = min(k, int64(len(p.tx.queue.At(0).data)-p.tx.sent)/c.nBytes[i])
		}
	}
	if k > 0 {
		for i, p := range l.ends {
			p.out.shift(sim.Time(k)*c.period, k*c.bits[i], int(k*c.nBytes[i]))
		}
	}
}

// shift moves one direction on by a time in which it sends the given bits and bytes.
func (f *flight) shift(d sim.Time, bits int64, nBytes int) {
	t, in := &f.from.tx, &f.to.in
	t.n, t.at = t.n+bits, t.at.Add(d)
	f.landed.start += bits
	var data []byte
	if nBytes != 0 {
		ahead, _ := f.count()
		data = t.queue.At(0).data[t.sent-ahead:]
		in.data = append(in.data, data[:nBytes]...)
		if f.landed.char.isData() {
			f.landed.char = Char(data[nBytes-1])
		}
		data = data[nBytes:]
		f.from.count(nBytes)
		f.to.stats.BytesReceived += int64(nBytes)
	}
	for i := range f.chars.Len() {
		c := f.chars.At(i)
		c.start, c.due = c.start+bits, c.due+d
		if c.char.isData() {
			c.char, data = Char(data[0]), data[1:]
		}
	}
}

// notBefore returns a time before which end i cannot have sent so many more bytes and a marker.
func (c *cycleFinder) notBefore(i int, left int64) sim.Time {
	if c.period == 0 || c.nBytes[i] == 0 {
		return 0
	}
	return c.now.Add(sim.Time(left/c.nBytes[i]) * c.period)
}
