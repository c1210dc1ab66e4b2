package mmo

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/dpu/dmc"
	"github.com/strobe-sim/strobe/dpu/ground"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/sim"
)

func TestBadPlansFailTheirChecks(t *testing.T) {
	dmcSends := func(at sim.Time, command string, more ...string) benches.Step {
		return benchtest.Step(at, "dmc", "send", append(more, "command="+command)...)
	}
	const small = "payloads=mea1 light_time=0s "
	for _, test := range []struct {
		check string
		bench benches.Bench
		opts  benches.Options
	}{
		{"commands-accepted", dmcBench, groundOptions("duration=1s", dmcSends(0, "fire output=0"))},
		{"commands-accepted", groundBench, groundOptions(small+"duration=3s", groundSends(0, "dpu1 00 7f"))},
		{"expected-slots", dmcBench, groundOptions("duration=1s", dmcSends(0, "nop"), benchtest.Step(250*sim.Millisecond, "dmc", "expect", "command=nop"))},
		{"expected-slots", dmcBench, groundOptions("duration=1s", dmcSends(0, "nop"), benchtest.Step(125*sim.Millisecond, "dmc", "expect", "command=time_report"))},
		{"TCDC 3.3.2.1", dmcBench, groundOptions("duration=15s links=false", dmcSends(0, "timeline_state state=all_run"),
			dmcSends(0, "macro_add macro=0 -> nop", "count=16"), dmcSends(0, "macro_add macro=1 -> nop", "count=16"),
			dmcSends(0, "timeline_add time=8 -> macro_run macro=0"), dmcSends(0, "timeline_add time=9 -> macro_run macro=1"),
			dmcSends(0, "timeline_add time=11 -> nop"), dmcSends(0, "macro_add macro=2 -> nop", "count=16"), dmcSends(7700*sim.Millisecond, "macro_run macro=2"))},
		{"commands-once", groundBench, groundOptions(small+"duration=9s fop.recover=false", benchtest.Step(0, "ground", "lockout"), groundSends(0, "nop"))},
		{"TCDC 3.3.1", groundBench, groundOptions(small+"duration=100s payloads=none", groundSends(0, "nop", "count=256"))},
		{"commands-reach-payloads", groundBench, groundOptions(small+"duration=4s",
			benchtest.Step(400*sim.Millisecond, "mdp.mea1", "disable", "for=200ms"), groundSends(0, "mea1 08 01"))},
		{"adus-whole-or-reported", groundBench, groundOptions(small + "duration=6s ebn0=0 plan=none")},
		{"adus-whole-or-reported", groundBench, groundOptions(small+"duration=30s plan=none", benchtest.Step(6*sim.Second, "downlink", "fade", "for=1min"))},
		{"TCDC 5.3", groundBench, groundOptions(small+"duration=6s", benchtest.Step(0, "uplink", "lose"),
			benchtest.Step(0, "ground", "bypass", "command=load node=dmc address=0 01"), groundSends(0, "dump node=dmc address=0"))},
	} {
		assert.Equal(t, []string{test.check}, benchtest.Failed(benchtest.Run(t, test.bench, test.opts)))
	}
}

// A forgery shows the watchers what a faulty DMC or station would do.
type forgery struct {
	*sim.Proc
	t        *testing.T
	watch    *dmcWatch
	commands *commandLedger
	adus     *aduLedger
	coding   *benches.Check
	frames   uint32
}

func (f *forgery) command(text string) tmtc.Command {
	c, err := tmtc.ParseCommand(text)
	require.NoError(f.t, err)
	return c
}

func (f *forgery) packet(text string) []byte {
	packet, _ := f.command(text).Packet()
	return packet
}

func (f *forgery) runs(slot, due sim.Time, source dmc.Source, text string) {
	f.SleepUntil(slot * tmtc.Slot)
	f.watch.executed(dmc.Execution{Command: f.command(text), Source: source, Due: due * tmtc.Slot})
}

func (f *forgery) sendsDown(p ccsds.TMPacket, data ...byte) {
	var mux ccsds.Multiplexer
	p.ADUFlag = ccsds.Whole
	packet, _ := p.Append(nil, data)
	require.NoError(f.t, mux.Add(packet))
	zone, first := mux.Next()
	frame, _ := (&ccsds.AOSFrame{Channel: 1, Count: f.frames, FirstHeader: first}).Append(nil, zone)
	f.watch.frames.add(frame)
	f.adus.frameReceived(frame)
	f.frames++
}

