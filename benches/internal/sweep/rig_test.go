package sweep_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/cli"
	"github.com/strobe-sim/strobe/benches/internal/sweep"
	"github.com/strobe-sim/strobe/sim"
)

const (
	asProgram = "SWEEP_TEST_PROGRAM" // makes the test binary the command line
	logFile   = "SWEEP_TEST_LOG"     // gets the n of each run that reaches its end
	stallAt   = "SWEEP_TEST_STALL"   // the n whose run does not
)

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		cli.Main(toy)
	}
	os.Exit(m.Run())
}

// toy passes while x lies from lo to hi, so every boundary is known.
var toy = benches.Bench{Name: "toy", Build: func(r *benches.Run) error {
	x := r.Time("x", 0, "", benches.Range(-sim.Second, sim.Second))
	lo, hi := r.Time("lo", -sim.Second, "", benches.Range(-sim.Second, sim.Second)), r.Time("hi", sim.Second, "")
	n, noise := r.Int("n", 0, "", benches.Range(0, 1_000_000)), r.Float("noise", 0, "", "")
	trouble := r.Choice("trouble", "none", []string{"none", "panic", "late-panic", "exit", "endless", "spin"}, "")
	r.Text("note", "", "")
	r.Path("file", "", nil, "")
	r.Metric("double_ps", "").SetTime(2 * x)
	draw, poked := r.Top.Rand("draw").Float64(), r.Metric("poked_ps", "")
	r.Metric("noise", "").Set(noise * draw)
	if n == 7 {
		r.Metric("rare", "").Set(0.5)
	}
	r.Action("t", "poke", "", func(f *benches.Args) func() {
		d := f.Time("for", 0, "")
		return func() { poked.SetTime(r.Top.Now() + d) }
	})
	inside, quiet := r.Check("inside", ""), r.Check("quiet", "")
	var timer *sim.Timer
	timer = r.Top.NewTimer(func() {
		switch {
		case trouble == "late-panic":
			panic("late")
		case trouble == "exit":
			runtime.Goexit()
		case trouble == "endless":
			timer.After(1)
		case trouble == "spin", os.Getenv(stallAt) == fmt.Sprint(n):
			time.Sleep(time.Hour)
		}
	})
	timer.At(1)
	if trouble == "panic" {
		panic("early")
	}
	r.AtEnd(func() {
		inside.That(lo <= x && x <= hi, "x is %v", x)
		quiet.That(draw >= noise, "noise")
		if f, err := os.OpenFile(os.Getenv(logFile), os.O_APPEND|os.O_WRONLY|os.O_CREATE, 0o600); err == nil {
			fmt.Fprintln(f, n)
			f.Close()
		}
	})
	return nil
}}

type result struct {
	status         int
	stdout, stderr string
	dir            string
}

func call(ctx context.Context, args ...string) result {
	var stdout, stderr bytes.Buffer
	status := cli.Run(ctx, args, &stdout, &stderr, toy)
	return result{status: status, stdout: stdout.String(), stderr: stderr.String()}
}

// sweepIn runs `sweep ARGS --out dir`, and expects the exit status.
func sweepIn(t *testing.T, dir string, status int, args ...string) result {
	t.Helper()
	r := call(t.Context(), slices.Concat([]string{"sweep"}, args, []string{"--out", dir})...)
	require.Equal(t, status, r.status, r.stdout+r.stderr)
	r.dir = dir
	return r
}

func sweepNew(t *testing.T, status int, args ...string) result {
	t.Helper()
	return sweepIn(t, t.TempDir(), status, args...)
}

// program returns the command line as a process of its own.
func program(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	require.NoError(t, err)
	cmd := exec.CommandContext(t.Context(), self, args...)
	cmd.Env = append(os.Environ(), asProgram+"=1")
	return cmd
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	require.NoError(t, err)
	return string(data)
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func (r result) column(t *testing.T, name string) []string {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewBufferString(read(t, r.dir, sweep.ResultsFile))).ReadAll()
	require.NoError(t, err)
	i := slices.Index(rows[0], name)
	require.GreaterOrEqual(t, i, 0, "no column %s", name)
	var cells []string
	for _, row := range rows[1:] {
		cells = append(cells, row[i])
	}
	return cells
}

func (r result) summary(t *testing.T) (s sweep.Summary) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(read(t, r.dir, sweep.SummaryFile)), &s))
	return s
}

func sameResults(t *testing.T, want result, dir string) {
	t.Helper()
	for _, name := range want.summary(t).Files {
		require.Equal(t, read(t, want.dir, name), read(t, dir, name), name)
	}
}
