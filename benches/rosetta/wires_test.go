package rosetta

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/gopacket/pcapgo"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/internal/testenv"
	"github.com/strobe-sim/strobe/sim"
)

// captured returns the bytes that arrived from one sender, as sigrok prints them.
func captured(t *testing.T, dir, sender string) (bytes []string) {
	f, err := os.Open(filepath.Join(dir, benches.PacketsFile))
	require.NoError(t, err)
	defer f.Close()
	reader, err := pcapgo.NewNgReader(f, pcapgo.DefaultNgReaderOptions)
	require.NoError(t, err)
	for data, info, err := reader.ReadPacketData(); err == nil; data, info, err = reader.ReadPacketData() {
		if from, _ := reader.Interface(info.InterfaceIndex); from.Name == sender {
			bytes = append(bytes, strings.Fields(fmt.Sprintf("% X", data[1:]))...)
		}
	}
	return bytes
}

func TestSigrokDecodesTheSameBytes(t *testing.T) {
	sigrok := testenv.Tool(t, "sigrok-cli", "sigrok-cli")
	for _, c := range []struct {
		sender, parity string
		packets        int
	}{{"mip", "none", 35 + 34 + 5}, {"piu", "none", 2}, {"piu", "even", 2}, {"piu", "odd", 2}} {
		opts := script(t, start+load31+"00; Wait 40s", "parity="+c.parity)
		opts.Out, opts.Trace, opts.Wires = t.TempDir(), []string{c.sender + ".tx"}, []benches.Span{{To: sim.Forever}}
		benchtest.Pass(t, procedureBench, opts)
		out, err := exec.CommandContext(t.Context(), sigrok, "-I", "vcd:downsample=1000000:compress=10000", "-i", filepath.Join(opts.Out, benches.TraceFile),
			"-P", "uart:rx=tx:baudrate=19200:parity="+c.parity, "-A", "uart=rx-data:rx-warnings:rx-parity-err").Output()
		require.NoError(t, err)
		want := captured(t, opts.Out, c.sender)
		assert.Len(t, want, 8*c.packets)
		assert.Equal(t, want, strings.Fields(strings.ReplaceAll(string(out), "uart-1:", "")))
	}
}

func TestTraceNamesStatesOutsideWindows(t *testing.T) {
	opts := benches.Options{Settings: benchtest.Set("procedure=bench-test"), Out: t.TempDir(), Wires: []benches.Span{}}
	benchtest.Pass(t, procedureBench, opts)
	trace, err := os.ReadFile(filepath.Join(opts.Out, benches.TraceFile))
	require.NoError(t, err)
	for _, name := range strings.Fields("Control Table MIP LDL settling sending hk1 hk2 table science_minimum science_normal science_burst mixed_MIP") {
		assert.True(t, strings.Contains(string(trace), "s"+name+" "), name)
	}
}

// The stop bit's middle sample comes 8 to 9 ticks into it by the receiver's
// clock. A slow sender must have begun the stop bit by then, and a fast one must not have ended it.
func TestClockTolerance(t *testing.T) {
	for _, c := range []struct {
		settings []string
		before   float64 // bits before the stop bit
	}{{nil, 9}, {[]string{"parity=even"}, 10}, {[]string{"data_bits=5"}, 6}} {
		slowest, fastest := 16*c.before/(16*c.before+8)-1, 16*(c.before+1)/(16*c.before+9)-1
		for mismatch, ok := range map[float64]bool{slowest - 0.001: false, slowest + 0.0001: true, fastest - 0.0001: true, fastest + 0.001: false} {
			opts := benches.Options{Settings: benchtest.Set(append(c.settings, fmt.Sprintf("a.ppm=%.0f", mismatch*1e6))...)}
			assert.Equal(t, ok, benchtest.Run(t, uartBench, opts).OK, "%v", opts.Settings)
		}
	}
}

// A character here lasts 99999.99 ps, so whole picoseconds would gain half of one in 50,000.
func TestALongRunKeepsItsPace(t *testing.T) {
	benchtest.Pass(t, uartBench, benches.Options{Settings: benchtest.Set("baud=100Mbps", "a.ppm=0.1", "chars=70000")})
}

func TestUARTBenchFaults(t *testing.T) {
	for _, c := range []struct {
		step   benches.Step
		metric string
		want   float64
		failed []string
	}{
		{at(0.01, "a", "break"), "breaks", 1, nil},
		{at(0.01, "b", "stall", "for=3.5ms"), "overruns", 0, nil},
		{at(0.01, "b", "stall", "for=6.5ms"), "overruns", 3, []string{"data"}},
		{at(0.01, "a", "cut", "for=3ms"), "lost", 3, []string{"data"}},
		{benchtest.Step(10310*sim.Microsecond, "a", "glitch", "for=100us"), "parity_errors", 1, []string{"data"}},
	} {
		// One character each millisecond.
		report, _ := benchtest.BothEngines(t, uartBench, benches.Options{
			Settings: benchtest.Set("baud=10000", "data_bits=7", "parity=odd", "b.fifo=3", "chars=30"), Steps: []benches.Step{c.step},
		})
		assert.Equal(t, c.want, benchtest.Metric(t, report, c.metric), c.step.Do)
		assert.Equal(t, c.failed, benchtest.Failed(report), c.step.Do)
	}
}
