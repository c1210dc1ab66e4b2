package conform

import (
	"slices"

	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const (
	perFCT    = 8
	maxCredit = 56

	// The values that the trace shows as NULL and as a dash.
	null    = spw.ESC + 1
	nothing = spw.ESC + 2
)

var (
	eop, eep = spw.EOP.Char(), spw.EEP.Char()
	// controls are in the order of their two bits, with the first on the left.
	controls = [4]spw.Char{spw.FCT, eop, eep, spw.ESC}
)

// sender drives the design's inputs from a coroutine. Each call returns at its last edge.
type sender struct {
	*sim.Proc
	pins   spw.Pins
	period sim.Time
	last   sim.Time // of an edge
	d, s   bool
	odd    bool // the previous character's payload
	spoil  bool // the next parity bit
	flagAt sim.Time
	shown  *sim.Probe[spw.Char]
}

// drive makes an edge one bit after the last, or at once after a pause.
func (x *sender) drive(d, s bool) {
	x.SleepUntil(x.last + x.period)
	x.d, x.s, x.last = d, s, x.Now()
	x.pins.DIn.Set(d)
	x.pins.SIn.Set(s)
}

func (x *sender) bit(b bool) { x.drive(b, x.s != (b == x.d)) }

// send sends data, control characters and NULLs, with no regard for state or credit.
func (x *sender) send(chars ...spw.Char) {
	for _, c := range chars {
		if c == null {
			x.char(c, spw.ESC)
			x.char(c, spw.FCT)
		} else {
			x.char(c, c)
		}
	}
}

func (x *sender) timeCode(code uint8) {
	x.char(spw.TimeCodeChar(code), spw.ESC)
	x.char(spw.TimeCodeChar(code), spw.Char(code))
}

func (x *sender) char(shown, c spw.Char) {
	payload, size := int(c), 8
	code := slices.Index(controls[:], c)
	if code >= 0 {
		payload, size = code>>1|code&1<<1, 2
	}
	x.bit((x.odd == (code >= 0)) != x.spoil)
	x.shown.Set(shown)
	x.bit(code >= 0)
	if x.spoil {
		x.flagAt = x.last
	}
	x.odd, x.spoil = false, false
	for i := range size {
		b := payload>>i&1 != 0
		x.odd = x.odd != b
		x.bit(b)
	}
}

// stop brings the wires to 0, one after the other. After a NULL they are there already.
func (x *sender) stop() {
	if x.s {
		x.drive(x.d, false)
	}
	if x.d {
		x.drive(false, false)
	}
	x.odd = false
	x.shown.Set(nothing)
}
