//go:build linux

package main

import (
	"bytes"
	"strconv"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

var sizedBenches = []benches.Bench{{Name: "idle-blocks", Build: idleBlocks}, {Name: "many-links", Build: manyLinks}}

// idleBlocks passes ten tokens round a ring of sleeping registers, for a million cycles.
func idleBlocks(r *benches.Run) error {
	const tokens, cycles = 10, 1_000_000
	n := r.Int("n", 1000, "blocks")
	r.RunFor(cycles*10*sim.Nanosecond - 1)
	clk := sim.NewClock(r.Top, "clk", sim.ClockConfig{Freq: sim.MHz(100)})
	scopes, regs := make([]*sim.Scope, n), make([]*sim.Signal[bool], n)
	for i := range regs {
		scopes[i] = r.Top.Child("b" + strconv.Itoa(i))
		regs[i] = sim.NewReg(scopes[i], clk, "q", i%(n/tokens) == 0)
	}
	moves := 0
	for i, q := range regs {
		d := regs[(i+n-1)%n]
		var block *sim.Clocked
		block = scopes[i].OnRise(clk, func() {
			if q.Set(d.Get()); d.Get() {
				moves++
			}
			block.Sleep()
		}).WakeOn(d)
	}
	check := r.Check("moves", "each token moves in each cycle")
	r.AtEnd(func() { check.That(moves == tokens*cycles, "%d moves", moves) })
	return nil
}

func manyLinks(r *benches.Run) error {
	r.RunFor(200 * sim.Millisecond)
	cfg := spw.ECSS()
	cfg.Rate = sim.MHz(100)
	data, check := bytes.Repeat([]byte{1, 2, 3, 4}, 256), r.Check("data", "packets arrive whole")
	for i := range r.Int("n", 1, "links") {
		s := r.Top.Child("link" + strconv.Itoa(i))
		a, b := spw.NewEnd(s.Child("a"), cfg), spw.NewEnd(s.Child("b"), cfg)
		spw.Connect(a, b, lvds.Cable(1))
		for _, e := range []*spw.End{a, b} {
			e.Send(data, spw.EOP)
			e.OnSent(func(spw.Sent) { e.Send(data, spw.EOP) })
			e.OnPacket(func(p spw.Packet) { check.That(bytes.Equal(p.Data, data), "a wrong packet") })
		}
	}
	return nil
}
