package mdp

import (
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/sim"
)

// frame is the DMC's processing frame, which paces loads and dumps (5.5.0-1).
const frame = 125 * sim.Millisecond

// memoryAccess is busy from the frame of the first access to the end of the last one's.
type memoryAccess struct {
	queue   []access
	busy    bool
	timer   *sim.Timer
	reply   exchange
	dumping uint32
}

// An access is a load of data, or else a dump of blocks.
type access struct {
	address uint32
	data    []byte
	blocks  int
}

func (c *channel) queueLoad(address uint32, data []byte) error {
	if len(data) == 0 || !slices.ContainsFunc(c.icd.Load, func(a mmo.Area) bool { return a.Holds(address, len(data)) }) {
		return fmt.Errorf("%d bytes at 0x%04X are not in a load area of %s, which has %s (5.5.0-5)", len(data), address, c.icd.Name, list(c.icd.Load))
	}
	return c.queueAccess(access{address: address, data: slices.Clone(data)})
}

// queueDump asks only that each block begins in the area, since the length is fixed.
func (c *channel) queueDump(address uint32, blocks int) error {
	fits := func(a mmo.Area) bool { return blocks <= a.Size && a.Holds(address, (blocks-1)*mmo.DumpSize+1) }
	if blocks < 1 || !slices.ContainsFunc(c.icd.Dump, fits) {
		return fmt.Errorf("%d blocks at 0x%04X are not in a dump area of %s, which has %s (5.5.0-5)", blocks, address, c.icd.Name, list(c.icd.Dump))
	}
	return c.queueAccess(access{address: address, blocks: blocks})
}

func list(areas []mmo.Area) string {
	if len(areas) == 0 {
		return "none"
	}
	return fmt.Sprint(areas)
}

func (c *channel) queueAccess(a access) error {
	m := &c.memory
	if len(m.queue) == maxQueued {
		return fmt.Errorf("%d loads and dumps wait for %s already", maxQueued, c.icd.Name)
	}
	m.queue = append(m.queue, a)
	if !m.timer.Pending() {
		now := c.scope.Now()
		m.timer.At(now.Add(frame - now%frame))
	}
	return nil
}

func (c *channel) memoryFrame() {
	m := &c.memory
	if m.busy = len(m.queue) != 0; !m.busy {
		c.scheduleCommand()
		return
	}
	m.timer.After(frame)
	c.haltSequence() // 5.5.0-4
	a := &m.queue[0]
	if a.blocks != 0 {
		if m.reply.close(); c.ready(OpDump) {
			m.reply.open, m.dumping = true, a.address
			c.send(rmap.Command{Instruction: rmap.Read, Transaction: dumpTransaction, Address: a.address, Length: mmo.DumpSize})
		}
		a.address, a.blocks = a.address+mmo.DumpSize, a.blocks-1
	} else {
		n := min(len(a.data), mmo.MaxLoad)
		if c.running() { // a lost load goes unnoticed (6.0-2 (3))
			c.send(rmap.Command{Instruction: unacknowledgedWrite, Address: a.address, Data: a.data[:n]})
		}
		a.address, a.data = a.address+uint32(n), a.data[n:]
	}
	if a.blocks == 0 && len(a.data) == 0 {
		m.queue = m.queue[1:]
	}
}
