// Package throughput finds how much windowing PLATO's interface carries, by
// running the bench plato-windowing on the cases that its IRD names.
package throughput

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/sim"
)

// Bench is the name of the bench that the cases are for.
const Bench = "plato-windowing"

// The search is in tenths of a Mbit/s, over the rates of ECSS-E-ST-50-12C.
const (
	slowest = 20
	fastest = 4000
)

// Read-outs in a run of the search, and in the one that gives the figures.
const (
	searchCycles  = 2
	measureCycles = 40
)

// A Case is a window list and a size.
type Case struct {
	Name     string
	Settings []benches.Setting
}

// Cases returns those of IRD section 6.
func Cases() []Case {
	list := func(name, windows string, width, height, overscan int) Case {
		return Case{name, []benches.Setting{
			{Name: "windows", Value: windows}, {Name: "window.width", Value: fmt.Sprint(width)},
			{Name: "window.height", Value: fmt.Sprint(height)}, {Name: "overscan", Value: fmt.Sprint(overscan)},
		}}
	}
	return []Case{
		list("700 of 6x6", "field", 6, 6, 0),
		list("700 of 9x9", "field", 9, 9, 0),
		list("30 of 32x32", "guide-stars", 32, 32, 0),
		list("512 on one CCD", "one-ccd", 6, 6, 0),
		list("128 in a column", "one-column", 6, 6, 0),
		list("128 in a row", "one-row", 6, 6, 0),
		list("128 in a row on E", "one-row-e", 6, 6, 0),
		list("half the overscan", "half-overscan", 28, 6, 10), // 41 windows cover 1148 of 2295 columns
	}
}

// Choose returns the cases for the user's settings: a list of their own is the only one.
// A setting that would make a case's name untrue is refused.
func Choose(settings []benches.Setting) ([]Case, error) {
	given := func(name string) bool {
		return slices.ContainsFunc(settings, func(s benches.Setting) bool { return strings.EqualFold(s.Name, name) })
	}
	if given("windows") {
		return []Case{{Name: "your list"}}, nil
	}
	for _, name := range []string{"window.width", "window.height", "overscan", "fee.max_windows", "fee.max_windows_per_ccd", "fee.max_windows_per_column"} {
		if given(name) {
			return nil, fmt.Errorf("--set %s: the IRD's cases fix this; choose a list too, with --set windows=field or --set windows=FILE.csv", name)
		}
	}
	return Cases(), nil
}

// Result is what one case gave. All but the lowest rate is at the bench's own rate.
type Result struct {
	Case    string              `json:"case"`
	Params  map[string]string   `json:"params"`
	Carried bool                `json:"carried"`
	Metrics map[string]*float64 `json:"metrics"`
	// LowestRate is in bit/s, or nil if not even 400 Mbit/s carries the case.
	LowestRate *float64 `json:"lowest_rate_bps"`
	// AtFloor says that the slowest SpaceWire link carries it.
	AtFloor bool  `json:"at_floor"`
	Host    Speed `json:"host"`
}

// Speed is the simulator's own, by the wall clock.
type Speed struct {
	Windows  float64 `json:"windows_per_s"`
	Pixels   float64 `json:"pixels_per_s"`
	RealTime float64 `json:"speed"`
}

// carried reports whether every pixel came, right and in time. The time-code's
// limit is left out: a link below about 10 Mbit/s cannot keep it with any list.
func carried(report *benches.Report) bool {
	return !slices.ContainsFunc(report.Checks, func(c benches.CheckResult) bool { return !c.OK && c.ID != "FFEE-DPU-IF-539" })
}

// Measure runs a case. The options' settings come on top of its own.
func Measure(ctx context.Context, b benches.Bench, opts benches.Options, c Case) (Result, error) {
	run := func(cycles int, last ...benches.Setting) (*benches.Report, error) {
		o := opts
		o.Settings = slices.Concat([]benches.Setting{{Name: "cycles", Value: fmt.Sprint(cycles)}}, c.Settings, opts.Settings, last)
		report, err := benches.Execute(ctx, b, o)
		if err == nil && report.Interrupted {
			err = ctx.Err()
		}
		return report, err
	}
	report, err := run(measureCycles)
	if err != nil {
		return Result{}, err
	}
	opts.Warn = nil
	res := Result{Case: c.Name, Params: report.Params, Carried: carried(report), Metrics: report.Metrics}
	wall, readouts := report.Host.WallSeconds, res.metric("readouts")
	if period, err := sim.ParseTime(report.Params["sync_period"]); err == nil && readouts > 0 {
		// The idle period before the first sync is not counted.
		res.Host = Speed{res.metric("windows_assembled") / wall, res.metric("pixels_per_cycle") * readouts / wall, readouts * period.Seconds() / wall}
	}
	fails, holds := slowest-1, fastest+1
	for try := slowest; holds-fails > 1; try = (fails + holds) / 2 {
		report, err := run(searchCycles, benches.Setting{Name: "rate", Value: fmt.Sprintf("%d.%dMbps", try/10, try%10)})
		switch {
		case err != nil:
			return res, err
		case carried(report):
			holds = try
		default:
			fails = try
		}
	}
	if holds <= fastest {
		rate := float64(holds) * 1e5
		res.LowestRate, res.AtFloor = &rate, holds == slowest
	}
	return res, nil
}

// metric returns 0 for null.
func (r Result) metric(name string) float64 {
	if v := r.Metrics[name]; v != nil {
		return *v
	}
	return 0
}
