package sim_test

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/strobe-sim/strobe/internal/testenv"
	"github.com/strobe-sim/strobe/sim"
)

const ns = sim.Nanosecond

func TestMain(m *testing.M) { testenv.Seeded(m) }

func newSim(t *testing.T) (*sim.Sim, *sim.Scope) {
	s := sim.New(sim.Config{Seed: 1})
	t.Cleanup(func() { _ = s.Close() })
	return s, s.Top()
}

func clock10ns(s *sim.Scope) *sim.Clock {
	return sim.NewClock(s, "clk", sim.ClockConfig{Freq: sim.MHz(100), Phase: 5 * ns})
}

func TestClocksNeverDrift(t *testing.T) {
	require.Equal(t, sim.Hour, sim.MHz(2.4576).Span(2_457_600*3600))
	require.Equal(t, 100*24*sim.Hour, sim.Hz(115200).Span(115200*3600*2400))
	rapid.Check(t, func(t *rapid.T) {
		hz, ppm := rapid.Int64Range(1, 1e10).Draw(t, "hz"), rapid.Int64Range(-1e5, 1e5).Draw(t, "ppm")
		n := rapid.Int64Range(0, hz*1e6).Draw(t, "n")
		f := sim.Hz(float64(hz)).PPM(float64(ppm))
		want := new(big.Int).Mul(big.NewInt(n), big.NewInt(1e18))
		want.Quo(want, big.NewInt(hz*(1e6+ppm)))
		require.Equal(t, want.Int64(), int64(f.Span(n)))
		require.Equal(t, n, f.Cycles(f.Span(n)))
		require.Equal(t, max(n-1, 0), f.Cycles(f.Span(n)-1))
	})
}

func TestTimesReadBackAsWritten(t *testing.T) {
	for text, want := range map[string]sim.Time{"850ns": 850 * ns, "32 µs": 32_000 * ns, "2.5s": 2500 * sim.Millisecond, "68min": 68 * sim.Minute} {
		got, err := sim.ParseTime(text)
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
	for _, text := range []string{"", "5", "0.5ps", "107d", "3MHz", "1e999999s"} {
		_, err := sim.ParseTime(text)
		require.Error(t, err, text)
	}
	rapid.Check(t, func(t *rapid.T) {
		want := sim.Time(rapid.Int64Range(0, int64(sim.Forever)-1).Draw(t, "time"))
		got, err := sim.ParseTime(want.String())
		require.NoError(t, err)
		require.Equal(t, want, got)
	})
}

func TestRegistersReadTheValuesFromBeforeTheEdge(t *testing.T) {
	s, top := newSim(t)
	clk := clock10ns(top)
	a, b := sim.NewReg(top, clk, "a", uint8(1)), sim.NewReg(top, clk, "b", uint8(2))
	narrow := sim.NewReg(top, clk, "narrow", uint8(0)).Width(2)
	top.OnRise(clk, func() { a.Set(b.Get()) })
	top.OnRise(clk, func() { b.Set(a.Get()) })
	top.OnRise(clk, func() { narrow.Set(narrow.Get() + 1) })
	require.NoError(t, s.Run(t.Context(), 45*ns))
	require.Equal(t, []uint8{2, 1, 5 % 4}, []uint8{a.Get(), b.Get(), narrow.Get()})
}

func TestTimersFireByTimeThenPathWhateverTheOrderOfMaking(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		s, top := newSim(t)
		n := rapid.IntRange(1, 90).Draw(rt, "timers")
		var got, want []string
		names := make([]string, n)
		for i := range names {
			names[i] = fmt.Sprintf("t%02d", i)
		}
		var later []func()
		for _, name := range rapid.Permutation(names).Draw(rt, "order") {
			timer := top.Child(name).NewTimer(func() { got = append(got, fmt.Sprintf("%02d %s", s.Now(), name)) })
			timer.At(sim.Time(rapid.IntRange(0, 20).Draw(rt, "first")))
			if at := sim.Time(rapid.IntRange(-5, 20).Draw(rt, "then")); at < 0 {
				later = append(later, timer.Stop)
			} else {
				later = append(later, func() { timer.At(at) })
				want = append(want, fmt.Sprintf("%02d %s", at, name))
			}
		}
		for _, fn := range later {
			fn()
		}
		require.NoError(rt, s.Run(t.Context(), sim.Forever))
		slices.Sort(want)
		require.Equal(rt, want, got)
	})
}

