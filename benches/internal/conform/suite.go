// Package conform is a SpaceWire conformance suite that needs only the four
// wires of a link end. Each case drives them bit by bit, and gives one row of
// a table: what was measured, its limit and the verdict.
package conform

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/internal/cosim"
	"github.com/strobe-sim/strobe/benches/internal/dissector"
	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

const (
	// longest is far beyond any case, and only keeps a run finite.
	longest = sim.Second
	// A trace has all wires for this long before its verdict.
	traced = 500 * us
	// Two synchronising stages, an edge detector and an error flag.
	lagCycles = 4
)

// A Claim is what the user says about an optional feature.
type Claim uint8

// The claims.
const (
	Detect Claim = iota
	Yes
	No
)

// Config holds the choices for one run of the suite.
type Config struct {
	Profile         Profile
	Rate            sim.Freq // the tester's in Run, for start-up and echoes; zero for the start-up rate
	AutoStart, Echo Claim
	Seed            uint64
	Only            []string // the cases to report; none for all
	Out             string   // the folder for traces; empty for none
	TraceAll        bool     // also trace the cases that pass
}

// Run runs the suite. An error is bad input, or a file that could not be written.
func Run(ctx context.Context, d Design, cfg Config) (*Result, error) {
	all := cases(cfg.Profile)
	needed, err := choose(all, cfg.Only)
	if err != nil {
		return nil, err
	}
	result := &Result{Format: resultFormat, Profile: cfg.Profile.Name, Seed: cfg.Seed, OK: true}
	var found findings
	var halted string
	for _, c := range all {
		if !needed[c.id] {
			continue
		}
		s := trial{design: d, cfg: cfg, testCase: c, found: found}
		if err := s.removeTrace(); err != nil {
			return nil, err
		}
		row := Row{ID: c.id, Limit: c.limit, Verdict: Skip, Detail: cmp.Or(halted, c.missing(found))}
		if row.Detail == "" {
			if row, found, err = s.judge(ctx); err != nil {
				return nil, err
			}
		}
		fatal := row.Verdict == Error || row.Verdict == Fail && c.id == startUpID
		if fatal {
			halted = "not run after " + c.id
		}
		if len(cfg.Only) == 0 || slices.Contains(cfg.Only, c.id) || fatal {
			result.Rows = append(result.Rows, row)
			result.OK = result.OK && !row.Verdict.bad()
		}
	}
	return result, nil
}

// choose returns the cases that were asked for, with those that they need.
func choose(all []testCase, only []string) (map[string]bool, error) {
	needed := map[string]bool{startUpID: true}
	var ids []string
	for _, c := range all {
		ids = append(ids, c.id)
		if len(only) == 0 || slices.Contains(only, c.id) {
			for _, id := range append([]string{c.id}, c.needs...) {
				needed[id] = true
			}
		}
	}
	for _, id := range only {
		if !slices.Contains(ids, id) {
			return nil, hint.Unknown("case", id, ids)
		}
	}
	return needed, nil
}

// trial runs one case.
type trial struct {
	testCase
	design Design
	cfg    Config
	found  findings
}

// judge runs the case without a trace, which is faster, and again with one if that is wanted.
func (s trial) judge(ctx context.Context) (Row, findings, error) {
	row, found, end, err := s.simulate(ctx, benches.Options{}, 0)
	wanted := row.Verdict.bad() || row.Verdict == Unsure || s.cfg.TraceAll && row.Verdict != Skip
	if err != nil || s.cfg.Out == "" || !wanted {
		return row, found, err
	}
	row.Trace = filepath.Join(s.cfg.Out, s.id)
	_, _, _, err = s.simulate(ctx, benches.Options{Out: row.Trace}, end)
	return row, found, err
}

func (s trial) simulate(ctx context.Context, opts benches.Options, end sim.Time) (Row, findings, sim.Time, error) {
	row := Row{ID: s.id, Limit: s.limit, Verdict: Fail, Detail: "the case does not end"}
	t := &tester{findings: s.found, cfg: s.cfg, row: &row, lag: lagCycles * s.design.cycle}
	opts.Seed, opts.Engine = s.cfg.Seed, sim.Edge
	report, err := benches.Execute(ctx, benches.Bench{Name: s.id, Build: func(r *benches.Run) error {
		s.build(r, t)
		r.Window("trace begins", max(end-traced, 0), longest)
		r.Zoom(max(end-40*us, 0), end)
		r.Estimate(end)
		return nil
	}}, opts)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return row, s.found, 0, err
	}
	if fault, ok := report.Check("simulation"); ok {
		row.Verdict, row.Detail = Error, fault.Detail
	}
	return row, t.findings, report.SimTime, nil
}

func (s trial) build(r *benches.Run, t *tester) {
	pins, scope := s.design.attach(r.Top), r.Top.Child("tester")
	t.run, t.rx, t.rand = r, newReceiver(scope, pins), scope.Rand(s.id)
	t.sender = sender{pins: pins, period: s.cfg.Profile.rate.Span(1), shown: sim.NewProbe(scope, "sent", nothing).Detail()}
	check := r.Check(s.id, s.limit)
	scope.Go("script", func(p *sim.Proc) {
		t.Proc = p
		p.SleepUntil(s.design.release)
		t.perform(s.run)
		check.That(!t.row.Verdict.bad(), "%s", t.row.Detail)
		r.Mark("verdict")
		r.Stop()
	})
	r.RunFor(s.design.release.Add(longest))
	wires := designScope + "."
	r.Group("to the design", vcd.Green, "tester.sent", wires+"din", wires+"sin")
	r.Group("from the design", vcd.Yellow, "tester.received", wires+"dout", wires+"sout", wires+"state")
	r.Group("its ports", vcd.Orange, cosim.Scope)
}

func (t *tester) perform(run func(*tester)) {
	defer func() {
		if value := recover(); value != nil && value != (verdict{}) {
			panic(value)
		}
	}()
	run(t)
	if t.rx.violation != "" {
		t.failf("%s", t.rx.violation)
	}
	t.row.Verdict, t.row.Detail = Pass, ""
}

// removeTrace takes away an earlier run's trace of the case, which would now mislead.
func (s trial) removeTrace() error {
	dir := filepath.Join(s.cfg.Out, s.id)
	if _, err := os.Stat(filepath.Join(dir, benches.ReportFile)); s.cfg.Out == "" || err != nil {
		return nil //nolint:nilerr // there is none
	}
	for _, name := range []string{benches.ReportFile, benches.EventsFile, benches.TraceFile, benches.ViewFile, benches.PacketsFile, dissector.File} {
		if err := os.Remove(filepath.Join(dir, name)); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	_ = os.Remove(dir) // it stays if the user has put something there
	return nil
}
