package rmap_test

import (
	"context"
	"fmt"

	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

func Example() {
	s := sim.New(sim.Config{})
	defer s.Close()
	dpu, fee := s.Top().Child("dpu"), s.Top().Child("fee")
	a, b := spw.NewEnd(dpu.Child("spw"), spw.ECSS()), spw.NewEnd(fee.Child("spw"), spw.ECSS())
	spw.Connect(a, b, lvds.Cable(1))

	memory := &rmap.Area{Base: 0x100, Bytes: []byte("strobe")}
	rmap.NewTarget(fee.Child("rmap"), rmap.TargetConfig{Address: 0x51, Key: 0xD1, Memory: memory}).Attach(b)
	initiator := rmap.NewInitiator(dpu.Child("rmap"), a,
		rmap.InitiatorConfig{Address: 0x50, Target: 0x51, Key: 0xD1, Timeout: sim.Millisecond})

	dpu.Go("software", func(p *sim.Proc) {
		data := make([]byte, 4)
		fmt.Println(initiator.Read(p, 0x102, data), string(data))
		fmt.Println(initiator.Read(p, 0x104, data))
		s.Stop()
	})
	if err := s.Run(context.Background(), sim.Second); err != nil {
		fmt.Println(err)
	}
	// Output:
	// <nil> robe
	// RMAP read at 0x00000104, attempt 1: error status in reply: not implemented or not authorised
}

func ExampleCommand_Append() {
	read := rmap.Command{Target: 0xFE, Instruction: rmap.Read, Initiator: 0x67, Transaction: 1, Address: 0xA0000000, Length: 16}
	fmt.Printf("% X\n", read.Append(nil))
	// Output: FE 01 4C 00 67 00 01 00 A0 00 00 00 00 00 10 C9
}
