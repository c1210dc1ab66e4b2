package piu_test

import (
	"context"
	"fmt"

	"github.com/strobe-sim/strobe/blocks"
	"github.com/strobe-sim/strobe/dpu/piu"
	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

// Nothing is plugged in, so after three silent sequences the PIU resets the link.
func Example() {
	s := sim.New(sim.Config{})
	defer s.Close()
	scope := s.Top().Child("piu")
	end := func(name string) *rosetta.End {
		port := scope.Child(name)
		tx, rx := sim.NewSignal(port, "tx", true), sim.NewSignal(port, "rx", true)
		return rosetta.NewEnd(port, rosetta.NewUART(port, blocks.UARTConfig{Baud: sim.Hz(19200)}, tx, rx))
	}
	unit := piu.New(scope, piu.Default(), piu.Ports{
		AQP: sim.NewSignal(scope, "aqp", false), Power: sim.NewSignal(scope, "power", false),
		Overload: sim.NewSignal(scope, "overload", false), Thermistor: sim.NewSignal(scope, "thermistor", 0.0),
		MIP: end("mip"), LAP: end("lap"),
	})
	unit.OnEvent(func(e piu.Event) { fmt.Println(s.Now(), e) })
	unit.PowerOn()
	if err := s.Run(context.Background(), 100*sim.Second); err != nil {
		fmt.Println(err)
	}
	// Output:
	// 32s no_data
	// 64s no_data
	// 96s no_data
	// 96s reset
}
