package spacewire

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/sim"
)

func TestReplayExample(t *testing.T) {
	report, _ := benchtest.BothEngines(t, replayBench(), benches.Options{})
	assert.True(t, report.OK)
	seen := observe(t, benches.Options{})
	assert.Equal(t, []rtlPacket{{Hex: "50010cff", End: "EOP"}}, seen.packets)
	assert.Len(t, seen.timeCodes, 1)
}

func TestReplayChecksFail(t *testing.T) {
	for setting, check := range map[string]string{"release=10us": "connects", "duration=40us": "stays-up"} {
		report := benchtest.Run(t, replayBench(), benches.Options{Settings: benchtest.Set(setting)})
		assert.Equal(t, []string{check}, benchtest.Failed(report), setting)
	}
}

func TestReplayNeedsTheAnswersForItsCredit(t *testing.T) {
	dir := t.TempDir()
	original := benchtest.Pass(t, benches.Bench{Name: "link", Build: buildLink}, benches.Options{
		Settings: benchtest.Set("traffic=both", "packet=20"), Out: dir, Wires: []benches.Span{{To: sim.Forever}},
	})
	settings := benchtest.Set("file="+filepath.Join(dir, benches.TraceFile), "data=b.din", "strobe=b.sin")
	silent := benchtest.Run(t, replayBench(), benches.Options{Settings: settings})
	assert.Equal(t, 1.0, benchtest.Metric(t, silent, "b.errors.credit"))
	assert.Contains(t, strings.Join(silent.Notes, ""), "answer.data")

	settings = append(settings, benchtest.Set("answer.data=b.dout", "answer.strobe=b.sout")...)
	answering := benchtest.Pass(t, replayBench(), benches.Options{Settings: settings})
	assert.Equal(t, benchtest.Metric(t, original, "b.bytes_received"), benchtest.Metric(t, answering, "b.bytes_received"))
}

func TestReplayRefusesABrokenFileBeforeTheRun(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.vcd")
	require.NoError(t, os.WriteFile(path, []byte("$var wire 1 ! dout $end\n$var wire 1 % sout $end\n#5 1!\n#4 0!\n"), 0o600))
	_, err := benches.Execute(t.Context(), replayBench(), benches.Options{Settings: benchtest.Set("file=" + path)})
	assert.ErrorContains(t, err, "t.vcd:4: time goes back")
	_, err = benches.Execute(t.Context(), replayBench(), benches.Options{Settings: benchtest.Set("answer.data=dout")})
	assert.ErrorContains(t, err, "needs answer.strobe")
}
