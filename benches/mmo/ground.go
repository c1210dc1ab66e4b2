package mmo

import (
	"embed"
	"math"
	"slices"
	"strings"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/dmc"
	"github.com/strobe-sim/strobe/dpu/ground"
	"github.com/strobe-sim/strobe/dpu/mdp"
	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/radio"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

var (
	//go:embed dmc_scenarios
	dmcScenarios embed.FS
	//go:embed ground_scenarios
	groundScenarios embed.FS
	//go:embed coding_scenarios
	codingScenarios embed.FS
)

func groundBenches() []benches.Bench {
	return []benches.Bench{
		{Name: "mmo-dmc", Summary: "MMO's DMC: command timing and collisions", Build: buildDMC, Scenarios: dmcScenarios},
		{Name: "mmo-ground", Summary: "Ground, DMC, MDP and MEA, end to end through a noisy channel", Build: buildGround, Scenarios: groundScenarios},
		{Name: "mmo-coding", Summary: "Error rates of MMO's two downlink codes against Eb/N0", Build: buildCoding, Scenarios: codingScenarios},
	}
}

// A groundRig is the whole chain, from the station to the payloads.
type groundRig struct {
	*dmcRig
	cfg      ground.Config
	station  *ground.Station
	up, down *radio.Channel
	payloads *mdpRig
	mea      *meaRig
	commands *commandLedger

	ebn0     float64
	lose     int   // CLTUs still to be spoilt
	sequence uint8 // after that of the last AD frame
}

func buildGround(r *benches.Run) error {
	g := &groundRig{dmcRig: newDMCRig(r, false, readReceiverConfig), ebn0: ebn0Param(r, 3)}
	lightTime := r.Time("light_time", 10*sim.Second, "one way; Mercury is 4 to 12 minutes off", benches.Range(0, sim.Hour))
	g.readStationConfig(lightTime)
	g.up, g.down = radio.NewChannel(r.Top.Child("uplink"), lightTime), radio.NewChannel(r.Top.Child("downlink"), lightTime)
	if ber := r.Float("uplink_ber", 0, "", "the uplink's bit error rate", benches.Range(0.0, 0.4)); ber > 0 {
		g.up.SetNoise(1 / (math.Sqrt2 * math.Erfcinv(2*max(ber, 1e-15))))
	}
	g.station = ground.New(r.Top.Child("ground"), g.cfg, g.up, g.down)
	g.dmc.Uplink(g.up)
	g.dmc.Downlink(g.down)
	g.dmc.OnFrame(func(frame []byte) {
		coding := ccsds.Concatenated
		if len(frame) == ccsds.Turbo.FrameSize() {
			coding = ccsds.Turbo
		}
		g.down.SetNoise(downlinkNoise(coding, g.ebn0))
	})
	g.buildPayloads()
	g.watchChain()
	g.writeFiles()
	g.declareActions()
	if !r.Given("time_tick") {
		r.Notef("the DMC sent one time-code a slot, to keep the files small: time_tick=true sends all 512 a second")
	}

	// A turn is time for twenty commands to go up and be acknowledged.
	frame := g.cfg.DownlinkRate.Span(int64(ccsds.Concatenated.Symbols() / 2))
	turn := (g.cfg.RoundTrip + 3*frame + g.cfg.UplinkRate.Span(20*350)) / sim.Second * sim.Second
	r.Duration(max(8*turn, 4*sim.Minute))
	g.demo(func(d demo) { g.groundDemo(d, max(turn, 30*sim.Second)) })

	r.Group("ground", vcd.Yellow, "ground.*")
	r.Group("dmc", vcd.Green, "dmc.uplink_lock", "dmc.farm_next", "dmc.lockout", "dmc.source", "dmc.executed", "dmc.coding", "dmc.bit_rate", "dmc.channel", "dmc.backlog")
	r.FoldedGroup("links", vcd.Blue, "dmc.dpu1.*", "dmc.dpu2.*")
	r.FoldedGroup("mdp", vcd.Blue, "mdp.*")
	r.Window("first slot", tmtc.Slot, tmtc.Slot+250*sim.Microsecond)
	r.Zoom(0, 8*turn)
	return nil
}

func readReceiverConfig(r *benches.Run, c *dmc.Config) {
	c.CorrectCLTUs = r.Bool("farm.correct", c.CorrectCLTUs, "repair one wrong bit in a code block, rather than only detect errors")
	if window := r.Int("farm.window", c.Window, "the width of FARM-1's window; even", benches.Range(2, 254)); window%2 != 0 {
		r.Refusef("farm.window", "it must be even")
	} else {
		c.Window = window
	}
}

func (g *groundRig) readStationConfig(lightTime sim.Time) {
	r, onBoard, c := g.run, g.dmcRig.cfg, ground.DefaultConfig()
	if rate := r.Rate("uplink_rate", c.UplinkRate, "15.625bps, 125bps or 1000bps"); slices.Contains(dmcformat.UplinkRates(), rate) {
		c.UplinkRate = rate
	} else {
		r.Refusef("uplink_rate", "MMO has 15.625bps, 125bps and 1000bps (JX-MMO-C0007 Table 4.5-3)")
	}
	c.Window = r.Int("fop.window", onBoard.Window/2, "frames that may be unacknowledged; by default half of farm.window",
		benches.Range(1, 127), benches.Standard(1, onBoard.Window/2, "COP-1, with this farm.window,"))
	c.Limit = r.Int("fop.limit", c.Limit, "transmissions of one frame before FOP-1 gives up", benches.Range(1, 255))
	c.Timeout = r.Time("fop.timeout", 0, "T1; 0 for the round trip, three downlink frames and 1 s", benches.Range(0, 24*sim.Hour))
	c.Recover = r.Bool("fop.recover", c.Recover, "start again after an alert, with Unlock where needed; otherwise wait for an unlock step")
	c.RoundTrip, c.Coding, c.DownlinkRate = 2*lightTime, onBoard.Coding, onBoard.DownlinkRate
	g.cfg = c
}

func (g *groundRig) buildPayloads() {
	r := g.run
	g.payloads = newMDPRig(r, mdp.DefaultConfig(), groundPayloads(r)...)
	g.mea = addMEA(g.payloads)
	for i, d := range g.payloads.dpus() {
		g.connect(mmo.DPU1+mmo.Node(i), d.ConnectDMC(g.link))
	}
	g.dmc.OnPower(func(node mmo.Node, on bool) {
		if p := g.payloads.payload(node); p != nil {
			p.SetPower(on)
		}
	})
	spin := r.Time("spin", mmo.MinSpin, "from one Sun pulse to the next", benches.Range(sim.Second, sim.Minute), benches.Standard(mmo.MinSpin, mmo.MaxSpin, "JX-MMO-MDP-0001 5.3.1.0-2"))
	r.Top.Child("sun").Serve("pulse", func(p *sim.Proc) {
		for p.Sleep(firstSunPulse); ; p.Sleep(spin) {
			for _, d := range g.payloads.dpus() {
				d.SunPulse()
			}
		}
	})
}

func groundPayloads(r *benches.Run) (chosen []mmo.ICD) {
	all, names := mmo.Payloads(), []string{"all", "none"}
	for _, icd := range all {
		names = append(names, icd.Name)
	}
	var asked []string
	for name := range strings.FieldsFuncSeq(r.Text("payloads", "mea1+mea2", "names joined by + or commas, all, or none"), func(c rune) bool { return strings.ContainsRune("+,; ", c) }) {
		if asked = append(asked, textfile.Fold(name)); !slices.ContainsFunc(names, func(n string) bool { return textfile.Fold(n) == textfile.Fold(name) }) {
			r.Refusef("payloads", "%w", hint.Unknown("payload", name, names))
		}
	}
	for _, icd := range all {
		if slices.Contains(asked, "all") || slices.Contains(asked, textfile.Fold(icd.Name)) {
			chosen = append(chosen, icd)
		}
	}
	return chosen
}

func (g *groundRig) watchChain() {
	r := g.run
	g.commands = newCommandLedger(r)
	g.dmc.OnExecute(g.commands.executed)
	for _, l := range g.payloads.links {
		l.payload.End().Monitor(func(p spw.Packet) {
			var c rmap.Command
			if rmap.IsCommand(p.Data) && c.DecodeFromBytes(p.Data, nil) == nil && c.Instruction.IsWrite() && c.Address == l.icd.Command.Address {
				g.commands.reached(l.icd.Node, c.Data)
			}
		})
	}
	adus := newADULedger(r, &g.watch.frames)
	g.down.OnReceive(func(radio.Burst) { adus.silence++ })
	g.station.OnFrame(adus.frameReceived)
	g.station.OnLoss(adus.lossReported)
	g.station.OnADU(adus.delivered)
	dumps := r.Check("TCDC 5.3", "each dump holds what the ground had loaded there")
	r.AtEnd(func() {
		if s := g.station.Stats(); s.Verified+s.Mismatches != 0 {
			dumps.That(s.Mismatches == 0, "%d bytes differ: see the events of kind dump", s.Mismatches)
		}
	})
	if r.Bool("mea.check", false, "check MEA's products on the ground as mmo-mea does; the plan must calibrate the task, as the built-in one does") {
		g.watchProducts()
	}

	stat := func(name, doc string, read func(ground.Stats) int) *benches.Metric {
		return r.Metric(name, doc).From(func() float64 { return float64(read(g.station.Stats())) })
	}
	stat("cltus", "CLTUs sent", func(s ground.Stats) int { return s.CLTUs })
	stat("retransmissions", "frames that FOP-1 sent again", func(s ground.Stats) int { return s.Retransmissions })
	stat("alerts", "times that FOP-1 stopped, as it does in a lockout", func(s ground.Stats) int { return s.Alerts })
	stat("acknowledged", "commands that a CLCW confirmed", func(s ground.Stats) int { return s.Accepted }).Minor()
	stat("frames", "good transfer frames received", func(s ground.Stats) int { return s.Frames })
	stat("frames_bad", "frames found, but beyond the code", func(s ground.Stats) int { return s.BadFrames }).Minor()
	stat("frames_lost", "data frames that the ground reported lost", func(s ground.Stats) int { return s.LostFrames })
	stat("dump_verified", "dumped bytes that equal what the ground loaded", func(s ground.Stats) int { return s.Verified })
	stat("dump_mismatches", "dumped bytes that differ from it", func(s ground.Stats) int { return s.Mismatches })
	r.Metric("uplink_dropped", "malformed frames, segments and packets that the DMC dropped").
		From(func() float64 { return float64(g.dmc.Stats().BadFrames) }).Minor()
}

func (g *groundRig) watchProducts() {
	products := g.mea.checkWithin(0)
	g.dmc.OnExecute(func(e dmc.Execution) {
		if data := e.Command.Relayed(); data != nil && e.Err == nil {
			products.Ordered(e.Command.Node, data)
		}
	})
	g.station.OnADU(func(_ uint8, a ccsds.ADU) {
		node := mmo.Node(a.APID >> 3 & 31)
		if node != mmo.MEA1 && node != mmo.MEA2 || a.APID != dmcformat.APID(dmcformat.MissionTM, node, 0) {
			return
		}
		if p, err := mmo.ParseProduct(a.Data); err == nil {
			products.Product(p)
		}
	})
}

func (g *groundRig) writeFiles() {
	r := g.run
	uplink, frames, downlink := r.Create("uplink.bin"), r.Create("frames.bin"), r.Create("downlink.bin")
	// The run reports a failed write.
	g.up.Monitor(func(b []byte) { _, _ = uplink.Write(b) })
	g.dmc.OnFrame(func(b []byte) { _, _ = frames.Write(b) })
	g.down.Monitor(func(b []byte) { _, _ = downlink.Write(b) })
	up, down := r.Tap("ground", "ccsds-tc"), r.Tap("dmc", "ccsds-aos")
	g.dmc.OnReceive(func(frame []byte) { up.Record(benches.RecordPacket, frame) })
	g.station.OnFrame(func(frame []byte) { down.Record(benches.RecordPacket, frame) })
}
