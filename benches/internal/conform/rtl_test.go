package conform

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches/internal/cosim"
	"github.com/strobe-sim/strobe/benches/internal/cosim/cosimtest"
	"github.com/strobe-sim/strobe/sim"
)

func TestMain(m *testing.M) { cosimtest.Main(m) }

const example = "../../../examples/verilog"

func build(t testing.TB, dir string, ties ...string) Design {
	t.Helper()
	cosimtest.Need(t)
	w := cosim.DefaultWiring()
	w.Clocks, w.Ties = []string{"clk=100MHz"}, ties
	m, err := cosim.Build(t.Context(), cosim.Source{Files: []string{dir}}, w, io.Discard)
	require.NoError(t, err)
	return RTL(m)
}

// copyExample returns a folder with the example, after each old text has been replaced by its new one.
func copyExample(t *testing.T, oldNew ...string) string {
	t.Helper()
	dir, all := t.TempDir(), ""
	files, err := filepath.Glob(filepath.Join(example, "*.v"))
	require.NoError(t, err)
	for _, f := range files {
		text, err := os.ReadFile(f)
		require.NoError(t, err)
		all += string(text)
	}
	for i := 0; i < len(oldNew); i += 2 {
		require.Equal(t, 1, strings.Count(all, oldNew[i]), oldNew[i])
		all = strings.Replace(all, oldNew[i], oldNew[i+1], 1)
	}
	require.NoError(t, os.WriteFile(filepath.Join(dir, "copy.v"), []byte(all), 0o666))
	return dir
}

func TestExamplePasses(t *testing.T) {
	d := build(t, example)
	result := run(t, d, Config{Profile: ecss, Rate: sim.MHz(100), Echo: Yes, AutoStart: No})
	assert.True(t, result.OK, result)
	assert.Equal(t, []string{"autostart"}, result.with(Skip))
	assert.Empty(t, result.with(Unsure))

	assert.Equal(t, []string{"start-up"}, run(t, d, Config{Profile: ecss, Rate: sim.MHz(200)}).with(Fail), "two bits in a clock cycle")
}

func TestEachShippedFaultFailsOnlyItsCase(t *testing.T) {
	files, err := filepath.Glob(filepath.Join(example, "faults", "*.diff"))
	require.NoError(t, err)
	require.Len(t, files, 3)
	for _, f := range files {
		text, err := os.ReadFile(f)
		require.NoError(t, err)
		m := regexp.MustCompile(`(?s)Fails: (\S+)\n.*\n-( [^\n]*)\n\+( [^\n]*)\n`).FindStringSubmatch(string(text))
		require.NotNil(t, m, f)
		result := run(t, build(t, copyExample(t, m[2], m[3])), Config{Profile: ecss})
		assert.Equal(t, []string{m[1]}, result.with(Fail), result)
	}
}

// Each of the other cases fails too. To save builds, one copy holds all these
// faults, and an input picks the one that F stands for.
func TestEveryOtherCaseCanFail(t *testing.T) {
	faults := []struct{ id, old, planted, says string }{
		{"start-up", "default: if (link_disable", "default: if (link_disable || F && timed_out", "on a healthy link"},
		{"start-up", "{13'b0010111, parity,", "{13'b0010111, parity ^ (F && running),", "sent a parity error"},
		{"start-up", ".link_disable(1'b0)", ".link_disable(F && tick)", "after the handshake"},
		{"first-null", "{left, parity} <= 5'b0;", "{left, parity} <= {4'b0, F};", "not a NULL"},
		{"stop", "{dout && sout, 1'b0}", "{dout && sout && !F, 1'b0}", "at once"},
		{"connecting-timeout", "timer <= next == state ?", "timer <= next == state || F && next == CONNECTING ?", "too short"},
		{"escape", "err_escape <= 1'b1", "err_escape <= !(F && bits[7:6] == 2'b01)", "ESC EEP"},
		{"sequence", "early_fct = got_fct", "early_fct = !F && got_fct", "FCT in ErrorWait"},
		{"sequence", "(got_nchar || got_time)", "(got_nchar || got_time && !F)", "time-code in Connecting"},
		{"simultaneous", "  wire value = d[1];", "  reg stuck; always @(posedge clk) if (moved && !new_bit) stuck <= F;\n  wire value = d[1] || stuck;", "no FCT"},
		{"restarts", "  assign rx_valid =", "  reg [6:0] runs; always @(posedge clk) if (next == RUN && !run) runs <= runs + {6'b0, F};\n  assign rx_valid =", "does not start"},
		{"echo-data", "= fifo[head[6:0]]", "= fifo[head[6:0]] ^ {8'b0, F && fifo[head[6:0]] == 9'hFF}", "came back as FE"},
		{"echo-eep", "{8'h80, bits[6]}", "{8'h80, bits[6] && !F}", "came back as EOP"},
		{"echo-empty", "accept ? received :", "accept ? received & {!(F && !rx_open), 8'hFF} :", "came back as 00"},
		{"echo-flow", "has_room = level", "has_room = F || level", "came back"},
		{"echo-flow", "run && tx_credit != 0 && !spilling", "run && (tx_credit != 0 || F) && !spilling", "without credit"},
		{"echo-cut", "accept || rx_open && !run", "accept || rx_open && !run && !F", "came back"},
		{"credit-excess", "too_much_credit = got_fct", "too_much_credit = !F && got_fct", "ignores an FCT"},
		{"credit-overrun", "unasked_nchar = run", "unasked_nchar = !F && run", "ignores an N-Char"},
		{"autostart", "auto_start && got_null))", "auto_start && (got_null || F && rx.armed))) if (runs < 90)", "before it had heard"},
	}
	edits := []string{
		"    output wire [4:0] errors\n", "    output wire [4:0] errors, input wire [7:0] fault, input wire auto\n",
		"(AUTO_START == 0)", "(!auto)", "(AUTO_START != 0)", "(auto)",
	}
	for i, f := range faults {
		edits = append(edits, f.old, regexp.MustCompile(`\bF\b`).ReplaceAllString(f.planted, fmt.Sprintf("(spw_echo.fault == %d)", i+1)))
	}
	dir := copyExample(t, edits...)
	healthy := run(t, build(t, dir, "auto=1"), Config{Profile: ecss})
	require.True(t, healthy.OK, healthy)
	require.Equal(t, []string{"started-timeout"}, healthy.with(Skip))

	for i, f := range faults {
		ties := []string{fmt.Sprint("fault=", i+1)}
		if f.id == "autostart" {
			ties = append(ties, "auto=1")
		}
		result := run(t, build(t, dir, ties...), Config{Profile: ecss, Echo: Yes, Only: []string{f.id}})
		assert.Equal(t, []string{f.id}, result.with(Fail), "fault %d\n%v", i+1, result)
		assert.Contains(t, result.Rows[0].Detail, f.says, "fault %d", i+1)
	}
}

func BenchmarkSuite(b *testing.B) {
	d := build(b, example)
	for b.Loop() {
		_, err := Run(b.Context(), d, Config{Profile: ecss})
		require.NoError(b, err)
	}
}
