package payload_test

import (
	"context"
	"fmt"

	"github.com/strobe-sim/strobe/fee/payload"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// A bare link end sends a command, and reads its answer-back in housekeeping.
func Example() {
	k := sim.New(sim.Config{})
	defer k.Close()
	icd := mmo.Payload(mmo.MGFO)
	host := spw.NewEnd(k.Top().Child("host"), spw.MMO())
	spw.Connect(host, payload.New(k.Top().Child(icd.Name), icd).End(), lvds.Cable(3))

	host.OnPacket(func(p spw.Packet) {
		var r rmap.Reply
		if r.DecodeFromBytes(p.Data, nil) == nil {
			fmt.Printf("%v: [% X]\n", r.Instruction, r.Data)
		}
	})
	for _, c := range []rmap.Command{
		{Instruction: rmap.Write, Address: icd.Command.Address, Data: []byte{0x12, 0x34}},
		{Instruction: rmap.Read, Address: icd.HK.Address, Length: 6},
	} {
		c.Target, c.Initiator = icd.Node.Address(), mmo.MDPAddress
		host.Send(c.Append(nil), spw.EOP)
	}
	if err := k.Run(context.Background(), sim.Millisecond); err != nil {
		panic(err)
	}
	// Output:
	// write reply: []
	// read reply: [01 00 00 01 12 34]
}
