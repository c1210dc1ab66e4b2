// Package meacheck judges the MEA task. It compares the telemetry, decoded as
// the ground would, with what crossed the sensors' links and with the plasma
// that went in. It shares only the number codes, the directions and the
// calibration with the task, and takes the settings from its software housekeeping.
package meacheck

import (
	"io"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/mdp/meatask"
	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
	"github.com/strobe-sim/strobe/sim"
)

// Config is what the operators know.
type Config struct {
	Task      meatask.Config
	Tolerance float64 // of the moments, as a fraction
	// Latency is the time in which telemetry must arrive; 0 if it need not.
	Latency sim.Time
	// State tells what the task has been commanded to do for a sensor, as of now.
	State func(mmo.Node) State
	Table io.Writer // gets the recovered moments as CSV
}

// State is the settings under which the task handles a packet.
type State struct {
	mea.Status
	meatask.Shared
	Producing bool
}

// A Checker holds the checks, which both sensors share.
type Checker struct {
	cfg     Config
	scope   *sim.Scope
	sensors []*Sensor
	row     []byte

	format, complete, counts, status *benches.Check
	density, velocity, temperature   *benches.Check
	gFactor, stop                    *benches.Check
	reaction, ramp, powerOff         *benches.Timing

	products, original, sent                      *benches.Metric
	densityError, velocityError, temperatureError *benches.Metric
}

// slack is allowed for a command to cross the link.
const slack = 10 * sim.Millisecond

// New declares the checks and metrics. Its signals go in scope.
func New(r *benches.Run, scope *sim.Scope, cfg Config) *Checker {
	c := &Checker{
		cfg: cfg, scope: scope,
		format:      r.Check("MDPSW-MEA-8", "each product decodes at the table's size, with its mode and the time of its last packet"),
		counts:      r.Check("MDPSW-MEA-7", "INF, Et-OMN, Et-PAP, 3D and raw products agree with the counts that crossed the link"),
		density:     r.Check("MEA density", "the moments give back the density"),
		velocity:    r.Check("MEA velocity", "the moments give back the bulk velocity"),
		temperature: r.Check("MEA temperature", "the moments give back the temperature"),
		status:      r.Check("MEA software HK", "it shows the effect of the command that it answers"),
		gFactor:     r.Check("MEA g-factor", "X spins of too many or too few counts bring the command for the next g-factor, and nothing else does"),
		stop:        r.Check("MEA stop energy", "each spin brings one command, to stop five steps below twice the potential"),
		reaction:    r.Timing("MEA ramp start", "a value out of limits brings MCP_ON V1 with the next command", 0, mmo.MinInterval+slack),
		ramp:        r.Timing("MEA ramp", "MCP_ON V2, MCP_ON 0 and MCP_OFF follow at 4 s, or with the next command after that", rampWait-slack, rampWait+mmo.MinInterval+slack),
		powerOff:    r.Timing("MEA power off", "for TMP_FPG and I_P5V only, the request comes 12 s after MCP_OFF", powerWait-slack, powerWait+slack),

		products:         r.Counter("mea_products", "L, M and H products decoded"),
		original:         r.Counter("mea_bytes", "their data before compression"),
		sent:             r.Counter("mea_bytes_sent", "and after it"),
		densityError:     r.Metric("density_error", "the largest error of a recovered density, as a fraction"),
		velocityError:    r.Metric("velocity_error", "the largest error of a recovered velocity, in km/s"),
		temperatureError: r.Metric("temperature_error", "the largest error of a recovered temperature, as a fraction"),
	}
	if cfg.Latency != 0 {
		c.complete = r.Check("MDPSW-MEA-3", "each whole spin gives the L and M products of its mode")
	}
	r.AtEnd(func() {
		for _, s := range c.sensors {
			s.finish()
			if s.history.lastWhole == nil {
				r.Notef("%v sent no whole spin: it begins at its second Sun pulse, and needs a spin of at least %v", s.node, mea.Sectors*meaformat.Sweep)
			} else if !s.judged {
				r.Notef("no moments of %v were judged: that takes telemetry of mode M2, the MCP at its working voltage, and %d counts", s.node, fewestCounts)
			}
		}
	})
	return c
}

// A Sensor follows one sensor's link and telemetry.
type Sensor struct {
	*Checker
	node  mmo.Node
	built *meaformat.Calibration

	history history
	cadence cadence
	control control
	guard   guard
	truths  []truth
	judged  bool // any moments

	lastDensity, lastSpeed, lastTemperature *sim.Probe[float64]
	spins, powerOffs                        *benches.Metric
}

// Add follows a sensor that was built as its EEPROM says.
func (c *Checker) Add(r *benches.Run, node mmo.Node, built *meaformat.Calibration) *Sensor {
	scope, name := c.scope.Child(node.String()), node.String()+"."
	s := &Sensor{
		Checker: c, node: node, built: built,
		lastDensity:     sim.NewProbe(scope, "density", 0.0),
		lastSpeed:       sim.NewProbe(scope, "speed", 0.0),
		lastTemperature: sim.NewProbe(scope, "temperature", 0.0),
		spins:           r.Counter(name+"spins", "whole spins that crossed the link"),
		powerOffs:       r.Counter(name+"power_offs", "requests to switch the sensor off").Minor(),
	}
	r.Metric(name+"g_level", "the g-factor level of the last spin").Minor().From(s.lastLevel)
	r.Metric(name+"task_errors", "the task's error counter at the end").Minor().From(func() float64 { return float64(c.cfg.State(node).Errors) })
	c.sensors = append(c.sensors, s)
	return s
}

// Product takes one product of the telemetry. Those of other nodes are passed over.
func (c *Checker) Product(p mmo.Product) {
	for _, s := range c.sensors {
		switch {
		case p.Node != s.node:
		case p.Content <= mmo.ContentOneShot:
			s.userHK(p.Data)
		default:
			s.product(p)
		}
	}
}

func (s *Sensor) finish() {
	s.expire()
	for _, spin := range s.history.spins {
		s.account(spin)
	}
}

// tables returns the calibration that the task had for a spin.
func (s *Sensor) tables(spin *spin) *meaformat.Calibration {
	if spin.state.Calibrated {
		return s.built
	}
	return s.history.nominal()
}
