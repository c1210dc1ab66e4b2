package cli

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/sim"
)

// inputFlags choose what to simulate. Every command that runs a bench has them.
type inputFlags struct {
	set    []string
	engine string
	seed   uint64
}

func (f *inputFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&f.set, "set", nil, "set a parameter, as `NAME=VALUE` (repeatable)")
	cmd.Flags().StringVar(&f.engine, "engine", "fast", "fast or edge; both give the same results")
	cmd.Flags().Uint64Var(&f.seed, "seed", 1, "seed of all random streams")
}

// load returns the bench that arg names, with the options that the flags give.
func (a *app) load(arg string, f *inputFlags) (benches.Bench, benches.Options, error) {
	opts := benches.Options{Seed: f.seed}
	b, err := a.find(arg)
	if err != nil {
		return b, opts, err
	}
	switch strings.ToLower(f.engine) {
	case "fast":
	case "edge":
		opts.Engine = sim.Edge
	default:
		return b, opts, hint.Unknown("engine", f.engine, []string{"fast", "edge"})
	}
	for _, text := range f.set {
		name, value, ok := strings.Cut(text, "=")
		if !ok {
			return b, opts, fmt.Errorf("--set %s: write NAME=VALUE; `strobe show %s` lists the names", text, b.Name)
		}
		opts.Settings = append(opts.Settings, benches.Setting{Name: strings.TrimSpace(name), Value: value})
	}
	return b, opts, nil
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

var plainWord = regexp.MustCompile(`^[\w./=:,+@%-]+$`)

// shellWord quotes text so that a printed command can be pasted into a shell.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
