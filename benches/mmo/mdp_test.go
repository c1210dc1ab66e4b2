package mmo

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/benches/internal/scenario/scenariotest"
	"github.com/strobe-sim/strobe/sim"
)

func mdpBench() benches.Bench  { return mdpBenches()[0] }
func planBench() benches.Bench { return mdpBenches()[1] }

func mdpOptions(settings string, steps ...benches.Step) benches.Options {
	return benches.Options{Seed: 1, Settings: benchtest.Set(strings.Fields(settings)...), Steps: steps}
}

func mdpStep(millis sim.Time, target, do string, fields ...string) benches.Step {
	return benchtest.Step(millis*sim.Millisecond, target, do, fields...)
}

// writePayload returns the setting that names a new payload file.
func writePayload(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "p.yaml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return "payload=" + path
}

func TestMDPRunsAllSixteen(t *testing.T) {
	report := benchtest.Pass(t, mdpBench(), mdpOptions("duration=8s"))
	// Reads in 8 s, by Table B5-A; EWO sends 128 a second, and EFD 0.4.
	for name, want := range map[string]float64{
		"mea1": 72, "mea2": 72, "mia": 50, "msa": 272, "hep_e": 68, "hep_i": 272, "ena": 32, "mgf_o": 72, "mgf_i": 72,
		"mdm": 1, "msasi": 64, "ewo_e": 1023 + 3, "ewo_b": 1023, "sorbet": 2, "mefisto": 0, "mast": 0,
	} {
		assert.Equal(t, want, benchtest.Metric(t, report, name+".packets")+benchtest.Metric(t, report, name+".empty"), name)
	}
	assert.InDelta(t, 128*30994/4.2e6, benchtest.Metric(t, report, "ewo_b.load"), 0.002)
	assert.Zero(t, benchtest.Metric(t, report, "overwritten")+benchtest.Metric(t, report, "errors"))
	require.Len(t, report.Notes, 2, "only MDM's printed values break the rules")
	assert.Contains(t, report.Notes[1], "T0 is 60s")
}

func TestMDPHoldsAtTheCornersOfTheIRD(t *testing.T) {
	for i, corner := range []string{"t1_error=1%", "t1_error=-1% command_period=875ms", "spin=5.5s", "spin=3s lm=true", "spin=20s", "spin=0s", "hk_period=875ms"} {
		opts := mdpOptions("extremes=true duration=40s links=mea1,mia,msa,hep_e,hep_i,ena,mgf_o,mgf_i,msasi,sorbet " + corner)
		opts.Seed = uint64(i)
		t.Run(corner, func(t *testing.T) { benchtest.Pass(t, mdpBench(), opts) })
	}
}

func TestMDPScenarios(t *testing.T) { scenariotest.PassAll(t, mdpBenches()) }

func TestMDPOnBothEngines(t *testing.T) {
	report, _ := benchtest.BothEngines(t, mdpBench(), mdpOptions("links=mgf_i,ewo_b duration=45ms",
		mdpStep(20, "ewo_b.spw", "flip"), mdpStep(22, "mdp.mgf_i", "cut", "for=2ms")))
	assert.True(t, report.OK, benchtest.Failed(report))
	assert.NotZero(t, benchtest.Metric(t, report, "errors"))
}

func TestMDPPowerOffFollowsTheLossOfTheLink(t *testing.T) {
	report := benchtest.Pass(t, mdpBench(), mdpOptions("links=mast duration=80s retry_pause=1s",
		mdpStep(1000, "mdp.mast", "cut", "for=72s"), mdpStep(75000, "mast", "power", "value=on")))
	assert.InDelta(t, 11e12, benchtest.Metric(t, report, "mast.safety_ps"), 2e6)
	assert.InDelta(t, 71e12, benchtest.Metric(t, report, "mast.off_ps"), 2e6)
	assert.Equal(t, 1+2.0, benchtest.Metric(t, report, "commands"), "at 0, 76 and 78 s")
}

// The margins that 5.3.1.0-5 asks of its examples leave out the 1 % tolerance of T1.
func TestExamplesWithTheToleranceOfT1(t *testing.T) {
	for _, c := range []struct {
		settings, metric string
		millis           float64
	}{
		{"payload=example-1 t1_error=-1%", "example1.t2_max_ps", 1000 - 15*59.4 + 11.3},
		{"payload=example-3 t1_error=-1%", "example3.t2_max_ps", 1000 - 7*123.75 + 11.3},
		{"payload=example-3 t1_error=1%", "example3.t2_min_ps", 1000 - 7*126.25 - 11.3},
	} {
		report := benchtest.Run(t, mdpBench(), mdpOptions("extremes=true duration=1min "+c.settings))
		assert.InDelta(t, c.millis, benchtest.Metric(t, report, c.metric)/1e9, 0.05, c.settings)
	}
	report := benchtest.Run(t, mdpBench(), mdpOptions("payload=example-2"))
	assert.Contains(t, benchtest.Failed(report), "MDP-IRD 5.2.1.0-2")
}

