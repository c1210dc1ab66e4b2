package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/strobe-sim/strobe/benches/internal/conform"
	"github.com/strobe-sim/strobe/internal/outdir"
)

const cosimHelp = `Builds a Verilog design with Verilator and runs the SpaceWire conformance suite
on its four wires. Each argument is a Verilog file, a folder of them or a list (*.f).
Inputs that no flag names stay 0.

To put the design in place of a link end in any bench, scenario or sweep, set the
parameters cosim.files, cosim.clock and cosim.end there. Most flags that describe
the design have a parameter of the same name, such as cosim.top.`

func (a *app) cosimCommand() *cobra.Command {
	var f cosimFlags
	cmd := &cobra.Command{
		Use:   "cosim FILE... --clock PORT=FREQUENCY",
		Short: "Test a Verilog SpaceWire design against the standard",
		Long:  cosimHelp,
		Example: `  strobe cosim examples/verilog --top spw_echo --clock clk=100MHz
  strobe cosim rtl/*.v --top node --clock clk=50MHz --reset rst_n --reset-low --tie link_start=1
  strobe cosim --model --profile mmo
  strobe run spw-link --set cosim.files=examples/verilog --set cosim.clock=clk=100MHz --set cosim.end=b`,
		RunE: func(cmd *cobra.Command, args []string) error {
			f.source.Files = args
			err := a.conform(cmd.Context(), &f)
			if errors.Is(err, context.Canceled) {
				return status(exitInterrupted)
			}
			return err
		},
	}
	f.add(cmd)
	return cmd
}

func (a *app) conform(ctx context.Context, f *cosimFlags) error {
	cfg, err := f.config()
	if err != nil {
		return err
	}
	design, err := f.design(ctx, cfg, a.stderr)
	if err != nil {
		return err
	}
	// Opened first, so that a bad folder shows before the run.
	var dir *outdir.Dir
	if !f.noFiles {
		cfg.Out = cmp.Or(f.out, filepath.Join("out", "cosim"))
		if dir, err = outdir.Open(cfg.Out); err != nil {
			return err
		}
		defer dir.Discard()
	}
	result, err := conform.Run(ctx, design, cfg)
	if err != nil {
		return err
	}
	if dir != nil { // before printing, since a closed pipe ends the program
		err = errors.Join(result.WriteJUnit(dir.Create("junit.xml")), printJSON(dir.Create("conformance.json"), result))
		err = cmp.Or(dir.Commit(), err)
	}
	if err := cmp.Or(err, a.printConformance(result, f.asJSON)); err != nil {
		return err
	}
	if !result.OK {
		return status(exitFailed)
	}
	return nil
}

func (a *app) printConformance(result *conform.Result, asJSON bool) error {
	if asJSON {
		return printJSON(a.stdout, result)
	}
	err := result.WriteText(a.stdout)
	traced := slices.DeleteFunc(slices.Clone(result.Rows), func(r conform.Row) bool { return r.Trace == "" })
	if i := slices.IndexFunc(traced, func(r conform.Row) bool { return r.Verdict != conform.Pass }); len(traced) > 0 {
		fmt.Fprintf(a.stdout, "Open a trace: %s\n", viewHint(traced[max(i, 0)].Trace))
	}
	return err
}
