package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/strobe-sim/strobe/benches"
)

func (a *app) runCommand() *cobra.Command {
	var (
		input  inputFlags
		output outputFlags
		asJSON bool
		junit  string
	)
	cmd := &cobra.Command{
		Use:               "run BENCH|SCENARIO|FILE.yaml",
		Short:             "Run a bench or a scenario, print a report and write the trace",
		Example:           "  strobe run spw-link --set rate=100Mbps --set traffic=both",
		Args:              oneArg("a name from `strobe list` or a scenario file"),
		ValidArgsFunction: a.completeScenario,
		RunE: func(cmd *cobra.Command, args []string) error {
			b, opts, err := a.load(args[0], &input)
			if err != nil {
				return err
			}
			if err := output.apply(&opts, b.Name); err != nil {
				return err
			}
			xml, err := createJUnit(junit)
			if err != nil {
				return err
			}
			defer xml.discard()
			return a.run(cmd.Context(), b, opts, asJSON, xml)
		},
	}
	input.add(cmd)
	output.add(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print report.json and nothing else")
	cmd.Flags().StringVar(&junit, "junit", "", "also write the checks as JUnit XML to `FILE`")
	return cmd
}

func (a *app) run(ctx context.Context, b benches.Bench, opts benches.Options, asJSON bool, xml junitFile) error {
	bar := newProgress(a.stderr, b.Name)
	opts.Progress = bar.simulated
	opts.Warn = func(text string) { fmt.Fprintln(a.stderr, "warning:", text) }
	report, err := benches.Execute(ctx, b, opts)
	bar.clear()
	if err != nil {
		return err
	}
	// Before printing, since a closed pipe ends the program.
	xmlErr := xml.write(func(w io.Writer) error { return writeChecks(w, report) })
	if asJSON {
		err = report.WriteJSON(a.stdout)
	} else if err = report.WriteText(a.stdout); opts.Out != "" {
		fmt.Fprintf(a.stdout, "Open the trace: %s\n", viewHint(opts.Out))
	}
	switch err = cmp.Or(xmlErr, err); {
	case err != nil:
		return err
	case report.Interrupted:
		return status(exitInterrupted)
	case !report.OK:
		return status(exitFailed)
	}
	return nil
}
