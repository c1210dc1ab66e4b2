package cosim

import (
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// Bits of an event's levels; the clocks and the reset follow.
const (
	dinBit = 1 << iota
	sinBit
	firstClockBit
)

// standIn keeps a child in step with the simulation. Whenever the kernel is
// about to move on, the child first runs up to the kernel's next event, and
// stops early at a change of its outputs, which then becomes that event. So
// neither side ever has to take anything back.
type standIn struct {
	*Model
	scope  *sim.Scope
	pins   spw.Pins
	child  *child
	probes []*sim.Probe[uint64]
	timer  *sim.Timer

	stimulus    stimulus
	planned     [maxEvents]stimulus // after each event of the request
	reached     sim.Time
	result      uint32
	watching    bool // the probes are up to date
	shown, done int  // events of the response that the probes have shown, and all of them
}

// Attach makes a copy of the design drive pins. Its ports are traced in s. The
// child process lives from the start of the run until the simulation is closed.
func (m *Model) Attach(s *sim.Scope, pins spw.Pins) {
	d := &standIn{Model: m, scope: s, pins: pins, stimulus: newStimulus(m.bound, m.wiring.ResetLow)}
	for _, p := range m.ports {
		d.probes = append(d.probes, sim.NewProbe(s, p.traceName(), uint64(0)).Width(p.width).Detail())
	}
	for _, f := range m.bound.clocks {
		s.ExpectChanges(3 * f.Hertz())
	}
	d.timer = s.NewTimer(d.publish)
	s.OnIdle(d.runUntil)
	s.Serve("strobe_child", func(p *sim.Proc) {
		c, err := m.start()
		if err != nil {
			s.Failf("cannot start the design: %w", err)
			return
		}
		defer c.stop()
		d.child = c
		p.Wait(s.NewEvent())
	})
}

// Release returns the time at which the design's reset ends.
func (m *Model) Release() sim.Time { return m.bound.release }

// Cycle returns the period of the design's slowest clock.
func (m *Model) Cycle() sim.Time { return m.bound.cycle }

func (d *standIn) runUntil(next sim.Time) {
	now := d.scope.Now()
	if now < d.reached { // the probes are catching up, or the run was interrupted here and goes on
		if d.wires() != d.stimulus.levels&(dinBit|sinBit) {
			d.scope.Failf("an input changed after the design had been run on to %v", d.reached)
		}
		return
	}
	var flags uint32
	limit := maxEvents
	if d.scope.InWindow() {
		flags, limit = watchAll, min(maxEvents, maxPorts/len(d.probes))
	}
	count := d.plan(now, next, limit, flags != 0 && !d.watching)
	if count == 0 {
		return
	}
	done, result, err := d.child.exchange(count, flags)
	if err != nil {
		d.scope.Failf("between %v and %v, %w", now, d.child.box.events[count-1].at, err)
		return
	}
	d.stimulus, d.reached = d.planned[done-1], d.child.box.events[done-1].at
	d.result, d.watching, d.shown, d.done = result, flags != 0, 0, done
	if d.watching {
		d.timer.At(d.child.box.events[0].at)
	} else if result&(changed|finished) != 0 || done == limit {
		d.timer.At(d.reached)
	}
}

func (d *standIn) wires() (levels uint64) {
	if d.pins.DIn.Get() {
		levels |= dinBit
	}
	if d.pins.SIn.Get() {
		levels |= sinBit
	}
	return levels
}

// plan fills the request: any change of the wires now, and then the edges up
// to and including next, since an edge comes before all else in its instant.
func (d *standIn) plan(now, next sim.Time, limit int, refresh bool) (count int) {
	s := d.stimulus
	add := func(at sim.Time) {
		d.child.box.events[count], d.planned[count] = event{at, s.levels}, s
		count++
	}
	if wires := d.wires(); refresh || wires != s.levels&(dinBit|sinBit) {
		s.levels = s.levels&^(dinBit|sinBit) | wires
		add(now)
	}
	for at := s.next(); count < limit && at <= next; at = s.next() {
		s.advance(at)
		add(at)
	}
	return count
}

// publish shows each event's ports at its time, and the wires, which only the last can have changed.
func (d *standIn) publish() {
	if d.watching {
		values := d.child.box.values[d.shown*len(d.probes):]
		for i, p := range d.probes {
			p.Set(values[i])
		}
		if d.shown++; d.shown < d.done {
			d.timer.At(d.child.box.events[d.shown].at)
			return
		}
	}
	d.pins.DOut.Set(d.result&doutHigh != 0)
	d.pins.SOut.Set(d.result&soutHigh != 0)
	if d.result&finished != 0 {
		d.scope.Failf("the design called $finish: leave the end of the run to strobe")
	}
}
