package meatask

import (
	"encoding/binary"
	"math"

	"github.com/strobe-sim/strobe/internal/meacode"
	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

// tables is the look-up table in RAM (Table MDPSW-MEA-6), multiplied out: one
// count adds cells[sector][channel] × steps[step], term by term, to the moments.
type tables struct {
	*meaformat.Calibration
	node         mmo.Node
	level, table uint8 // what cells and steps were made for; table 0 if nothing
	cells        [mea.Sectors][mea.Channels]mea.Moments
	steps        [mea.Steps]mea.Moments
}

func (t *tables) load(node mmo.Node, c *meaformat.Calibration) {
	t.node, t.Calibration, t.table = node, c, 0
}

// sinCos has the 16 bits of the table.
func sinCos(degrees float64) (sin, cos float64) {
	sin, cos = math.Sincos(degrees * math.Pi / 180)
	return math.Round(sin*math.MaxInt16) / math.MaxInt16, math.Round(cos*math.MaxInt16) / math.MaxInt16
}

// terms gives the 13 moments of particles of density n that move at v along (x, y, z), without their units.
func terms(n, v, x, y, z float64) mea.Moments {
	f, p, q := n*v, n*v*v, n*v*v*v
	return mea.Moments{n, f * x, f * y, f * z, p * x * x, p * y * y, p * z * z, p * x * y, p * y * z, p * x * z, q * x, q * y, q * z}
}

// choose rests on f = 2 count / (g-factor × dwell × v⁴), and on a cell's volume v³ Δln(v) ΔΩ.
func (t *tables) choose(level, table uint8) {
	if level == t.level && table == t.table {
		return
	}
	t.level, t.table = level, table
	const width, cmPerKm, kilograms = math.Pi / 8, 1e5, 9.1093837e-31
	for ch, c := range t.Channels[level] {
		z, r := sinCos(-78.75 + 22.5*float64(ch) + c.Theta)
		solidAngle, factor := math.Abs(r)*2*math.Sin(width/2)*width, float64(c.SpeedFactor)/meaformat.Unity
		for sector := range t.cells {
			y, x := sinCos(11.25 + 22.5*float64(sector) + c.Phi)
			t.cells[sector][ch] = terms(solidAngle*float64(c.MomentWeight)/meaformat.Unity/factor, factor, r*x, r*y, z)
		}
	}
	const flux, pressure, heat = 1e-3, kilograms * 1e21, kilograms / 2 * 1e18
	units := mea.Moments{1, flux, flux, flux, pressure, pressure, pressure, pressure, pressure, pressure, heat, heat, heat}
	for step := range t.steps {
		v := t.Speed(table, step)
		low, high := t.Band(table, step)
		t.steps[step] = terms(2*math.Log(high/low)/(meaformat.GFactor(t.node, level)*meaformat.Dwell(mea.M2).Seconds()*v*cmPerKm), v, 1, 1, 1)
		for i, u := range units {
			t.steps[step][i] *= u
		}
	}
}

// moments is a VM product.
type moments [mea.MomentRows]mea.Moments

// add puts the steps up to last that are in use into row 0, and each of the five after it into a row of its own.
func (m *moments) add(spin *meaformat.Spin, v view, t *tables, last int, inUse uint32) {
	for step := range min(last+mea.MomentRows, mea.Steps) {
		row := max(step-last, 0)
		if row == 0 && inUse>>step&1 == 0 {
			continue
		}
		var sum mea.Moments
		for sector := v.sector; sector < v.sector+v.sectors; sector++ {
			for ch := v.channel; ch < v.channel+v.channels; ch++ {
				if c := float64(spin.Counts[sector][step][ch]); c != 0 {
					for i, term := range &t.cells[sector][ch] {
						sum[i] += c * term
					}
				}
			}
		}
		for i := range sum {
			m[row][i] += sum[i] * t.steps[step][i]
		}
	}
}

func (m *moments) addAll(other *moments) {
	for row := range m {
		for i, v := range other[row] {
			m[row][i] += v
		}
	}
}

func (m *moments) appendTo(dst []byte, spins uint32) []byte {
	for _, row := range m {
		for _, sum := range row {
			dst = binary.BigEndian.AppendUint16(dst, meacode.Half(sum/float64(spins)))
		}
	}
	return dst
}
