//go:build unix

package cosim_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/benches/cli"
	"github.com/strobe-sim/strobe/benches/internal/cosim/cosimtest"
	"github.com/strobe-sim/strobe/benches/plato"
	"github.com/strobe-sim/strobe/benches/spacewire"
)

const (
	example  = "../../../examples/verilog"
	scenario = example + "/echo.yaml"
)

func strobe(t testing.TB, status int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	require.Equal(t, status, cli.Run(t.Context(), args, &out, &errs, slices.Concat(spacewire.Benches(), plato.Benches())...), "%s%s", &out, &errs)
	return out.String(), errs.String()
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	require.NoError(t, err)
	return string(data)
}

func TestSuiteCommandOnTheModel(t *testing.T) {
	dir := t.TempDir()
	out, _ := strobe(t, 0, "cosim", "--model", "--profile", "mmo", "--out", dir)
	assert.Regexp(t, `started-timeout +3[12]\S+ ± \S+ +29.09us to 36.67us +pass`, out)
	assert.Equal(t, 23, strings.Count(read(t, dir, "junit.xml"), "<testcase"))

	out, _ = strobe(t, 0, "cosim", "--model", "--profile", "mmo", "--json", "--no-files")
	assert.Equal(t, read(t, dir, "conformance.json"), out)

	strobe(t, 0, "cosim", "--model", "--only", "parity", "--trace-all", "--out", dir)
	assert.DirExists(t, filepath.Join(dir, "parity"))
	strobe(t, 0, "cosim", "--model", "--only", "parity", "--out", dir)
	assert.NoDirExists(t, filepath.Join(dir, "parity"), "an earlier trace would mislead")

	for want, args := range map[string][]string{
		"--clock describes a Verilog design":           {"--model", "--clock", "clk=1MHz"},
		"either the design's Verilog files or --model": nil,
		`did you mean "mmo"`:                           {"--model", "--profile", "mm0"},
		"from 2Mbps to 1Gbps":                          {"--model", "--rate", "1kbps"},
	} {
		_, errs := strobe(t, 2, append([]string{"cosim", "--no-files"}, args...)...)
		assert.Contains(t, errs, want)
	}
}

func TestSuiteCommandOnADesignAtTheWrongClock(t *testing.T) {
	cosimtest.Need(t)
	dir := t.TempDir()
	out, _ := strobe(t, 1, "cosim", example, "--clock", "clk=80MHz", "--only", "start-rate,parity", "--out", dir)
	assert.Regexp(t, `start-rate +8 Mbit/s +9 to 11 Mbit/s +FAIL\nparity .* pass`, out)
	assert.Contains(t, out, "strobe view "+filepath.Join(dir, "start-rate"))
	assert.Contains(t, read(t, dir, "start-rate", "trace.gtkw"), "rtl.state[2:0]")

	_, errs := strobe(t, 2, "cosim", example, "--clock", "clk=100MHz", "--reset", "reset", "--no-files")
	assert.Contains(t, errs, `reset: unknown input "reset": did you mean "rst"?`)
}

func TestScenarioGivesTheSameFilesOnBothEnginesAndWithAnyTrace(t *testing.T) {
	cosimtest.Need(t)
	fast, edge, bare := t.TempDir(), t.TempDir(), t.TempDir()
	strobe(t, 0, "run", scenario, "--out", fast)
	strobe(t, 0, "run", scenario, "--out", edge, "--engine", "edge")
	strobe(t, 0, "run", scenario, "--out", bare, "--wires", "none")
	for _, name := range []string{benches.EventsFile, benches.PacketsFile} {
		assert.Equal(t, read(t, fast, name), read(t, edge, name), name)
		assert.Equal(t, read(t, fast, name), read(t, bare, name), name)
	}
	assert.True(t, read(t, fast, benches.TraceFile) == read(t, edge, benches.TraceFile))
	assert.Contains(t, read(t, fast, benches.TraceFile), "$scope module rtl")
	assert.Equal(t, 2, strings.Count(read(t, fast, benches.PacketsFile), "\x50\x01\x0c\xff"), "once each way")
}

