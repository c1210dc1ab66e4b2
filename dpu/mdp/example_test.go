package mdp_test

import (
	"context"
	"fmt"

	"github.com/strobe-sim/strobe/dpu/mdp"
	"github.com/strobe-sim/strobe/fee/payload"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

func Example() {
	k := sim.New(sim.Config{})
	defer k.Close()
	icd := mmo.Payload(mmo.MGFO)
	m := mdp.New(k.Top().Child("mdp"), mdp.DefaultConfig(), icd)
	spw.Connect(m.End(icd.Node), payload.New(k.Top().Child(icd.Name), icd).End(), lvds.Cable(3))

	k.Top().Go("dmc", func(p *sim.Proc) {
		p.Sleep(2 * sim.Second)
		dpu := m.DPU(mmo.DPU1)
		if err := dpu.Command(mmo.DPU1, mdp.CmdHKOneShot.Command(byte(icd.Node))); err != nil {
			panic(err)
		}
		h, _ := mmo.ParseHeaders(dpu.NextPacket())
		fmt.Printf("APID 0x%X: %v of %v, %d bytes\n", h.APID, h.Content, h.Node, h.DataSize)
	})
	if err := k.Run(context.Background(), 3*sim.Second); err != nil {
		panic(err)
	}
	// Output: APID 0x660: OneShot of mgf_o, 46 bytes
}
