// Package mea models a Mercury Electron Analyser behind the MDP interface of
// package payload. It counts the electrons of a drifting Maxwellian plasma,
// with seeded Poisson noise, and sends a sweep for each sixteenth of a spin.
//
// It begins at its second Sun pulse, when it knows the spin period, in mode M2
// with table T1 and the MCP at its working voltage.
package mea

import (
	"fmt"

	"github.com/strobe-sim/strobe/fee/payload"
	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo"
	format "github.com/strobe-sim/strobe/link/mmo/mea"
	"github.com/strobe-sim/strobe/sim"
)

// workingMCP is the voltage setting from which every electron is counted. Below it, the share falls in proportion.
const workingMCP = 0xc0

// Config describes one sensor.
type Config struct {
	Node   mmo.Node // mmo.MEA1 or mmo.MEA2
	Plasma Plasma
	// EEPROM is how the sensor was really built, as its 720 bytes of Table MDPSW-MEA-5; nil for the design values.
	EEPROM []byte
}

// A Spin tells a test what the sensor really saw in one whole spin.
type Spin struct {
	First    format.Header
	Plasma   Plasma
	FullGain bool // the MCP was at its working voltage throughout
}

// A Sensor is one analyser.
type Sensor struct {
	cfg     Config
	payload *payload.Payload
	scope   *sim.Scope
	timer   *sim.Timer
	counter counter
	onSpin  []func(Spin)
	forced  map[format.Monitor]uint16

	wanted, active settings
	mcp            *sim.Probe[uint8]
	mcpOn          *sim.Probe[bool]
	mode           *sim.Probe[format.Mode]
	level, stop    *sim.Probe[uint8]

	off     bool
	pulsed  bool
	pulseAt sim.Time
	sector  sim.Time // from one sweep to the next
	stamp   mmo.DataHeader
	spin    Spin
	index   int
	packet  []byte
}

// settings change only between spins.
type settings struct {
	mode               format.Mode
	table, level, stop uint8
}

// Attach makes p an MEA sensor. Its signals are under "sensor" in p's scope.
func Attach(p *payload.Payload, cfg Config) *Sensor {
	scope := p.Scope().Child("sensor")
	if cfg.Node != mmo.MEA1 && cfg.Node != mmo.MEA2 {
		scope.Failf("%v is no MEA: use mea1 or mea2", cfg.Node)
	}
	built := meaformat.Nominal()
	if cfg.EEPROM != nil {
		if c, err := meaformat.ParseEEPROM(cfg.EEPROM); err != nil {
			scope.Failf("%w", err)
		} else {
			built = c
		}
	}
	s := &Sensor{
		cfg: cfg, payload: p, scope: scope, forced: map[format.Monitor]uint16{},
		counter: counter{node: cfg.Node, built: built, noise: scope.Rand("counts")},
		mcp:     sim.NewProbe(scope, "mcp", uint8(0)),
		mcpOn:   sim.NewProbe(scope, "mcp_on", false),
		mode:    sim.NewProbe(scope, "mode", format.M2),
		level:   sim.NewProbe(scope, "g_level", uint8(0)),
		stop:    sim.NewProbe(scope, "stop", uint8(0)),
	}
	s.timer = scope.NewTimer(s.publish)
	s.SetPlasma(cfg.Plasma)
	s.boot()
	p.Attach(instrument{s})
	return s
}

// SetPlasma changes the plasma from the next spin on.
func (s *Sensor) SetPlasma(p Plasma) {
	if err := p.check(); err != nil {
		s.scope.Failf("%w", err)
		return
	}
	s.cfg.Plasma = p
}

// Force makes a monitor read the 12-bit value, as a fault would, until Release.
func (s *Sensor) Force(m format.Monitor, value uint16) { s.forced[m] = value }

// Release lets a monitor read its true value again.
func (s *Sensor) Release(m format.Monitor) { delete(s.forced, m) }

// OnSpin calls fn when the last packet of a spin is ready.
func (s *Sensor) OnSpin(fn func(Spin)) { s.onSpin = append(s.onSpin, fn) }

func (s *Sensor) boot() {
	s.pulsed, s.wanted = false, settings{mode: format.M2, table: 1}
	s.apply()
	s.setMCP(true, workingMCP)
}

