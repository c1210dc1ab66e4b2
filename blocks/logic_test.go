package blocks

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/strobe-sim/strobe/sim"
)

// asynchronous returns a signal that changes at any time, often on an edge.
func (r modelRig) asynchronous() *sim.Signal[bool] {
	sig := sim.NewSignal(r.top, "async", false)
	r.top.Serve("toggle", func(p *sim.Proc) {
		for {
			p.Sleep(sim.Time(1+r.rand.IntN(30)) * 2500 * sim.Picosecond)
			sig.Set(!sig.Get())
		}
	})
	return sig
}

func TestSynchroniserAgainstTwoFlops(t *testing.T) {
	eachSeed(t, func(r modelRig) {
		in := r.asynchronous()
		y := NewSynchroniser(r.top.Child("sync"), r.domain, in)
		var a, b bool
		r.each(func() {
			same(r, "out", b, y.Out.Get())
			a, b = in.Get() && !r.inReset(), a && !r.inReset()
		})
	})
}

func TestResetSynchroniserAgainstTheClock(t *testing.T) {
	eachSeed(t, func(r modelRig) {
		in, clk := r.asynchronous(), r.domain.Clock
		out := NewResetSynchroniser(r.top.Child("sync"), clk, in).Out
		release := clk.Edge(1)
		var check *sim.Timer
		was := false
		check = r.top.OnSettled(func() {
			if was && !in.Get() {
				release = clk.Edge(clk.Cycle() + 2)
			}
			was = in.Get()
			same(r, "out", in.Get() || r.sim.Now() < release, out.Get())
			if release > r.sim.Now() {
				check.At(release)
			}
		}, in, out)
	})
}

func TestEdgeDetectorAgainstHistory(t *testing.T) {
	eachSeed(t, func(r modelRig) {
		in := r.noise("in")
		e := NewEdgeDetector(r.top.Child("edge"), r.domain, in)
		var history [2]bool
		r.each(func() {
			same(r, "rise", history == [2]bool{false, true}, e.Rise.Get())
			same(r, "fall", history == [2]bool{true, false}, e.Fall.Get())
			if history = [2]bool{history[1], in.Get()}; r.inReset() {
				history = [2]bool{}
			}
		})
	})
}

func TestCounterAgainstATotal(t *testing.T) {
	eachSeed(t, func(r modelRig) {
		cfg := CounterConfig{Clear: r.noise("clear"), Max: 1 + r.rand.Uint64N(9), Saturate: r.rand.IntN(2) == 0}
		if r.rand.IntN(4) != 0 {
			cfg.Enable = r.noise("enable")
		}
		c := NewCounter(r.top.Child("counter"), r.domain, cfg)
		var total uint64
		counted := false
		r.each(func() {
			want := total % (cfg.Max + 1)
			if cfg.Saturate {
				want = min(total, cfg.Max)
			}
			same(r, "count", want, c.Count.Get())
			same(r, "wrap", counted && want == 0, c.Wrap.Get())
			if counted = cfg.Enable == nil || cfg.Enable.Get(); counted {
				total++
			}
			if r.inReset() || cfg.Clear.Get() {
				total, counted = 0, false
			}
		})
	})
}

func TestWatchdogAgainstACounter(t *testing.T) {
	alarms := 0
	eachSeed(t, func(r modelRig) {
		kick, limit := r.noise("kick"), 1+r.rand.Int64N(12)
		w := NewWatchdog(r.top.Child("m_dog"), r.domain, kick, limit)
		called := map[int64]bool{}
		for _, name := range []string{"a_runs_before", "z_runs_after"} {
			r.top.Serve(name, func(p *sim.Proc) {
				for {
					p.Sleep(sim.Time(1+r.rand.IntN(1+r.rand.IntN(200))) * 5 * sim.Nanosecond)
					w.Kick()
					called[int64(p.Now()/(10*sim.Nanosecond))+1] = true
				}
			})
		}
		var quiet int64
		r.each(func() {
			same(r, "alarm", quiet >= limit, w.Alarm.Get())
			if quiet++; kick.Get() || r.inReset() || called[r.domain.Clock.Cycle()] {
				quiet = 0
			}
			if quiet == limit {
				alarms++
			}
		})
	})
	assert.Greater(t, alarms, 500)
}

func TestShiftRegisterAgainstAListOfBits(t *testing.T) {
	eachSeed(t, func(r modelRig) {
		cfg := ShiftConfig{
			Width: []int{1, 5, 8, 64}[r.rand.IntN(4)], LSBFirst: r.rand.IntN(2) == 0,
			Shift: r.noise("shift"), In: r.noise("in"), Load: r.noise("load"),
			Parallel: sim.NewSignal(r.top, "parallel", uint64(0)),
		}
		reg, change := NewShiftRegister(r.top.Child("reg"), r.domain, cfg), r.moods()
		inOrderOfLeaving := func(word uint64) (list []bool) {
			for i := range cfg.Width {
				list = append(list, word>>i&1 != 0)
			}
			if !cfg.LSBFirst {
				slices.Reverse(list)
			}
			return list
		}
		want := inOrderOfLeaving(0)
		r.each(func() {
			same(r, "the bits", true, slices.Equal(want, inOrderOfLeaving(reg.Value.Get())))
			same(r, "out", want[0], reg.Out.Get())
			switch {
			case r.inReset():
				clear(want)
			case cfg.Load.Get():
				want = inOrderOfLeaving(cfg.Parallel.Get())
			case cfg.Shift.Get():
				want = append(want[1:], cfg.In.Get())
			}
			if change() {
				cfg.Parallel.Set(r.rand.Uint64())
			}
		})
	})
}

func TestArbiterAgainstARotatingList(t *testing.T) {
	eachSeed(t, func(r modelRig) {
		var requests []*sim.Signal[bool]
		var order []int
		for i := range 1 + r.rand.IntN(5) {
			requests, order = append(requests, r.noise(fmt.Sprint("request", i))), append(order, i)
		}
		a, owner := NewArbiter(r.top.Child("arbiter"), r.domain, requests...), -1
		r.each(func() {
			for i, grant := range a.Grants {
				same(r, grant.Path(), i == owner, grant.Get())
			}
			switch {
			case r.inReset():
				owner = -1
				slices.Sort(order)
			case owner < 0 || !requests[owner].Get():
				owner = -1
				if at := slices.IndexFunc(order, func(i int) bool { return requests[i].Get() }); at >= 0 {
					owner, order = order[at], slices.Concat(order[at+1:], order[:at+1])
				}
			}
		})
	})
}