// The design rule works out what a run shows only at some phases.
func TestBuffersNeededAgreesWithRuns(t *testing.T) {
	for worst, need := range map[string]int{"payload=mgf_o offset=60ms": 2, "payload=hep_i offset=17ms": 3, "payload=mia offset=60ms": 7} {
		for _, buffers := range []int{need - 1, need} {
			report := benchtest.Run(t, mdpBench(), mdpOptions(fmt.Sprintf("links=none extremes=true t1_error=-1%% duration=32s buffers=%d %s", buffers, worst)))
			noted := strings.Contains(strings.Join(report.Notes, ""), fmt.Sprintf("must hold %d packets", need))
			assert.Equal(t, buffers < need, noted, "%s with %d buffers", worst, buffers)
			assert.Equal(t, buffers < need, benchtest.Metric(t, report, "overwritten") > 0, "%s with %d buffers", worst, buffers)
		}
	}
	report := benchtest.Run(t, planBench(), mdpOptions("payload=mgf_o buffers=1"))
	assert.Regexp(t, `5.3.1.0-6 +Mission timing requirement +deviates`, strings.Join(report.Notes, "\n"))
	report = benchtest.Run(t, mdpBench(), mdpOptions("links=none duration=1s payload=mgf_o n=7"))
	assert.Contains(t, report.Notes[0], "a packet every 125ms, and only 7 are read in 1s")
}

func TestLongPacketsDelayHousekeeping(t *testing.T) {
	// 13 + 12500 and 13 + 128 bytes at 2 Mbit/s and 100 us of latency, less the request: 63.292 ms.
	const settings = "links=none payload=sorbet l=12500 command_period=0s "
	report := benchtest.Pass(t, mdpBench(), mdpOptions(settings+"hk_phase=500ms"))
	assert.Contains(t, strings.Join(report.Notes, ""), "a housekeeping reply can take 63.292ms")
	report = benchtest.Run(t, mdpBench(), mdpOptions(settings+"start_delay=0s jitter=0s hk_phase=1us"))
	assert.InDelta(t, 63.292e9, benchtest.Metric(t, report, "sorbet.hk_reply_ps"), 0.03e9)
}

func TestPlanHoldsForEachKindOfPayload(t *testing.T) {
	for name, rows := range map[string][]string{
		"mia":     {"5.5.0-3,Direct memory access,OK,loads are read back", "6.1.0-3,Detection of emergency,OK", "4.2.0-2,Fixed link speed,OK,4 Mbit/s measured"},
		"mdm":     {"5.3.1.0-3,Mission timing definition,deviates", "6.1.0-1,Safety mode transition,OK"},
		"mgf_o":   {"6.1.0-1,Safety mode transition,not applicable", "4.2.0-2,Fixed link speed,OK,2.4576 Mbit/s measured"},
		"ewo_e":   {"5.1.0-2,Command buffer,not applicable", "5.3.0-2,Mission data buffer,OK"},
		"mefisto": {"5.2.0-2,HK buffer area,OK,0x0000-0x0023", "4.1.0-2,Pin assignment,not simulated"},
	} {
		t.Run(name, func(t *testing.T) {
			var table strings.Builder
			bench := benches.Bench{Name: "plan", Build: func(r *benches.Run) error {
				plan, err := newTestPlan(r)
				r.AtEnd(func() { plan.report(&table) })
				return err
			}}
			benchtest.Pass(t, bench, mdpOptions("retry_pause=500ms payload="+name))
			assert.Equal(t, 1+32, strings.Count(table.String(), "\n"), "a header and the rows of B-1")
			assert.NotContains(t, table.String(), verdictUnused)
			for _, row := range rows {
				assert.Contains(t, table.String(), row)
			}
		})
	}
}

func TestMDPRefusesBadInput(t *testing.T) {
	for want, opts := range map[string]benches.Options{
		`did you mean "msasi"`:     mdpOptions("payload=msasy"),
		`did you mean "sorbet"`:    mdpOptions("links=mea1,sorbett"),
		"nothing to simulate":      mdpOptions("links=none"),
		"set payload as well":      mdpOptions("n=3"),
		"no mission data reads":    mdpOptions("payload=mast n=3"),
		"N is 35":                  mdpOptions("payload=msa n=35"),
		"L is 4":                   mdpOptions("payload=msa l=4 anyway=true"),
		"none is left":             mdpOptions("payload=example-1 links=all"),
		"too short":                mdpOptions("spin=1ms"),
		"mea1 takes 1 to 2":        mdpOptions("", mdpStep(0, "mea1", "command", "hex=010203")),
		"0x0600-0x06FF":            mdpOptions("", mdpStep(0, "mea1", "load", "address=0x6ff", "hex=0102")),
		"does not define its JPEG": mdpOptions("", mdpStep(0, "mdp.dpu1", "user", "name=TLM_CMP", "hex=ff0011")),
	} {
		_, err := benches.Execute(t.Context(), mdpBench(), opts)
		assert.ErrorContains(t, err, want)
	}
}

// BenchmarkMDP runs all 16 links with every check on. It also reports the live
// heap at the end, over the bytes in the ring buffers.
func BenchmarkMDP(b *testing.B) {
	for _, seconds := range []int{60, 600} {
		b.Run(fmt.Sprintf("%ds", seconds), func(b *testing.B) {
			var memory runtime.MemStats
			bench := benches.Bench{Name: "mdp", Build: func(r *benches.Run) error {
				r.AtEnd(func() {
					b.StopTimer()
					runtime.GC()
					runtime.ReadMemStats(&memory)
					b.StartTimer()
				})
				return buildMDPBench(r)
			}}
			var report *benches.Report
			for b.Loop() {
				report = benchtest.Pass(b, bench, mdpOptions(fmt.Sprintf("duration=%ds", seconds)))
			}
			b.ReportMetric(float64(seconds*b.N)/b.Elapsed().Seconds(), "x-real-time")
			b.ReportMetric(float64(memory.HeapAlloc)/benchtest.Metric(b, report, "stored_bytes"), "heap/stored")
		})
	}
}
