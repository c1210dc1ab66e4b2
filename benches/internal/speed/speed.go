// Package speed lists the workloads by which strobe's speed is measured.
package speed

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/sim"
)

// A Workload is one run of a bench, with all its checks.
type Workload struct {
	Name, Bench string
	Engine      sim.Engine
	Set         []string // NAME=VALUE
	Busy        sim.Time // if set, only this much of the run counts: the rest is an idle wait
	Files       bool     // it writes its files

	// A kernel workload does Each units of work, N times.
	N, Each int
	Unit    string
}

// Workloads returns all of them. Each takes about a second.
func Workloads() []Workload {
	kernel := func(name string, n, each int, unit string) Workload {
		return Workload{Name: name, Bench: name, N: n, Each: each, Unit: unit, Files: unit == "change"}
	}
	busy := []string{"rate=100Mbps", "packet=1024", "traffic=both"}
	link := func(name string, engine sim.Engine, set ...string) Workload {
		return Workload{Name: name, Bench: "spw-link", Engine: engine, Set: slices.Concat(busy, set)}
	}
	return []Workload{
		kernel("kernel-pipeline", 1_000_000, 64, "activation"),
		kernel("kernel-ripple", 1_000_000, 17, "activation"),
		kernel("kernel-timers", 5000, 1024, "firing"),
		kernel("kernel-trace", 100_000, 64, "change"),
		kernel("kernel-threads", 5_000_000, 2, "resume"),
		link("link-edge", sim.Edge, "duration=40ms"),
		link("link-fast", sim.Fast, "duration=10s"),
		link("link-fast-ppm", sim.Fast, "duration=300ms", "b.ppm=50"),
		link("link-one-way-ppm", sim.Fast, "duration=20s", "b.ppm=50", "traffic=a"),
		{Name: "plato-full-image", Bench: "plato-full-image", Set: []string{"cycles=10"}, Busy: 25 * sim.Second},
		{Name: "plato-700-windows", Bench: "plato-windowing", Set: []string{"windows=field", "cycles=200"}, Busy: 500 * sim.Second},
		{Name: "mip-mode-test", Bench: "mip-procedure"},
		{Name: "mmo-16-payloads", Bench: "mmo-mdp", Set: []string{"duration=120s"}},
	}
}

// Settings returns the workload's parameters as NAME=VALUE.
func (w Workload) Settings() []string {
	if w.N != 0 {
		return []string{"n=" + strconv.Itoa(w.N)}
	}
	return w.Set
}

// Simulated returns the simulated time that a run of w is credited with.
func (w Workload) Simulated(report *benches.Report) sim.Time { return cmp.Or(w.Busy, report.SimTime) }

// Run runs the workload in this process. A failed check is an error, since the time would mean nothing.
func (w Workload) Run(ctx context.Context, b benches.Bench) (*benches.Report, error) {
	opts := benches.Options{Engine: w.Engine, Seed: 1}
	for _, pair := range w.Settings() {
		name, value, _ := strings.Cut(pair, "=")
		opts.Settings = append(opts.Settings, benches.Setting{Name: name, Value: value})
	}
	if w.Files {
		dir, err := os.MkdirTemp("", "strobe-")
		if err != nil {
			return nil, err
		}
		defer os.RemoveAll(dir)
		opts.Out = dir
	}
	report, err := benches.Execute(ctx, b, opts)
	if err != nil {
		return nil, err
	}
	for _, c := range report.Checks {
		if !c.OK {
			return report, fmt.Errorf("%s: check %s: %s", w.Name, c.ID, c.Detail)
		}
	}
	return report, nil
}

// Figure writes a measurement with three digits, and no exponent.
func Figure(v float64) string {
	if v >= 100 {
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.3g", v)
}
