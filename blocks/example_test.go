package blocks_test

import (
	"context"
	"fmt"

	"github.com/strobe-sim/strobe/blocks"
	"github.com/strobe-sim/strobe/sim"
)

// Three words cross from 100 MHz to 25 MHz.
func ExampleDualClockFIFO() {
	s := sim.New(sim.Config{})
	defer s.Close()
	top := s.Top()
	fast := blocks.Domain{Clock: sim.NewClock(top, "fast", sim.ClockConfig{Freq: sim.MHz(100)})}
	slow := blocks.Domain{Clock: sim.NewClock(top, "slow", sim.ClockConfig{Freq: sim.MHz(25)})}
	in, out := blocks.NewStream[uint16](top.Child("in")), blocks.NewStream[uint16](top.Child("out"))
	blocks.NewDualClockFIFO(top.Child("fifo"), fast, in, slow, out, 8)

	var sent uint16
	top.OnRise(fast.Clock, func() {
		if in.Moves() {
			sent++
		}
		in.Data.Set(100 + sent)
		in.Valid.Set(sent < 3)
	})
	top.OnRise(slow.Clock, func() {
		if out.Moves() {
			fmt.Println(s.Now(), out.Data.Get())
		}
		out.Ready.Set(true)
	})
	if err := s.Run(context.Background(), sim.Microsecond); err != nil {
		fmt.Println(err)
	}
	// Output:
	// 160ns 100
	// 200ns 101
	// 240ns 102
}

func ExampleRegisterFile() {
	s := sim.New(sim.Config{})
	defer s.Close()
	regs := blocks.NewRegisterFile(s.Top().Child("regs"), []blocks.FieldConfig{
		{Name: "mode", Address: 0x10, Width: 4},
		{Name: "errors", Address: 0x10, Low: 8, Width: 8, Access: blocks.WriteOneToClear},
	})
	regs.Field("mode").OnWrite(func(mode uint32) { fmt.Println("mode", mode) })
	regs.Field("errors").Set(0x81)

	regs.Write(0x10, 0x0103)
	word, _ := regs.Read(0x10)
	fmt.Printf("%#x\n", word)
	// Output:
	// mode 3
	// 0x8003
}