func TestFaultyModelsFailTheirChecks(t *testing.T) {
	hk := func(count uint16, time uint32) ccsds.TMPacket {
		return ccsds.TMPacket{APID: 0x608, Count: count, Time: time}
	}
	allLost := ground.Loss{Channel: 1, Frames: 9}
	for _, test := range []struct {
		check string
		forge func(*forgery)
	}{
		{"TCDC 3.4", func(f *forgery) { f.runs(1, 1, dmc.RealTime, "nop"); f.runs(2, 1, dmc.Autonomous, "nop") }},
		{"TCDC 3.4", func(f *forgery) { f.runs(1, 1, dmc.Timer, "nop"); f.runs(1, 1, dmc.Request, "nop") }},
		{"TCDC 3.4", func(f *forgery) { f.runs(3, 2, dmc.RealTime, "nop") }},
		{"TCDC 3.2.1", func(f *forgery) { f.runs(1, 1, dmc.RealTime, "mea1 01") }},
		{"TCDC 3.2.1", func(f *forgery) {
			f.runs(1, 1, dmc.RealTime, "mea1 01")
			for range 2 {
				f.watch.commandCrossed(&f.watch.links[0], f.packet("mea1 01"))
			}
		}},
		{"TCDC 3.2.1-2", func(f *forgery) { f.watch.commandCrossed(&f.watch.links[0], f.packet("mode rate=8bps")) }},
		{"TCDC 3.2.1-2", func(f *forgery) {
			f.Sleep(926 * sim.Millisecond)
			f.watch.commandCrossed(&f.watch.links[0], f.packet("mode rate=8bps"))
		}},
		{"TCDC 3.3.3", func(f *forgery) {
			f.Sleep(880 * sim.Millisecond)
			f.watch.links[0].used, f.watch.links[1].used = true, true
			f.watch.commandCrossed(&f.watch.links[0], f.packet("mode rate=8bps"))
		}},
		{"TCDC 4.3-1 time", func(f *forgery) { f.Sleep(mmo.TIStep + 30*sim.Microsecond); f.watch.timeCode(&f.watch.links[0], 1) }},
		{"TCDC 4.3-1 count", func(f *forgery) { f.Sleep(2 * mmo.TIStep); f.watch.timeCode(&f.watch.links[0], 2) }},
		{"TCDC 6.1 (5)", func(f *forgery) { f.sendsDown(hk(0, 32), 0); f.sendsDown(hk(1, 96), 0); f.adus.lossReported(allLost) }},
		{"TCDC 6.1 (5)", func(f *forgery) {
			f.sendsDown(hk(0, 32), 0)
			f.sendsDown(hk(1, 64), 0, 0)
			f.adus.lossReported(allLost)
		}},
		{"MDP-IRD B-9 (2) flow", func(f *forgery) {
			for range 5 {
				f.watch.packetCrossed(&f.watch.links[0], []byte{0})
			}
		}},
		{"TCDC 6.2", func(f *forgery) {
			packet, _ := (&ccsds.TMPacket{APID: 0x528, ADUFlag: ccsds.Whole}).Append(nil, []byte{1})
			f.watch.packetCrossed(&f.watch.links[0], packet)
			f.sendsDown(ccsds.TMPacket{APID: 0x528}, 2)
			f.adus.lossReported(allLost)
		}},
		{"TCDC 7.1", func(f *forgery) {
			f.runs(1, 1, dmc.RealTime, "arm output=1")
			for slot := range sim.Time(2) {
				f.watch.firing = 1
				f.runs(2+slot, 2, dmc.RealTime, "fire output=1")
			}
		}},
		{"commands-reach-payloads", func(f *forgery) {
			f.commands.executed(dmc.Execution{Command: f.command("mia 01"), Source: dmc.TimeLine})
			for range 2 {
				f.commands.reached(mmo.MIA, []byte{1})
			}
		}},
		{"commands-once", func(f *forgery) {
			f.commands.add(f.command("nop"), false)
			for range 2 {
				f.commands.executed(dmc.Execution{Command: f.command("nop"), Source: dmc.RealTime})
			}
		}},
		{"commands-once", func(f *forgery) {
			order := []string{"nop", "time_report"}
			for _, text := range order {
				f.commands.add(f.command(text), false)
			}
			for _, text := range slices.Backward(order) {
				f.commands.executed(dmc.Execution{Command: f.command(text), Source: dmc.RealTime})
			}
		}},
		{"adus-whole-or-reported", func(f *forgery) {
			f.sendsDown(hk(0, 32), 1)
			f.sendsDown(hk(1, 64), 1)
			f.adus.lossReported(ground.Loss{Channel: 1, First: 1, Frames: 1})
		}},
		{"adus-whole-or-reported", func(f *forgery) {
			f.sendsDown(hk(0, 32), 1)
			f.adus.lossReported(allLost)
			f.adus.delivered(1, ccsds.ADU{APID: 0x608, Time: 32, Data: []byte{2}})
		}},
		{"undetected-errors", func(f *forgery) {
			var count errorCount
			for range 2 {
				count.add([]byte{0}, ccsds.Decoded{Frame: []byte{1}, OK: true})
			}
			count.judge(f.coding)
		}},
	} {
		bench := benches.Bench{Name: "forgery", Build: func(r *benches.Run) error {
			f := &forgery{t: t, watch: newDMCWatch(r, true, false), commands: newCommandLedger(r), coding: r.Check("undetected-errors", "")}
			f.adus = newADULedger(r, &f.watch.frames)
			r.RunFor(2 * sim.Second)
			r.Top.Go("forger", func(p *sim.Proc) { f.Proc = p; test.forge(f) })
			return nil
		}}
		assert.Equal(t, []string{test.check}, benchtest.Failed(benchtest.Run(t, bench, benches.Options{})))
	}
}
