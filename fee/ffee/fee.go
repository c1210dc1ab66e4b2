// Package ffee models the front-end electronics of a PLATO fast camera: one
// digital board (DEB), four analogue boards (AEB) with a CCD each, and four
// SpaceWire links. It follows PLATO-DLR-PL-ICD-0011 issue 1.4, and is commanded
// by RMAP alone. docs/plato.md lists what it assumes where that document is silent.
package ffee

import (
	"fmt"

	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// A Source is what the CCDs see.
type Source interface {
	// Pixels fills dst with big-endian 16-bit pixels of one line, from a position
	// on, as the read-out with the given frame number has them. It may be asked
	// for a pixel any number of times, and must always give the same.
	Pixels(dst []byte, from plato.Position, frame uint16)
}

// Config is the hardware of an F-FEE. Start from [DefaultConfig].
type Config struct {
	Link       spw.Config
	Map        *plato.Map
	Limits     plato.Limits
	Readout    plato.Readout // of the CCDs after power-on, and of the DEB's pattern
	Source     Source        // nil for CCDs that read 0
	Clock      sim.Freq      // of the DEB
	SyncPeriod sim.Time      // of the internal sync
	// RequestCycles is the number of clock edges from a request's end marker to
	// its effect and the start of its reply.
	RequestCycles int
	// Buffer and LineBuffer are the pixels that each side of a CCD can hold while
	// they wait for the link, in windowing and for a full image.
	Buffer, LineBuffer int

	BothCommandLinks bool // the first request does not disable the other command link
	AnswerHKWrites   bool // a write to a housekeeping area gets status 0 in place of no reply
	ImmediateOff     bool // immediate ON takes the AEBs to OFF in place of INIT
}

// DefaultConfig returns an F-FEE at 100 Mbit/s whose links wait in AutoStart.
func DefaultConfig() Config {
	link := spw.ECSS()
	link.Rate, link.Start = sim.MHz(100), spw.AutoStart
	return Config{
		Link: link, Map: plato.DefaultMap(), Limits: plato.DefaultLimits(), Readout: plato.DefaultReadout(),
		Clock: sim.MHz(50), SyncPeriod: 2500 * sim.Millisecond, RequestCycles: 50, Buffer: 1024, LineBuffer: 4096,
	}
}

// FEE is an F-FEE. It is powered from time 0. It logs the events "sync", with the
// time-code as the value, "mode" on each board, and "overflow" on each side of a CCD.
type FEE struct {
	Links [plato.Links]*spw.End

	scope    *sim.Scope
	cfg      Config
	clock    *sim.Clock
	regs     registers
	deb      deb
	aebs     [plato.CCDs]aeb
	channels [plato.CCDs]channel
	ports    [plato.Links]port
	commands commands
	pool     [][]byte
}

// New returns an F-FEE in the scope s, which is its own. A rising edge of sync
// is the external sync pulse; it must stay high for a clock cycle. The DEB acts on
// it at the fourth clock edge.
func New(s *sim.Scope, sync *sim.Signal[bool], cfg Config) *FEE {
	if r := cfg.Readout; cfg.Map == nil || cfg.SyncPeriod <= 0 || min(cfg.RequestCycles, cfg.Buffer, cfg.LineBuffer) < 1 || !validReadout(r) {
		s.Failf("the F-FEE's configuration is not valid: start from DefaultConfig")
		cfg = DefaultConfig()
	}
	f := &FEE{scope: s, cfg: cfg}
	// Blocks that act at one instant run in the order of their names: a pixel
	// comes before a sync, and a sync before a request.
	debScope := s.Child("deb")
	f.clock = sim.NewClock(debScope, "clk", sim.ClockConfig{Freq: cfg.Clock})
	for n := range f.Links {
		f.Links[n] = spw.NewEnd(s.Child(fmt.Sprintf("spw%d", n)), cfg.Link)
		f.ports[n].init(f, s.Child(fmt.Sprintf("out%d", n)), n)
		f.aebs[n].init(f, s.Child(fmt.Sprintf("aeb%d", n)), n)
		f.channels[n].init(f, s.Child(fmt.Sprintf("ccd%d", n)), n)
	}
	f.deb.init(f, debScope, sync)
	f.commands.init(f, s.Child("rmap"))
	f.regs.init(f)
	f.regs.reset()
	return f
}

// SetPower switches the whole unit. Without power it forgets all that it was told.
func (f *FEE) SetPower(on bool) {
	if on == f.deb.powered() {
		return
	}
	f.commands.reset()
	f.deb.setPower(on)
	f.regs.reset()
	for n, end := range f.Links {
		f.ports[n].sending.Set(idle)
		end.SetReset(!on)
	}
}

// OnSync calls fn at the clock edge at which the DEB acts on a sync. A read-out is timed from there.
func (f *FEE) OnSync(fn func()) { f.deb.watchers = append(f.deb.watchers, fn) }

// OnRequest calls fn after each packet that reached the RMAP target. It may change the reply.
func (f *FEE) OnRequest(fn func(*rmap.Outcome)) { f.commands.target.OnCommand(fn) }

// Intercept hands each data packet of a link to fn in place of the link, to
// inject faults. fn may change the packet, and send it any number of times.
func (f *FEE) Intercept(link int, fn func(packet []byte)) { f.ports[link].send = fn }

// Stats is what a bench can measure of the buffers. No register clears it.
type Stats struct {
	HighWater  [plato.CCDs][2]int // the most pixels that each side's buffer has held
	Overflows  int64              // packets given up because a buffer was full
	PixelsLost int64              // of those, and of read-outs that the next sync cut short
}

// Stats returns the figures so far.
func (f *FEE) Stats() Stats {
	var s Stats
	for n := range f.channels {
		c := &f.channels[n]
		for side := range c.lanes {
			l := &c.lanes[side]
			s.HighWater[n][side] = max(l.highWater, l.levelAt(c.clocks()))
			s.Overflows += l.overflows
			s.PixelsLost += l.lost
		}
	}
	return s
}

// buffer returns a packet with room for n bytes of data.
func (f *FEE) buffer(n int) []byte {
	size := n + plato.Overhead
	if last := len(f.pool) - 1; last >= 0 {
		b := f.pool[last]
		if f.pool = f.pool[:last]; cap(b) >= size {
			return b[:size]
		}
	}
	return make([]byte, size)
}

func (f *FEE) release(b []byte) { f.pool = append(f.pool, b) }
