package cli

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/internal/scenario"
	"github.com/strobe-sim/strobe/benches/internal/sweep"
)

// planFlags decide which runs a sweep has.
type planFlags struct {
	inputFlags
	vary, find         []string
	random, scan       int
	resolution, metric string
}

func (f *planFlags) add(cmd *cobra.Command) {
	f.inputFlags.add(cmd)
	f.flags.StringArrayVar(&f.vary, "vary", nil, "vary `NAME=VALUES`: LO:HI:STEP or V1,V2; with --random also LO:HI or normal(MEAN,SIGMA) (repeatable)")
	f.flags.IntVar(&f.random, "random", 0, "draw `N` samples, each with a seed of its own, in place of the grid")
	f.flags.StringArrayVar(&f.find, "find", nil, "find where pass turns to fail in `NAME=LO:HI`, at each point of the grid")
	f.flags.StringVar(&f.resolution, "resolution", "", "narrow each boundary down to this `STEP` (default: a thousandth of the range or less)")
	f.flags.IntVar(&f.scan, "scan", 65, "begin a search with `N` evenly spaced values")
	f.flags.StringVar(&f.metric, "metric", "", "plot the metric `NAME` (default: the first that varies)")
}

// words returns those of the flags that were given.
func (f *planFlags) words() []string {
	var words []string
	for _, name := range []string{"set", "engine", "seed", "vary", "random", "find", "resolution", "scan"} {
		flag := f.flags.Lookup(name)
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			for _, v := range list.GetSlice() {
				words = append(words, "--"+name+"="+v)
			}
		} else if flag.Changed {
			words = append(words, "--"+name+"="+flag.Value.String())
		}
	}
	return words
}

// argWord keeps a path from being taken for a flag.
func argWord(path string) string {
	if strings.HasPrefix(path, "-") {
		return "." + string(filepath.Separator) + path
	}
	return path
}

func (a *app) prepareSweep(program, arg string, f *planFlags) (*sweep.Sweep, error) {
	b, s, err := a.scenario(arg)
	if err != nil {
		return nil, err
	}
	req := sweep.Request{Bench: b, Scan: f.scan, Command: []string{program, "run", argWord(arg)}}
	if req.Options, err = f.options(s); err != nil {
		return nil, err
	}
	for _, text := range f.set {
		req.Command = append(req.Command, "--set", text)
	}
	if f.flags.Changed("engine") {
		req.Command = append(req.Command, "--engine", f.engine)
	}
	plan, err := f.plan(s.Sweep)
	if err != nil {
		return nil, err
	}
	req.Vary, req.Random, req.Metric = plan.Vary, plan.Random, s.Sweep.Metric
	if f.metric != "" {
		req.Metric = benches.Setting{Value: f.metric}
	}
	switch {
	case len(plan.Find) > 1:
		return nil, fmt.Errorf("a sweep finds the boundary of one name: keep %s, and vary %s", plan.Find[0].Name, plan.Find[1].Name)
	case len(plan.Find) == 1:
		req.Find = &plan.Find[0]
		if span := strings.Split(req.Find.Value, ":"); f.resolution != "" && len(span) >= 2 {
			req.Find.Value = span[0] + ":" + span[1] + ":" + f.resolution
		}
	case f.resolution != "" || f.flags.Changed("scan"):
		return nil, errors.New("--resolution and --scan go with --find NAME=LO:HI")
	}
	return sweep.Prepare(req)
}

// plan returns the sweep that the flags give, or else the scenario's own, less the names that --set fixes.
func (f *planFlags) plan(own scenario.Sweep) (plan scenario.Sweep, err error) {
	fixed := func(s benches.Setting) bool {
		return slices.ContainsFunc(f.set, func(text string) bool {
			name, _, _ := strings.Cut(text, "=")
			return strings.EqualFold(strings.TrimSpace(name), s.Name)
		})
	}
	if f.vary == nil && f.find == nil {
		plan = scenario.Sweep{Vary: slices.DeleteFunc(own.Vary, fixed), Find: slices.DeleteFunc(own.Find, fixed), Random: own.Random}
	}
	if f.flags.Changed("random") {
		if plan.Random = f.random; f.random < 1 {
			return plan, fmt.Errorf("--random %d: use 1 to %d samples", f.random, sweep.MaxPoints)
		}
	}
	add := func(to *[]benches.Setting, flag, form string, texts []string) {
		for _, text := range texts {
			name, values, ok := strings.Cut(text, "=")
			s := benches.Setting{Name: strings.TrimSpace(name), Value: values}
			if !ok {
				err = fmt.Errorf("%s %s: write %s", flag, text, form)
			} else if fixed(s) {
				err = fmt.Errorf("%s is given with both --set and %s: drop one", s.Name, flag)
			}
			*to = append(*to, s)
		}
	}
	add(&plan.Vary, "--vary", "NAME=LO:HI:STEP or NAME=V1,V2", f.vary)
	add(&plan.Find, "--find", "NAME=LO:HI", f.find)
	return plan, err
}
