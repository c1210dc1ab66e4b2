package mdp

import (
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/sim"
)

// maxQueued limits each queue: commands, memory accesses and H dumps.
const maxQueued = 256

type commandQueue struct {
	normal, urgent [][]byte
	timer          *sim.Timer
	notBefore      sim.Time
	leaving        bool
	transaction    uint16
	reply          exchange
	onSent         []func([]byte)
}

func (c *channel) queueCommand(data []byte, urgent bool) error {
	q := &c.commands
	queue := &q.normal
	if urgent {
		queue = &q.urgent
	}
	switch room := min(c.icd.Command.Size, mmo.MaxCommand); {
	case room == 0:
		return fmt.Errorf("%s has no command buffer (B-2)", c.icd.Name)
	case len(data) == 0 || len(data) > room:
		return fmt.Errorf("a command of %d bytes: %s takes 1 to %d (5.1.2.0-2, B-2)", len(data), c.icd.Name, room)
	case len(*queue) == maxQueued:
		c.fail(InternalError, OpCommand, "the queue is full")
		return fmt.Errorf("%d commands wait for %s already, and one leaves every 875ms", maxQueued, c.icd.Name)
	}
	*queue = append(*queue, slices.Clone(data))
	c.scheduleCommand()
	return nil
}

func (c *channel) scheduleCommand() {
	if q := &c.commands; !q.leaving && len(q.normal)+len(q.urgent) != 0 {
		q.timer.At(max(q.notBefore, c.scope.Now()))
	}
}

func (c *channel) sendCommand() {
	q := &c.commands
	queue := &q.urgent
	if len(q.urgent) == 0 {
		if queue = &q.normal; c.memory.busy {
			return // 5.5.0-4
		}
	}
	data := (*queue)[0]
	*queue = (*queue)[1:]
	q.leaving = true
	if q.reply.close(); !c.ready(OpCommand) {
		c.commandLeft(data)
		return
	}
	q.transaction = (q.transaction + 1) % mmo.HKTransaction
	q.reply.open = true
	c.send(rmap.Command{Instruction: rmap.Write, Transaction: q.transaction, Address: c.icd.Command.Address, Data: data})
}

// commandLeft counts the 875 ms from the command's end, so that they hold for commands of any length.
func (c *channel) commandLeft(data []byte) {
	q := &c.commands
	q.leaving, q.notBefore = false, c.scope.Now().Add(mmo.MinInterval)
	c.scheduleCommand()
	for _, fn := range q.onSent {
		fn(data)
	}
}
