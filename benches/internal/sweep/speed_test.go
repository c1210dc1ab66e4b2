package sweep_test

import (
	"fmt"
	"io"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches/cli"
	"github.com/strobe-sim/strobe/benches/spacewire"
)

// BenchmarkSweep is the whole command, files and plots included. It sets the
// cores itself, since b.Loop does not heed the first value of -cpu.
func BenchmarkSweep(b *testing.B) {
	for _, cores := range []int{1, 2} {
		b.Run(fmt.Sprintf("cores=%d", cores), func(b *testing.B) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
			sweepStartUps(b)
		})
	}
}

func sweepStartUps(b *testing.B) {
	const runs = 200 * 100
	for b.Loop() {
		args := []string{"sweep", "spw-link", "--vary", "b.release=0.2us:40us:0.2us", "--vary", "b.ppm=-980:1000:20", "--out", b.TempDir()}
		require.Zero(b, cli.Run(b.Context(), args, io.Discard, io.Discard, spacewire.Benches()...))
	}
	b.ReportMetric(runs*float64(b.N)/b.Elapsed().Seconds(), "runs/s")
}
