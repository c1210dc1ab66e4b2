package sim_test

import (
	"context"
	"fmt"

	"github.com/strobe-sim/strobe/sim"
)

func Example() {
	s := sim.New(sim.Config{})
	defer s.Close()
	top := s.Top()
	clk := sim.NewClock(top, "clk", sim.ClockConfig{Freq: sim.MHz(50)})
	count := sim.NewReg(top, clk, "count", uint8(0)).Width(4)
	top.OnRise(clk, func() { count.Set(count.Get() + 1) })

	top.Go("test", func(p *sim.Proc) {
		p.Await(func() bool { return count.Get() == 15 }, sim.Microsecond, count)
		fmt.Println("full at", p.Now())
		s.Stop()
	})
	if err := s.Run(context.Background(), sim.Forever); err != nil {
		fmt.Println(err)
	}
	// Output: full at 280ns
}
