package cli_test

import (
	"context"
	"os"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/cli"
	"github.com/strobe-sim/strobe/sim"
)

// A program of your own calls [cli.Main] with its benches.
func ExampleRun() {
	idle := benches.Bench{Name: "idle", Summary: "Lets time pass", Build: func(r *benches.Run) error {
		r.Duration(sim.Second)
		return nil
	}}
	cli.Run(context.Background(), []string{"list"}, os.Stdout, os.Stderr, idle)
	// Output: idle  Lets time pass
}
