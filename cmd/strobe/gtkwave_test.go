package main

import (
	"context"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches/builtin"
	"github.com/strobe-sim/strobe/benches/cli"
	"github.com/strobe-sim/strobe/internal/testenv"
)

const listRows = `
gtkwave::setMarker [gtkwave::getMaxTime]
for {set i 0} {$i < [gtkwave::getTotalNumTraces]} {incr i} {
	puts "row [gtkwave::getTraceNameFromIndex $i] = [gtkwave::getTraceValueAtMarkerFromIndex $i]"
}
puts "end [gtkwave::getMaxTime]"
puts "marker [gtkwave::getNamedMarker A]"
gtkwave::/File/Quit
`

// GTKWave drops a row that it cannot find without a word, so each is looked for.
func TestGTKWaveOpensTheMainJob(t *testing.T) {
	testenv.Tool(t, "gtkwave", "gtkwave")
	xvfb := testenv.Tool(t, "xvfb-run", "xvfb")
	out, elsewhere := t.TempDir(), t.TempDir()
	require.Zero(t, cli.Run(t.Context(), []string{"run", "plato-windowing", "--out", out}, io.Discard, io.Discard, builtin.Benches()...))
	save, err := os.ReadFile(filepath.Join(out, "trace.gtkw"))
	require.NoError(t, err)
	script := filepath.Join(elsewhere, "rows.tcl")
	require.NoError(t, os.WriteFile(script, []byte(listRows), 0o600))

	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	viewer := exec.CommandContext(ctx, xvfb, "-a", "gtkwave", "-S", script, filepath.Join(out, "trace.gtkw"))
	viewer.Dir, viewer.WaitDelay = elsewhere, time.Second
	printed, err := viewer.CombinedOutput()
	require.NoError(t, err, "%s", printed)

	open := regexp.MustCompile(`(?s)@c00200.*?@1401200`).ReplaceAllString(string(save), "")
	rows := regexp.MustCompile(`(?m)^\+\{(.*)\}`).FindAllStringSubmatch(open, -1)
	require.Greater(t, len(rows), 10)
	for _, row := range rows {
		require.Contains(t, string(printed), "row "+row[1]+" = ")
	}
	require.Contains(t, string(printed), "row fee/spw0/state = Run\n")
	require.NotContains(t, string(printed), "marker -1")
	trace, err := os.ReadFile(filepath.Join(out, "trace.vcd"))
	require.NoError(t, err)
	last, _, _ := strings.Cut(string(trace[strings.LastIndex(string(trace), "\n#")+2:]), "\n")
	require.Contains(t, string(printed), "end "+last+"\n")
}
