package cli

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/strobe-sim/strobe/benches/internal/serve"
	"github.com/strobe-sim/strobe/benches/internal/shell"
)

func (a *app) serveCommand() *cobra.Command {
	var (
		input  inputFlags
		output outputFlags
	)
	cfg := serve.Config{Stdout: a.stdout, Stderr: a.stderr}
	cmd := &cobra.Command{
		Use:               "serve BENCH|FILE.yaml",
		Short:             "Offer a simulated link over TCP, in SSDTP2, until Ctrl-C",
		Example:           "  strobe serve plato-fee --links 4\n  strobe serve mmo-mdp --end mdp.mea1",
		Args:              oneArg("a name from `strobe list` or a scenario file"),
		ValidArgsFunction: a.completeScenario,
		RunE: func(cmd *cobra.Command, args []string) error {
			if !(cfg.Speed >= 1e-6 && cfg.Speed <= 1e6) || cfg.ReplyDelay < 0 {
				return errors.New("--speed lies from 0.000001 to 1000000, and --reply-delay cannot be negative")
			}
			b, opts, err := a.load(args[0], &input)
			if err != nil {
				return err
			}
			if err := output.apply(&opts, b.Name); err != nil {
				return err
			}
			report, err := serve.Run(cmd.Context(), b, opts, cfg)
			if err != nil {
				return err
			}
			if err := report.WriteText(a.stdout); err != nil {
				return err
			}
			if opts.Out != "" {
				fmt.Fprintf(a.stdout, "Open the trace: %s\nReplay it: %s run %s\n", viewHint(opts.Out), a.name, shell.Word(filepath.Join(opts.Out, serve.SessionFile)))
			}
			if !report.OK {
				return status(exitFailed)
			}
			return nil
		},
	}
	input.add(cmd)
	output.add(cmd)
	flags := cmd.Flags()
	flags.StringVar(&cfg.Listen, "listen", "127.0.0.1:10030", "`HOST:PORT` of the first link; port 0 takes a free one")
	flags.StringArrayVar(&cfg.Ends, "end", nil, "the link end whose place the client takes, such as mdp.mea1 (repeatable, on consecutive ports)")
	flags.IntVar(&cfg.Links, "links", 1, "serve the controller's first `N` ends, on consecutive ports")
	flags.Float64Var(&cfg.Speed, "speed", 1, "simulated seconds in one second of the wall clock")
	flags.BoolVar(&cfg.TimeCodes, "timecodes", false, "pass received time-codes on to the client")
	flags.DurationVar(&cfg.ReplyDelay, "reply-delay", 0, "hold all that goes to the client for at least this long, such as 1ms")
	cmd.MarkFlagsMutuallyExclusive("end", "links")
	return cmd
}
