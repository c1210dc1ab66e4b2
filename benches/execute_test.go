package benches_test

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/sim"
)

const us = sim.Microsecond

// pulses counts the edges of a clock, and lets a step clear the count.
var pulses = benches.Bench{Name: "pulses", Build: func(r *benches.Run) error {
	r.Duration(10 * us)
	freq := r.Freq("clock", sim.MHz(1), "the clock", benches.Standard(sim.MHz(1), sim.MHz(2), "the data sheet"))
	limit := r.Int("limit", 100, "the highest count", benches.Range(1, 1000))
	r.Time("a.delay", r.Time("delay", 0, "unused"), "unused", benches.Inherits("delay"))
	unit := r.Top.Child("unit")
	clk := sim.NewClock(unit, "clk", sim.ClockConfig{Freq: freq})
	shown := sim.NewProbe(unit, "count", uint16(0))
	check, period := r.Check("limit", "the count stays in range"), r.Timing("period", "of the clock", us/2, 2*us)
	r.Check("unused", "never looked at")
	unit.OnRise(clk, func() {
		shown.Set(shown.Get() + 1)
		check.That(int(shown.Get()) <= limit, "the count is %d", shown.Get())
		period.ObserveOf("unit", freq.Span(1), us/2, 2*us)
	})
	r.Metric("count", "edges").From(func() float64 { return float64(shown.Get()) })
	r.Metric("never_ps", "stays null")
	r.Action("unit", "load", "set the count", func(f *benches.Args) func() {
		value := f.Int("value", 0, "the count", benches.Required())
		f.Fault(us, us)
		return func() {
			shown.Set(uint16(value))
			unit.Log("load", "a \"text\"\n")
		}
	})
	return nil
}}

