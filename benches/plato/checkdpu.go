package plato

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// checkDPU checks all that the F-DPU sends on its command link.
func (g *rig) checkDPU() {
	r, end := g.run, g.ends[g.dpu.CommandLink]
	form := r.Check("FFEE-DPU-IF-578", "requests keep their area's rules")
	counted := r.Check("FFEE-DPU-IF-826", "transaction IDs count up")
	single := r.Check("FFEE-DPU-IF-936", "one open request at a time")
	sorted := func([]byte) {}
	if g.windowing {
		check := r.Check("FFEE-DPU-IF-561", "window lists are sorted")
		sorted = func(list []byte) { check.That(isSorted(list), "a list is not in the order of X and then Y") }
	}
	var (
		next     uint16
		open     bool
		earliest sim.Time // at which the open request can have been handed to the link
	)
	end.Monitor(func(p spw.Packet) {
		open = open && !rmap.IsReply(p.Data)
	})
	end.MonitorSent(func(s spw.Sent) {
		var c rmap.Command
		if err := c.DecodeFromBytes(s.Data, nil); err != nil {
			form.Failf("a request has the fault: %v", err)
			return
		}
		fault := g.requestFault(&c)
		form.That(fault == "", "%s", fault)
		counted.That(c.Transaction == next, "the ID is %d, not %d", c.Transaction, next)
		single.That(!open || s.First-earliest >= g.dpu.Timeout, "request %d began before the reply to the one before, and before its time-out", c.Transaction)
		// The time-out runs from when a request is queued, which the wire does not show.
		if open {
			earliest = earliest.Add(g.dpu.Timeout)
		}
		earliest = max(earliest, s.First-g.longestWait())
		next, open = c.Transaction+1, true
		if c.Instruction.IsWrite() && g.dpu.Map.Area(c.Address).Kind == plato.WindowingArea {
			sorted(c.Data)
		}
	})
}

// longestWait bounds the time from handing a packet to an idle link to its first bit.
// After a fault, the link may have been down for any time.
func (g *rig) longestWait() sim.Time {
	if g.run.Faulted() {
		return g.run.Top.Now()
	}
	return 4*us + g.bits(40) // the first request follows FCTs at the start-up rate
}

// requestFault returns what IRD section 7 has against a request, if anything.
func (g *rig) requestFault(c *rmap.Command) string {
	area, n := g.dpu.Map.Area(c.Address), int(c.Length)
	most, write := 256, rmap.Instruction(0x6C)
	switch area.Kind {
	case plato.CriticalArea:
		most, write = 4, 0x7C
	case plato.WindowingArea, plato.UnusedArea:
		most = 4096
	}
	switch {
	case c.Target != 0x51 || c.Key != 0xD1 || c.Initiator != 0x50 || c.Extended != 0:
		return fmt.Sprintf("a request has the target 0x%02X, key 0x%02X, initiator 0x%02X and extended address %d", c.Target, c.Key, c.Initiator, c.Extended)
	case c.Instruction != 0x4C && (c.Instruction != write || area.Kind == plato.HousekeepingArea):
		return fmt.Sprintf("the instruction 0x%02X is not for the %v area", uint8(c.Instruction), area.Kind)
	case c.Address%4 != 0 || n%4 != 0 || n == 0 || n > most || !area.Holds(c.Address, n):
		return fmt.Sprintf("%d bytes at 0x%X do not suit the %v area", n, c.Address, area.Kind)
	}
	return ""
}

func isSorted(list []byte) bool {
	const side = 1 << (13 + 16)
	var keys []uint32
	for ; len(list) >= 4; list = list[4:] {
		keys = append(keys, binary.BigEndian.Uint32(list)&^side)
	}
	return slices.IsSorted(keys)
}
