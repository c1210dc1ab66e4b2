package spacewire

import (
	"testing"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/sim"
)

func BenchmarkLink(b *testing.B) {
	busy := []string{"rate=100Mbps", "packet=1024", "traffic=both"}
	for _, c := range []struct {
		name   string
		engine sim.Engine
		set    []string
	}{
		{"idle-second", sim.Fast, []string{"rate=100Mbps", "duration=1s"}},
		{"idle-hour", sim.Fast, []string{"rate=100Mbps", "duration=1h"}},
		{"start-up", sim.Fast, []string{"duration=30us"}},
		{"both-edge", sim.Edge, append(busy, "duration=2ms")},
		{"both", sim.Fast, append(busy, "duration=1s")},
		{"both-offset", sim.Fast, append(busy, "duration=1s", "b.release=3.33us", "cable=3m")},
		{"both-ppm", sim.Fast, append(busy, "duration=100ms", "b.ppm=50")},
		{"one-way-ppm", sim.Fast, append(busy, "duration=1s", "b.ppm=50", "traffic=a")},
	} {
		b.Run(c.name, func(b *testing.B) {
			var simulated sim.Time
			for b.Loop() {
				simulated = benchtest.Pass(b, Benches()[0], benches.Options{Engine: c.engine, Settings: benchtest.Set(c.set...)}).SimTime
			}
			b.ReportMetric(simulated.Seconds()*float64(b.N)/b.Elapsed().Seconds(), "x-real-time")
		})
	}
}
