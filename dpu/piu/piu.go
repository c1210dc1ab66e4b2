// Package piu models the Plasma Interface Unit of Rosetta as MIP's controller:
// the AQP, power, commands, telemetry and the LDL rules. Section numbers refer
// to RPC/MIP/RP/126/990253/LPCE 3.3.
package piu

import (
	"fmt"

	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

// pulseWidth is assumed: MIP uses only the rising edge.
const pulseWidth = sim.Millisecond

// Config holds what the document leaves open. Start from [Default].
type Config struct {
	Reaction  sim.Time // from an alarm or over-current to power-off (A5)
	Silence   int      // sequences in a row without data before a link reset (8.1); 0 for never
	Coherence bool     // start LDL only if both instruments ask for it (5.2.3 a)
	LAPFollow bool     // LAP asks for whatever LDL mode MIP's table does
}

// Default returns the settings under which the procedures of Annex A run.
func Default() Config {
	return Config{Reaction: 20 * sim.Millisecond, Silence: 3, Coherence: true, LAPFollow: true}
}

// Ports are the PIU's connections to the instruments.
type Ports struct {
	AQP        *sim.Signal[bool]    // out: high for 1 ms every 32 s, from time 0
	Power      *sim.Signal[bool]    // out: MIP's supply
	Overload   *sim.Signal[bool]    // in: high while MIP draws too much current
	Thermistor *sim.Signal[float64] // in: the second thermistor, in volts (4.1)
	MIP, LAP   *rosetta.End
}

// PIU is the controller. Any process may call its methods, which stand for
// commands from the ground. One that comes with an AQP is in time for it.
type PIU struct {
	cfg   Config
	ports Ports
	scope *sim.Scope
	timer *sim.Timer

	aqp   sim.Time // the latest
	power supply
	table tableCopy
	ldl   ldlTask
	telemetry
}

type supply struct {
	wanted, on bool
	since      sim.Time // the last change
	offAt      sim.Time
	cause      string
}

// tableCopy is the table in the PIU's memory, and the order to send it.
type tableCopy struct {
	rosetta.Table
	pending bool
	delay   sim.Time
	spent   bool // this period's one table has gone (5.1)
}

// New returns a PIU with MIP off and the default table in its memory.
func New(s *sim.Scope, cfg Config, ports Ports) *PIU {
	p := &PIU{
		cfg: cfg, ports: ports, scope: s, aqp: -rosetta.Period,
		power: supply{since: -1, offAt: sim.Forever}, table: tableCopy{Table: rosetta.DefaultTable()},
	}
	p.event = sim.NewProbe(s, "event", eventNone)
	p.timer = s.OnSettled(p.step, ports.Overload)
	ports.MIP.OnPacket(p.receive)
	ports.LAP.OnPacket(p.receiveLAP)
	return p
}

// PowerOn switches MIP on at the next AQP (6).
func (p *PIU) PowerOn() { p.power.wanted = !p.Powered() }

// PowerOff switches MIP off now, and drops a table that has not been sent.
func (p *PIU) PowerOff() { p.cut(0, "command") }

// Powered reports whether MIP is on, and not about to be switched off.
func (p *PIU) Powered() bool { return p.power.on && p.power.offAt == sim.Forever }

// Command carries out a command of Table 2, given as type, sub-type and
// parameters. It logs the acknowledgment: "ack", or "nack" with the error that
// it returns. A table leaves at the next instant that lies its delay after an
// AQP, with MIP on and no other table sent since that AQP.
func (p *PIU) Command(data []byte) error {
	c, err := rosetta.ParseCommand(data)
	if err != nil {
		p.scope.Log("nack", fmt.Sprintf("%x: %v", data, err))
		return err
	}
	p.scope.Log("ack", fmt.Sprintf("%x", data))
	if c.Op == rosetta.OpSet {
		p.table.Table = p.table.With(c.Field, uint8(c.Value))
		return nil
	}
	if c.Op == rosetta.OpLoad {
		p.table.Table = c.Table
	}
	p.table.pending, p.table.delay = true, sim.Time(c.Value)*sim.Millisecond
	p.timer.At(p.scope.Now())
	return nil
}

// cut orders the power off. MIP then stays off until the next PowerOn (8.1).
func (p *PIU) cut(delay sim.Time, cause string) {
	p.power.wanted, p.table.pending = false, false
	if at := p.scope.Now().Add(delay); p.power.on && at < p.power.offAt {
		p.power.offAt, p.power.cause = at, cause
		p.timer.At(p.scope.Now())
	}
}

// step does all that is due. As the one process that drives the outputs, it fixes their order within an instant.
func (p *PIU) step() {
	now := p.scope.Now()
	if now == p.power.offAt {
		p.setPower(false, "off: "+p.power.cause)
		p.leaveLDL()
	}
	if now-p.aqp == rosetta.Period {
		p.closePeriod()
		p.aqp, p.table.spent = now, false
		if p.power.wanted && !p.power.on && p.power.since < now {
			p.setPower(true, "on")
			p.power.wanted = false
		}
	}
	if p.ports.Overload.Get() && p.Powered() {
		p.cut(p.cfg.Reaction, "over-current")
	}
	if now == p.tableTime() {
		p.table.spent = true
		p.sendTable()
	}
	next := p.aqp.Add(rosetta.Period)
	high := now-p.aqp < pulseWidth
	if high {
		next = p.aqp + pulseWidth
	}
	p.ports.AQP.Set(high)
	p.timer.At(min(next, p.power.offAt, p.tableTime()))
}

func (p *PIU) setPower(on bool, text string) {
	p.power.on, p.power.since, p.power.offAt = on, p.scope.Now(), sim.Forever
	p.ports.Power.Set(on)
	p.scope.Log("power", text)
}

// tableTime returns the instant in this period at which a table leaves, or Forever.
func (p *PIU) tableTime() sim.Time {
	at := p.aqp.Add(p.table.delay)
	if p.ldl.stopping {
		at = p.aqp.Add(rosetta.CurrentDelay * sim.Millisecond)
	}
	if !p.power.on || p.table.spent || !p.table.pending && !p.ldl.stopping || at < p.scope.Now() {
		return sim.Forever
	}
	return at
}

func (p *PIU) sendTable() {
	table := p.table.Table
	if p.ldl.stopping {
		table = p.stopMixed()
	} else {
		p.table.pending = false
		// LAP is left alone during switch-on, since MIP refuses LDL then (5.2.4).
		if p.power.since != p.aqp && !p.agree(table.LDL()) {
			return
		}
	}
	p.scope.Log("table", table.String())
	p.ports.MIP.Send(rosetta.Packet{Type: rosetta.TypeTable, Data: table})
}
