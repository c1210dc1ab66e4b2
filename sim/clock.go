package sim

import "slices"

// ClockConfig describes a clock.
type ClockConfig struct {
	Freq  Freq
	PPM   float64 // error of the oscillator; positive is faster
	Phase Time    // time of the first rising edge
}

// A Clock is a series of rising edges, numbered from 0. It costs nothing while
// none of its callbacks is awake. The trace shows it inside wire windows.
type Clock struct {
	sim   *Sim
	freq  Freq
	phase Time

	skipped int64 // edges lost while it was stopped
	held    int64 // while it is stopped: the number of the next edge
	stopped bool
	gated   *Event

	tick     *process
	next     int64 // the edge that tick is set for
	awake    []*process
	leavers  bool
	bank     bank
	clocked  []*Clocked
	level    *Probe[bool]
	waveform *Timer
}

// NewClock returns a running clock.
func NewClock(s *Scope, name string, cfg ClockConfig) *Clock {
	c := &Clock{sim: s.sim, freq: cfg.Freq.PPM(cfg.PPM), phase: cfg.Phase, gated: s.NewEvent()}
	if !c.freq.Valid() || c.phase < 0 {
		s.Failf("clock %s needs a frequency above 0, up to 1000GHz, and a phase of 0 or more", name)
		c.freq, c.phase = Every(Second), 0
	}
	c.tick = s.newProcess(nil)
	c.tick.clock = c
	c.level = NewProbe(s, name, false).Detail()
	c.waveform = s.OnChange(c.draw, s.WindowChanged(), c.gated)
	c.waveform.process.passive = true
	s.ExpectChanges(2 * c.freq.perPs * float64(Second))
	return c
}

// Freq returns the real frequency, with the oscillator's error.
func (c *Clock) Freq() Freq { return c.freq }

// Edge returns the time of edge n, which must not precede the last Start. For
// an edge that a stopped clock has yet to make, it returns Forever.
func (c *Clock) Edge(n int64) Time {
	if c.stopped && n >= c.held {
		return Forever
	}
	return c.phase.Add(c.freq.Span(n + c.skipped))
}

// EdgeAfter returns the number of the first edge later than t, which must not
// precede the last Start or Stop.
func (c *Clock) EdgeAfter(t Time) int64 {
	switch {
	case c.stopped:
		return c.held
	case t < c.phase:
		return 0
	}
	return c.freq.Cycles(t-c.phase) + 1 - c.skipped
}

// Cycle returns the number of the latest edge, counting one at this instant, or -1 before the first.
func (c *Clock) Cycle() int64 {
	if d := c.sim.now - c.phase; c.freq.rem == 0 && d >= 0 && !c.stopped { // the usual case, without calls
		return int64(uint64(d)/c.freq.whole) - c.skipped
	}
	return c.EdgeAfter(c.sim.now) - 1
}

// Stop gates the clock after this instant. Cycle counts stand still until Start.
func (c *Clock) Stop() {
	if !c.stopped {
		c.held, c.stopped = c.EdgeAfter(c.sim.now), true
		c.retime()
	}
}

// Start lets the edges after this instant through again, in their old phase.
func (c *Clock) Start() {
	if c.stopped {
		c.stopped = false
		c.skipped += c.EdgeAfter(c.sim.now) - c.held
		c.retime()
	}
}

func (c *Clock) retime() {
	c.gated.Notify()
	if !c.sim.started {
		return
	}
	if !slices.Contains(c.sim.edges, c) && c.next >= c.held {
		c.arm(c.held)
	}
	for _, k := range c.clocked {
		if k.asleep && k.until >= c.held {
			k.setAlarm(k.until)
		}
	}
}

func (c *Clock) start() {
	for _, k := range c.clocked {
		if !k.asleep {
			c.awake = append(c.awake, k.process)
		}
	}
	sortByRank(c.awake)
	c.next = c.held
	if len(c.awake) != 0 && c.Edge(c.next) != Forever {
		c.tick.at = c.Edge(c.next)
		c.sim.queue.push(c.tick.id, c.tick.at) // even at time 0: logic settles first
	}
}

func (c *Clock) arm(n int64) {
	c.next = n
	if len(c.awake) == 0 {
		c.sim.unschedule(c.tick)
		return
	}
	c.sim.schedule(c.tick, c.Edge(n))
}

func (c *Clock) afterEdge() {
	copy(c.bank.cur, c.bank.next)
	if c.leavers {
		c.leavers = false
		c.awake = slices.DeleteFunc(c.awake, func(p *process) bool { return p.sleeper.asleep })
	}
	c.arm(c.next + 1)
}

// join adds a callback that has just run on edge n to those that run on every edge.
func (c *Clock) join(p *process, n int64) {
	i, _ := slices.BinarySearchFunc(c.awake, p, func(a, b *process) int { return int(a.rank - b.rank) })
	c.awake = slices.Insert(c.awake, i, p)
	if len(c.awake) == 1 {
		c.arm(n + 1)
	}
}

// draw computes the traced level, which no model reads.
func (c *Clock) draw() {
	if !c.level.w.traced() || !c.sim.windows.open() {
		c.waveform.Stop()
		return
	}
	n, now := c.Cycle(), c.sim.now
	fall := now
	if n >= 0 && (c.skipped == 0 || n >= c.held) {
		fall = c.Edge(n).Add(c.freq.Span(1) / 2)
	}
	c.level.Set(now < fall)
	if now < fall {
		c.waveform.At(fall)
	} else {
		c.waveform.At(c.Edge(n + 1))
	}
}