func TestOnSettledSeesNoGlitch(t *testing.T) {
	s, top := newSim(t)
	a, delayed, differ := sim.NewSignal(top, "a", false), sim.NewSignal(top, "delayed", false), sim.NewSignal(top, "differ", false)
	top.OnChange(func() { delayed.Set(a.Get()) }, a)
	top.OnChange(func() { differ.Set(a.Get() != delayed.Get()) }, a, delayed)
	var eager, settled bool
	top.OnChange(func() { eager = eager || differ.Get() }, differ)
	top.OnSettled(func() { settled = settled || differ.Get() }, differ)
	top.NewTimer(func() { a.Set(true) }).At(ns)
	require.NoError(t, s.Run(t.Context(), sim.Forever))
	require.True(t, eager)
	require.False(t, settled)
}

func TestASleepingBlockWakesOnTheNextEdge(t *testing.T) {
	s, top := newSim(t)
	clk := clock10ns(top)
	kick := sim.NewSignal(top, "kick", false)
	var runs []sim.Time
	var block *sim.Clocked
	block = top.OnRise(clk, func() {
		if runs = append(runs, s.Now()); len(runs) == 1 {
			block.SleepFor(100)
		} else {
			block.Sleep()
		}
	}).WakeOn(kick)
	top.NewTimer(func() { kick.Set(true) }).At(sim.Hour + 5*ns)
	require.NoError(t, s.Run(t.Context(), sim.Forever))
	require.Equal(t, []sim.Time{5 * ns, 1005 * ns, sim.Hour + 15*ns}, runs)
}

func TestAStoppedClockKeepsItsPhaseAndItsCount(t *testing.T) {
	s, top := newSim(t)
	clk := clock10ns(top)
	var edges []sim.Time
	top.OnRise(clk, func() { edges = append(edges, s.Now()) })
	top.NewTimer(clk.Stop).At(17 * ns)
	top.NewTimer(clk.Start).At(41 * ns)
	var woke sim.Time
	top.Go("waiter", func(p *sim.Proc) {
		p.WaitCycles(clk, 4)
		woke = p.Now()
	})
	require.NoError(t, s.Run(t.Context(), 60*ns))
	require.Equal(t, []sim.Time{5 * ns, 15 * ns, 45 * ns, 55 * ns}, edges)
	require.Equal(t, 55*ns, woke)
	require.EqualValues(t, 3, clk.Cycle())
}

func TestCoroutinesWaitWithTimeOuts(t *testing.T) {
	s, top := newSim(t)
	wire, event := sim.NewSignal(top, "wire", false), top.NewEvent()
	top.Go("driver", func(p *sim.Proc) {
		p.Sleep(10 * ns)
		wire.Set(true)
		p.SleepUntil(30 * ns)
		wire.Set(false)
		p.Sleep(10 * ns)
		event.Notify()
	})
	var got []string
	top.Go("watcher", func(p *sim.Proc) {
		note := func(ok bool) { got = append(got, fmt.Sprint(ok, " ", p.Now())) }
		note(p.WaitFor(3*ns, event, wire))
		note(p.WaitFall(wire, 20*ns))
		note(p.Await(func() bool { return !wire.Get() }, sim.Forever, wire))
		note(p.WaitFor(sim.Second, wire, event))
		note(p.WaitRise(wire, ns))
	})
	require.NoError(t, s.Run(t.Context(), sim.Forever))
	require.Equal(t, []string{"false 3ns", "false 23ns", "true 30ns", "true 40ns", "false 41ns"}, got)
}

