// Package benchtest runs benches from Go tests.
package benchtest

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/sim"
)

// Set turns NAME=VALUE pairs into settings.
func Set(pairs ...string) []benches.Setting {
	var settings []benches.Setting
	for _, pair := range pairs {
		name, value, _ := strings.Cut(pair, "=")
		settings = append(settings, benches.Setting{Name: name, Value: value})
	}
	return settings
}

// Step returns a step whose fields are NAME=VALUE pairs.
func Step(at sim.Time, target, do string, fields ...string) benches.Step {
	return benches.Step{At: at, Target: target, Do: do, Fields: Set(fields...)}
}

// Run runs a bench, and fails the test if the input is refused.
func Run(t testing.TB, b benches.Bench, opts benches.Options) *benches.Report {
	t.Helper()
	report, err := benches.Execute(t.Context(), b, opts)
	require.NoError(t, err)
	return report
}

// Pass is like Run, and also fails the test if a check fails.
func Pass(t testing.TB, b benches.Bench, opts benches.Options) *benches.Report {
	t.Helper()
	report := Run(t, b, opts)
	for _, c := range report.Checks {
		require.True(t, c.OK, "check %s: %s", c.ID, c.Detail)
	}
	return report
}

// Failed returns the ids of the checks that failed.
func Failed(report *benches.Report) []string {
	var ids []string
	for _, c := range report.Checks {
		if !c.OK {
			ids = append(ids, c.ID)
		}
	}
	return ids
}

// Metric returns a metric, and fails the test if it is missing or null.
func Metric(t testing.TB, report *benches.Report, name string) float64 {
	t.Helper()
	require.NotNil(t, report.Metrics[name], "metric %s", name)
	return *report.Metrics[name]
}

// BothEngines runs a bench on each engine and fails the test unless all files
// are the same. It returns the report and the folder of the fast run.
func BothEngines(t testing.TB, b benches.Bench, opts benches.Options) (*benches.Report, string) {
	t.Helper()
	opts.Engine, opts.Out = sim.Edge, t.TempDir()
	edge, edgeDir := *Run(t, b, opts), opts.Out
	opts.Engine, opts.Out = sim.Fast, t.TempDir()
	fast := Run(t, b, opts)
	files, err := os.ReadDir(edgeDir)
	require.NoError(t, err)
	for _, f := range files {
		if f.Name() != benches.ReportFile {
			sameFile(t, filepath.Join(edgeDir, f.Name()), filepath.Join(opts.Out, f.Name()))
		}
	}
	edge.Engine, edge.Host = fast.Engine, fast.Host
	require.Equal(t, &edge, fast, "the report of edge (expected) and of fast (actual)")
	return fast, opts.Out
}

func sameFile(t testing.TB, edgePath, fastPath string) {
	t.Helper()
	edge, err := os.ReadFile(edgePath)
	require.NoError(t, err)
	fast, err := os.ReadFile(fastPath)
	require.NoError(t, err)
	if bytes.Equal(edge, fast) {
		return
	}
	at := 0
	for at < min(len(edge), len(fast)) && edge[at] == fast[at] {
		at++
	}
	near := func(b []byte) []byte { return b[max(at-150, 0):min(at+150, len(b))] }
	t.Fatalf("%s differs at byte %d\nedge: %q\nfast: %q", filepath.Base(edgePath), at, near(edge), near(fast))
}

// Event is a line of events.jsonl. A number is given as its text.
type Event struct {
	Time            sim.Time
	At, Kind, Value string
}

// Events returns the events of the given block and kind from a run's folder. An empty string matches all.
func Events(t testing.TB, dir, at, kind string) []Event {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, benches.EventsFile))
	require.NoError(t, err)
	var events []Event
	for line := range bytes.Lines(data) {
		var e struct {
			Time  sim.Time        `json:"t_ps"`
			At    string          `json:"at"`
			Kind  string          `json:"kind"`
			Value json.RawMessage `json:"value"`
		}
		require.NoError(t, json.Unmarshal(line, &e))
		value := string(e.Value)
		if strings.HasPrefix(value, `"`) {
			require.NoError(t, json.Unmarshal(e.Value, &value))
		}
		if (at == "" || at == e.At) && (kind == "" || kind == e.Kind) {
			events = append(events, Event{e.Time, e.At, e.Kind, value})
		}
	}
	return events
}
