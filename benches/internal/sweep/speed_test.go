package sweep_test

import (
	"io"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches/cli"
	"github.com/strobe-sim/strobe/benches/spacewire"
)

// BenchmarkSweep is the whole command, files and plots included. Compare cores with -cpu 1,2.
func BenchmarkSweep(b *testing.B) {
	const runs = 200 * 100
	for b.Loop() {
		args := []string{"sweep", "spw-link", "--vary", "b.release=0.2us:40us:0.2us", "--vary", "b.ppm=-980:1000:20", "--out", b.TempDir()}
		require.Zero(b, cli.Run(b.Context(), args, io.Discard, io.Discard, spacewire.Benches()...))
	}
	perSecond := runs * float64(b.N) / b.Elapsed().Seconds()
	b.ReportMetric(perSecond, "runs/s")
	b.ReportMetric(perSecond/float64(runtime.GOMAXPROCS(0)), "runs/s/core")
}
