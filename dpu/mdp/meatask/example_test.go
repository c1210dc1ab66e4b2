package meatask_test

import (
	"fmt"

	"github.com/strobe-sim/strobe/dpu/mdp"
	"github.com/strobe-sim/strobe/dpu/mdp/meatask"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
	"github.com/strobe-sim/strobe/sim"
)

func ExampleAttach() {
	s := sim.New(sim.Config{})
	defer s.Close()
	m := mdp.New(s.Top().Child("mdp"), mdp.DefaultConfig(), mmo.Payload(mmo.MEA1))
	task := meatask.Attach(m, meatask.DefaultConfig())

	for _, table := range []byte{2, 4} {
		err := m.DPU(mmo.DPU1).Command(mmo.DPU1, []byte{byte(mmo.MEA1), byte(mea.CmdTable), 0, table})
		fmt.Println(task.Status(mmo.MEA1).Table, err)
	}
	// Output:
	// 2 <nil>
	// 2 parameter byte 2 of SET_ETBL is 04: it can be 03 at most
}
