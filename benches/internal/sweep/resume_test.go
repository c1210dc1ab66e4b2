package sweep_test

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches/internal/sweep"
)

func waitForLines(t *testing.T, path string, n int) {
	t.Helper()
	require.Eventually(t, func() bool {
		data, _ := os.ReadFile(path)
		return strings.Count(string(data), "\n") == n
	}, 2*time.Minute, 10*time.Millisecond)
}

func TestStoppedSweepResumes(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs signals and file locks")
	}
	plan := []string{"toy", "--vary", "n=1:50:1", "--jobs", "3"}
	want := sweepNew(t, 0, plan...)
	for signal, status := range map[os.Signal]int{os.Kill: -1, os.Interrupt: 130} {
		dir, log := sweepNew(t, 0, "toy", "--vary", "n=1").dir, filepath.Join(t.TempDir(), "log")
		own := write(t, filepath.Join(dir, "notes.txt"), "mine")
		t.Setenv(logFile, log)
		cmd := program(t, append([]string{"sweep", "--out", dir}, plan...)...)
		cmd.Env = append(cmd.Env, stallAt+"=20")
		require.NoError(t, cmd.Start())
		waitForLines(t, filepath.Join(dir, "sweep.journal"), 1+49)
		assert.Contains(t, sweepIn(t, dir, 2, plan...).stderr, "still running")
		require.NoError(t, cmd.Process.Signal(signal))
		require.Error(t, cmd.Wait())
		assert.Equal(t, status, cmd.ProcessState.ExitCode())
		assert.NoFileExists(t, filepath.Join(dir, sweep.ResultsFile), "that of the sweep before")

		assert.Contains(t, sweepIn(t, dir, 2, "toy", "--vary", "n=1:51:1").stderr, "holds 49 runs of an unfinished sweep")
		assert.Contains(t, sweepIn(t, dir, 0, plan...).stderr, "has the results of 49 runs")
		sameResults(t, want, dir)
		assert.ElementsMatch(t, want.column(t, "n"), strings.Fields(read(t, log)), "each run once")
		assert.Equal(t, "mine", read(t, own))
	}
}

func TestCutOrDamagedJournal(t *testing.T) {
	for name, plan := range plans {
		want := sweepNew(t, 1, plan...)
		whole := read(t, want.dir, "sweep.journal")
		for _, text := range []string{whole[:5], whole[:len(whole)/2], strings.Replace(whole, "\tpass\t", "\tfail\t", 2)} {
			dir := t.TempDir()
			path := write(t, filepath.Join(dir, "sweep.journal"), text)
			sameResults(t, want, sweepIn(t, dir, 1, plan...).dir)
			lines := strings.Split(read(t, path), "\n")
			slices.Sort(lines)
			assert.Len(t, slices.Compact(slices.Clone(lines)), len(lines), "%s: no run twice", name)
		}
	}
}

func TestTimeOutIsTriedAgain(t *testing.T) {
	t.Setenv(stallAt, "2")
	dir := sweepNew(t, 1, "toy", "--vary", "n=1,2", "--timeout", "1s").dir
	t.Setenv(stallAt, "")
	assert.Contains(t, sweepIn(t, dir, 0, "toy", "--vary", "n=1,2").stderr, "results of 1 runs")
}

func TestOwnFileIsLeftAlone(t *testing.T) {
	dir := t.TempDir()
	path := write(t, filepath.Join(dir, "sweep.journal"), "dear diary")
	assert.Contains(t, sweepIn(t, dir, 2, "toy", "--vary", "n=1", "--restart").stderr, path+":1: not the journal of a sweep")
	assert.Equal(t, "dear diary", read(t, path))
}

// The journal is one that the first release wrote.
func TestFormatOneStillMerges(t *testing.T) {
	r := sweepNew(t, 1, "--merge", "testdata/format1")
	assert.Equal(t, read(t, "testdata/format1/want.csv"), read(t, r.dir, sweep.ResultsFile))
}
