package cli_test

import (
	"bytes"
	"encoding/json"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches/cli"
	"github.com/strobe-sim/strobe/benches/plato"
)

func TestBenchWindowing(t *testing.T) {
	dir := t.TempDir()
	var stdout, stderr bytes.Buffer
	run := func(args ...string) int {
		stdout.Reset()
		args = append([]string{"bench", "windowing", "--out", dir, "--set", "cycles=1"}, args...)
		return cli.Run(t.Context(), args, &stdout, &stderr, plato.Benches()...)
	}
	require.Equal(t, 0, run("--set", "windows=example", "--json"), stderr.String())
	var results []struct {
		Carried bool
		Lowest  float64 `json:"lowest_rate_bps"`
	}
	require.NoError(t, json.Unmarshal(stdout.Bytes(), &results))
	require.Len(t, results, 1)
	assert.True(t, results[0].Carried)
	assert.Equal(t, 2e6, results[0].Lowest)
	assert.FileExists(t, filepath.Join(dir, "lowest-rate.png"))

	assert.Equal(t, 1, run("--set", "windows=one-row", "--set", "rate=5Mbps", "--no-files"))
	assert.Regexp(t, `your list +NO +12.0`, stdout.String())
	assert.Equal(t, 2, run("--set", "fee.bufer=1"))
	assert.Contains(t, stderr.String(), `did you mean "fee.buffer"`)
}
