package cli

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/strobe-sim/strobe/benches/internal/shell"
	"github.com/strobe-sim/strobe/benches/internal/throughput"
)

type windowingFlags struct {
	input           inputFlags
	out             string
	noFiles, asJSON bool
}

func (a *app) benchWindowingCommand() *cobra.Command {
	var f windowingFlags
	cmd := &cobra.Command{
		Use:   "windowing",
		Short: "Run the window lists of PLATO's IRD, and find the lowest link rate for each",
		Long: "Runs plato-windowing on each case of the IRD, or on your own list, and finds the lowest link rate\n" +
			"that loses no pixel. --set takes the parameters of that bench.",
		Example: "  strobe bench windowing\n  strobe bench windowing --set fee.buffer=256\n  strobe bench windowing --set windows=stars.csv --set window.width=9 --set window.height=9",
		Args:    cobra.NoArgs,
		Hidden:  !slices.Contains(a.names(), throughput.Bench),
		RunE:    func(cmd *cobra.Command, _ []string) error { return a.benchWindowing(cmd, &f) },
	}
	f.input.add(cmd)
	cmd.Flags().StringVar(&f.out, "out", filepath.Join("out", "bench-windowing"), "write the table and the plots in `DIR`")
	cmd.Flags().BoolVar(&f.noFiles, "no-files", false, "only print")
	cmd.Flags().BoolVar(&f.asJSON, "json", false, "print JSON")
	return cmd
}

func (a *app) benchWindowing(cmd *cobra.Command, f *windowingFlags) error {
	ctx := cmd.Context()
	b, opts, err := a.load(throughput.Bench, &f.input)
	if err != nil {
		return err
	}
	cases, err := throughput.Choose(opts.Settings)
	if err != nil {
		return err
	}
	opts.Warn = func(text string) { fmt.Fprintln(a.stderr, "warning:", text) }
	bar := newProgress(a.stderr, "windowing")
	var results []throughput.Result
	for i, c := range cases {
		bar.show(float64(i)/float64(len(cases)), c.Name)
		result, err := throughput.Measure(ctx, b, opts, c)
		if bar.clear(); ctx.Err() != nil {
			return status(exitInterrupted)
		} else if err != nil {
			return err
		}
		results, opts.Warn = append(results, result), nil
	}
	if f.asJSON {
		err = printJSON(a.stdout, results)
	} else {
		err = throughput.WriteText(a.stdout, results)
	}
	if err == nil && !f.noFiles {
		if err = throughput.WriteFiles(f.out, results); err == nil && !f.asJSON {
			fmt.Fprintf(a.stdout, "The table and its plot are in %s\n", shell.Word(f.out))
		}
	}
	if err == nil && slices.ContainsFunc(results, func(r throughput.Result) bool { return !r.Carried }) {
		return status(exitFailed)
	}
	return err
}
