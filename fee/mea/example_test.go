package mea_test

import (
	"context"
	"fmt"

	"github.com/strobe-sim/strobe/fee/mea"
	"github.com/strobe-sim/strobe/fee/payload"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

func ExampleAttach() {
	s := sim.New(sim.Config{Seed: 1})
	defer s.Close()
	p := payload.New(s.Top().Child("mea1"), mmo.Payload(mmo.MEA1))
	sensor := mea.Attach(p, mea.Config{Node: mmo.MEA1, Plasma: mea.DefaultPlasma()})
	sensor.OnSpin(func(spin mea.Spin) { fmt.Printf("%v ends at %.2f s\n", spin.First.Mode, s.Now().Seconds()) })

	// A bare link end gives Sun pulses, 5 s apart.
	end := spw.NewEnd(s.Top().Child("mdp"), spw.MMO())
	spw.Connect(end, p.End(), lvds.Cable(1))
	s.Top().Go("sun", func(p *sim.Proc) {
		for code := range uint8(2) {
			p.Sleep(5 * sim.Second)
			end.SendTimeCode(code + 1)
		}
	})
	if err := s.Run(context.Background(), 16*sim.Second); err != nil {
		fmt.Println(err)
	}
	// Output: M2 ends at 14.93 s
}
