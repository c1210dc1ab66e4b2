package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/strobe-sim/strobe/benches/internal/conform"
	"github.com/strobe-sim/strobe/benches/internal/cosim"
	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

type cosimFlags struct {
	source  cosim.Source
	wiring  cosim.Wiring
	release string
	model   bool
	ofRTL   []*pflag.Flag // those that mean nothing with --model

	suite                      conform.Config
	profile, rate, start, echo string
	out                        string
	noFiles, asJSON            bool
}

func (f *cosimFlags) add(cmd *cobra.Command) {
	flags, w := cmd.Flags(), &f.wiring
	flags.SortFlags = false
	*w = cosim.DefaultWiring()
	flags.StringVar(&f.source.Top, "top", "", "the top `MODULE`, if there is a choice")
	flags.StringArrayVar(&w.Clocks, "clock", nil, "a clock, as `PORT=FREQUENCY` (repeatable)")
	flags.StringVar(&w.Reset, "reset", w.Reset, "the reset `PORT`; empty for none")
	flags.BoolVar(&w.ResetLow, "reset-low", false, "the reset is active low")
	flags.StringVar(&f.release, "release", "", "end the reset at this `TIME` (default 16 cycles of the slowest clock)")
	flags.StringVar(&w.DIn, "din", w.DIn, "the Data input `PORT`")
	flags.StringVar(&w.SIn, "sin", w.SIn, "the Strobe input `PORT`")
	flags.StringVar(&w.DOut, "dout", w.DOut, "the Data output `PORT`")
	flags.StringVar(&w.SOut, "sout", w.SOut, "the Strobe output `PORT`")
	flags.StringArrayVar(&w.Ties, "tie", nil, "hold an input, as `PORT=VALUE` (repeatable)")
	flags.StringArrayVar(&f.source.Params, "param", nil, "set a parameter of the top module, as `NAME=VALUE` (repeatable)")
	flags.StringArrayVar(&f.source.Defines, "define", nil, "define a macro, as `NAME[=VALUE]` (repeatable)")
	flags.StringArrayVar(&f.source.Includes, "include", nil, "also look for modules and includes in `DIR` (repeatable)")
	flags.DurationVar(&w.Patience, "patience", w.Patience, "wall time after which a silent design counts as hung")
	flags.VisitAll(func(flag *pflag.Flag) { f.ofRTL = append(f.ofRTL, flag) })
	flags.BoolVar(&f.model, "model", false, "test strobe's own link end, in place of a design")

	flags.StringVar(&f.profile, "profile", "ecss", "the limits: ecss, or mmo for a BepiColombo MMO payload")
	flags.StringVar(&f.start, "start", "detect", "how the design is meant to start: link, auto or detect")
	flags.StringVar(&f.echo, "echo", "detect", "whether it is meant to echo packets: yes, no or detect")
	flags.StringVar(&f.rate, "rate", "", "the tester's `RATE` in Run, for start-up and the echo cases (default the start-up rate)")
	flags.StringSliceVar(&f.suite.Only, "only", nil, "run only this `CASE` (repeatable)")
	flags.Uint64Var(&f.suite.Seed, "seed", 1, "seed of the data and of the phases")
	flags.StringVar(&f.out, "out", "", "write the files in `DIR` (default out/cosim)")
	flags.BoolVar(&f.suite.TraceAll, "trace-all", false, "leave a trace of the cases that pass too")
	flags.BoolVar(&f.noFiles, "no-files", false, "write no files")
	flags.BoolVar(&f.asJSON, "json", false, "print conformance.json and nothing else")
}

func pickChoice[T any](flag, name string, choices map[string]T) (T, error) {
	v, ok := choices[strings.ToLower(name)]
	if !ok {
		return v, hint.Unknown("value of "+flag, name, slices.Sorted(maps.Keys(choices)))
	}
	return v, nil
}

func (f *cosimFlags) config() (conform.Config, error) {
	cfg, profiles := f.suite, map[string]conform.Profile{}
	for _, p := range conform.Profiles() {
		profiles[p.Name] = p
	}
	var errs [4]error
	cfg.Profile, errs[0] = pickChoice("--profile", f.profile, profiles)
	cfg.AutoStart, errs[1] = pickChoice("--start", f.start, map[string]conform.Claim{"detect": conform.Detect, "auto": conform.Yes, "link": conform.No})
	cfg.Echo, errs[2] = pickChoice("--echo", f.echo, map[string]conform.Claim{"detect": conform.Detect, "yes": conform.Yes, "no": conform.No})
	if f.rate != "" {
		var err error
		if cfg.Rate, err = sim.ParseFreq(f.rate); err == nil && (cfg.Rate.Hertz() < 2e6 || cfg.Rate.Hertz() > 1e9) {
			err = errors.New("it must be from 2Mbps to 1Gbps")
		}
		if err != nil {
			errs[3] = fmt.Errorf("--rate %s: %w", f.rate, err)
		}
	}
	return cfg, errors.Join(errs[:]...)
}

func (f *cosimFlags) design(ctx context.Context, cfg conform.Config, log io.Writer) (d conform.Design, err error) {
	given := slices.IndexFunc(f.ofRTL, func(flag *pflag.Flag) bool { return flag.Changed })
	switch {
	case f.model == (len(f.source.Files) > 0):
		return d, errors.New("give either the design's Verilog files or --model: see `strobe cosim --help`")
	case f.model && given >= 0:
		return d, fmt.Errorf("--%s describes a Verilog design: leave it out with --model", f.ofRTL[given].Name)
	case f.model && cfg.AutoStart == conform.Yes:
		return cfg.Profile.Model(spw.AutoStart), nil
	case f.model:
		return cfg.Profile.Model(spw.LinkStart), nil
	}
	if f.release != "" {
		if f.wiring.Release, err = sim.ParseTime(f.release); err != nil {
			return d, fmt.Errorf("--release %s: %w", f.release, err)
		}
	}
	m, err := cosim.Build(ctx, f.source, f.wiring, log)
	if err != nil {
		return d, err
	}
	return conform.RTL(m), nil
}
