// Package meatask models the MEA task in the MDP's software. It turns the
// packets of MEA1 and MEA2 into L, M and H products, watches their
// housekeeping, and controls their g-factor and stop energy.
//
// Sections and tables are those of the task's description.
package meatask

import (
	"fmt"

	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
	"github.com/strobe-sim/strobe/sim"
)

// Config holds the EEPROM, and the choices where the description is silent or unclear.
type Config struct {
	// EEPROM holds the tables of MEA1 and then of MEA2, 1440 bytes. Without it ROM_READ is refused.
	EEPROM []byte
	Rice   mea.Rice
	// PowerOffWait runs from MCP_OFF to the request to switch the sensor off.
	PowerOffWait sim.Time
	// HighByChannel splits the 3D-H of MEA2 into channels 0-7 and 8-15 (Table
	// MDPSW-MEA-8), and not into the halves of the spin (Table MDPSW-MEA-7).
	HighByChannel bool
}

// DefaultConfig returns the task with a blank EEPROM.
func DefaultConfig() Config { return Config{Rice: mea.DefaultRice(), PowerOffWait: 12 * sim.Second} }

// Shared is what the tasks of EFD and MGF-O share with this one, averaged over a spin (section 1).
type Shared struct {
	Potential int16    // volts
	Field     [3]int16 // x, y and z in the sensor's frame, in any unit
}

// Task is the MEA task, for both sensors.
type Task struct {
	cfg     Config
	shared  Shared
	sensors [2]*sensor // nil for one that the MDP lacks
}

// Share sets the shared data, which count from the next spin that is completed.
func (t *Task) Share(s Shared) { t.shared = s }

// Status returns the software housekeeping for a sensor as it is now, or the zero value if the task does not serve it.
func (t *Task) Status(node mmo.Node) mea.Status {
	if node != mmo.MEA1 && node != mmo.MEA2 || t.sensors[node-mmo.MEA1] == nil {
		return mea.Status{}
	}
	return t.sensors[node-mmo.MEA1].status
}

// port is what the task needs of the MDP for one sensor.
type port interface {
	Command(data []byte) error
	Emergency(data []byte) error
	OnSent(fn func(command []byte))
	Send(p mmo.Product) error
	RequestPowerOff()
	Producing() bool
	Compression(c mmo.Content) mmo.Compression
	Scope() *sim.Scope
}

// sensor is the task's state for one sensor.
type sensor struct {
	task   *Task
	node   mmo.Node
	port   port
	scope  *sim.Scope
	status mea.Status
	// The sensor's stop step: as its housekeeping last gave it, and as it stood in the middle of the spin.
	reported, stop uint8

	eeprom  *meaformat.Calibration
	tables  tables
	pattern pattern
	spins   meaformat.Assembler
	guard   guard
	gFactor gFactor
	low     low
	medium  medium
	high    high

	product     mmo.Product
	data, words []byte
}

// pattern is the one cell that holds counts during a software calibration.
type pattern struct{ step, channel, sector, count uint8 }

func (t *Task) newSensor(node mmo.Node) *sensor {
	s := &sensor{task: t, node: node}
	t.sensors[node-mmo.MEA1] = s
	return s
}

func (s *sensor) start(p port) {
	s.port, s.scope = p, p.Scope()
	s.guard = guard{timer: s.scope.NewTimer(s.advanceRamp), stage: sim.NewProbe(s.scope, "mcp_ramp", watching)}
	p.OnSent(s.commandLeft)
	if err := s.configure(); err != nil {
		s.scope.Failf("the MEA task: %w", err)
	}
	s.Reset()
}

func (s *sensor) configure() (err error) {
	cfg := s.task.cfg
	switch {
	case cfg.PowerOffWait < 0:
		return fmt.Errorf("a wait of %v before the power-off request: it cannot be negative", cfg.PowerOffWait)
	case len(cfg.EEPROM) == 2*meaformat.EEPROMSize:
		if s.eeprom, err = meaformat.ParseEEPROM(cfg.EEPROM[int(s.node-mmo.MEA1)*meaformat.EEPROMSize:][:meaformat.EEPROMSize]); err != nil {
			return err
		}
	case len(cfg.EEPROM) != 0:
		return fmt.Errorf("an EEPROM of %d bytes: Table MDPSW-MEA-5 has %d", len(cfg.EEPROM), 2*meaformat.EEPROMSize)
	}
	return meaformat.CheckRice(cfg.Rice)
}

// count adds an error, if there is one, to the software housekeeping and the log.
func (s *sensor) count(err error) {
	if err != nil {
		s.status.Errors++
		s.scope.Log("mea_error", err.Error())
	}
}

// Data takes each packet that the MDP collects.
func (s *sensor) Data(packet []byte) {
	if h, err := meaformat.HeaderOf(packet); err == nil && int(h.Index) == h.Mode.Packets()/2 {
		s.stop = s.reported
	}
	spin, err := s.spins.Add(packet)
	s.count(err)
	if spin == nil {
		return
	}
	s.control(spin)
	if s.port.Producing() {
		s.calibrate(spin)
		s.produce(spin)
	}
}

// calibrate replaces the counts during a software calibration.
func (s *sensor) calibrate(spin *meaformat.Spin) {
	if p := s.pattern; s.status.TestPattern {
		clear(spin.Counts[:])
		spin.Counts[p.sector][p.step][p.channel] = uint16(p.count)
	}
}

// Status returns the software housekeeping.
func (s *sensor) Status() []byte {
	s.words = s.status.Append(s.words[:0])
	return s.words
}

func (s *sensor) send(c mmo.Content, ti mmo.TI, l mea.Label, data []byte) {
	p := &s.product
	p.Node, p.Content, p.TI, p.Compression = s.node, c, ti, s.port.Compression(c)
	if s.status.Uncompressed {
		p.Compression = mmo.Uncompressed
	}
	meaformat.Pack(p, s.task.cfg.Rice, l, data)
	s.count(s.port.Send(*p))
}

// label marks the potential only where Table MDPSW-MEA-8 has its bit.
func (s *sensor) label(id mea.DataID, hasPotential bool) mea.Label {
	return mea.Label{Mode: s.status.Mode, ID: id, Potential: hasPotential && s.status.UsePotential}
}