func (s *Sensor) apply() {
	s.active = s.wanted
	s.mode.Set(s.active.mode)
	s.level.Set(s.active.level)
	s.stop.Set(s.active.stop)
}

func (s *Sensor) setMCP(on bool, setting uint8) {
	s.mcpOn.Set(on)
	s.mcp.Set(setting)
}

func (s *Sensor) beginSpin(period sim.Time) {
	s.apply()
	s.sector, s.stamp, s.index = max(period/format.Sectors, meaformat.Sweep), s.payload.Stamp(), 0
	s.spin = Spin{First: s.header(), Plasma: s.cfg.Plasma, FullGain: true}
	s.timer.At(s.pulseAt + s.due())
}

// due is the time from the Sun pulse to the end of the present packet's steps.
func (s *Sensor) due() sim.Time {
	parts := s.active.mode.Steps() / format.Steps
	return sim.Time(s.index/parts)*s.sector + sim.Time(s.index%parts+1)*meaformat.Sweep/sim.Time(parts)
}

func (s *Sensor) header() format.Header {
	h := format.Header{
		TI0: s.stamp.TI0, TI1: uint16(min(sim.Time(s.stamp.TI1)+s.due()/mmo.TIStep, 0xffff)),
		Mode: s.active.mode, Level: s.active.level, Table: s.active.table, Index: uint8(s.index),
	}
	if h.Mode == format.M4 {
		h.Table = 0
	}
	return h
}

func (s *Sensor) publish() {
	h, gain := s.header(), min(float64(s.mcp.Get())/workingMCP, 1)
	s.spin.FullGain = s.spin.FullGain && gain == 1
	s.packet = s.counter.appendCounts(h.Append(s.packet[:0]), h, s.spin.Plasma, gain, int(s.active.stop))
	s.payload.Publish(s.packet)
	if s.index++; s.index < h.Mode.Packets() {
		s.timer.At(s.pulseAt + s.due())
		return
	}
	for _, fn := range s.onSpin {
		fn(s.spin)
	}
}

// instrument keeps the payload's hooks out of the Sensor's own methods.
type instrument struct{ *Sensor }

func (s instrument) SunPulse() {
	period, measured := s.scope.Now()-s.pulseAt, s.pulsed
	s.pulsed, s.pulseAt = true, s.scope.Now()
	if measured && s.payload.Mode() == payload.Observing {
		s.beginSpin(period)
	}
}

func (s instrument) Command(data []byte) bool {
	if len(data) != 2 {
		return false
	}
	switch code, v := format.SensorCode(data[0]), data[1]; {
	case code == format.SensorMode && format.Mode(v) >= format.M1 && format.Mode(v) <= format.M5:
		s.wanted.mode = format.Mode(v)
	case code == format.SensorTable && v >= 1 && v <= 3:
		s.wanted.table = v
	case code == format.SensorGFactor && v < format.Levels:
		s.wanted.level = v
	case code == format.SensorStop && v < 2*format.Steps:
		s.wanted.stop = v
	case code == format.SensorMCPOn && s.payload.Mode() == payload.Observing:
		s.setMCP(true, v)
	case code == format.SensorMCPOff && v == 0:
		s.setMCP(false, 0)
	default:
		return false
	}
	s.scope.Log("command", fmt.Sprintf("%x", data))
	return true
}

func (s instrument) Housekeeping(buf []byte) {
	mcp := uint16(s.mcp.Get())
	h := meaformat.Housekeeping{MCP: s.mcp.Get(), MCPOn: s.mcpOn.Get(), Stop: s.active.stop, Values: [...]uint16{
		format.MCPTemperature: 0x800, format.MCPVoltage: 16 * mcp, format.MCPCurrent: 8 * mcp,
		format.FPGATemperature: 0x800, format.SupplyCurrent: 0x400 + 2*mcp,
	}}
	for m := range h.Values {
		if v, ok := s.forced[format.Monitor(m)]; ok {
			h.Values[m] = v
		}
	}
	h.Put(buf)
}

// ModeChanged leaves the MCP off after the safety mode (JX-MMO-MDP-0001 6.1.0-4), until a command or a power cycle.
func (s instrument) ModeChanged(m payload.Mode) {
	if m == payload.Observing && s.off {
		s.boot()
	} else {
		s.timer.Stop()
		s.setMCP(false, 0)
	}
	s.off = m == payload.Off
}