func ExampleExecute() {
	report, err := benches.Execute(context.Background(), pulses, benches.Options{
		Settings: []benches.Setting{{Name: "clock", Value: "1.25 MHz"}},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	period, _ := report.Check("period")
	fmt.Println(report.OK, *report.Metrics["count"], period.Detail)
	// Output: true 13 worst 800ns (unit), limit 500ns, margin 300ns
}

func read(t *testing.T, dir, name string) string {
	data, err := os.ReadFile(filepath.Join(dir, name))
	require.NoError(t, err)
	return string(data)
}

func TestChecksFailWithTheirFirstCase(t *testing.T) {
	report := benchtest.Run(t, pulses, benches.Options{Settings: benchtest.Set("LIMIT=3", "clock=0.4MHz")})
	require.Equal(t, []string{"limit", "period"}, benchtest.Failed(report))
	require.Equal(t, "2 of 5 failed, first at 7.5us: the count is 4", report.Checks[0].Detail)
	require.Equal(t, &benches.Margin{Worst: 2500_000, Limit: 2 * us, Margin: -us / 2}, report.Checks[1].Timing)
	require.Equal(t, []string{"clock = 0.4MHz: outside the 1MHz to 2MHz of the data sheet"}, report.Warnings)
	require.Equal(t, "not exercised", report.Checks[2].Detail)
}

func TestBadInputNamesItsPlace(t *testing.T) {
	set := func(name, value string) benches.Options {
		return benches.Options{Settings: []benches.Setting{{Name: name, Value: value, Origin: "f.yaml:3"}}}
	}
	step := func(target, do string, fields ...string) benches.Options {
		s := benchtest.Step(0, target, do, fields...)
		s.Origin = "f.yaml:3"
		return benches.Options{Steps: []benches.Step{s}}
	}
	expect := func(text string) benches.Options {
		return benches.Options{Expect: []benches.Expectation{{Text: text, Origin: "f.yaml:3"}}}
	}
	for want, opts := range map[string]benches.Options{
		`did you mean "clock"?`: set("clok", "1MHz"),
		"needs a unit":          set("clock", "5"),
		"use 1 to 1000":         set("limit", "0"),
		"not a whole number":    set("limit", "1.5"),
		"cannot be negative":    set("duration", "-1s"),
		"106 days":              set("duration", "200d"),
		`did you mean "unit"?`:  step("unti", "load"),
		`did you mean "load"?`:  step("unit", "lod"),
		"field is missing":      step("unit", "load"),
		`did you mean "count"?`: expect("cnt == 1"),
		"METRIC OP VALUE":       expect("count = 1"),
	} {
		opts.Out = filepath.Join(t.TempDir(), "out")
		_, err := benches.Execute(t.Context(), pulses, opts)
		require.ErrorContains(t, err, want)
		require.True(t, strings.HasPrefix(err.Error(), "f.yaml:3: "), err)
		require.NoDirExists(t, opts.Out)
	}
}

func TestTheCommandLineWinsOverAFilesNarrowerSetting(t *testing.T) {
	settings := []benches.Setting{{Name: "a.delay", Value: "1us", Origin: "f.yaml:1"}, {Name: "delay", Value: "2us"}}
	require.Equal(t, "2us", benchtest.Run(t, pulses, benches.Options{Settings: settings}).Params["a.delay"])
}

func TestExpectations(t *testing.T) {
	for text, holds := range map[string]bool{
		"count == 11": true, "count != 11": false, "count<11": false, "count <= 11": true, "count > 10": true, "count >= 12": false,
		"never_ps == null": true, "never_ps < 1us": false, "count == null": false,
	} {
		require.Equal(t, holds, benchtest.Run(t, pulses, benches.Options{Expect: []benches.Expectation{{Text: text}}}).OK, text)
	}
}

func TestALongTimeShowsOnlyTheDigitsThatItHas(t *testing.T) {
	long := benches.Bench{Build: func(r *benches.Run) error {
		r.Metric("t_ps", "beyond 2^53").SetTime(2400*sim.Hour + 21440*sim.Nanosecond)
		return nil
	}}
	var text strings.Builder
	require.NoError(t, benchtest.Run(t, long, benches.Options{}).WriteText(&text))
	require.Contains(t, text.String(), " 8640000.00002144s\n")
}

func TestAFaultStepGetsAWindowAndAMarker(t *testing.T) {
	dir := t.TempDir()
	report := benchtest.Pass(t, pulses, benches.Options{Out: dir, Steps: []benches.Step{
		benchtest.Step(sim.Second, "unit", "load", "value=1"), benchtest.Step(5500_000, "unit", "load", "value=50"),
	}})
	require.InDelta(t, 55, benchtest.Metric(t, report, "count"), 0)
	require.Contains(t, report.Warnings[0], "before 1 of the steps")
	require.Equal(t, []benchtest.Event{{Time: 5500_000, At: "unit", Kind: "load", Value: "a \"text\"\n"}}, benchtest.Events(t, dir, "", ""))
	require.Contains(t, read(t, dir, benches.ViewFile), "[markername] Aunit load\n")
	trace := read(t, dir, benches.TraceFile)
	require.Contains(t, trace, "#4500000\n0%\n")
	require.Contains(t, trace, "#6500000\nx%\n")
}

func TestAnInterruptedRunLeavesValidFiles(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	dir := t.TempDir()
	report, err := benches.Execute(ctx, pulses, benches.Options{
		Out: dir, Settings: benchtest.Set("duration=1h"),
		Extend: func(r *benches.Run) error {
			r.Top.NewTimer(cancel).At(us)
			return nil
		},
	})
	require.NoError(t, err)
	var stored benches.Report
	require.NoError(t, json.Unmarshal([]byte(read(t, dir, benches.ReportFile)), &stored))
	require.True(t, stored.Interrupted)
	require.False(t, stored.OK)
	require.Contains(t, read(t, dir, benches.TraceFile), fmt.Sprintf("#%d\n", report.SimTime))
}

func TestAFaultInTheDesignFailsTheRun(t *testing.T) {
	report := benchtest.Run(t, pulses, benches.Options{Extend: func(r *benches.Run) error {
		r.Top.Child("mine").NewTimer(func() { panic("oops") }).At(us)
		return nil
	}})
	c, _ := report.Check("simulation")
	require.Contains(t, c.Detail, "at 1us: mine: panic: oops")
}

func TestAHugeTraceIsRefusedAtOnce(t *testing.T) {
	opts := benches.Options{Out: t.TempDir(), Settings: benchtest.Set("duration=1h"), Wires: []benches.Span{{To: sim.Forever}}}
	_, err := benches.Execute(t.Context(), pulses, opts)
	require.ErrorContains(t, err, "--huge-trace")
}

func TestTheFolderKeepsWhatItHad(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "notes.txt"), []byte("mine"), 0o600))
	benchtest.Pass(t, pulses, benches.Options{Out: dir})
	before := read(t, dir, benches.ReportFile)
	entries, _ := os.ReadDir(dir)

	// A trace that cannot be written stands for a full disk.
	_, err := benches.Execute(t.Context(), pulses, benches.Options{Out: dir, Extend: func(r *benches.Run) error {
		r.Timescale(sim.Millisecond)
		return nil
	}})
	require.ErrorContains(t, err, "write trace")
	after, _ := os.ReadDir(dir)
	require.Len(t, after, len(entries))
	require.Equal(t, before, read(t, dir, benches.ReportFile))
	require.Equal(t, "mine", read(t, dir, "notes.txt"))

	_, err = benches.Execute(t.Context(), pulses, benches.Options{Out: filepath.Join(dir, "notes.txt")})
	require.ErrorContains(t, err, "--out")
}

func TestATraceThatIsAnInputIsNotReplaced(t *testing.T) {
	dir := t.TempDir()
	input := filepath.Join(dir, benches.TraceFile)
	require.NoError(t, os.WriteFile(input, []byte("recorded"), 0o600))
	_, err := benches.Execute(t.Context(), pulses, benches.Options{Out: dir, Settings: benchtest.Set("file=" + input), Extend: func(r *benches.Run) error {
		r.Path("file", "", nil, "a recording")
		return nil
	}})
	require.ErrorContains(t, err, "would replace this input")
	require.Equal(t, "recorded", read(t, dir, benches.TraceFile))
}

func FuzzSettings(f *testing.F) {
	f.Add("clock", "2MHz", "count >= 1")
	f.Add("limit", "0x10", "never_ps != 3us")
	f.Fuzz(func(t *testing.T, name, value, expect string) {
		_, err := benches.Execute(t.Context(), pulses, benches.Options{
			Settings: []benches.Setting{{Name: name, Value: value}}, Expect: []benches.Expectation{{Text: expect}},
			Extend: func(r *benches.Run) error {
				r.Hex("hex", "")
				r.RunFor(0)
				return nil
			},
		})
		if err != nil {
			require.NotContains(t, err.Error(), "the bench panicked")
		}
	})
}
