package mmo

import (
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"os"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/mdp/meatask"
	sensor "github.com/strobe-sim/strobe/fee/mea"
	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
	"github.com/strobe-sim/strobe/sim"
)

// A meaRig is the MEA sensors and their task, added to an mdpRig.
type meaRig struct {
	*mdpRig
	config  meatask.Config
	task    *meatask.Task
	units   []meaUnit
	ambient ambient
	shared  meatask.Shared
}

type meaUnit struct {
	node   mmo.Node
	sensor *sensor.Sensor
	built  *meaformat.Calibration
}

// ambient is the spacecraft's surroundings.
type ambient struct {
	plasma sensor.Plasma
	field  [3]int16
}

// addMEA makes MEA sensors of those of mea1 and mea2 that the rig has, and runs
// their task. It declares the parameters "plasma.*" and "mea.*", and their actions.
func addMEA(rig *mdpRig) *meaRig {
	r := rig.run
	m := &meaRig{mdpRig: rig, config: meatask.DefaultConfig()}
	m.ambient = ambient{sensor.DefaultPlasma(), [3]int16{30, 40, -20}}
	ambientArgs(&r.Args, "plasma.", m.ambient)(&m.ambient)
	built := m.readConfig()
	m.task = meatask.Attach(rig.mdp, m.config)
	for i, node := range []mmo.Node{mmo.MEA1, mmo.MEA2} {
		if p := rig.payload(node); p != nil {
			cfg := sensor.Config{Node: node, Plasma: m.ambient.plasma}
			if image := m.config.EEPROM; image != nil {
				cfg.EEPROM = image[i*meaformat.EEPROMSize:][:meaformat.EEPROMSize]
			}
			s := sensor.Attach(p, cfg)
			s.OnSpin(m.share)
			m.units = append(m.units, meaUnit{node, s, built[i]})
		}
	}
	m.declareActions()
	return m
}

// ambientArgs declares the values, and returns what sets those that were given.
func ambientArgs(a *benches.Args, prefix string, def ambient) func(*ambient) {
	var changes []func(*ambient)
	number := func(name, unit, doc string, lo, hi float64, in func(*ambient) *float64) {
		if v := a.Float(prefix+name, *in(&def), unit, doc, benches.Range(lo, hi)); a.Given(prefix + name) {
			changes = append(changes, func(to *ambient) { *in(to) = v })
		}
	}
	number("density", "", "electrons per cm³", 0, 1e6, func(e *ambient) *float64 { return &e.plasma.Density })
	number("temperature", "eV", "of the electrons", 0.1, 1e5, func(e *ambient) *float64 { return &e.plasma.Temperature })
	number("potential", "V", "of the spacecraft", 0, 1000, func(e *ambient) *float64 { return &e.plasma.Potential })
	for i, axis := range []string{"x", "y", "z"} {
		number("v"+axis, "km/s", "bulk velocity; z is the spin axis", -1e4, 1e4, func(e *ambient) *float64 { return component(&e.plasma.Velocity, i) })
	}
	for i, axis := range []string{"x", "y", "z"} {
		name := prefix + "b" + axis
		if v := a.Int(name, int(def.field[i]), "magnetic field in nT, which only picks the sector of Et-PAP", benches.Range(-32768, 32767)); a.Given(name) {
			changes = append(changes, func(to *ambient) { to.field[i] = int16(v) })
		}
	}
	return func(to *ambient) {
		for _, change := range changes {
			change(to)
		}
	}
}

func component(v *r3.Vec, i int) *float64 { return [...]*float64{&v.X, &v.Y, &v.Z}[i] }

// share stands in for the tasks of EFD and MGF-O, which measure the potential and the field over each spin.
func (m *meaRig) share(spin sensor.Spin) {
	m.shared = meatask.Shared{Potential: int16(spin.Plasma.Potential + 0.5), Field: m.ambient.field}
	m.task.Share(m.shared)
}

