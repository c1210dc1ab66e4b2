package dmc_test

import (
	"context"
	"fmt"
	"log"

	"github.com/strobe-sim/strobe/dpu/dmc"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/sim"
)

func Example() {
	s := sim.New(sim.Config{})
	d := dmc.New(s.Top().Child("dmc"), dmc.DefaultConfig())
	d.OnFire(func(output int) { fmt.Println("output", output, "fired at", s.Now()) })
	for _, text := range []string{
		"macro_add macro=7 -> arm output=2",
		"macro_add macro=7 -> fire output=2",
		"timeline_add time=60 -> macro_run macro=7",
		"timeline_state state=all_run",
	} {
		c, err := tmtc.ParseCommand(text)
		if err != nil {
			log.Fatal(err)
		}
		d.Submit(c)
	}
	if err := s.Run(context.Background(), 2*sim.Minute); err != nil {
		log.Fatal(err)
	}
	// Output: output 2 fired at 60.25s
}
