package mmo

import (
	"math"
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/mdp"
	"github.com/strobe-sim/strobe/fee/payload"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/sim"
)

const minSpin = 20 * sim.Millisecond

// actions lets a scenario command the MDP and upset its payloads. Call it after standIn, if that is used.
func (rig *mdpRig) actions() {
	r := rig.run
	rig.accepted = r.Check("accepted", "the MDP accepts what the steps ask of it")
	for _, l := range rig.links {
		rig.commandActions(l)
		rig.memoryActions(l)
		rig.faultActions(l)
	}
	var codes []mdp.UserCode
	for c := mdp.CmdInit; c <= mdp.CmdHDump; c++ {
		codes = append(codes, c)
	}
	for _, node := range []mmo.Node{mmo.DPU1, mmo.DPU2} {
		d := rig.mdp.DPU(node)
		r.Action(d.Scope().Path(), "user", "run a user command of B-9", func(f *benches.Args) func() {
			code := benches.Enum(f, "name", mdp.CmdInit, codes, "its name, without MD?U_", benches.Required())
			params := f.Hex("hex", "its parameters, from B1 on")
			if err := code.Validate(params); err != nil {
				f.Refusef("name", "%w", err)
			}
			return func() { rig.give(d.Command, node, code.Command(params...)) }
		})
	}
	if rig.sun != nil {
		r.Action("spacecraft", "spin", "change the time between Sun pulses", func(f *benches.Args) func() {
			spin := spinParam(f, "value", benches.Required())
			return func() { rig.setSpin(spin) }
		})
	}
}

func spinParam(a *benches.Args, name string, rules ...benches.Rule) sim.Time {
	spin := a.Time(name, mmo.MinSpin, "time between Sun pulses; 0s for none",
		append(rules, benches.Range(0, sim.Hour), benches.Standard(mmo.MinSpin, mmo.MaxSpin, "MDP-IRD 5.3.1.0-2"))...)
	if spin != 0 && spin < minSpin {
		a.Refusef(name, "too short: use at least %v, or 0s for no Sun pulse", minSpin)
	}
	return spin
}

func (rig *mdpRig) asked(err error) { rig.accepted.That(err == nil, "%v", err) }

func (rig *mdpRig) give(how func(mmo.Node, []byte) error, to mmo.Node, data []byte) {
	if rig.onCommand != nil {
		rig.onCommand(to, data)
	}
	rig.asked(how(to, data))
}

func (l *payloadLink) emergency(to mmo.Node, data []byte) error {
	if l.watch != nil {
		l.watch.traffic.urgent = append(l.watch.traffic.urgent, data)
	}
	return l.dpu.Emergency(to, data)
}

func (rig *mdpRig) commandActions(l *payloadLink) {
	r, name, room := rig.run, l.icd.Name, min(l.icd.Command.Size, mmo.MaxCommand)
	if room == 0 {
		return
	}
	r.Action(name, "command", "have the MDP send it a command", func(f *benches.Args) func() {
		data := f.Hex("hex", "the command", benches.Required())
		if len(data) == 0 || len(data) > room {
			f.Refusef("hex", "%d bytes, but %s takes 1 to %d (MDP-IRD 5.1.2.0-2, B-2)", len(data), name, room)
		}
		if f.Bool("emergency", false, "send it first, and even during a load or dump") {
			return func() { rig.give(l.emergency, l.icd.Node, data) }
		}
		return func() { rig.give(l.dpu.Command, l.icd.Node, data) }
	})
	if safety := l.icd.Safety; safety.Timeout != 0 {
		r.Action(name, "safety", "have the MDP order it into safety mode", func(*benches.Args) func() {
			return func() { rig.give(l.emergency, l.icd.Node, safety.Enter) }
		})
		r.Action(name, "resume", "have the MDP order it out of safety mode", func(*benches.Args) func() {
			return func() { rig.give(l.dpu.Command, l.icd.Node, safety.Leave) }
		})
	}
}

func (rig *mdpRig) memoryActions(l *payloadLink) {
	r, node := rig.run, l.icd.Node
	address := func(f *benches.Args) uint32 {
		return uint32(f.Int("address", 0, "the first", benches.Required(), benches.Range(0, min(math.MaxInt, math.MaxUint32))))
	}
	inside := func(f *benches.Args, areas []mmo.Area, at uint32, n int) {
		if !slices.ContainsFunc(areas, func(a mmo.Area) bool { return a.Holds(at, n) }) {
			f.Refusef("address", "the access does not lie in %v (MDP-IRD 5.5.0-5)", areas)
		}
	}
	if len(l.icd.Load) != 0 {
		r.Action(l.icd.Name, "load", "have the MDP write its memory", func(f *benches.Args) func() {
			at, data := address(f), f.Hex("hex", "the bytes", benches.Required())
			inside(f, l.icd.Load, at, len(data))
			return func() { rig.asked(l.dpu.Load(node, at, data)) }
		})
	}
	if len(l.icd.Dump) != 0 {
		r.Action(l.icd.Name, "dump", "have the MDP read its memory", func(f *benches.Args) func() {
			at, blocks := address(f), f.Int("blocks", 1, "of 512 bytes", benches.Range(1, 1<<15))
			inside(f, l.icd.Dump, at, (blocks-1)*mmo.DumpSize+1)
			return func() { rig.asked(l.dpu.Dump(node, at, blocks)) }
		})
	}
}

func (rig *mdpRig) faultActions(l *payloadLink) {
	r := rig.run
	r.Action(l.icd.Name, "fault", "spoil its next reply", func(f *benches.Args) func() {
		kind := benches.Enum(f, "kind", payload.ErrorStatus, []payload.Fault{payload.ErrorStatus, payload.WrongCRC, payload.NoReply}, "how")
		return func() {
			if l.payload.Spoil(kind); l.watch != nil && l.watch.up {
				l.watch.expectErrors()
			}
		}
	})
	r.Action(l.icd.Name, "power", "switch its supply", func(f *benches.Args) func() {
		on := f.Bool("value", true, "on or off", benches.Required())
		return func() { l.payload.SetPower(on) }
	})
}
