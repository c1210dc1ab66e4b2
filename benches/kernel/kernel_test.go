package kernel

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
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
		// Building varies a little, since the race detector empties pools at random.
		require.InDelta(t, allocations("100"), allocations("5100"), 400, b.Name)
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

// The checksum says nothing about the file, so the peers' README gives these figures too.
func TestTheTraceHoldsEveryChange(t *testing.T) {
	dir := t.TempDir()
	benchtest.Pass(t, Benches()[3], benches.Options{Out: dir})
	trace, err := os.ReadFile(filepath.Join(dir, benches.TraceFile))
	require.NoError(t, err)
	_, body, _ := strings.Cut(string(trace), "\n#5\n")
	changes := regexp.MustCompile(`(?m)^b([01]+) `).FindAllStringSubmatch(body, -1)
	require.Len(t, changes, 64_000)
	var last uint64
	for _, change := range changes[len(changes)-64:] {
		value, _ := strconv.ParseUint(change[1], 2, 32)
		last ^= value
	}
	require.EqualValues(t, 0xfef7895f, last)
}
