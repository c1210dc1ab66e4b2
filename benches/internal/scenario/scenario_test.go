package scenario_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/benches/internal/scenario"
	"github.com/strobe-sim/strobe/benches/internal/scenario/scenariotest"
	"github.com/strobe-sim/strobe/sim"
)

var adder = benches.Bench{Name: "adder", Build: func(r *benches.Run) error {
	sum, last := r.Counter("sum", ""), r.Metric("last_ps", "")
	sum.Add(float64(r.Int("a.start", 0, "")))
	r.Path("file", "none", []string{"none"}, "")
	r.Text("note", "", "")
	r.Action("a", "add", "", func(f *benches.Args) func() {
		n := f.Int("n", 1, "")
		return func() { sum.Add(float64(n)); last.SetTime(r.Top.Now()) }
	})
	return nil
}}

const sample = `# Adds up.
format: 1
bench: adder
seed: 7
set: {a: {start: 100}, file: in.csv}
steps:
  - {at: 40 µs, target: a, do: add, n: 20}
  - At: 1us
    target: a
    do: add
expect:
  - sum == 121
  - last_ps == 40us
`

func TestFileRuns(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "case.yaml")
	require.NoError(t, os.WriteFile(path, []byte(sample), 0o600))
	s, err := scenario.Read(path)
	require.NoError(t, err)
	report := benchtest.Pass(t, adder, s.Options())
	assert.Len(t, report.Checks, 2)
	assert.Equal(t, uint64(7), report.Seed)
	assert.Equal(t, filepath.Join(dir, "in.csv"), report.Params["file"])

	opts := s.Options()
	require.NoError(t, scenario.Set(&opts, "steps.1.n", "5"))
	require.NoError(t, scenario.Set(&opts, "steps.2.at", "50us"))
	report = benchtest.Run(t, adder, opts)
	assert.Equal(t, 106.0, benchtest.Metric(t, report, "sum"))
	assert.Equal(t, 50e6, benchtest.Metric(t, report, "last_ps"))
	assert.Len(t, benchtest.Failed(report), 2)
	benchtest.Pass(t, adder, s.Options())
	assert.ErrorContains(t, scenario.Set(&opts, "steps.0.at", "1us"), "they count from 1 to 2")
}

func TestErrorsNameTheLine(t *testing.T) {
	for _, c := range [][3]string{
		{"format: 1", "format: 2\nnew: 1", "f:2: format = 2: this strobe reads format 1"},
		{"steps:", "step:", `f:6: unknown key "step": did you mean "steps"?`},
		{"bench: adder", "bench: addr", `f:3: unknown bench "addr": did you mean "adder"?`},
		{"bench: adder", "", "f:2: the scenario names no bench"},
		{"seed: 7", "seed: -1", "f:4: seed = -1: use a whole number"},
		{"file: in.csv", "a.start: 1", "f:5: a.start = 1: a.start is given at f:5 too"},
		{"file:", "fil:", `f:5: unknown parameter "fil"`},
		{"At: 1us", "At: 1", "f:8: At = 1: a time needs a unit"},
		{"    do: add\n", "", `f:8: the key "do" is missing`},
		{"n: 20", "m: 20", `f:7: unknown field "m"`},
		{"sum == 121", "sum: 121", "f:12: expect: write METRIC OP VALUE"},
		{"sum == 121", "sun == 121", `f:12: unknown metric "sun"`},
		{"steps:\n", "steps:\n  - &s {at: 0, target: a, do: add}\n" + strings.Repeat("  - *s\n", scenario.MaxSteps), "more than 50000 steps"},
	} {
		s, err := scenario.Parse("f", []byte(strings.Replace(sample, c[0], c[1], 1)))
		if err == nil {
			_, err = s.Find([]benches.Bench{adder})
		}
		if err == nil {
			_, err = benches.Describe(adder, s.Options())
		}
		assert.ErrorContains(t, err, c[2])
	}
}

func TestWrittenScenarioRepeatsTheRun(t *testing.T) {
	for _, note := range []string{"", "null", "a: [b], #c", "\"\\\n\t\x01\x7f é\u2028'", " x "} {
		opts := benches.Options{
			Seed: 1 << 63, Settings: benchtest.Set("a.start=1", "a.start=0x10", "note="+note, "file=/data/in.csv"),
			Steps:  []benches.Step{benchtest.Step(1500*sim.Nanosecond, "a", "add", "n=1", "n=3")},
			Expect: []benches.Expectation{{Text: "sum == 19"}},
		}
		var file bytes.Buffer
		require.NoError(t, scenario.Write(&file, "Recorded.\rbench: x", adder, opts))
		s, err := scenario.Parse("f", file.Bytes())
		require.NoError(t, err, file.String())
		want, got := benchtest.Pass(t, adder, opts), benchtest.Pass(t, adder, s.Options())
		got.Host = want.Host
		assert.Equal(t, want, got)
	}
}

func TestShipped(t *testing.T) {
	one, two := adder, adder
	one.Scenarios = fstest.MapFS{"x/add-up.yaml": {Data: []byte(sample)}, "x/other.csv": {}}
	two.Name, two.Scenarios = "two", one.Scenarios
	all, err := scenario.List([]benches.Bench{one, two})
	require.NoError(t, err)
	require.Len(t, all, 1)
	assert.Equal(t, "add-up: Adds up", all[0].Name+": "+all[0].Summary())
	scenariotest.PassAll(t, []benches.Bench{one, two})

	two.Scenarios = fstest.MapFS{"add-up.yaml": {Data: []byte("bench: two")}}
	_, err = scenario.List([]benches.Bench{one, two})
	assert.ErrorContains(t, err, `another scenario or a bench is named "add-up"`)
}

func FuzzParse(f *testing.F) {
	f.Add(sample + "sweep: {vary: {a.start: [1, 2]}, find: {x: '1:2'}, random: 3}\n")
	f.Fuzz(func(t *testing.T, text string) {
		s, err := scenario.Parse("f", []byte(text))
		if err == nil {
			_, err = benches.Describe(adder, s.Options())
		}
		if err != nil {
			require.Regexp(t, `^f:(\d+:)? `, err.Error())
		}
	})
}
