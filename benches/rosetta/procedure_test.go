package rosetta

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/benches/internal/scenario/scenariotest"
	"github.com/strobe-sim/strobe/sim"
)

var procedureBench, uartBench = Benches()[0], Benches()[1]

// start leaves MIP in its first science sequence at the normal rate, 34 s into the run.
const start = "MIP ON; Wait 2s; Send 1404 240, 1 0x3d86 0000 0045 0101; Wait 32s; Expect sequences 1 Control, 1 MIP;"

// script returns the options that run a procedure whose lines are parted by semicolons.
func script(t testing.TB, text string, settings ...string) benches.Options {
	path := filepath.Join(t.TempDir(), "p.txt")
	require.NoError(t, os.WriteFile(path, []byte(strings.ReplaceAll(text, ";", "\n")), 0o600))
	return benches.Options{Settings: benchtest.Set(append(settings, "procedure="+path)...)}
}

func at(seconds float64, target, do string, fields ...string) benches.Step {
	return benchtest.Step(sim.Time(seconds*1000)*sim.Millisecond, target, do, fields...)
}

func TestBuiltInProceduresPass(t *testing.T) {
	for _, name := range []string{"mode-test", "sft", "bench-test", "alarm"} {
		for _, model := range []string{"em", "fm"} {
			report := benchtest.Pass(t, procedureBench, benches.Options{Settings: benchtest.Set("procedure="+name, "model="+model)})
			check, _ := report.Check("procedure")
			assert.Greater(t, check.Cases, int64(10))
			assert.Empty(t, report.Warnings)
		}
	}
}

func TestEnginesAgreeOnProcedures(t *testing.T) {
	benchtest.BothEngines(t, procedureBench, benches.Options{})
	benchtest.BothEngines(t, procedureBench, benches.Options{
		Settings: benchtest.Set("procedure=alarm", "parity=odd", "mip.ppm=2%"), Wires: []benches.Span{{To: sim.Forever}},
	})
}

func TestScenarios(t *testing.T) {
	scenariotest.Each(t, Benches(), func(t *testing.T, b benches.Bench, opts benches.Options) {
		report, _ := benchtest.BothEngines(t, b, opts)
		assert.Empty(t, benchtest.Failed(report))
	})
}

// Whatever a scenario does to the units, they keep the rules, and the engines agree.
func TestRandomFaults(t *testing.T) {
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 5))
		pick := func(words ...string) string { return words[rng.IntN(len(words))] }
		opts := benches.Options{Seed: seed, Steps: []benches.Step{at(0, "piu", "on")}, Settings: benchtest.Set(
			"procedure=none", "duration=500s", "parity="+pick("none", "even"), fmt.Sprint("mip.ppm=", rng.IntN(60_000)-30_000),
			"mip.keep_late_table="+pick("on", "off"), "mip.strict_ldl="+pick("on", "off"), "lap.first="+pick("on", "off"),
		)}
		for range 16 {
			when := float64(32*rng.IntN(15)) + []float64{0, 2, 7.05, 15.751, 22.01, 31, 31.003, 31.1}[rng.IntN(8)]
			step := at(when, "piu", "load", "table=0000004500"+pick("00", "01", "01", "02", "05", "08", "0c", "0d", "81"), "delay="+pick("0s", "1.999s", "15s", "31s", "31.998s"))
			switch rng.IntN(16) {
			case 0, 1:
				step = at(when, "piu", pick("on", "on", "off"))
			case 2:
				step = at(when, "mip", pick("hang", "overload"))
			case 3:
				step = at(when, "lap", "slip")
			case 4, 5:
				step = at(when, pick("mip", "piu"), pick("cut", "glitch"), "for="+pick("60us", "3ms", "40s"))
			case 6, 7:
				step = at(when, pick("mip", "piu"), pick("corrupt", "drop", "insert"), "skip="+pick("0", "1", "9"))
			}
			opts.Steps = append(opts.Steps, step)
		}
		var report *benches.Report
		if seed < 8 {
			report, _ = benchtest.BothEngines(t, procedureBench, opts)
		} else {
			report = benchtest.Run(t, procedureBench, opts)
		}
		for _, c := range report.Checks {
			// A lost table can leave MIP and LAP apart for good: the PIU checks no acknowledgment.
			assert.True(t, c.OK || c.ID == "MIP 5.2.4", "seed %d: %s: %s", seed, c.ID, c.Detail)
		}
	}
}

func TestEachKindOfExpectationCanFail(t *testing.T) {
	for line, got := range map[string]string{
		"hk1 01 00 00 xx F4 xx":                      "got 01 00 00",
		"hk2 00 00 00 45 01 00 for FM":               "got 00 00 00 45 01 01",
		"frame 94 00 xxxxxxxxxxxx 32":                "got 94 00 00 00 00 45 01 01 34",
		"temperature FD71":                           "got e3 d8",
		"sequences 1 Control":                        "got 1 control, 1 mip",
		"sequences 1 Control, 1 mixed":               "got 1 control, 1 mip",
		"sequences none":                             "got 1 control, 1 mip",
		"sync 01 in MIP":                             "got 00",
		"sync 00 in LDL":                             "got none",
		"autoloop off":                               "got the looped power in 1 of 1",
		"event alarm":                                "got none",
		"power off":                                  "got on",
		"power on; Wait 1s; Expect hk2 xxxxxxxxxxxx": "got none: wait longer",
		"power on; Wait 1h; Expect power on":         "duration ended the run",
	} {
		report := benchtest.Run(t, procedureBench, script(t, start+"Expect "+line, "duration=64s"))
		require.Equal(t, []string{"procedure"}, benchtest.Failed(report), line)
		check, _ := report.Check("procedure")
		assert.Regexp(t, `p\.txt:[68]: expected`, check.Detail)
		assert.Contains(t, check.Detail, got)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	set := func(pairs ...string) benches.Options { return benches.Options{Settings: benchtest.Set(pairs...)} }
	for want, opts := range map[string]benches.Options{
		"p.txt:2: Set_Lvl = 4":     script(t, "MIP ON;Send 1404 242, 1 0x0004"),
		"built in are mode-test":   set("procedure=modetest"),
		"set duration":             set("procedure=none"),
		"between mip.settle":       set("mip.table_wait=23s"),
		"out of range: use 0 to 3": {Steps: []benches.Step{at(0, "piu", "set", "field=Lvl", "value=4")}},
		"6 bytes, not 5":           {Steps: []benches.Step{at(0, "piu", "load", "table=0000000000")}},
	} {
		_, err := benches.Execute(t.Context(), procedureBench, opts)
		assert.ErrorContains(t, err, want)
	}
}

func BenchmarkModeTest(b *testing.B) {
	for _, engine := range []sim.Engine{sim.Fast, sim.Edge} {
		b.Run(engine.String(), func(b *testing.B) {
			var simulated float64
			for b.Loop() {
				simulated += benchtest.Pass(b, procedureBench, benches.Options{Engine: engine}).SimTime.Seconds()
			}
			b.ReportMetric(simulated/b.Elapsed().Seconds(), "x-real-time")
		})
	}
}
