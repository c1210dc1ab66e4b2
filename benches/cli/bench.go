package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/strobe-sim/strobe/benches/internal/speed"
	"github.com/strobe-sim/strobe/internal/hint"
)

type benchResult struct {
	Name    string  `json:"name"`
	Wall    float64 `json:"wall_s"`
	Speed   float64 `json:"speed,omitempty"` // times real time
	PerUnit float64 `json:"ns_per_unit,omitempty"`
	Unit    string  `json:"unit,omitempty"`
}

func (a *app) benchCommand() *cobra.Command {
	// A user's own program may lack the built-in benches.
	workloads := slices.DeleteFunc(speed.Workloads(), func(w speed.Workload) bool { return !slices.Contains(a.names(), w.Bench) })
	var names []string
	for _, w := range workloads {
		names = append(names, w.Name)
	}
	var asJSON bool
	cmd := &cobra.Command{
		Use:       "bench [WORKLOAD...]",
		Short:     "Measure the simulator's speed, or PLATO's windowing throughput",
		Example:   "  strobe bench\n  strobe bench link-fast\n  strobe bench windowing",
		Args:      cobra.ArbitraryArgs,
		ValidArgs: names,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(workloads) == 0 {
				return fmt.Errorf("this program has none of the built-in benches to measure: run prints the speed of %v", a.names())
			}
			var chosen []speed.Workload
			for _, name := range args {
				i := slices.Index(names, name)
				if i < 0 {
					return hint.Unknown("workload", name, append(names, "windowing"))
				}
				chosen = append(chosen, workloads[i])
			}
			if chosen == nil {
				chosen = workloads
			}
			return a.bench(cmd.Context(), chosen, asJSON)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.AddCommand(a.benchWindowingCommand())
	return cmd
}

func (a *app) bench(ctx context.Context, workloads []speed.Workload, asJSON bool) error {
	var results []benchResult
	for _, w := range workloads {
		b, err := a.find(w.Bench)
		if err != nil {
			return err
		}
		report, err := w.Run(ctx, b)
		switch {
		case ctx.Err() != nil:
			return status(exitInterrupted)
		case err != nil && report != nil:
			fmt.Fprintln(a.stderr, err)
			return status(exitFailed)
		case err != nil:
			return err
		}
		res := benchResult{Name: w.Name, Wall: report.Host.WallSeconds, Speed: w.Simulated(report).Seconds() / report.Host.WallSeconds}
		figure := fmt.Sprintf("%10s times real time", speed.Figure(res.Speed))
		if w.N != 0 {
			res.Speed, res.PerUnit, res.Unit = 0, res.Wall*1e9/float64(w.N*w.Each), w.Unit
			figure = fmt.Sprintf("%10s ns for each %s", speed.Figure(res.PerUnit), w.Unit)
		}
		if results = append(results, res); !asJSON {
			fmt.Fprintf(a.stdout, "%-20s %6.2f s %s\n", w.Name, res.Wall, figure)
		}
	}
	if asJSON {
		return printJSON(a.stdout, results)
	}
	return nil
}
