package lvds

import (
	"math/rand/v2"

	"github.com/strobe-sim/strobe/internal/ring"
	"github.com/strobe-sim/strobe/sim"
)

// A Pair carries the logic level In to Out, which it drives. Both start at 0.
// A model can leave either out, and use [Line.Drive] or [Line.OnArrival] in its place.
type Pair struct {
	Name    string // of its voltage in the trace
	In, Out *sim.Signal[bool]
}

type pair struct {
	Pair
	delay      sim.Time
	near, far  bool                 // the level at each end of the wire
	output     bool                 // the receiver's
	flying     ring.Queue[sim.Time] // when each edge arrives
	sent, due  sim.Time             // of the last edge
	millivolts *sim.Probe[float64]
}

// A Line is the pairs that run one way through a cable. It passes on the level
// that each driver has at the end of an instant.
type Line struct {
	sim       *sim.Sim
	cfg       Config
	pairs     []pair
	timer     *sim.Timer
	next      sim.Time // what the timer is set to
	jitter    *rand.Rand
	openUntil sim.Time
	arrived   func()
}

// NewLine returns a line whose voltages are traced in s, the scope of the receiving end.
func NewLine(s *sim.Scope, cfg Config, pairs ...Pair) *Line {
	if err := cfg.validate(); err != nil {
		s.Failf("%w", err)
		cfg = Cable(0)
	}
	l := &Line{sim: s.Sim(), cfg: cfg, pairs: make([]pair, len(pairs))}
	first := cfg.Delay() - min(cfg.Skew, 0)*sim.Time(len(pairs)-1)
	for i, p := range pairs {
		l.pairs[i] = pair{Pair: p, sent: -1, delay: first + cfg.Skew*sim.Time(i)}
		if p.In != nil {
			s.OnSettled(func() { l.Drive(i, p.In.Get()) }, p.In)
		}
		if cfg.Analogue {
			l.pairs[i].millivolts = sim.NewProbe(s, p.Name, -cfg.Swing).Detail()
		}
	}
	if cfg.Jitter != 0 {
		l.jitter = s.Rand("jitter")
	}
	l.timer = s.OnSettled(l.receive)
	return l
}

// Drive sets the level of pair i's driver.
func (l *Line) Drive(i int, level bool) {
	if p := &l.pairs[i]; level != p.near {
		l.launch(p, l.sim.Now())
	}
}

// launch cannot reorder a pair's edges: one that jitter would put ahead waits in the queue.
func (l *Line) launch(p *pair, sent sim.Time) {
	p.near = !p.near
	if sent != p.sent { // or else the two edges make a pulse of no width
		p.sent, p.due = sent, sent.Add(p.delay)
		if l.jitter != nil {
			p.due = p.due.Add(sim.Time(l.jitter.Int64N(int64(l.cfg.Jitter) + 1)))
		}
	}
	p.flying.Push(p.due)
	l.wakeBy(p.due)
}

func (l *Line) wakeBy(t sim.Time) {
	if t < l.next {
		l.next = t
		l.timer.At(t)
	}
}

// Open disconnects the receivers for d, which leaves them at the fail-safe level.
func (l *Line) Open(d sim.Time) {
	now := l.sim.Now()
	l.openUntil = max(l.openUntil, now.Add(d))
	l.wakeBy(now)
}

// OnArrival calls fn when a receiver's output changes, a delta cycle before Out does.
func (l *Line) OnArrival(fn func()) { l.arrived = fn }

// Level returns the output of pair i's receiver.
func (l *Line) Level(i int) bool { return l.pairs[i].output }

func (l *Line) receive() {
	now, next, changed := l.sim.Now(), sim.Forever, false
	open := now < l.openUntil
	if open {
		next = l.openUntil
	}
	for i := range l.pairs {
		p := &l.pairs[i]
		for p.flying.Len() != 0 {
			if due := *p.flying.At(0); due > now {
				next = min(next, due)
				break
			}
			p.flying.Pop()
			p.far = !p.far
		}
		if level := open || p.far; level != p.output && (open || l.cfg.Swing >= Threshold) {
			if p.output, changed = level, true; p.Out != nil {
				p.Out.Set(level)
			}
		}
		if p.millivolts != nil {
			p.millivolts.Set(l.voltage(p, open))
		}
	}
	l.next = sim.Forever
	l.wakeBy(next)
	if changed && l.arrived != nil {
		l.arrived()
	}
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
	l.next = sim.Forever
	l.timer.Stop()
}

// Resume restarts pair i of an ideal line, without touching In and Out. Its receiver is at level, and the
// driver made the edges that are still on their way at the given times.
func (l *Line) Resume(i int, level bool, edges []sim.Time) {
	p := &l.pairs[i]
	p.near, p.far, p.output = level, level, level
	p.flying.Clear()
	for _, at := range edges {
		l.launch(p, at)
	}
	l.wakeBy(l.sim.Now())
}
