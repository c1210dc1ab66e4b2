package mmo

import (
	"fmt"
	"io"
	"math"
	"os"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/mdp"
	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/radio"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/sim"
)

func (g *groundRig) send(c tmtc.Command)   { g.transmit(c, false, g.station.Send) }
func (g *groundRig) bypass(c tmtc.Command) { g.transmit(c, true, g.station.Bypass) }

func (g *groundRig) transmit(c tmtc.Command, bypass bool, how func(tmtc.Command) error) {
	if err := how(c); err != nil {
		g.run.Top.Failf("%w", err)
		return
	}
	g.commands.add(c, bypass)
}

// lockOut sends what another station might: an AD frame from the far side of the sequence.
func (g *groundRig) lockOut() {
	header := ccsds.TCFrame{Spacecraft: tmtc.UplinkSpacecraft, Channel: tmtc.CommandChannel, Sequence: g.sequence + 128}
	frame, err := header.Append(nil, []byte{0xc2})
	if err != nil {
		g.run.Top.Failf("%w", err)
	}
	g.station.SendFrame(frame)
}

func (g *groundRig) declareActions() {
	r := g.run
	g.up.Scramble(func(bytes []byte) bool {
		spoil := g.lose > 0 && len(bytes) > 1
		if spoil {
			g.lose--
		}
		return spoil
	})
	g.station.OnTransmit(func(data []byte) {
		var f ccsds.TCFrame
		if f.DecodeFromBytes(data, nil) == nil && f.Type == ccsds.AD && len(f.LayerPayload()) > 1 {
			g.sequence = f.Sequence + 1
		}
	})
	g.sendAction("ground", "send", "send a command under COP-1", g.send)
	g.sendAction("ground", "bypass", "send a command in a BD frame, once and unconfirmed", g.bypass)
	r.Action("ground", "load", "load a binary file into a memory: only the blocks that differ from earlier loads", g.loadAction)
	r.Action("ground", "frame", "send any bytes in a CLTU", func(f *benches.Args) func() {
		frame := f.Hex("hex", "the frame, with its CRC", benches.Required())
		return func() { g.station.SendFrame(frame); g.commands.foreign = true }
	})
	r.Action("ground", "lockout", "send a frame far out of sequence, which locks the FARM out", func(*benches.Args) func() { return g.lockOut })
	r.Action("ground", "unlock", "start FOP-1 again with Unlock", func(*benches.Args) func() { return g.station.Unlock })
	r.Action("ground", "set_vr", "start FOP-1 again with Set V(R)", func(f *benches.Args) func() {
		value := f.Int("value", 0, "the next sequence number", benches.Required(), benches.Range(0, 255))
		return func() { g.station.SetVR(uint8(value)) }
	})
	r.Action("uplink", "lose", "turn the next CLTUs into noise", func(f *benches.Args) func() {
		count := f.Int("count", 1, "how many", benches.Range(1, 1_000_000))
		return func() { g.lose += count }
	})
	r.Action("downlink", "noise", "change Eb/N0, from the next frame that is sent", func(f *benches.Args) func() {
		ebn0 := f.Float("ebn0", 3, "dB", "30 or more for no noise", benches.Required(), benches.Range(-20.0, 100.0))
		return func() { g.ebn0 = ebn0 }
	})
	channelActions(r, "uplink", g.up)
	channelActions(r, "downlink", g.down)
}

func channelActions(r *benches.Run, name string, ch *radio.Channel) {
	r.Action(name, "fade", "silence the receiver", func(f *benches.Args) func() {
		d := f.Time("for", 0, "how long it lasts", benches.Required())
		return func() { ch.Fade(d) }
	})
	r.Action(name, "slip", "make the receiver's clock slip", func(f *benches.Args) func() {
		n := f.Int("symbols", 1, "how many are lost; negative for extra ones", benches.Range(-4000, 4000))
		return func() { ch.Slip(n) }
	})
}

func (g *groundRig) loadAction(f *benches.Args) func() {
	g.planned = g.planned || f.Given("file")
	var nodes []mmo.Node
	var names []string
	for n := tmtc.DMC; n <= mmo.MAST; n++ {
		if n != dmcformat.PCD {
			nodes, names = append(nodes, n), append(names, dmcformat.NodeName(n))
		}
	}
	node, name := tmtc.DMC, f.Choice("node", "dmc", names, "whose memory", benches.Required())
	for i, n := range nodes {
		if names[i] == name {
			node = n
		}
	}
	via := node
	if f.Choice("method", "packet", []string{"packet", "rmap"}, "the node decodes the commands, or the DMC does and writes by RMAP") == "rmap" {
		via = tmtc.DMC
	}
	address := f.Int("address", 0, "of the first byte", benches.Required(), benches.Range(0, math.MaxUint32-dmcformat.MemorySize))
	data, err := readImage(f.Path("file", "", nil, "of up to 1 MiB", benches.Required()))
	if err != nil && f.Given("file") {
		f.Refusef("file", "%w", err)
	}
	return func() {
		for _, c := range g.station.LoadCommands(via, node, uint32(address), data) {
			g.send(c)
		}
	}
}

func readImage(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, dmcformat.MemorySize+1))
	if err == nil && (len(data) == 0 || len(data) > dmcformat.MemorySize) {
		err = fmt.Errorf("a memory image has 1 to %d bytes", dmcformat.MemorySize)
	}
	return data, err
}

// groundDemo starts an observation, and then shows one mishap in each turn.
func (g *groundRig) groundDemo(d demo, turn sim.Time) {
	send := func(format string, args ...any) { g.send(d.parse(fmt.Sprintf(format, args...))) }
	at := func(turns float64, mark string) {
		d.SleepUntil(sim.Time(turns*1000) * (turn / 1000))
		g.run.Mark(mark)
	}
	medium := (&mmo.Product{Node: mmo.MEA1, Content: mmo.ContentM}).Category()
	send("category_set table=%d category=%d level=record", g.dmcRig.cfg.Table, medium)
	for _, command := range append(g.mea.observe(), mdp.CmdLMStart.Command()) {
		send("dpu1 %x", command)
	}
	for i, u := range g.mea.units {
		send("request_set entry=%d node=%v code=%d -> power_off node=%[2]v", i, u.node, mdp.RequestPowerOff)
		send("request_enable entry=%d", i)
	}
	toSensor := func(command string) {
		if len(g.mea.units) == 0 {
			send("nop")
			return
		}
		send("%v %s", g.mea.units[0].node, command)
	}

	at(1, "lost CLTU")
	g.lose++
	toSensor("08 01")
	send("load node=dpu1 address=0x1000 via=dmc 00 11 22 33 44 55 66 77")
	send("dump node=dpu1 address=0x1000")

	at(3, "lockout")
	g.lockOut()
	toSensor("08 02")

	at(4, "replay")
	send("replay partition=%d from=0 to=%d", medium, min(12_000, g.dmcRig.cfg.PartitionSize))
	if !g.cfg.Recover {
		g.station.Unlock()
	}

	at(5.8, "fade")
	g.down.Fade(turn / 10)
	at(6.5, "slip")
	g.down.Slip(1)
}
