package meacheck

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mathext"

	"github.com/strobe-sim/strobe/internal/meaformat"
)

func windowFrom(lowest, potential float64) *window {
	w := &window{potential: potential}
	for v := math.Sqrt(2 * lowest / meaformat.ElectronMass); v < 1e5; v *= 1.15 {
		w.add(v, v*1.15)
	}
	return w
}

// Without drift, the sums above an energy are incomplete gamma functions.
func TestFitUndoesTheCutAndThePotential(t *testing.T) {
	const n, temperature, potential, cut = 7, 30, 12, 25
	q := func(a float64) float64 { return mathext.GammaIncRegComp(a, cut/float64(temperature)) }
	got, ok := windowFrom(cut, potential).fit(seen{n * math.Exp(potential/float64(temperature)) * q(1.5), 0, 1.5 * temperature * q(2.5) / q(1.5)})
	require.True(t, ok)
	require.InEpsilonSlice(t, []float64{n, temperature}, []float64{got.density, got.temperature}, 1e-3)
	require.Less(t, got.drift, 1.0)
}

func TestFitOfAWholeDriftingMaxwellian(t *testing.T) {
	got, ok := windowFrom(1e-4, 0).fit(seen{7, 2000, 1.5*30 + meaformat.ElectronMass*2000*2000/2})
	require.True(t, ok)
	require.InEpsilonSlice(t, []float64{7, 2000, 30}, []float64{got.density, got.drift, got.temperature}, 1e-3)
	_, ok = windowFrom(10, 0).fit(seen{1, 0, 5})
	require.False(t, ok, "a mean energy below the cut")
}
