package plato

import (
	"math/rand/v2"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/sim"
)

const pulseWidth = us

// aeu makes the sync pulses, as the F-AEU does. Its faults move single pulses; the period's grid stays.
type aeu struct {
	scope        *sim.Scope
	sync         *sim.Signal[bool]
	driver       *sim.Timer
	timer        *sim.Timer
	rand         *rand.Rand
	period, grid sim.Time // grid is the next pulse's place
	last         sim.Time
	jitter       sim.Time
	miss         int
}

func newAEU(r *benches.Run, period sim.Time) *aeu {
	s := r.Top.Child("aeu")
	a := &aeu{scope: s, sync: sim.NewSignal(s, "sync", false), rand: s.Rand("jitter"), period: period, grid: period, last: -sim.Second}
	a.driver, a.timer = s.NewTimer(a.drive), s.NewTimer(a.tick)
	a.timer.At(a.grid)

	r.Action("aeu", "miss", "leave out sync pulses", func(f *benches.Args) func() {
		count := f.Int("count", 1, "how many", benches.Range(1, maxCount))
		return func() {
			a.miss += count
			r.Mark("aeu miss")
		}
	})
	r.Action("aeu", "early", "move the next sync pulse forward, at most to now", func(f *benches.Args) func() {
		by := f.Time("by", 0, "how far", benches.Required())
		return func() {
			at := max(a.grid-by, s.Now())
			a.timer.At(at)
			r.Window("aeu early", at-us, at.Add(5*us))
		}
	})
	r.Action("aeu", "jitter", "move each pulse from now on by a seeded amount", func(f *benches.Args) func() {
		most := f.Time("value", 0, "the most, either way; 0 ends it", benches.Required(), benches.Range(0, period/2-2*pulseWidth))
		return func() {
			a.jitter = most
			a.plan()
		}
	})
	r.Action("aeu", "pulse", "send one more sync pulse", func(f *benches.Args) func() {
		f.Fault(us, 5*us)
		return a.pulse
	})
	return a
}

func (a *aeu) tick() {
	if a.miss > 0 {
		a.miss--
	} else {
		a.pulse()
	}
	a.grid = a.grid.Add(a.period)
	a.plan()
}

func (a *aeu) plan() {
	at := a.grid
	if a.jitter != 0 && at != sim.Forever {
		at += sim.Time(a.rand.Int64N(int64(2*a.jitter+1))) - a.jitter
	}
	a.timer.At(max(at, a.scope.Now()))
}

// pulse raises the pin, unless it is still high.
func (a *aeu) pulse() {
	if now := a.scope.Now(); now > a.last+pulseWidth {
		a.last = now
		a.driver.At(now)
	}
}

func (a *aeu) drive() {
	high := a.scope.Now() == a.last
	if a.sync.Set(high); high {
		a.driver.After(pulseWidth)
	}
}

// only makes a pulse at the given instant the last one; sim.Forever for none.
func (a *aeu) only(at sim.Time) {
	a.grid = sim.Forever
	a.timer.At(at)
}
