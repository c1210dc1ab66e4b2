package plato

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// A console is test equipment in place of the F-DPU: it reads and writes
// registers, sends the sync, and notes what comes back. A request that fails ends the procedure.
type console struct {
	*rig
	p          *sim.Proc
	initiators [plato.Links]*rmap.Initiator
	link       int
	answered   *benches.Check

	// Since the last sync that it sent:
	packets   [plato.Links][]plato.Packet
	timeCodes []int // the links that had one
}

func newConsole(g *rig) *console {
	c := &console{rig: g, answered: g.run.Check("FFEE-DPU-IF-974", "requests are answered at any time")}
	// Long enough for a reply that waits behind a whole line.
	timeout := g.fee.Clock.Span(int64(g.fee.RequestCycles)) + g.bits(packetBits(6000)) + 100*us
	for link, end := range g.ends {
		c.initiators[link] = rmap.NewInitiator(g.dpuScope.Child(fmt.Sprintf("rmap%d", link)), end,
			rmap.InitiatorConfig{Address: plato.DPUAddress, Target: plato.FEEAddress, Key: plato.Key, Timeout: timeout})
		end.OnTimeCode(func(spw.TimeCode) { c.timeCodes = append(c.timeCodes, link) })
		end.OnPacket(func(p spw.Packet) {
			var packet plato.Packet
			if packet.DecodeFromBytes(p.Data, nil) == nil && len(c.packets[link]) < maxCount {
				c.packets[link] = append(c.packets[link], plato.Packet{Header: packet.Header, Data: slices.Clone(packet.Data)})
			}
		})
	}
	return c
}

// abort ends the run from within the procedure.
func (c *console) abort(format string, args ...any) {
	c.answered.Failf(format, args...)
	c.run.Stop()
	c.p.Sleep(sim.Forever)
}

func (c *console) try(link int, command rmap.Command) rmap.Result {
	return c.initiators[link].Do(c.p, command)
}

func (c *console) do(command rmap.Command) []byte {
	result := c.try(c.link, command)
	if result.Err != nil {
		c.abort("%v at 0x%X: %v", command.Instruction, command.Address, result.Err)
	}
	c.answered.Pass()
	return result.Reply.Data
}

func (c *console) write(address uint32, data []byte) {
	c.do(rmap.Command{Instruction: c.fee.Map.Area(address).Kind.Write(), Address: address, Data: data})
}

func (c *console) set(r plato.Register, value int) {
	c.write(c.fee.Map.Address(r), binary.BigEndian.AppendUint32(nil, uint32(value)))
}

func (c *console) reading(r plato.Register) rmap.Command {
	return rmap.Command{Instruction: rmap.Read, Address: c.fee.Map.Address(r), Length: 4}
}

func (c *console) get(r plato.Register) int { return int(binary.BigEndian.Uint32(c.do(c.reading(r)))) }

func (c *console) awaitLinks() {
	for _, end := range slices.Concat(c.ends[:], c.unit.Links[:]) {
		if !c.p.Await(func() bool { return end.State() == spw.Run }, 10*ms, end.Changed()) {
			c.abort("%s is not in Run after 10 ms", end.Path())
		}
	}
}

// powerCycle gives a fresh F-FEE.
func (c *console) powerCycle() {
	c.setPower(false)
	c.p.Sleep(5*us + c.bits(20) + 2*c.cable.Delay())
	c.setPower(true)
	c.awaitLinks()
}

func (c *console) forget() { c.packets, c.timeCodes = [plato.Links][]plato.Packet{}, nil }

// sync sends a pulse, and waits for the time-code and the housekeeping.
func (c *console) sync() {
	c.quiet()
	c.forget()
	if c.aeu.last < 0 {
		c.showTimeCode(c.p.Now())
	}
	c.aeu.pulse()
	c.settle()
}

func (c *console) settle() { c.p.Sleep(2*us + c.bits(windowBits) + c.cable.Delay()) }

// quiet waits until no packet is on its way.
func (c *console) quiet() {
	for _, end := range c.unit.Links {
		for tries := 0; tries < 1000; tries++ {
			if packets, _ := end.Queued(); packets == 0 {
				break
			}
			c.settle()
		}
	}
	c.p.Sleep(us + c.bits(20) + c.cable.Delay())
}

// readOut sends a pulse, and waits for all of the read-out.
func (c *console) readOut() {
	c.sync()
	c.awaitEnd()
}

func (c *console) awaitEnd() {
	c.p.SleepUntil(c.syncs[0].at + c.fee.Readout.Duration() + us)
	c.quiet()
}

// pixelPackets returns those that a link has brought since the last sync.
func (c *console) pixelPackets(link int) []plato.Packet {
	return slices.DeleteFunc(slices.Clone(c.packets[link]), func(p plato.Packet) bool { return !p.Type.HasPixels() })
}

// pixels returns how many each link has brought since the last sync.
func (c *console) pixels() (n [plato.Links]int) {
	for link := range n {
		for _, p := range c.pixelPackets(link) {
			n[link] += len(p.Data) / 2
		}
	}
	return n
}

// expect is a case of check in which got must be want.
func expect[T comparable](check *benches.Check, got, want T, format string, args ...any) {
	check.That(got == want, "%s: %v, not %v", fmt.Sprintf(format, args...), got, want)
}
