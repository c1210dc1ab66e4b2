package benches

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/strobe-sim/strobe/sim"
)

// Options are the user's choices for one run. The zero value runs a bench as
// it is, on the fast engine, with seed 0 and no files.
type Options struct {
	Settings []Setting // the last for a name counts
	Steps    []Step
	Expect   []Expectation
	Engine   sim.Engine
	Seed     uint64

	Out       string   // the output folder; empty for no files
	Wires     []Span   // if not nil, the wire windows in place of the bench's own
	Trace     []string // globs of the signals to trace; none for all
	HugeTrace bool     // allow a wire trace estimated at over 2 GB

	// Endless overrules the end that the bench sets. The run lasts until Extend's blocks stop the simulation.
	Endless bool
	// Extend is called after the bench's Build, to add to the design.
	Extend func(*Run) error
	// Warn gets the warnings about the input before the run begins.
	Warn func(string)
	// Progress is called a few times a second of wall time. The length is sim.Forever if unknown.
	Progress func(now, length sim.Time)
}

const progressEvery = 200 * time.Millisecond

// Execute runs a bench. An error means bad input, or files that could not be
// written. A failed check, a fault in the design and an interruption all give
// a report that is not OK, with valid files.
func Execute(ctx context.Context, b Bench, opts Options) (*Report, error) {
	began := time.Now()
	r, err := build(b, opts, false)
	if err != nil {
		return nil, err
	}
	if r.Writing() {
		if err := r.openFiles(); err != nil {
			return nil, err
		}
		defer r.dir.Discard()
	}
	if opts.Warn != nil {
		for _, w := range r.warnings {
			opts.Warn(w)
		}
	}
	early := len(r.warnings)
	runErr := r.simulate(ctx)
	var report *Report
	err = guard(func() error {
		report = r.conclude(runErr)
		return nil
	})
	if err = cmp.Or(r.sim.Close(), err); err != nil {
		return nil, err
	}
	if opts.Warn != nil {
		for _, w := range r.warnings[early:] {
			opts.Warn(w)
		}
	}
	report.Host = newHost(time.Since(began), r.sim.Now())
	if r.Writing() {
		err = r.closeFiles(report)
	}
	return report, err
}

func build(b Bench, opts Options, describe bool) (*Run, error) {
	s := sim.New(sim.Config{Seed: opts.Seed, Engine: opts.Engine})
	r := &Run{
		Args: Args{what: "parameter", given: opts.Settings, params: make([]Param, 0, 48), describe: describe},
		Top:  s.Top(), bench: b, opts: opts, sim: s, until: sim.Forever,
	}
	r.waves = waves{run: r, scale: sim.Picosecond}
	r.capture.sim = s
	return r, guard(func() error {
		// A Build that gave up has not declared all its names, so none is unknown yet.
		if err := b.Build(r); err != nil {
			return cmp.Or(r.err, err)
		}
		if opts.Extend != nil {
			if err := opts.Extend(r); err != nil {
				return cmp.Or(r.err, err)
			}
		}
		if err := cmp.Or(r.finish(), s.Err()); err != nil {
			return err
		}
		for _, e := range opts.Expect {
			if err := r.expect(e); err != nil {
				return fmt.Errorf("%s%w", prefix(e.Origin), err)
			}
		}
		if opts.Endless {
			r.held, r.until, r.estimate = true, sim.Forever, 0
		}
		return r.planSteps()
	})
}

// guard keeps a panic in one bench from ending a whole sweep.
func guard(fn func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("the bench panicked: %v", value)
		}
	}()
	return fn()
}

func (r *Run) simulate(ctx context.Context) error {
	if r.opts.Progress == nil {
		return r.sim.Run(ctx, r.until)
	}
	for {
		slice, cancel := context.WithTimeout(ctx, progressEvery)
		err := r.sim.Run(slice, r.until)
		cancel()
		if ctx.Err() != nil || !errors.Is(err, context.DeadlineExceeded) {
			return err
		}
		r.opts.Progress(r.sim.Now(), r.length())
	}
}

func (r *Run) conclude(runErr error) *Report {
	report := &Report{
		Format: ReportFormat, Bench: r.bench.Name, Engine: r.opts.Engine.String(), Seed: r.opts.Seed,
		Params: make(map[string]string, len(r.params)), Metrics: make(map[string]*float64, len(r.metrics)),
		SimTime: r.sim.Now(), OK: true, Checks: []CheckResult{},
	}
	var fault *sim.Error
	switch {
	case runErr == nil:
		for _, fn := range r.atEnd {
			fn()
		}
		r.warnOfStepsLeft()
	case errors.As(runErr, &fault):
		r.Check("simulation", "the design can be simulated").Failf("%s: %v", cmp.Or(fault.Path, "top"), fault.Err)
	default:
		report.Interrupted = true
		r.Check("complete", "the run reaches its end").Failf("interrupted")
	}
	for _, p := range r.params {
		report.Params[p.Name] = p.Value
	}
	for _, m := range r.metrics {
		report.Metrics[m.name] = m.result()
		if !m.minor {
			report.main = append(report.main, m.name)
		}
	}
	for _, c := range r.checks {
		result := c.Result()
		report.Checks = append(report.Checks, result)
		report.OK = report.OK && result.OK
	}
	report.Notes, report.Warnings = r.notes, r.warnings
	return report
}
