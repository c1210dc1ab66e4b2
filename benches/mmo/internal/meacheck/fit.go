package meacheck

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/strobe-sim/strobe/internal/meaformat"
)

// seen is what row 0 of the moments says of the electrons in the steps that it sums.
type seen struct {
	density float64 // cm⁻³
	drift   float64 // their mean velocity, in km/s
	energy  float64 // their mean energy, in eV
}

// maxwell is a drifting Maxwellian, far from the spacecraft.
type maxwell struct{ density, drift, temperature float64 }

// A window is the speeds that row 0 sums, as points for integration. The task
// sees only these, and sees each electron faster by the potential, so the
// ground looks for the Maxwellian that would give the same sums.
type window struct {
	potential      float64
	speeds, widths []float64
}

func (w *window) add(low, high float64) {
	const points = 3
	n := len(w.speeds)
	w.speeds, w.widths = append(w.speeds, make([]float64, points)...), append(w.widths, make([]float64, points)...)
	quad.Legendre{}.FixedLocations(w.speeds[n:], w.widths[n:], low, high)
}

// predict integrates over directions in closed form, and over speeds by Gauss's rule.
func (w *window) predict(m maxwell) seen {
	thermal := 2 * m.temperature / meaformat.ElectronMass
	var n, flux, energy float64
	for i, v := range w.speeds {
		squared := v*v - 2*w.potential/meaformat.ElectronMass
		if squared <= 0 {
			continue
		}
		far := math.Sqrt(squared)
		a := 2 * m.drift * far / thermal
		// Over the sphere, exp(a cos θ) has the mean sinh(a)/a, and cos θ under that weight the mean coth(a) - 1/a.
		shell, cosine := 1-a, a/3
		if a > 1e-4 {
			e := -math.Expm1(-2 * a)
			shell, cosine = e/(2*a), (2-e)/e-1/a
		}
		dn := w.widths[i] * v * v * shell * math.Exp(-(far-m.drift)*(far-m.drift)/thermal)
		n, flux, energy = n+dn, flux+dn*v*cosine, energy+dn*v*v*meaformat.ElectronMass/2
	}
	return seen{m.density * n * 4 / math.Sqrt(math.Pi*thermal) / thermal, flux / n, energy / n}
}

// fit uses Newton's method on the drift and on the logarithm of the temperature.
func (w *window) fit(want seen) (maxwell, bool) {
	m := maxwell{1, want.drift, want.energy * 2 / 3}
	for range 50 {
		const h = 1e-5
		dv := h * math.Sqrt(m.temperature/meaformat.ElectronMass)
		at := w.predict(m)
		faster, hotter := w.predict(maxwell{1, m.drift + dv, m.temperature}), w.predict(maxwell{1, m.drift, m.temperature * math.Exp(h)})
		slopes := mat.NewDense(2, 2, []float64{
			(faster.drift - at.drift) / dv, (hotter.drift - at.drift) / h,
			(faster.energy - at.energy) / dv, (hotter.energy - at.energy) / h,
		})
		var step mat.VecDense
		if err := step.SolveVec(slopes, mat.NewVecDense(2, []float64{want.drift - at.drift, want.energy - at.energy})); err != nil {
			break
		}
		if math.Abs(step.AtVec(0)) < 10*dv && math.Abs(step.AtVec(1)) < 10*h {
			m.density = want.density / at.density
			return m, true
		}
		damping := 1 / max(1, math.Abs(step.AtVec(1)))
		m.drift, m.temperature = math.Abs(m.drift+damping*step.AtVec(0)), m.temperature*math.Exp(damping*step.AtVec(1))
	}
	return maxwell{}, false
}
