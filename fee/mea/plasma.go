package mea

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo"
	format "github.com/strobe-sim/strobe/link/mmo/mea"
)

// Plasma is a drifting Maxwellian around a charged spacecraft.
type Plasma struct {
	Density     float64 // cm⁻³
	Temperature float64 // eV
	Velocity    r3.Vec  // km/s; z is the spin axis, and x is azimuth 0
	// Potential, in volts, speeds every electron up on its way in. Below that
	// energy the sensor sees the spacecraft's own photoelectrons.
	Potential float64
}

// DefaultPlasma returns values of the order of Mercury's magnetosheath.
func DefaultPlasma() Plasma {
	return Plasma{Density: 20, Temperature: 100, Velocity: r3.Vec{X: -400, Y: 150, Z: 80}, Potential: 8}
}

func (p Plasma) check() error {
	sum := p.Density + p.Temperature + r3.Norm(p.Velocity) + p.Potential
	if p.Density < 0 || p.Temperature <= 0 || p.Potential < 0 || math.IsNaN(sum) || math.IsInf(sum, 0) {
		return fmt.Errorf("no such plasma, %+v: the temperature must be above 0, and the density and potential at least 0", p)
	}
	return nil
}

// phaseDensity returns the distribution function in cm⁻³ (km/s)⁻³, for an electron that arrives at speed along unit.
func (p Plasma) phaseDensity(speed float64, unit r3.Vec) float64 {
	outside := speed*speed - 2*p.Potential/meaformat.ElectronMass
	if outside < 0 {
		const photoDensity, photoTemperature = 100, 2
		return maxwellian(photoDensity, photoTemperature, speed*speed)
	}
	return maxwellian(p.Density, p.Temperature, r3.Norm2(r3.Sub(r3.Scale(math.Sqrt(outside), unit), p.Velocity)))
}

func maxwellian(density, temperature, speedSquared float64) float64 {
	thermal := 2 * temperature / meaformat.ElectronMass
	area := math.Pi * thermal
	return density / (area * math.Sqrt(area)) * math.Exp(-speedSquared/thermal)
}

// counter turns a plasma into counts.
type counter struct {
	node  mmo.Node
	built *meaformat.Calibration
	noise *rand.Rand

	// The mean counts are kept for as long as what they depend on stays the same.
	plasma       Plasma
	level, table uint8
	means        [format.Sectors][2 * format.Steps][format.Channels]float64
}

// appendCounts appends the counts of the packet with header h. Steps from stop on are not swept.
func (c *counter) appendCounts(dst []byte, h format.Header, p Plasma, gain float64, stop int) []byte {
	if p != c.plasma || h.Level != c.level || h.Table != c.table {
		c.plasma, c.level, c.table = p, h.Level, h.Table
		c.expect(h.Mode)
	}
	at := int(h.Index) * format.Steps
	sector, first := at/h.Mode.Steps(), at%h.Mode.Steps()
	for step := first; step < first+format.Steps; step++ {
		if stop != 0 && step >= stop {
			gain = 0
		}
		for _, mean := range c.means[sector][step] {
			dst = binary.BigEndian.AppendUint16(dst, c.draw(gain*mean))
		}
	}
	return dst
}

func (c *counter) draw(mean float64) uint16 {
	switch {
	case mean < 1e-9:
		return 0
	case mean > 2*math.MaxUint16:
		return math.MaxUint16
	}
	return uint16(min(distuv.Poisson{Lambda: mean, Src: c.noise}.Rand(), math.MaxUint16))
}

// expect fills means: a count is g-factor × dwell × v⁴ f / 2, at the centre of its cell.
func (c *counter) expect(mode format.Mode) {
	const degree, cmPerKm = math.Pi / 180, 1e5
	var speeds [2 * format.Steps]float64
	for step := range mode.Steps() {
		speeds[step] = c.built.Speed(c.table, step)
	}
	for ch, built := range c.built.Channels[c.level] {
		var scale float64
		if built.MomentWeight != 0 {
			scale = meaformat.GFactor(c.node, c.level) * meaformat.Dwell(mode).Seconds() * cmPerKm / 2 * meaformat.Unity / float64(built.MomentWeight)
		}
		z, r := math.Sincos((-78.75 + 22.5*float64(ch) + built.Theta) * degree)
		for sector := range format.Sectors {
			y, x := math.Sincos((11.25 + 22.5*float64(sector) + built.Phi) * degree)
			for step := range mode.Steps() {
				v := speeds[step] * float64(built.SpeedFactor) / meaformat.Unity
				c.means[sector][step][ch] = scale * v * v * v * v * c.plasma.phaseDensity(v, r3.Vec{X: r * x, Y: r * y, Z: z})
			}
		}
	}
}
