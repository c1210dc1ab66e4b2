package ffee

import (
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/sim"
)

type phase uint8

const (
	resting  phase = iota
	shifting       // frame transfer
	reading
)

func (p phase) String() string { return [...]string{"idle", "transfer", "read"}[p] }

// A job is one read-out of one CCD.
type job struct {
	mode     plato.Mode
	frame    uint16
	readout  plato.Readout
	overscan int // lines to send
	source   Source
}

// A channel is the windowing engine of one CCD. It counts pixel clocks, which
// both sides share. On the edge engine and in wire windows it wakes for each one;
// otherwise only where a packet is complete or a buffer overflows.
type channel struct {
	fee   *FEE
	scope *sim.Scope
	ccd   int
	job
	sync  sim.Time
	timer *sim.Timer
	list  windowList
	lanes [2]lane

	phase       *sim.Probe[phase]
	row, column *sim.Probe[uint16]
}

func (c *channel) init(f *FEE, s *sim.Scope, ccd int) {
	*c = channel{
		fee: f, scope: s, ccd: ccd,
		phase:  sim.NewProbe(s, "phase", resting),
		row:    sim.NewProbe(s, "row", uint16(0)).Width(14).Detail(),
		column: sim.NewProbe(s, "column", uint16(0)).Width(13).Detail(),
	}
	c.timer = s.OnChange(c.wake, s.WindowChanged())
	c.lanes[plato.SideE].init(c, "e", plato.SideE)
	c.lanes[plato.SideF].init(c, "f", plato.SideF)
	s.ExpectChanges(4 / f.cfg.Readout.Pixel.Seconds())
}

func (c *channel) start(j job) {
	c.job, c.sync = j, c.scope.Now()
	c.phase.Set(shifting)
	c.timer.After(j.readout.Transfer())
}

// stop empties the buffers, and reports whether the read-out had not been done with.
func (c *channel) stop(lose bool) bool {
	c.advance()
	if c.phase.Get() == shifting && lose {
		c.latch()
	}
	busy := c.phase.Get() != resting
	for i := range c.lanes {
		busy = c.lanes[i].stop(lose) || busy
	}
	c.phase.Set(resting)
	c.schedule()
	return busy
}

func (c *channel) refuse(why string) {
	c.fee.deb.flag(plato.FlagBadSetup << c.ccd)
	c.scope.Log("bad_setup", why)
}

// latch takes the window list as it is at the end of the frame transfer. An
// upload before that counts for this read-out, and a later one for the next.
func (c *channel) latch() {
	cfg := &c.fee.cfg
	size, depth := c.readout.Columns, cfg.LineBuffer
	if c.mode.IsWindowing() {
		size, depth = int(min(c.fee.regs.get(plato.RegPacketPixels), 1<<15)), cfg.Buffer
	}
	err := c.list.update(c)
	switch {
	case err != nil:
		c.refuse(err.Error())
	case size < 1 || size > depth || size >= 1<<15:
		c.refuse("a packet does not fit the buffer")
	default:
		for i := range c.lanes {
			c.lanes[i].start(&c.list.sides[i], size, depth)
		}
	}
}

func (c *channel) wake() {
	if c.phase.Get() == shifting && c.scope.Now() >= c.sync.Add(c.readout.Transfer()) {
		c.latch()
		c.phase.Set(reading)
	}
	c.advance()
	c.schedule()
}

// clocks returns the number of pixels that each side has read.
func (c *channel) clocks() int {
	if c.phase.Get() != reading {
		return 0
	}
	r := &c.readout
	t, line := c.scope.Now()-c.sync-r.Transfer(), r.Line()
	return min(int(t/line)*r.Columns+int(max(t%line-r.LineShift, 0)/r.Pixel), c.total())
}

func (c *channel) total() int { return (c.readout.Rows + c.readout.Overscan) * c.readout.Columns }

// advance brings both sides up to now. Side E goes first, which fixes the order of the packets.
func (c *channel) advance() {
	if c.phase.Get() != reading {
		return
	}
	clocks := c.clocks()
	var finished [2]bool
	for i := range c.lanes {
		finished[i] = c.lanes[i].advance(clocks)
	}
	if clocks == c.total() {
		c.phase.Set(resting)
	}
	for i := range c.lanes {
		if finished[i] {
			c.lanes[i].port().pump()
		}
	}
}

func (c *channel) schedule() {
	traced := c.scope.InWindow()
	if traced {
		c.show()
	}
	switch c.phase.Get() {
	case resting:
		c.timer.Stop()
	case reading:
		next := min(c.total()-1, c.lanes[0].due, c.lanes[1].due)
		if traced || c.scope.Engine() == sim.Edge {
			next = c.clocks()
		}
		c.timer.At(c.sync.Add(c.readout.PixelTime(next%c.readout.Columns, next/c.readout.Columns)))
	}
}

// show puts the pixel that was read last into the trace.
func (c *channel) show() {
	last := c.clocks() - 1
	at := plato.Position{CCD: c.ccd}
	if last >= 0 {
		at.X, at.Y = last%c.readout.Columns, last/c.readout.Columns
	}
	c.row.Set(uint16(at.Y))
	c.column.Set(uint16(at.X))
	for i := range c.lanes {
		c.lanes[i].show(at, last)
	}
}
