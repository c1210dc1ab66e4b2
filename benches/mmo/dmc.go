package mmo

import (
	"errors"
	"fmt"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/dmc"
	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/internal/dmcnet"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

func buildDMC(r *benches.Run) error {
	r.Duration(20 * sim.Second)
	rig := newDMCRig(r, true, nil)
	links := r.Bool("links", true, "connect stand-ins for the two DPUs; without them and housekeeping, idle time costs nothing")
	repeats := r.Bool("drop_repeats", false, "a DPU ignores user data whose count is that of the last (3.1.2, deleted by the change log)")
	var units []*testUnit
	for _, node := range []mmo.Node{mmo.DPU1, mmo.DPU2} {
		if links {
			units = append(units, newTestUnit(rig, node, repeats))
		}
	}
	rig.sendAction("dmc", "send", "give the DMC a real-time command", rig.dmc.Submit)
	expected := newSlotCheck(r, rig.dmc)
	tap := r.Tap("dmc", "ccsds-aos")
	rig.dmc.OnFrame(func(frame []byte) { tap.Record(benches.RecordPacket, frame) })

	r.Group("commands", vcd.Yellow, "dmc.source", "dmc.executed", "dmc.timeline", "dmc.armed", "*.terminal.mode")
	r.Group("telemetry", vcd.Green, "dmc.bit_rate", "dmc.channel", "dmc.backlog")
	r.FoldedGroup("links", vcd.Blue, "dmc.dpu1.*", "dmc.dpu2.*")
	r.Zoom(0, 20*sim.Second)
	if links {
		r.Window("first command", tmtc.Slot, tmtc.Slot+sim.Millisecond)
		rig.demo(func(d demo) { dmcDemo(d, rig, units, expected) })
	}
	return nil
}

// dmcDemo makes five sources collide at 8 s, and a macro hold up the time line at 12 s.
func dmcDemo(d demo, rig *dmcRig, units []*testUnit, expected *slotCheck) {
	const ms = sim.Millisecond
	send := func(at sim.Time, commands ...string) {
		d.SleepUntil(at)
		for _, text := range commands {
			rig.dmc.Submit(d.parse(text))
		}
	}
	expect := func(from sim.Time, commands ...string) {
		for i, text := range commands {
			d.SleepUntil(from + sim.Time(i)*tmtc.Slot + ms)
			expected.check(d.parse(text))
		}
	}
	const load = "load node=dpu1 address=0x100 via=dmc c0 ff ee"
	send(0,
		"macro_add macro=1 -> dpu1 a1", "macro_add macro=1 -> dpu1 a2", "macro_add macro=1 -> dpu1 a3",
		"macro_add macro=256 wait=2 -> dpu1 b1", "macro_add macro=256 -> dpu1 b2",
		"timeline_add time=8 -> dpu1 01", "timeline_add time=12 -> dpu1 02", "timeline_state state=all_run",
		fmt.Sprintf("auto_set entry=0 position=%d condition=1 constant=100 -> dpu2 03", unitHKPosition), "auto_enable entry=0",
		"request_set entry=0 node=dpu2 code=7 -> dpu2 04", "request_enable entry=0")
	d.SleepUntil(7800 * ms)
	units[0].hk[0] = 200
	units[1].terminal.Request(mmo.DPU2, 7)
	send(7900*ms, load, "macro_run macro=256")
	rig.run.Mark("collision")
	collision := []string{"dpu1 01", "dpu2 03", "macro_run macro=256", "dpu1 b1", "dpu2 04", load}
	if !rig.cfg.Housekeeping {
		collision = append(collision[:1], collision[2:]...)
	}
	expect(8*sim.Second, collision...)
	send(9*sim.Second, "auto_disable entry=0")
	expect(10*sim.Second+sim.Time(len(collision)-3)*tmtc.Slot, "dpu1 b2")
	send(11700*ms, "macro_run macro=1")
	rig.run.Mark("macro")
	expect(11875*ms, "dpu1 a1", "dpu1 a2", "dpu1 a3", "dpu1 02")
	send(13100*ms, "mode rate=65536bps dpu1=2 dpu2=3")
	send(14*sim.Second, "arm output=0", "fire output=0", "dump node=dpu1 address=0 length=1024 via=dmc")
	units[0].produce(0x32, 10_000)
	send(16*sim.Second, "replay partition=0x32")
}

// unitHKPosition is where DPU1's own bytes begin in the system housekeeping.
const unitHKPosition = 70

// A slotCheck lets a plan say which command must have the current slot.
type slotCheck struct {
	run    *benches.Run
	result *benches.Check
	last   tmtc.Command
	at     sim.Time
}

func newSlotCheck(r *benches.Run, d *dmc.DMC) *slotCheck {
	s := &slotCheck{run: r, result: r.Check("expected-slots", "each expect step finds its command in its slot"), at: -sim.Second}
	d.OnExecute(func(e dmc.Execution) {
		if e.Due != sim.Forever && e.Err == nil {
			s.last, s.at = e.Command, r.Top.Now()
		}
	})
	// The DMC acts at the very start of a slot, so a step for that instant looks just after it.
	var waiting []tmtc.Command
	later := r.Top.Child("expect").NewTimer(func() {
		for _, c := range waiting {
			s.check(c)
		}
		waiting = nil
	})
	r.Action("dmc", "expect", "check that this command ran in the slot that holds the step's time", func(f *benches.Args) func() {
		c := commandField(f)
		return func() {
			waiting = append(waiting, c)
			later.After(min(sim.Picosecond, tmtc.Slot-1-r.Top.Now()%tmtc.Slot))
		}
	})
	return s
}

func (s *slotCheck) check(want tmtc.Command) {
	if s.run.Top.Now()-s.at >= tmtc.Slot {
		s.result.Failf("no command ran in the slot, where %q was expected", want)
		return
	}
	s.result.That(s.last.String() == want.String(), "%q ran in the slot, not %q", s.last, want)
}

// A testUnit stands in for a DPU. It takes every command, and says what the scenario tells it to.
type testUnit struct {
	scope    *sim.Scope
	node     mmo.Node
	terminal *dmcnet.Terminal
	splitter ccsds.Splitter
	hk       [len(dmcformat.UnitHK{}.Own)]byte
	packets  [][]byte
	ti       mmo.TI
}

func newTestUnit(rig *dmcRig, node mmo.Node, dropRepeats bool) *testUnit {
	r, name := rig.run, node.String()
	u := &testUnit{scope: r.Top.Child(name), node: node}
	end := spw.NewEnd(u.scope.Child("spw"), rig.link)
	u.terminal = dmcnet.NewTerminal(u.scope.Child("terminal"), end, u, dmcnet.TerminalConfig{Node: node, Splitter: &u.splitter, DropRepeats: dropRepeats})
	rig.connect(node, end)

	first := unitHKPosition + int(node-mmo.DPU1)*dmcformat.UnitHKSize
	r.Action(name, "hk", "set bytes of the system housekeeping", func(f *benches.Args) func() {
		at := f.Int("position", first, "of the first; dpu1 has 70 to 95, dpu2 262 to 287", benches.Range(first, first+len(u.hk)-1)) - first
		data := f.Hex("hex", "the bytes", benches.Required())
		if at+len(data) > len(u.hk) {
			f.Refusef("hex", "the bytes of %s end at position %d", name, first+len(u.hk)-1)
		}
		return func() { copy(u.hk[at:], data) }
	})
	r.Action(name, "request", "ask the DMC for a stored command", func(f *benches.Args) func() {
		code := f.Int("code", 1, "the request code", benches.Required(), benches.Range(1, 255))
		return func() { u.terminal.Request(node, uint8(code)) }
	})
	r.Action(name, "telemetry", "make an ADU of seeded bytes", func(f *benches.Args) func() {
		category, size := f.Int("category", 0x32, "its category", benches.Range(0, 255)), f.Int("size", 1024, "bytes", benches.Range(1, 1<<20))
		return func() { u.produce(uint8(category), size) }
	})
	r.Action(name, "packet", "offer any bytes as a TM packet", func(f *benches.Args) func() {
		data := f.Hex("hex", "the bytes", benches.Required())
		return func() { u.packets = append(u.packets, data) }
	})
	return u
}

func (u *testUnit) produce(category uint8, size int) {
	data, random := make([]byte, size), u.scope.Rand(u.scope.Now().String())
	for i := range data {
		data[i] = byte(random.Uint32())
	}
	packets, err := u.splitter.Split(ccsds.ADU{
		APID: dmcformat.APID(dmcformat.MissionTM, u.node, dmcformat.ExtUser), Time: uint32(u.ti >> 4), Category: category, Data: data,
	})
	if err != nil {
		u.scope.Failf("%w", err)
	}
	u.packets = append(u.packets, packets...)
}

var errNoPayloads = errors.New("the stand-in for a DPU has no payload memory: use mmo-ground")

func (u *testUnit) Command(mmo.Node, []byte) error      { return nil }
func (u *testUnit) Load(mmo.Node, uint32, []byte) error { return errNoPayloads }
func (u *testUnit) Dump(mmo.Node, uint32, int) error    { return errNoPayloads }
func (u *testUnit) Housekeeping() []byte                { return u.hk[:] }
func (u *testUnit) SystemHK(mmo.Node) []byte            { return nil }
func (u *testUnit) SetTime(ti mmo.TI)                   { u.ti = ti }

func (u *testUnit) NextPacket() (packet []byte) {
	if len(u.packets) != 0 {
		packet, u.packets = u.packets[0], u.packets[1:]
	}
	return packet
}
