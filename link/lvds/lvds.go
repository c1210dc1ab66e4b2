// Package lvds models differential pairs from driver to receiver: delay, skew,
// jitter, and the level at the receiver against its threshold.
//
// Edges are ideal steps. A receiver whose input stays within the threshold keeps its output.
package lvds

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/strobe-sim/strobe/internal/ring"
	"github.com/strobe-sim/strobe/sim"
)

// Levels across the receiver's termination, in millivolts.
const (
	Threshold    = 100.0
	NominalSwing = 350.0
	// FailSafe is what the bias resistors of JX-MMO-MDP-0001 4.1 leave on an open line. It reads as 1.
	FailSafe = 3300.0 * 100 / 17100
)

const delayPerMetre = 5 * sim.Nanosecond

// Config describes a cable.
type Config struct {
	Length   float64  // metres, at 5 ns each
	Skew     sim.Time // how much later each pair arrives than the one before; may be negative
	Jitter   sim.Time // peak to peak: each edge is late by a uniform share of it
	Swing    float64  // millivolts at the receiver
	Analogue bool     // trace the differential voltage
}

// Cable returns a good cable of the given length in metres.
func Cable(metres float64) Config { return Config{Length: metres, Swing: NominalSwing} }

// Delay returns the time of flight on the fastest pair.
func (c Config) Delay() sim.Time { return sim.Time(math.Round(c.Length * float64(delayPerMetre))) }

// Ideal reports whether the cable does nothing but delay all pairs alike.
func (c Config) Ideal() bool { return c.Skew == 0 && c.Jitter == 0 && c.Swing >= Threshold }

func (c Config) validate() error {
	switch {
	case !(c.Length >= 0 && c.Length <= 1e9):
		return errors.New("a cable is 0 to 1e9 m long")
	case c.Jitter < 0 || c.Jitter > sim.Second || max(c.Skew, -c.Skew) > sim.Second:
		return errors.New("a cable's jitter is 0 to 1s, and its skew at most 1s")
	case !(c.Swing >= 0):
		return errors.New("a cable's swing cannot be negative")
	}
	return nil
}

// A Pair carries the logic level In to Out, which it drives. Both start at 0.
type Pair struct {
	Name    string // of its voltage in the trace
	In, Out *sim.Signal[bool]
}

type edge struct {
	at    sim.Time
	level bool
}

type pair struct {
	Pair
	delay      sim.Time
	near, far  bool // the level at each end of the wire
	flying     ring.Queue[edge]
	millivolts *sim.Probe[float64]
}

// A Line is the pairs that run one way through a cable. It passes on the level
// that each input has at the end of an instant.
type Line struct {
	scope     *sim.Scope
	cfg       Config
	pairs     []pair
	timer     *sim.Timer
	jitter    *rand.Rand
	openUntil sim.Time
	suspended bool
}

// NewLine returns a line whose voltages are traced in s, the scope of the receiving end.
func NewLine(s *sim.Scope, cfg Config, pairs ...Pair) *Line {
	if err := cfg.validate(); err != nil {
		s.Failf("%w", err)
		cfg = Cable(0)
	}
	l := &Line{scope: s, cfg: cfg, pairs: make([]pair, len(pairs))}
	first := cfg.Delay() - min(cfg.Skew, 0)*sim.Time(len(pairs)-1)
	inputs := make([]sim.Trigger, len(pairs))
	for i, p := range pairs {
		l.pairs[i] = pair{Pair: p, delay: first + cfg.Skew*sim.Time(i)}
		inputs[i] = p.In
		if cfg.Analogue {
			l.pairs[i].millivolts = sim.NewProbe(s, p.Name, -cfg.Swing).Detail()
		}
	}
	if cfg.Jitter != 0 {
		l.jitter = s.Rand("jitter")
	}
	l.timer = s.OnSettled(l.carry, inputs...)
	return l
}

// Open disconnects the receivers for d, which leaves them at the fail-safe level.
func (l *Line) Open(d sim.Time) {
	now := l.scope.Now()
	l.openUntil = max(l.openUntil, now.Add(d))
	l.timer.At(now)
}

func (l *Line) carry() {
	if l.suspended {
		return
	}
	now, next := l.scope.Now(), sim.Forever
	open := now < l.openUntil
	if open {
		next = l.openUntil
	}
	for i := range l.pairs {
		p := &l.pairs[i]
		if p.In.Get() != p.near {
			l.launch(p, now)
		}
		for p.flying.Len() != 0 {
			if at := p.flying.At(0).at; at > now {
				next = min(next, at)
				break
			}
			p.far = p.flying.Pop().level
		}
		if level := open || p.far; level != p.Out.Get() && (open || l.cfg.Swing >= Threshold) {
			p.Out.Set(level)
		}
		if p.millivolts != nil {
			p.millivolts.Set(l.voltage(p, open))
		}
	}
	l.timer.At(next)
}

// launch cannot reorder a pair's edges: one that jitter would put ahead waits in the queue.
func (l *Line) launch(p *pair, now sim.Time) {
	p.near = !p.near
	at := now.Add(p.delay)
	if l.jitter != nil {
		at = at.Add(sim.Time(l.jitter.Int64N(int64(l.cfg.Jitter) + 1)))
	}
	p.flying.Push(edge{at, p.near})
}

func (l *Line) voltage(p *pair, open bool) float64 {
	switch {
	case open:
		return FailSafe
	case p.far:
		return l.cfg.Swing
	}
	return -l.cfg.Swing
}

// Suspend stops the line, for a model that skips ahead and works out the wires by itself.
func (l *Line) Suspend() {
	l.suspended = true
	l.timer.Stop()
}

// Resume restarts pair i of an ideal line. Its receiver is at level, and the
// driver made the edges that are still on their way at the given times.
func (l *Line) Resume(i int, level bool, edges []sim.Time) {
	p := &l.pairs[i]
	p.near, p.far = level, level
	p.flying.Clear()
	for _, at := range edges {
		l.launch(p, at)
	}
	p.In.Deposit(p.near)
	p.Out.Deposit(p.far)
	l.suspended = false
	l.timer.At(l.scope.Now())
}
