package rosetta

import (
	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

var thermistorRange = benches.Range(-2.5, 2.5) // 4.1

func (g *rig) declareActions(mipScope *sim.Scope) {
	r := g.run
	simple := func(target, name, doc string, do func()) {
		r.Action(target, name, doc, func(*benches.Args) func() { return do })
	}
	simple("piu", "on", "switch MIP on at the next AQP", g.piu.PowerOn)
	simple("piu", "off", "switch MIP off", g.piu.PowerOff)
	r.Action("piu", "load", "Ld_Cfg if a table is given, or else Ld_CCfg", g.prepareLoad)
	r.Action("piu", "set", "a Set command of Table 2", func(a *benches.Args) func() {
		field := benches.Enum(a, "field", rosetta.Fq1, rosetta.Fields(), "the field of the table", benches.Required())
		value := a.Int("value", 0, "its value, within the field's own range", benches.Required(), benches.Range(0, int(field.Max())))
		return g.command(rosetta.Command{Field: field, Value: uint16(value)}.Bytes())
	})
	r.Action("piu", "command", "any command, which the PIU may reject", func(a *benches.Args) func() {
		return g.command(a.Hex("hex", "type, sub-type and parameters", benches.Required()))
	})

	simple("mip", "hang", "stop the software, so that the watchdog expires", g.hang)
	var overloadUntil sim.Time
	var overload *sim.Timer
	overload = mipScope.NewTimer(func() {
		g.ports.Overload.Set(mipScope.Now() < overloadUntil)
		if mipScope.Now() < overloadUntil {
			overload.At(overloadUntil)
		}
	})
	r.Action("mip", "overload", "draw too much current", func(a *benches.Args) func() {
		d := a.Time("for", sim.Millisecond, "how long")
		return func() {
			overloadUntil = max(overloadUntil, mipScope.Now().Add(d))
			overload.At(mipScope.Now())
		}
	})
	r.Action("mip", "thermistor", "change the thermistor's voltage", func(a *benches.Args) func() {
		volts := a.Float("value", 0, "V", "the voltage", benches.Required(), thermistorRange)
		return func() { g.ports.Thermistor.Set(volts) }
	})

	simple("lap", "slip", "repeat a sequence, which in mixed LDL puts LAP out of step", g.lap.Slip)
	r.Action("lap", "ldl", "LAP's own LDL command", func(a *benches.Args) func() {
		modes := []rosetta.LDL{rosetta.LDLOff, rosetta.LDLNormal, rosetta.LDLMixed}
		mode := benches.Enum(a, "mode", rosetta.LDLOff, modes, "the mode that LAP asks for", benches.Required())
		return func() { g.piu.RequestLAP(mode) }
	})
	r.Action("lap", "follow", "change the parameter lap.follow", func(a *benches.Args) func() {
		follow := a.Bool("value", true, "whether LAP is given MIP's LDL commands", benches.Required())
		return func() { g.piu.SetLAPFollow(follow) }
	})
}

func (g *rig) prepareLoad(a *benches.Args) func() {
	c, delay := rosetta.Command{Op: rosetta.OpLoadCurrent}, rosetta.CurrentDelay*sim.Millisecond
	if table := a.Hex("table", "the six bytes of the table"); a.Given("table") {
		if copy(c.Table[:], table); len(table) != len(c.Table) {
			a.Refusef("table", "a table has 6 bytes, not %d", len(table))
		}
		c.Op, delay = rosetta.OpLoad, rosetta.LoadDelay*sim.Millisecond
	}
	delay = a.Time("delay", delay, "from the AQP to the table, rounded down to 1ms; 15.75s if a table is given", benches.Range(0, rosetta.Period-sim.Millisecond))
	c.Value = uint16(delay / sim.Millisecond)
	return g.command(c.Bytes())
}

func (g *rig) command(data []byte) func() {
	return func() {
		if g.piu.Command(data) == nil {
			g.accepted.Add(1)
		} else {
			g.rejected.Add(1)
		}
	}
}

func (g *rig) hang() {
	g.hung = g.hung || g.ports.Power.Get()
	g.mip.Hang()
}
