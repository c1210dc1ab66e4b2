package spw_test

import (
	"context"
	"fmt"

	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

func Example() {
	s := sim.New(sim.Config{})
	defer s.Close()
	a := spw.NewEnd(s.Top().Child("a"), spw.ECSS())
	b := spw.NewEnd(s.Top().Child("b"), spw.ECSS())
	spw.Connect(a, b, lvds.Cable(1))

	a.Send([]byte{0x50, 0x01}, spw.EOP) // it waits for the link
	b.OnPacket(func(p spw.Packet) { fmt.Printf("% x %v at %v\n", p.Data, p.End, p.Last) })
	if err := s.Run(context.Background(), sim.Hour); err != nil {
		fmt.Println(err)
	}
	// Output: 50 01 EOP at 26.24us
}
