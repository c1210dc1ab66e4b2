// Package kernel holds five small workloads that exercise the kernel and
// little else. They use the public API as a user would; benches/peers has the
// same work for other simulators, with the checksums.
package kernel

import (
	"fmt"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/sim"
)

// Benches returns the workloads.
func Benches() []benches.Bench {
	return []benches.Bench{
		workload("kernel-pipeline", "A ring of 64 clocked registers", pipeline),
		workload("kernel-ripple", "A register and a chain of 16 combinational blocks", ripple),
		workload("kernel-timers", "1024 blocks that wait for random times", timers),
		workload("kernel-trace", "The ring of registers, with every change written to the trace", trace),
		workload("kernel-threads", "Two coroutines that wake each other", threads),
	}
}

type builder func(r *benches.Run, n int) (checksum func() uint32)

func workload(name, summary string, build builder) benches.Bench {
	return benches.Bench{Name: name, Summary: summary, Build: func(r *benches.Run) error {
		checksum := build(r, r.Int("n", 1000, "cycles or rounds", benches.Range(1, 100_000_000)))
		r.Metric("checksum", "the workload's result").From(func() float64 { return float64(checksum()) })
		r.AtEnd(func() { r.Notef("checksum=%08x", checksum()) })
		return nil
	}}
}

func mix(x, k uint32) uint32 {
	x ^= x << 13
	x ^= x >> 17
	x ^= x << 5
	return x + k
}

func clock(r *benches.Run, cycles int) *sim.Clock {
	const period = 10 * sim.Nanosecond
	r.RunFor(sim.Time(cycles) * period)
	r.Timescale(sim.Nanosecond)
	return sim.NewClock(r.Top, "clk", sim.ClockConfig{Freq: sim.Every(period), Phase: period / 2})
}

func pipeline(r *benches.Run, n int) func() uint32 { return ring(r, n, true) }

func trace(r *benches.Run, n int) func() uint32 { return ring(r, n, false) }

// ring keeps its registers to wire windows if detail is set.
func ring(r *benches.Run, n int, detail bool) func() uint32 {
	const stages = 64
	clk := clock(r, n)
	var scopes [stages]*sim.Scope
	var regs [stages]*sim.Signal[uint32]
	for i := range regs {
		scopes[i] = r.Top.Child(fmt.Sprintf("stage%02d", i))
		if regs[i] = sim.NewReg(scopes[i], clk, "q", uint32(0)); detail {
			regs[i].Detail()
		}
	}
	for i, q := range regs {
		d, k := regs[(i+stages-1)%stages], uint32(i+1)
		scopes[i].OnRise(clk, func() { q.Set(mix(d.Get(), k)) })
	}
	return func() (sum uint32) {
		for _, q := range regs {
			sum = mix(sum, q.Get())
		}
		return sum
	}
}

func ripple(r *benches.Run, n int) func() uint32 {
	clk := clock(r, n)
	register := r.Top.Child("register")
	first := sim.NewReg(register, clk, "q", uint32(0)).Detail()
	last := first
	for k := uint32(1); k <= 16; k++ {
		gate := r.Top.Child(fmt.Sprintf("gate%02d", k))
		a, y := last, sim.NewSignal(gate, "y", uint32(0)).Detail()
		gate.OnChange(func() { y.Set(mix(a.Get(), k)) }, a)
		last = y
	}
	register.OnRise(clk, func() { first.Set(last.Get()) })
	return last.Get
}

type tally struct{ sum, last uint32 }

type waiter struct {
	scope *sim.Scope
	timer *sim.Timer
	tally *tally
	state uint32
	left  int
}

func (w *waiter) wait() {
	w.state = mix(w.state, 0)
	w.timer.After(sim.Time(1 + w.state&0xffff))
}

func (w *waiter) fire() {
	now := uint32(w.scope.Now())
	gap := now - w.tally.last
	w.tally.sum += (w.state ^ now) + gap*gap
	w.tally.last = now
	if w.left--; w.left > 0 {
		w.wait()
	}
}

func timers(r *benches.Run, n int) func() uint32 {
	var t tally
	for i := range uint32(1024) {
		w := &waiter{scope: r.Top.Child(fmt.Sprintf("timer%04d", i)), tally: &t, state: i + 1, left: n}
		w.timer = w.scope.NewTimer(w.fire)
		w.wait()
	}
	return func() uint32 { return t.sum }
}

func threads(r *benches.Run, n int) func() uint32 {
	var x uint32
	ping, pong := r.Top.NewEvent(), r.Top.NewEvent()
	r.Top.Go("serve", func(p *sim.Proc) {
		for range n {
			x = mix(x, 1)
			ping.Notify()
			p.Wait(pong)
		}
	})
	r.Top.Serve("answer", func(p *sim.Proc) {
		for {
			p.Wait(ping)
			x = mix(x, 2)
			pong.Notify()
		}
	})
	return func() uint32 { return x }
}
