package ffee_test

import (
	"context"
	"fmt"

	"github.com/strobe-sim/strobe/fee/ffee"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// An initiator of your own reads the DEB's mode.
func Example() {
	s := sim.New(sim.Config{})
	defer s.Close()
	top := s.Top()
	fee := ffee.New(top.Child("fee"), sim.NewSignal(top, "sync", false), ffee.DefaultConfig())
	end := spw.NewEnd(top.Child("spw"), spw.ECSS())
	spw.Connect(end, fee.Links[0], lvds.Cable(1))
	dpu := rmap.NewInitiator(top.Child("dpu"), end, rmap.InitiatorConfig{
		Address: plato.DPUAddress, Target: plato.FEEAddress, Key: plato.Key, Timeout: 10 * sim.Millisecond,
	})
	top.Go("software", func(p *sim.Proc) {
		var word [4]byte
		err := dpu.Read(p, plato.DefaultMap().Address(plato.RegStatus), word[:])
		fmt.Println(plato.Mode(word[3]), err)
	})
	if err := s.Run(context.Background(), sim.Millisecond); err != nil {
		fmt.Println(err)
	}
	// Output: ON <nil>
}
