package mmo

import (
	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/dmc"
	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// A dmcRig is a watched DMC, and what both of its benches share.
type dmcRig struct {
	run   *benches.Run
	cfg   dmc.Config
	link  spw.Config
	dmc   *dmc.DMC
	watch *dmcWatch

	plan    string
	planned bool // the scenario has a step that sends a command
}

// newDMCRig lets more, which may be nil, read further parameters of the DMC.
func newDMCRig(r *benches.Run, timeTick bool, more func(*benches.Run, *dmc.Config)) *dmcRig {
	rig := &dmcRig{run: r, cfg: readDMCConfig(r, timeTick), link: spw.MMO()}
	if more != nil {
		more(r, &rig.cfg)
	}
	rig.link.Rate = r.Rate("link_rate", rig.link.Rate, "of the DMC's SpaceWire links", benches.Range(sim.MHz(2), sim.MHz(10)))
	rig.link.StartRate = rig.link.Rate
	rig.plan = r.Choice("plan", "auto", []string{"auto", "demo", "none"}, "the built-in command plan; auto runs it unless the scenario sends commands")
	rig.dmc = dmc.New(r.Top.Child("dmc"), rig.cfg)
	rig.watch = newDMCWatch(r, rig.cfg.TimeTick, r.Bool("allow_refusals", false, "a refused command does not fail the run"))
	rig.watch.attach(rig.dmc)
	rig.declareMetrics()
	return rig
}

func readDMCConfig(r *benches.Run, timeTick bool) dmc.Config {
	c := dmc.DefaultConfig()
	c.Coding = codingParam(r)
	asked := r.Rate("rate", c.DownlinkRate, "of the downlink at first: 8bps times a power of two; 4kbps means 4096bps",
		benches.Range(dmcformat.DownlinkRate(1), dmcformat.DownlinkRate(dmcformat.TopRateCode)))
	code, near := dmcformat.RateCode(asked)
	if c.DownlinkRate = dmcformat.DownlinkRate(code); !near {
		r.Refusef("rate", "MMO has 8bps times a power of two (JX-MMO-C0007 Table 3.2.1-2): the nearest is %.0fbps", c.DownlinkRate.Hertz())
	}
	// Housekeeping is 3.7 kbit a second, so table 12-n gives it a quarter of the downlink.
	c.Table = uint8(r.Int("table", min(max(12-int(code), 0), 10),
		"the category table at first; table n sends system housekeeping down every 2^n s, and the default follows the rate", benches.Range(0, dmcformat.Tables-1)))
	c.Housekeeping = r.Bool("housekeeping", c.Housekeeping, "make system housekeeping each second; autonomous commands need it")
	c.TimeTick = r.Bool("time_tick", timeTick, "send all 512 time-codes a second; otherwise only the one that begins each slot, for smaller files")
	c.CommandBuffer = r.Int("dmc.command_buffer", c.CommandBuffer, "real-time commands that may wait", benches.Range(1, 65536))
	c.DownBuffer = r.Int("dmc.down_buffer", c.DownBuffer, "bytes of real-time telemetry that may wait", benches.Range(ccsds.MaxTMPacket, 1<<28))
	c.PartitionSize = r.Int("dmc.partition_size", c.PartitionSize, "bytes in each partition of the recorder at first", benches.Range(0, 1<<30))
	c.MacroUserData = r.Bool("dmc.macro_user_data", c.MacroUserData, "macros may hold user data commands, as the Japanese text of 3.2.2 says")
	c.AutoOnce = r.Bool("dmc.auto_once", c.AutoOnce, "an autonomous entry disables itself when it fires")
	return c
}

// connect joins the DMC to a DPU's end.
func (rig *dmcRig) connect(node mmo.Node, far *spw.End) {
	near := rig.dmc.Connect(node, rig.link)
	rig.run.Link(near, far, lvds.Cable(harnessMetres))
	rig.watch.attachLink(node, near, far)
}

func (rig *dmcRig) declareMetrics() {
	stat := func(name, doc string, read func(dmc.Stats) int) *benches.Metric {
		return rig.run.Metric(name, doc).From(func() float64 { return float64(read(rig.dmc.Stats())) })
	}
	stat("executed", "commands that the DMC ran or passed on, from all sources", func(s dmc.Stats) int { return s.Executed })
	stat("refused", "commands that the DMC or a DPU refused", func(s dmc.Stats) int { return s.Refused })
	stat("skipped", "time line entries whose time passed without them", func(s dmc.Stats) int { return s.Skipped }).Minor()
	stat("link_errors", "failed transactions on the DMC's links", func(s dmc.Stats) int { return s.LinkErrors }).Minor()
	stat("collected", "TM packets from the DPUs", func(s dmc.Stats) int { return s.Collected })
	stat("malformed", "of those, the ones dropped as malformed", func(s dmc.Stats) int { return s.BadPackets }).Minor()
	stat("rate_checks", "slots in which the rate check held a DPU back", func(s dmc.Stats) int { return s.RateChecks }).Minor()
	stat("overflows", "packets for which the real-time buffer had no room", func(s dmc.Stats) int { return s.Overflows })
	stat("recorded", "packets recorded", func(s dmc.Stats) int { return s.Recorded })
	stat("not_recorded", "packets that the recorder had no room or permission for", func(s dmc.Stats) int { return s.NotRecorded }).Minor()
	stat("replayed", "packets replayed", func(s dmc.Stats) int { return s.Replayed })
	rig.run.AtEnd(func() {
		if n := rig.dmc.Stats().Skipped; n != 0 {
			rig.run.Notef("%d of the time line's commands did not run: its state is all_stop until timeline_state sets another", n)
		}
		if n := rig.dmc.Stats().Overflows; n != 0 {
			rig.run.Notef("the real-time buffer dropped %d packets: raise the rate, or send fewer categories down", n)
		}
	})
}

// commandField reads a step's command, given as text or as a whole packet.
func commandField(f *benches.Args) tmtc.Command {
	text := f.Text("command", "", "as docs/mmo-ground.md describes, such as: mea1 08 01")
	packet := f.Hex("hex", "in place of command, a whole TC packet")
	name, parse := "command", func() (tmtc.Command, error) { return tmtc.ParseCommand(text) }
	if f.Given("hex") {
		name, parse = "hex", func() (tmtc.Command, error) { return tmtc.DecodeCommand(packet) }
	}
	c, err := parse()
	if f.Given("hex") && f.Given("command") {
		f.Refusef("hex", "give either command or hex")
	} else if err != nil {
		f.Refusef(name, "%w", err)
	}
	return c
}

// sendAction declares a step that gives a command, perhaps several times.
func (rig *dmcRig) sendAction(target, name, doc string, send func(tmtc.Command)) {
	rig.run.Action(target, name, doc, func(f *benches.Args) func() {
		rig.planned = rig.planned || f.Given("command") || f.Given("hex")
		c, count := commandField(f), f.Int("count", 1, "how many times", benches.Range(1, 10_000))
		return func() {
			for range count {
				send(c)
			}
		}
	})
}

// A demo is a built-in command plan under way.
type demo struct {
	*sim.Proc
	scope *sim.Scope
}

func (d demo) parse(text string) tmtc.Command {
	c, err := tmtc.ParseCommand(text)
	if err != nil {
		d.scope.Failf("%w", err)
	}
	return c
}

// runsDemo is known once the steps have been read.
func (rig *dmcRig) runsDemo() bool { return rig.plan == "demo" || rig.plan == "auto" && !rig.planned }

func (rig *dmcRig) demo(plan func(demo)) {
	s := rig.run.Top.Child("plan")
	s.Serve("demo", func(p *sim.Proc) {
		if rig.runsDemo() {
			plan(demo{p, s})
		}
	})
}