func TestLinkBenchJudgesTheDesignByItsWires(t *testing.T) {
	cosimtest.Need(t)
	run := func(status int, settings ...string) (report benches.Report) {
		args := []string{"run", "spw-link", "--no-files", "--json", "--set", "cosim.files=" + example}
		for _, s := range append([]string{"cosim.clock=clk=100MHz", "cosim.end=a", "traffic=b", "packet=8", "echo=true"}, settings...) {
			args = append(args, "--set", s)
		}
		out, _ := strobe(t, status, args...)
		require.NoError(t, json.Unmarshal([]byte(out), &report))
		return report
	}
	report := run(0)
	data, _ := report.Check("data")
	assert.Greater(t, data.Cases, int64(10))
	assert.Nil(t, report.Metrics["a.bytes_received"])

	report = run(1, "b.rate=200Mbps", "b.rx_fifo=8") // two bits in each of its clock cycles
	assert.Contains(t, benchtest.Failed(&report), "data")
	report = run(1, "cosim.release=1ms")
	assert.Equal(t, []string{"connects"}, benchtest.Failed(&report))
}

func TestAMissionBenchKeepsOnlyWhatItCanJudge(t *testing.T) {
	cosimtest.Need(t)
	args := []string{
		"run", "plato-fee", "--no-files", "--set", "duration=100us",
		"--set", "cosim.files=" + example, "--set", "cosim.clock=clk=100MHz", "--set", "cosim.end=fee.spw0",
	}
	out, _ := strobe(t, 0, args...)
	assert.Regexp(t, `PASS\n +ok +cosim +the link to the design reaches Run`, out)
	assert.Contains(t, out, "the bench's own checks are left out")
	out, _ = strobe(t, 1, append(args, "--set", "cosim.release=1ms")...)
	assert.Regexp(t, `FAIL +cosim`, out)
}

func TestWrongParametersAreRefused(t *testing.T) {
	cosimtest.Need(t)
	for want, setting := range map[string]string{
		`unknown link end "c"`:                                  "cosim.end=c",
		"echo.yaml:10: a has been replaced, and cannot do send": "cosim.end=a",
		"one of a, b":                 "cosim.end=",
		"needs cosim.files":           "cosim.files=",
		`did you mean "cosim.reset"?`: "cosim.rest=rst",
		"they have changed":           "cosim.digest=00",
	} {
		_, errs := strobe(t, 2, "run", scenario, "--no-files", "--set", setting)
		assert.Contains(t, errs, want)
	}
}

// The design samples at 100 MHz, so it follows 100 Mbit/s and not 125.
func TestSweepFindsTheDesignsLimit(t *testing.T) {
	cosimtest.Need(t)
	dir := t.TempDir()
	strobe(t, 1, "sweep", scenario, "--vary", "a.rate=50Mbps,100Mbps,125Mbps", "--jobs", "3", "--out", dir)
	assert.Regexp(t, `\n50Mbps,true,.*\n100Mbps,true,.*\n125Mbps,false,`, read(t, dir, "results.csv"))
}

// BenchmarkEcho keeps the example design busy both ways at 10 Mbit/s.
func BenchmarkEcho(b *testing.B) {
	cosimtest.Need(b)
	args := []string{
		"run", "spw-link", "--no-files", "--json", "--set", "traffic=a", "--set", "echo=true", "--set", "duration=10ms",
		"--set", "cosim.files=" + example, "--set", "cosim.clock=clk=100MHz", "--set", "cosim.end=b",
	}
	strobe(b, 0, args...)
	var report benches.Report
	for b.Loop() {
		out, _ := strobe(b, 0, args...)
		require.NoError(b, json.Unmarshal([]byte(out), &report))
	}
	b.ReportMetric(report.SimTime.Seconds()*float64(b.N)/b.Elapsed().Seconds(), "x-real-time")
}
