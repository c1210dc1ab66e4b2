package spw

import (
	"math"
	"math/rand/v2"

	"github.com/strobe-sim/strobe/internal/ring"
	"github.com/strobe-sim/strobe/sim"
)

// Wire is one of the two wires that an end drives.
type Wire uint8

// The wires.
const (
	Data Wire = iota
	Strobe
)

func (w Wire) String() string { return name(w, "d", "s") }

type wireFault struct {
	level                   bool
	stuckUntil, glitchUntil sim.Time
}

// spell is a fault that lasts for a time. Overlapping ones join.
type spell struct {
	on    bool
	until sim.Time
	timer *sim.Timer
	set   func(on bool)
}

type faults struct {
	scope   *sim.Scope
	next    sim.Time // when a wire fault ends
	active  bool     // the wires may differ from the transmitter's levels
	wire    [2]wireFault
	flip    bool
	merging bool // the wires wait at merged until both would differ
	merged  wires
	forged  ring.Queue[Char]

	hostDisabled             bool
	disabled, stalled, pause spell
	pausedAt                 sim.Time

	errorRate  float64
	errorUntil sim.Time
	errorTimer *sim.Timer
	errorRand  *rand.Rand
}

func (f *faults) init(p *port) {
	f.scope, f.next = p.scope, sim.Forever
	f.disabled.init(p, func(bool) { p.updateDisabled() })
	f.stalled.init(p, p.stall)
	f.pause.init(p, p.setPaused)
	f.errorTimer = p.scope.NewTimer(func() {
		(&End{p: p}).Flip()
		p.drawBitError()
	})
}

func (s *spell) init(p *port, set func(bool)) {
	s.set = set
	s.timer = p.scope.NewTimer(func() {
		p.sync()
		s.on = false
		set(false)
		p.touched()
	})
}

func (s *spell) cast(now, d sim.Time) {
	s.until = max(s.until, now.Add(d))
	s.timer.At(s.until)
	if !s.on {
		s.on = true
		s.set(true)
	}
}

// pending reports whether a fault has yet to reach the wires.
func (f *faults) pending() bool { return f.flip || f.merging || f.forged.Len() != 0 }

// apply returns what the wires show in place of the transmitter's levels.
func (f *faults) apply(w wires) wires {
	if !f.active {
		return w
	}
	return f.distorted(w)
}

func (f *faults) distorted(w wires) wires {
	if f.merging {
		if f.merging = w.d == f.merged.d || w.s == f.merged.s; f.merging {
			w = f.merged
		}
	}
	f.next, f.active = sim.Forever, f.merging
	return wires{f.distort(&f.wire[Data], w.d), f.distort(&f.wire[Strobe], w.s)}
}

func (f *faults) distort(w *wireFault, level bool) bool {
	now := f.scope.Now()
	f.active = f.active || now < max(w.stuckUntil, w.glitchUntil)
	if now < w.stuckUntil {
		level, f.next = w.level, min(f.next, w.stuckUntil)
	}
	if now < w.glitchUntil {
		level, f.next = !level, min(f.next, w.glitchUntil)
	}
	return level
}

// Flip inverts the next bit that is sent. The timing of the edges stays right.
func (e *End) Flip() { e.upset(0, func(p *port) { p.faults.flip = true }) }

// Cut freezes both outgoing wires for d.
func (e *End) Cut(d sim.Time) {
	e.upset(d, func(p *port) {
		now := p.scope.Now()
		for i, level := range [...]bool{Data: p.tx.level.d, Strobe: p.tx.level.s} {
			w := &p.faults.wire[i]
			if now >= w.stuckUntil {
				w.level = level
			}
			w.stuckUntil = max(w.stuckUntil, now.Add(d))
		}
	})
}

// Stick holds one outgoing wire at a level for d.
func (e *End) Stick(wire Wire, level bool, d sim.Time) {
	e.upset(d, func(p *port) {
		w := &p.faults.wire[wire&1]
		w.level, w.stuckUntil = level, p.scope.Now().Add(d)
	})
}

// Glitch inverts one outgoing wire for d.
func (e *End) Glitch(wire Wire, d sim.Time) {
	e.upset(d, func(p *port) {
		w := &p.faults.wire[wire&1]
		w.glitchUntil = max(w.glitchUntil, p.scope.Now().Add(d))
	})
}

// MergeEdges holds the outgoing wires until both are to change, and then changes them at once.
func (e *End) MergeEdges() {
	e.upset(0, func(p *port) { p.faults.merging, p.faults.merged = true, p.tx.level })
}

// Unplug opens the outgoing pairs for d, which leaves the far receivers at their fail-safe level.
func (e *End) Unplug(d sim.Time) {
	e.upset(d, func(p *port) {
		if p.link != nil {
			p.out.line.Open(d)
		}
	})
}

// Forge sends c at the next character boundary after the first two NULLs, whatever
// the state and the credit, and keeps no account of it.
func (e *End) Forge(c Char) {
	e.upset(0, func(p *port) {
		if c > ESC && c>>8 != timeCode>>8 {
			p.scope.Failf("%#x is not a character", uint16(c))
			return
		}
		p.faults.forged.Push(c)
	})
}

// Stall keeps the host from reading for d.
func (e *End) Stall(d sim.Time) { e.change(func(p *port) { p.faults.stalled.cast(p.scope.Now(), d) }) }

// Disable sets LinkDisable for d.
func (e *End) Disable(d sim.Time) {
	e.upset(d, func(p *port) { p.faults.disabled.cast(p.scope.Now(), d) })
}

func (p *port) updateDisabled() {
	p.fsm.disabled = p.faults.hostDisabled || p.faults.disabled.on
	p.poke()
}

// Pause stops both of the end's clocks for d.
func (e *End) Pause(d sim.Time) {
	e.upset(d, func(p *port) { p.faults.pause.cast(p.scope.Now(), d) })
}

func (p *port) setPaused(paused bool) {
	t, now := &p.tx, p.scope.Now()
	if paused {
		p.clock.Stop()
		p.faults.pausedAt, t.at = now, sim.Forever
	} else {
		p.clock.Start()
		if t.mode != txOff {
			p.retime(t.rate, t.origin+now-p.faults.pausedAt, t.n)
		}
	}
	p.planStep()
}

// BitErrors inverts each bit that is sent with the given probability, for d. The errors follow the seed.
func (e *End) BitErrors(probability float64, d sim.Time) {
	e.change(func(p *port) {
		f := &p.faults
		if f.errorRand == nil {
			f.errorRand = p.scope.Rand("bit errors")
		}
		f.errorRate, f.errorUntil = min(probability, 1), p.scope.Now().Add(d)
		p.drawBitError()
	})
}

// drawBitError sets the timer to the instant before the next wrong bit, so that
// the good ones in between can be skipped. The gap has no memory, so it may be drawn anew at any time.
func (p *port) drawBitError() {
	f, t, now := &p.faults, &p.tx, p.scope.Now()
	if now >= f.errorUntil {
		return
	}
	f.errorTimer.Stop()
	if t.mode != txOn || f.pause.on || !(f.errorRate > 0) {
		return
	}
	good := min(math.Floor(f.errorRand.ExpFloat64()/-math.Log1p(-f.errorRate)), 1e18)
	bit := t.rate.Cycles(now-t.origin) + 1 + int64(good)
	if f.flip {
		bit++
	}
	if at := t.timeOf(bit); at < f.errorUntil {
		f.errorTimer.At(at - 1)
	}
}
