package kernel

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/benches/internal/speed"
)

// The checksums are those of the SystemC and Verilog programs in benches/peers.
func TestChecksums(t *testing.T) {
	want := map[string][2]uint32{
		"kernel-pipeline": {0x1277a70a, 0x344b7a30},
		"kernel-ripple":   {0x50ecb25f, 0xb7202953},
		"kernel-timers":   {0x0f41941d, 0x7a2e45d2},
		"kernel-trace":    {0x1277a70a, 0x344b7a30},
		"kernel-threads":  {0x00042023, 0xefc7eb79},
	}
	for _, b := range Benches() {
		for i, n := range []int{1, 1000} {
			for _, out := range []string{"", t.TempDir()} {
				report := benchtest.Pass(t, b, benches.Options{Settings: benchtest.Set(fmt.Sprint("n=", n)), Out: out})
				require.Equal(t, float64(want[b.Name][i]), benchtest.Metric(t, report, "checksum"), "%s with n=%d", b.Name, n)
			}
		}
	}
}

func TestNothingIsAllocatedWhileRunning(t *testing.T) {
	for _, b := range Benches() {
		allocations := func(n string) float64 {
			return testing.AllocsPerRun(1, func() { benchtest.Pass(t, b, benches.Options{Settings: benchtest.Set("n=" + n)}) })
		}
		require.InDelta(t, allocations("100"), allocations("600"), 40, b.Name)
	}
}

func BenchmarkKernel(b *testing.B) {
	for i, bench := range Benches() {
		w := speed.Workloads()[i]
		b.Run(w.Name, func(b *testing.B) {
			for b.Loop() {
				_, err := w.Run(b.Context(), bench)
				require.NoError(b, err)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*w.N*w.Each), "ns/"+w.Unit)
		})
	}
}
