package throughput

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/benches/plato"
)

func TestTheIRDsCasesAreCarried(t *testing.T) {
	b := plato.Benches()[0]
	require.Equal(t, Bench, b.Name)
	page, err := os.ReadFile("../../../docs/plato.md")
	require.NoError(t, err)
	var results []Result
	for _, c := range Cases() {
		r, err := Measure(t.Context(), b, benches.Options{Seed: 1, Settings: benchtest.Set("cycles=2")}, c)
		require.NoError(t, err)
		assert.True(t, r.Carried, c.Name)
		row := fmt.Sprintf("| %s | %.0f | %.1f %% | %.0f | %.1f Mbit/s |", c.Name,
			r.metric("pixels_per_cycle"), 100*r.metric("link_load_peak"), r.metric("buffer_high_water"), *r.LowestRate/1e6)
		assert.True(t, bytes.Contains(page, []byte(row)), "docs/plato.md lacks the row %s", row)
		results = append(results, r)
	}
	assert.True(t, results[0].AtFloor)
	// Six lines bring 768 pixels each to one buffer, within five line periods and those pixels.
	assert.InEpsilon(t, (6*768-1024)*2574.0/122/(5*890.3e-6+768*340e-9), *results[6].LowestRate, 0.02)
	// Ten overscan lines bring 2 × 1148 pixels each, at 2574 bits for 122, within nine line
	// periods and half a line. The two buffers can keep 2048 of them for later.
	assert.InEpsilon(t, (10*2*1148-2048)*2574.0/122/(9*890.3e-6+1148*340e-9), *results[7].LowestRate, 0.02)

	slower := fmt.Sprintf("rate=%.0fbps", *results[7].LowestRate-1e5)
	r, err := Measure(t.Context(), b, benches.Options{Seed: 1, Settings: benchtest.Set("cycles=2", slower)}, Cases()[7])
	require.NoError(t, err)
	assert.False(t, r.Carried)
	assert.NotZero(t, r.metric("pixels_lost"))

	var text bytes.Buffer
	require.NoError(t, WriteText(&text, append(results, r)))
	assert.Regexp(t, `128 in a column +4608 +46 `, text.String())
	assert.Regexp(t, `half the overscan +NO`, text.String())
	dir := t.TempDir()
	require.NoError(t, WriteFiles(dir, results))
	for name, want := range map[string]string{"results.csv": "\n128 in a column,100Mbps,true,2000000,4608,46,", "lowest-rate.svg": "half the overscan", "lowest-rate.png": "PNG"} {
		data, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		assert.Contains(t, string(data), want)
	}
}

func TestChoose(t *testing.T) {
	cases, err := Choose(benchtest.Set("windows=mine.csv", "window.width=9"))
	require.NoError(t, err)
	assert.Equal(t, []Case{{Name: "your list"}}, cases)
	_, err = Choose(benchtest.Set("window.width=9"))
	assert.ErrorContains(t, err, "choose a list too")
}
