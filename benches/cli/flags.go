package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/internal/cosim"
	"github.com/strobe-sim/strobe/benches/internal/scenario"
	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/sim"
)

// inputFlags choose what to simulate. Every command that runs a bench has them.
type inputFlags struct {
	set    []string
	engine string
	seed   uint64
	flags  *pflag.FlagSet
	cmd    *cobra.Command
}

func (f *inputFlags) add(cmd *cobra.Command) {
	f.cmd, f.flags = cmd, cmd.Flags()
	f.flags.StringArrayVar(&f.set, "set", nil, "set a parameter or a step's field, as `NAME=VALUE` (repeatable)")
	f.flags.StringVar(&f.engine, "engine", "fast", "fast or edge; both give the same results")
	f.flags.Uint64Var(&f.seed, "seed", 1, "seed of all random streams")
}

// load returns the bench that arg names, itself or through a scenario, with the options that the flags give.
func (a *app) load(arg string, f *inputFlags) (benches.Bench, benches.Options, error) {
	b, s, err := a.scenario(arg)
	if err != nil {
		return b, benches.Options{}, err
	}
	opts, err := f.options(s)
	return b, opts, err
}

// scenario takes a bench's name as a scenario with nothing in it.
func (a *app) scenario(arg string) (benches.Bench, *scenario.Scenario, error) {
	if b, err := a.find(arg); err == nil {
		return b, &scenario.Scenario{Bench: b.Name}, nil
	}
	s, err := a.readScenario(arg)
	if err != nil {
		return benches.Bench{}, nil, err
	}
	b, err := s.Find(a.benches)
	return b, s, err
}

func (a *app) readScenario(arg string) (*scenario.Scenario, error) {
	shipped, err := scenario.List(a.benches)
	if err != nil {
		return nil, err
	}
	names := a.names()
	for _, s := range shipped {
		if s.Name == arg {
			return s.Parse()
		}
		names = append(names, s.Name)
	}
	if info, err := os.Stat(arg); err == nil && !info.IsDir() || strings.ContainsAny(arg, `./\`) {
		return scenario.Read(arg)
	}
	return nil, hint.Unknown("bench", arg, names)
}

func (a *app) completeScenario(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	names := a.names()
	shipped, _ := scenario.List(a.benches) // completion has no place for an error
	for _, s := range shipped {
		names = append(names, s.Name)
	}
	return names, cobra.ShellCompDirectiveDefault
}

// options lays the flags over a scenario.
func (f *inputFlags) options(s *scenario.Scenario) (benches.Options, error) {
	opts := s.Options()
	opts.Extend = cosim.Extend(f.cmd.Context(), f.cmd.ErrOrStderr())
	if s.Seed == nil || f.flags.Changed("seed") {
		opts.Seed = f.seed
	}
	switch strings.ToLower(f.engine) {
	case "fast":
	case "edge":
		opts.Engine = sim.Edge
	default:
		return opts, hint.Unknown("engine", f.engine, []string{"fast", "edge"})
	}
	for _, text := range f.set {
		name, value, ok := strings.Cut(text, "=")
		if !ok {
			return opts, fmt.Errorf("--set %s: write NAME=VALUE; `strobe show %s` lists the names", text, s.Bench)
		}
		if err := scenario.Set(&opts, strings.TrimSpace(name), value); err != nil {
			return opts, err
		}
	}
	return opts, nil
}

// outputFlags choose the files of one run.
type outputFlags struct {
	out          string
	noFiles      bool
	wires, trace []string
	huge         bool
}

func (f *outputFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.out, "out", "", "write the files in `DIR` (default out/BENCH)")
	cmd.Flags().BoolVar(&f.noFiles, "no-files", false, "checks and metrics only, for speed")
	cmd.Flags().StringArrayVar(&f.wires, "wires", nil, "trace every bit in `FROM..TO`, all or none, in place of the bench's windows (repeatable)")
	cmd.Flags().StringArrayVar(&f.trace, "trace", nil, "trace only the signals that match `GLOB` (repeatable)")
	cmd.Flags().BoolVar(&f.huge, "huge-trace", false, "allow a wire trace estimated at over 2 GB")
}

func (f *outputFlags) apply(opts *benches.Options, bench string) error {
	opts.Trace, opts.HugeTrace = f.trace, f.huge
	if !f.noFiles {
		opts.Out = cmp.Or(f.out, filepath.Join("out", bench))
	}
	if len(f.wires) != 0 {
		opts.Wires = []benches.Span{}
	}
	for _, text := range f.wires {
		if text == "none" {
			continue
		}
		span, err := parseSpan(text)
		if err != nil {
			return fmt.Errorf("--wires %s: %w", text, err)
		}
		opts.Wires = append(opts.Wires, span)
	}
	return nil
}

func parseSpan(text string) (span benches.Span, err error) {
	if text == "all" {
		return benches.Span{To: sim.Forever}, nil
	}
	from, to, ok := strings.Cut(text, "..")
	if !ok {
		return span, errors.New("write FROM..TO, such as 20us..50us, or all, or none")
	}
	if span.From, err = sim.ParseTime(from); err != nil {
		return span, err
	}
	if span.To, err = sim.ParseTime(to); err != nil {
		return span, err
	}
	if span.From < 0 || span.To <= span.From {
		return span, errors.New("a window begins at 0 or later, and ends after it begins")
	}
	return span, nil
}

func flagError(cmd *cobra.Command, err error) error {
	name, unknown := strings.CutPrefix(err.Error(), "unknown flag: ")
	if !unknown {
		return fmt.Errorf("%w: see `%s --help`", err, cmd.CommandPath())
	}
	var known []string
	cmd.Flags().VisitAll(func(f *pflag.Flag) { known = append(known, "--"+f.Name) })
	return hint.Unknown("flag", name, known)
}

// oneArg accepts exactly one argument, and says what it is otherwise.
func oneArg(what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one argument, %s, but got %d", cmd.CommandPath(), what, len(args))
		}
		return nil
	}
}