func TestFaultsNameTheBlockAndTheTime(t *testing.T) {
	for name, c := range map[string]struct {
		build func(s *sim.Scope)
		cause error
		path  string
		at    sim.Time
	}{
		"two drivers": {func(s *sim.Scope) {
			q := sim.NewSignal(s, "q", 0)
			s.NewTimer(func() { q.Set(1) }).At(ns)
			s.NewTimer(func() { q.Set(2) }).At(2 * ns)
		}, sim.ErrTwoDrivers, "unit.q", 2 * ns},
		"loop": {func(s *sim.Scope) {
			q := sim.NewSignal(s, "q", false)
			s.OnChange(func() { q.Set(!q.Get()) }, q)
		}, sim.ErrLoop, "unit", 0},
		"duplicate name": {func(s *sim.Scope) {
			s.Child("q")
			sim.NewSignal(s, "q", 0)
		}, sim.ErrName, "unit.q", 0},
		"bad name": {func(s *sim.Scope) { s.Child("a $end") }, sim.ErrName, "unit", 0},
		"deadlock": {func(s *sim.Scope) {
			never := s.NewEvent()
			s.Go("task", func(p *sim.Proc) {
				p.Sleep(ns)
				p.Wait(never)
			})
		}, sim.ErrDeadlock, "unit.task", ns},
		"overflow": {func(s *sim.Scope) {
			s.Go("task", func(p *sim.Proc) {
				for {
					p.Sleep(2400 * sim.Hour)
				}
			})
		}, sim.ErrOverflow, "unit.task", 2400 * sim.Hour},
		"panic in a callback": {func(s *sim.Scope) { s.OnRise(clock10ns(s), func() { panic("oops") }) }, sim.ErrPanic, "unit", 5 * ns},
		"panic in a coroutine": {func(s *sim.Scope) {
			s.Go("task", func(p *sim.Proc) {
				p.Sleep(ns)
				panic("oops")
			})
		}, sim.ErrPanic, "unit.task", ns},
	} {
		t.Run(name, func(t *testing.T) {
			s, top := newSim(t)
			c.build(top.Child("unit"))
			err := s.Run(t.Context(), sim.Forever)
			require.ErrorIs(t, err, c.cause)
			var fault *sim.Error
			require.ErrorAs(t, err, &fault)
			require.Equal(t, c.path, fault.Path)
			require.Equal(t, c.at, fault.Time)
		})
	}
}

func TestAnInterruptedRunCarriesOn(t *testing.T) {
	s, top := newSim(t)
	ctx, cancel := context.WithCancel(t.Context())
	edges := 0
	top.OnRise(clock10ns(top), func() {
		if edges++; edges == 10 {
			cancel()
		}
	})
	require.ErrorIs(t, s.Run(ctx, sim.Forever), context.Canceled)
	end := s.Now() + 1000*ns
	require.NoError(t, s.Run(t.Context(), end))
	require.EqualValues(t, (end+5*ns)/(10*ns), edges)
}

func TestCloseUnwindsCoroutines(t *testing.T) {
	s, top := newSim(t)
	unwound := false
	top.Serve("task", func(p *sim.Proc) {
		defer func() { unwound = true }()
		p.Sleep(sim.Forever)
	})
	require.NoError(t, s.Run(t.Context(), sim.Forever))
	require.NoError(t, s.Close())
	require.True(t, unwound)
	require.NoError(t, s.Err())
}

func TestRandomStreamsDependOnSeedPathAndName(t *testing.T) {
	draw := func(seed uint64, path, name string) uint64 {
		return sim.New(sim.Config{Seed: seed}).Top().Child(path).Rand(name).Uint64()
	}
	first := draw(1, "a", "x")
	require.Equal(t, first, draw(1, "a", "x"))
	require.NotContains(t, []uint64{draw(2, "a", "x"), draw(1, "b", "x"), draw(1, "a", "y")}, first)
}

func TestTheLogIsOrderedByTimeThenPath(t *testing.T) {
	s, top := newSim(t)
	var got []string
	s.OnLog(func(e sim.Entry) { got = append(got, e.Path+e.Text) })
	a, b := top.Child("a"), top.Child("b")
	top.NewTimer(func() {
		b.Log("k", "1")
		a.Log("k", "2")
		a.Log("k", "3")
	}).At(ns)
	require.NoError(t, s.Run(t.Context(), 2*ns))
	require.Equal(t, []string{"a2", "a3", "b1"}, got)
}

func TestOnIdleTellsHowFarNothingHappens(t *testing.T) {
	s, top := newSim(t)
	top.NewTimer(func() {}).At(7 * ns)
	var got []sim.Time
	top.OnIdle(func(next sim.Time) { got = append(got, next) })
	require.NoError(t, s.Run(t.Context(), 20*ns))
	require.Equal(t, []sim.Time{7 * ns, 20 * ns}, got)
}
