package meacheck

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	sensor "github.com/strobe-sim/strobe/fee/mea"
	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

// TableHeader is the first line of Config.Table.
const TableHeader = "ti,sensor,product,part,density,vx,vy,vz,temperature,true_density,true_vx,true_vy,true_vz,true_temperature\n"

const (
	sigmas       = 6    // of the counting noise, which the tolerance allows
	fewestCounts = 1000 // below this the noise is far from normal, and nothing is judged
)

type truth = sensor.Spin

// Truth takes what the sensor really saw in a spin.
func (s *Sensor) Truth(t sensor.Spin) {
	if len(s.truths) == keptSpins {
		s.truths = slices.Delete(s.truths, 0, 1)
	}
	s.truths = append(s.truths, t)
}

// steady returns the plasma, if the sensor counted all of it and nothing changed through the group of spins.
func (s *Sensor) steady(group []*spin) (p sensor.Plasma, ok bool) {
	for i, spin := range group {
		j := slices.IndexFunc(s.truths, func(t truth) bool { return t.First == spin.first })
		if j < 0 || !s.truths[j].FullGain {
			return p, false
		}
		if i > 0 && (s.truths[j].Plasma != p || s.stepsAbove(spin) != s.stepsAbove(group[0]) ||
			spin.state.MomentSteps != group[0].state.MomentSteps || spin.state.Table != group[0].state.Table) {
			return p, false
		}
		p = s.truths[j].Plasma
	}
	return p, true
}

// judge recovers the plasma from row 0 of one VM product, and compares it with what went in.
func (s *Sensor) judge(c mmo.Content, r mea.Record, index int, group []*spin) {
	truth, ok := s.steady(group)
	if !ok {
		return
	}
	last, m := group[len(group)-1], r.Moments[index][0]
	w, steps := window{potential: truth.Potential}, []int(nil)
	for step := range r.Info.LastStep + 1 {
		if last.state.MomentSteps>>step&1 != 0 && (r.Info.Stop == 0 || step < int(r.Info.Stop)) {
			w.add(s.built.Band(r.Info.Table, step))
			steps = append(steps, step)
		}
	}
	noise, enough := s.noise(group, partOf(index, len(r.Moments), firstSide), r.Info.Table, steps)
	if !enough {
		return
	}
	const eVPerNanoPascal = 1e-15 / 1.602176634e-19 // in one cm³
	flow := r3.Scale(1000/m[mea.Density], r3.Vec{X: m[mea.Flux], Y: m[mea.Flux+1], Z: m[mea.Flux+2]})
	sums := seen{m[mea.Density], r3.Norm(flow), (m[mea.Pressure] + m[mea.Pressure+1] + m[mea.Pressure+2]) / 2 * eVPerNanoPascal / m[mea.Density]}
	where := fmt.Sprintf("%v of %v for the spin that ended at %v", c, s.node, last.at)
	got, found := w.fit(sums)
	if !found {
		s.temperature.Failf("%s: no Maxwellian has these moments: %v", where, m)
		return
	}
	var velocity r3.Vec
	if sums.drift != 0 {
		velocity = r3.Scale(got.drift/sums.drift, flow)
	}

	// The fit magnifies noise when the steps miss much of the plasma, so the noise goes through it too.
	hotter, boundedHot := w.fit(seen{sums.density, sums.drift, sums.energy * (1 + sigmas*noise.energy)})
	faster, boundedFast := w.fit(seen{sums.density, sums.drift + sigmas*noise.drift, sums.energy})
	if !boundedHot || !boundedFast {
		return
	}
	s.judged = true
	s.show(c, r, index, got, velocity, truth)
	tolerance, thermal := s.cfg.Tolerance, math.Sqrt(2*truth.Temperature/meaformat.ElectronMass)
	ratio := func(a, b float64) float64 { return math.Abs(a/b - 1) }

	off, limit := ratio(got.density, truth.Density), tolerance+sigmas*noise.density+ratio(hotter.density, got.density)
	s.densityError.Max(off)
	s.density.That(off <= limit, "%s: %.4g per cm³, more than %.1f %% from %g", where, got.density, 100*limit, truth.Density)

	off, limit = ratio(got.temperature, truth.Temperature), tolerance+ratio(hotter.temperature, got.temperature)
	s.temperatureError.Max(off)
	s.temperature.That(off <= limit, "%s: %.4g eV, more than %.1f %% from %g", where, got.temperature, 100*limit, truth.Temperature)

	off, limit = r3.Norm(r3.Sub(velocity, truth.Velocity)), tolerance*(r3.Norm(truth.Velocity)+thermal/4)+math.Abs(faster.drift-got.drift)
	s.velocityError.Max(off)
	s.velocity.That(off <= limit, "%s: %.0f km/s, more than %.0f from %g", where, velocity, limit, truth.Velocity)
}

// noise gives one standard deviation of Poisson noise: of each component of the drift, and relative for the others.
func (s *Sensor) noise(group []*spin, p part, table uint8, steps []int) (deviation seen, enough bool) {
	var total, n, energy, nn, ne, ee float64 // sums of each count's weight, and of its square, times powers of v²
	for _, spin := range group {
		for ch := p.fromChannel; ch < p.toChannel; ch++ {
			scale := math.Abs(math.Sin((11.25+22.5*float64(ch))*math.Pi/180)) / meaformat.GFactor(s.node, spin.first.Level)
			for _, step := range steps {
				count := 0
				for sector := p.fromSector; sector < p.toSector; sector++ {
					count += spin.count(sector, step, ch)
				}
				c, v := float64(count), s.built.Speed(table, step)
				w := scale / v
				total, n, energy = total+c, n+c*w, energy+c*w*v*v
				nn, ne, ee = nn+c*w*w, ne+c*w*w*v*v, ee+c*w*w*v*v*v*v
			}
		}
	}
	mean := energy / n
	return seen{math.Sqrt(nn) / n, math.Sqrt(ne/3) / n, math.Sqrt(max(ee/mean/mean-2*ne/mean+nn, 0)) / n}, total >= fewestCounts
}

func (s *Sensor) show(c mmo.Content, r mea.Record, index int, got maxwell, v r3.Vec, truth sensor.Plasma) {
	if c == mmo.ContentM {
		s.lastDensity.Set(got.density)
		s.lastSpeed.Set(got.drift)
		s.lastTemperature.Set(got.temperature)
	}
	if s.cfg.Table != nil {
		s.row = fmt.Appendf(s.row[:0], "%d,%v,%v,%d,%.4g,%.0f,%.0f,%.0f,%.4g,%g,%g,%g,%g,%g\n", r.Header.Time(), s.node, c, index,
			got.density, v.X, v.Y, v.Z, got.temperature, truth.Density, truth.Velocity.X, truth.Velocity.Y, truth.Velocity.Z, truth.Temperature)
		_, _ = s.cfg.Table.Write(s.row) // the run reports write errors
	}
}
