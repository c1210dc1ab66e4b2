package mea

import (
	"encoding/binary"
	"fmt"
	"math"
)

const (
	// EEPROMSize is the size of one sensor's tables (Table MDPSW-MEA-5).
	EEPROMSize = 720
	// Unity is a weight or a factor of one: MEA_GF0 and MEA_VF0.
	Unity = 0x200
	// ElectronMass is in eV/(km/s)². Speeds are taken as non-relativistic.
	ElectronMass = 510998.95 / (299792.458 * 299792.458)

	tables = 3
)

// Calibration describes one sensor as built.
type Calibration struct {
	Limits   [Monitors]Limit
	Channels [Levels][Channels]Channel
	Speeds   [tables][Steps]uint16 // of T1 to T3; FFFF is 30 keV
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
	for i := range Levels * Channels {
		c.Channels[i/Channels][i%Channels] = Channel{CountWeight: Unity, MomentWeight: Unity, SpeedFactor: Unity}
	}
	for t := range c.Speeds {
		for step := range Steps {
			c.Speeds[t][step] = uint16(math.Round(0xffff * designSpeed(uint8(t+1), step)))
		}
	}
	return c
}

// designSpeed is a fraction of the speed at 30 keV. The steps fall in equal ratios to 3 eV.
func designSpeed(table uint8, step int) float64 {
	top, last := [...]float64{25000, 25000, 3000, 300}[table], Steps-1
	if table == 0 {
		last += Steps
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
		c.Limits[m].Low, c.Limits[m].High = split12(image[3*m:])
	}
	for i := range Levels * Channels {
		c.Channels[i/Channels][i%Channels] = Channel{
			weight(image[counts+i]), weight(image[moments+i]), uint16(Unity + int(int8(image[factors+i]))),
			angle(image[theta+i]), angle(image[phi+i]),
		}
	}
	for i := range tables * Steps {
		t, step, v := i/Steps, i%Steps, binary.BigEndian.Uint16(image[speeds+2*i:])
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
	case Steps - 1:
		return v * v / edge(step-1), edge(step - 1)
	}
	return edge(step + 1), edge(step - 1)
}
