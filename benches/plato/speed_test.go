package plato

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/strobe-sim/strobe/benches/benchtest"
)

// The idle period before the first sync does not count as simulated time here.
func benchmark(b *testing.B, name string, cycles int, settings ...string) {
	opts := with(append(settings, fmt.Sprint("cycles=", cycles))...)
	b.ReportAllocs()
	for b.Loop() {
		benchtest.Pass(b, named(name), opts)
	}
	b.ReportMetric(2.5*float64(cycles*b.N)/b.Elapsed().Seconds(), "x-real-time")
}

func BenchmarkWindowing(b *testing.B) {
	for _, cycles := range []int{10, 1000} {
		b.Run(fmt.Sprint(cycles, "-cycles"), func(b *testing.B) { benchmark(b, "windowing", cycles, "windows=field") })
	}
}

func BenchmarkFullImage(b *testing.B) { benchmark(b, "full-image", 20) }

func TestPacketsAllocateNothing(t *testing.T) {
	for name, settings := range map[string][]string{"windowing": {"windows=field"}, "full-image": {"ccd.rows=110"}} {
		allocations := func(cycles string) float64 {
			return testing.AllocsPerRun(1, func() { benchtest.Pass(t, named(name), with(append(settings, cycles)...)) })
		}
		// A cycle has over 200 packets.
		assert.Less(t, (allocations("cycles=30")-allocations("cycles=10"))/20, 20.0, name)
	}
}
