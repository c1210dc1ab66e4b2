package fdpu_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/strobe-sim/strobe/dpu/fdpu"
	"github.com/strobe-sim/strobe/fee/ffee"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// Two read-outs of one window, on the F-FEE's internal sync.
func Example() {
	s := sim.New(sim.Config{})
	defer s.Close()
	top := s.Top()
	fee := ffee.New(top.Child("fee"), sim.NewSignal(top, "sync", false), ffee.DefaultConfig())
	cfg := fdpu.DefaultConfig()
	cfg.InternalSync = true
	dpu := fdpu.New(top.Child("dpu"), cfg)
	for n := range plato.Links {
		spw.Connect(dpu.Links[n], fee.Links[n], lvds.Cable(1))
	}
	dpu.OnFrame(func(f *fdpu.Frame) { fmt.Printf("frame %d: 0x%04X\n", f.Number, f.Regions[0].At(0, 0)) })
	top.Go("software", func(p *sim.Proc) {
		windows := plato.Windows{Width: 6, Height: 6, Corners: []plato.Position{{X: 1, Y: 2}}}
		fmt.Println(errors.Join(dpu.Start(p, fdpu.Job{Mode: plato.WindowingPattern, Windows: windows}), dpu.AwaitReadouts(p, 2), dpu.Stop(p)))
	})
	if err := s.Run(context.Background(), 10*sim.Second); err != nil {
		fmt.Println(err)
	}
	// Output:
	// frame 0: 0x2041
	// frame 1: 0x4041
	// <nil>
}