// readConfig returns how each sensor is built, which is what its EEPROM says.
func (m *meaRig) readConfig() [2]*meaformat.Calibration {
	r, c := m.run, &m.config
	c.Rice.Block = r.Int("mea.rice_block", c.Rice.Block, "samples in a Rice block: 8, 16, 32 or 64")
	c.Rice.Interval = r.Int("mea.rice_interval", c.Rice.Interval, "Rice blocks from one reference sample to the next", benches.Range(1, 4096))
	if err := meaformat.CheckRice(c.Rice); err != nil {
		r.Refusef("mea.rice_block", "%w", err)
		c.Rice = mea.DefaultRice()
	}
	c.PowerOffWait = r.Time("mea.power_off_wait", c.PowerOffWait, "from MCP_OFF to the request to switch off",
		benches.Range(0, sim.Hour), benches.Standard(c.PowerOffWait, c.PowerOffWait, "the MEA task's section 3"))
	c.HighByChannel = r.Choice("mea.high_split", "spin", []string{"spin", "channel"}, "the two halves of MEA2's 3D-H") == "channel"

	built := [2]*meaformat.Calibration{meaformat.Nominal(), meaformat.Nominal()}
	var image []byte
	var err error
	switch source := r.Path("mea.eeprom", "seeded", []string{"seeded", "blank"},
		"the calibration, to which the sensors are built: seeded small errors, blank for ideal sensors, or a binary file of 1440 bytes"); source {
	case "blank":
		return built
	case "seeded":
		rng := r.Top.Rand("mea.eeprom")
		image = append(seededEEPROM(rng), seededEEPROM(rng)...)
	default:
		image, err = readEEPROM(source)
	}
	parsed := built
	for i := 0; i < len(parsed) && err == nil; i++ {
		if parsed[i], err = meaformat.ParseEEPROM(image[i*meaformat.EEPROMSize:][:meaformat.EEPROMSize]); err != nil {
			err = fmt.Errorf("the 720 bytes of MEA%d, %w", i+1, err)
		}
	}
	if err != nil {
		r.Refusef("mea.eeprom", "%w", err)
		return built
	}
	c.EEPROM = image
	return parsed
}

func readEEPROM(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%w: give seeded, blank or a file", err)
	}
	defer f.Close()
	image, err := io.ReadAll(io.LimitReader(f, 2*meaformat.EEPROMSize+1))
	if err == nil && len(image) != 2*meaformat.EEPROMSize {
		err = fmt.Errorf("the file is not of %d bytes: give the binary tables of MEA1 and then MEA2, as in Table MDPSW-MEA-5", 2*meaformat.EEPROMSize)
	}
	return image, err
}

// seededEEPROM has efficiencies from 80 to 100 %, angles within 0.35° and speeds within 1 %.
func seededEEPROM(rng *rand.Rand) []byte {
	table := func(lo, hi int) []byte {
		cells := make([]byte, mea.Levels*mea.Channels)
		for i := range cells {
			cells[i] = byte(lo + rng.IntN(hi-lo+1))
		}
		return cells
	}
	// The five limits are 400-C00, 000-D00, 000-700, 400-C00 and 300-700.
	image := []byte{0x40, 0x0c, 0x00, 0x00, 0x0d, 0x00, 0x00, 0x07, 0x00, 0x40, 0x0c, 0x00, 0x30, 0x07, 0x00, 0}
	weights := table(1, 128)
	for _, part := range [][]byte{weights, weights, table(-4, 4), table(-4, 4)} {
		image = append(image, part...)
	}
	for _, speeds := range meaformat.Nominal().Speeds {
		for _, v := range speeds {
			image = binary.BigEndian.AppendUint16(image, v)
		}
	}
	image = append(image, table(-5, 5)...)
	return append(image, make([]byte, meaformat.EEPROMSize-len(image))...)
}

// observe returns the user commands for DPU1 that prepare the task for an
// observation: calibration, potential, limit monitoring and automatic control.
func (m *meaRig) observe() (commands [][]byte) {
	for _, u := range m.units {
		add := func(c mea.Command, params ...byte) { commands = append(commands, meaCommand(u.node, c, params...)) }
		if m.config.EEPROM != nil {
			add(mea.CmdReadEEPROM)
		}
		add(mea.CmdPotentialMode, 0, 1)
		add(mea.CmdPitchSector, 1, 0)
		add(mea.CmdMonitor, 0, 1<<mea.Monitors-1)
		add(mea.CmdAutoStop, 0, 1)
		add(mea.CmdAutoGFactor, 4, 1)
	}
	return commands
}

func meaCommand(node mmo.Node, c mea.Command, params ...byte) []byte {
	return append([]byte{byte(node), byte(c)}, params...)
}
