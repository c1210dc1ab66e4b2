// Package meaformat holds what the models of MEA and of its task share beyond
// link/mmo/mea: the calibration, the sensor's housekeeping, and the making of products.
package meaformat

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/strobe-sim/strobe/link/mmo/mea"
)

const (
	// EEPROMSize is the size of one sensor's tables (Table MDPSW-MEA-5).
	EEPROMSize = 720
	// Unity is a weight or a factor of one: MEA_GF0 and MEA_VF0.
	Unity = 0x200
	// ElectronMass is in eV/(km/s)². Speeds are taken as non-relativistic.
	ElectronMass = 510998.95 / (299792.458 * 299792.458)

	// MaxValue is the largest 12-bit value: of a monitor, a limit, or the potential's A and B.
	MaxValue = 0xfff

	tables = 3
)

// Calibration describes one sensor as built.
type Calibration struct {
	Limits   [mea.Monitors]mea.Limit
	Channels [mea.Levels][mea.Channels]Channel
	Speeds   [tables][mea.Steps]uint16 // of T1 to T3; FFFF is 30 keV
}

// Channel is how one channel differs from the design at one g-factor.
type Channel struct {
	// One over the efficiency, for Et-OMN and for the moments. 0 leaves the channel out.
	CountWeight, MomentWeight uint16
	SpeedFactor               uint16
	Theta, Phi                float64 // degrees added to the elevation and the azimuth
}

// Nominal returns the design values, which the task has until it reads its
// EEPROM. The limits are wide open.
func Nominal() *Calibration {
	c := new(Calibration)
	for m := range c.Limits {
		c.Limits[m].High = MaxValue
	}
	for i := range mea.Levels * mea.Channels {
		c.Channels[i/mea.Channels][i%mea.Channels] = Channel{CountWeight: Unity, MomentWeight: Unity, SpeedFactor: Unity}
	}
	for t := range c.Speeds {
		for step := range mea.Steps {
			c.Speeds[t][step] = uint16(math.Round(0xffff * designSpeed(uint8(t+1), step)))
		}
	}
	return c
}

// designSpeed is a fraction of the speed at 30 keV. The steps fall in equal ratios to 3 eV.
func designSpeed(table uint8, step int) float64 {
	top, last := [...]float64{25000, 25000, 3000, 300}[table], mea.Steps-1
	if table == 0 {
		last += mea.Steps
	}
	return math.Sqrt(top / 30000 * math.Pow(3/top, float64(step)/float64(last)))
}

// ParseEEPROM reads one sensor's 720 bytes.
func ParseEEPROM(image []byte) (*Calibration, error) {
	if len(image) != EEPROMSize {
		return nil, fmt.Errorf("%d bytes of EEPROM: Table MDPSW-MEA-5 has %d for a sensor", len(image), EEPROMSize)
	}
	const counts, moments, theta, phi, speeds, factors = 16, 96, 176, 256, 336, 528
	weight := func(x byte) uint16 { return min(uint16(x), 1)*Unity + uint16(x) }
	angle := func(x byte) float64 { return float64(int8(x)) * 11.25 / 128 }
	c := new(Calibration)
	for m := range c.Limits {
		both := binary.BigEndian.Uint32(image[3*m:]) >> 8
		c.Limits[m] = mea.Limit{Low: uint16(both >> 12), High: uint16(both & MaxValue)}
	}
	for i := range mea.Levels * mea.Channels {
		c.Channels[i/mea.Channels][i%mea.Channels] = Channel{
			weight(image[counts+i]), weight(image[moments+i]), uint16(Unity + int(int8(image[factors+i]))),
			angle(image[theta+i]), angle(image[phi+i]),
		}
	}
	for i := range tables * mea.Steps {
		t, step, v := i/mea.Steps, i%mea.Steps, binary.BigEndian.Uint16(image[speeds+2*i:])
		if v == 0 || step > 0 && v >= c.Speeds[t][step-1] {
			return nil, fmt.Errorf("byte %d: step %d of table T%d has the speed %d: speeds must fall from step to step, and stay above 0", speeds+2*i, step, t+1, v)
		}
		c.Speeds[t][step] = v
	}
	return c, nil
}

// Speed returns the speed of a step in km/s. Table 0, of mode M4, has no calibration.
func (c *Calibration) Speed(table uint8, step int) float64 {
	full := math.Sqrt(2 * 30000 / ElectronMass)
	if table == 0 {
		return full * designSpeed(0, step)
	}
	return full * float64(c.Speeds[table-1][step]) / 0xffff
}

// Energy returns the energy of a step in eV.
func (c *Calibration) Energy(table uint8, step int) float64 {
	v := c.Speed(table, step)
	return ElectronMass * v * v / 2
}

// Band returns the speeds that a step of T1 to T3 stands for: halfway to its neighbours, in ratio.
func (c *Calibration) Band(table uint8, step int) (low, high float64) {
	v := c.Speed(table, step)
	edge := func(neighbour int) float64 { return math.Sqrt(v * c.Speed(table, neighbour)) }
	switch step {
	case 0:
		return edge(1), v * v / edge(1)
	case mea.Steps - 1:
		return v * v / edge(step-1), edge(step - 1)
	}
	return edge(step + 1), edge(step - 1)
}
