package mip_test

import (
	"context"
	"fmt"

	"github.com/strobe-sim/strobe/blocks"
	"github.com/strobe-sim/strobe/fee/mip"
	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

// MIP gets power and no table, so it echoes the default one.
func Example() {
	s := sim.New(sim.Config{})
	defer s.Close()
	top, uart := s.Top(), blocks.UARTConfig{Baud: sim.Hz(19200)}
	up, down := sim.NewSignal(top, "up", true), sim.NewSignal(top, "down", true)
	instrument, host := top.Child("mip"), top.Child("host")

	mip.New(instrument, mip.Default(), mip.Ports{
		Power: sim.NewSignal(top, "power", true),
		AQP:   sim.NewSignal(top, "aqp", false),
		Link:  rosetta.NewEnd(instrument, rosetta.NewUART(instrument, uart, up, down)),
	})
	rosetta.NewEnd(host, rosetta.NewUART(host, uart, down, up)).OnPacket(func(p rosetta.Packet) {
		if p.Type == rosetta.TypeHK2 {
			fmt.Printf("% x after %.0f s\n", p.Data, s.Now().Seconds())
		}
	})
	if err := s.Run(context.Background(), rosetta.Period); err != nil {
		fmt.Println(err)
	}
	// Output: 00 00 00 45 02 00 after 22 s
}
