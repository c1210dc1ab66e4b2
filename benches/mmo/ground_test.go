package mmo

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/benches/internal/scenario/scenariotest"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/sim"
)

var dmcBench, groundBench, codingBench = groundBenches()[0], groundBenches()[1], groundBenches()[2]

func groundOptions(settings string, steps ...benches.Step) benches.Options {
	return benches.Options{Seed: 1, Settings: benchtest.Set(strings.Fields(settings)...), Steps: steps}
}

func groundSends(at sim.Time, command string, more ...string) benches.Step {
	return benchtest.Step(at, "ground", "send", append(more, "command="+command)...)
}

func TestGroundAndDMCScenarios(t *testing.T) { scenariotest.PassAll(t, groundBenches()[:2]) }

func TestDMCDemoExercisesEveryCheck(t *testing.T) {
	for _, check := range benchtest.Pass(t, dmcBench, groundOptions("")).Checks {
		assert.Positive(t, check.Cases, check.ID)
	}
	benchtest.Pass(t, dmcBench, groundOptions("housekeeping=false time_tick=false link_rate=10Mbps coding=turbo rate=8bps"))
}

func TestGroundDemo(t *testing.T) {
	opts := groundOptions("mea.check=true")
	opts.Out, opts.Wires = t.TempDir(), []benches.Span{}
	report := benchtest.Pass(t, groundBench, opts)
	for name, want := range map[string]float64{"retransmissions": 3, "alerts": 1, "dump_verified": 8, "commands_open": 0} {
		assert.Equal(t, want, benchtest.Metric(t, report, name), name)
	}
	for _, name := range []string{"replayed", "adus_lost", "mea_products", "density_error"} {
		assert.Positive(t, benchtest.Metric(t, report, name), name)
	}
	assert.Equal(t, "lockout", benchtest.Events(t, opts.Out, "ground", "alert")[0].Value)
}

func TestGroundFilesOnBothEngines(t *testing.T) {
	report, dir := benchtest.BothEngines(t, groundBench, groundOptions("duration=700ms light_time=10ms rate=64kbps coding=turbo payloads=none time_tick=true", groundSends(0, "dpu1 00 04")))
	require.True(t, report.OK)
	read := func(name string) []byte {
		data, err := os.ReadFile(filepath.Join(dir, name))
		require.NoError(t, err)
		return data
	}
	frame, err := (&ccsds.TCFrame{Spacecraft: 0x338, Channel: 1}).Append(nil, []byte{0xc2, 0x1a, 0x19, 0xc0, 0, 0, 5, 1, 2, 1, 2, 0, 4})
	require.NoError(t, err)
	want := ccsds.AppendCLTU(bytes.Repeat([]byte{0x55}, 16), frame)
	assert.Equal(t, append(want, bytes.Repeat([]byte{0x55}, 88-len(want))...), read("uplink.bin"))

	encoder, symbols := ccsds.Encoder{Coding: ccsds.Turbo}, []byte(nil)
	for frame := range slices.Chunk(read("frames.bin"), 446) {
		symbols, err = encoder.Append(symbols, frame)
		require.NoError(t, err)
	}
	assert.Len(t, symbols, 13*901)
	assert.Equal(t, symbols, read("downlink.bin"))
}

func TestGroundLoadsAFile(t *testing.T) {
	file := filepath.Join(t.TempDir(), "patch.bin")
	require.NoError(t, os.WriteFile(file, bytes.Repeat([]byte{7}, 600), 0o600))
	load := benchtest.Step(0, "ground", "load", "node=dpu2", "address=0x400", "method=rmap", "file="+file)
	report := benchtest.Pass(t, groundBench, groundOptions("duration=15s light_time=0s payloads=none",
		load, load, groundSends(0, "dump node=dpu2 address=0x400 length=1024")))
	assert.EqualValues(t, 3, benchtest.Metric(t, report, "executed"))
	assert.EqualValues(t, 600, benchtest.Metric(t, report, "dump_verified"))
}

func TestGroundDumpIgnoresALaterLoad(t *testing.T) {
	report := benchtest.Pass(t, groundBench, groundOptions("duration=9s light_time=1s payloads=none", groundSends(0, "load node=dmc address=0 01 02"),
		groundSends(0, "dump node=dmc address=0"), groundSends(0, "load node=dmc address=1 03"), groundSends(0, "dump node=dmc address=0")))
	assert.EqualValues(t, 1+2, benchtest.Metric(t, report, "dump_verified"))
}

func TestSkippedTimeLineIsNoted(t *testing.T) {
	report := benchtest.Pass(t, dmcBench, groundOptions("duration=3s links=false", benchtest.Step(0, "dmc", "send", "command=timeline_add time=2 -> nop")))
	assert.Contains(t, strings.Join(report.Notes, "\n"), "1 of the time line's commands did not run")
}

func TestGroundBadInput(t *testing.T) {
	for want, opts := range map[string]benches.Options{
		"the nearest is 4096bps":     groundOptions("rate=5kbps"),
		"15.625bps":                  groundOptions("uplink_rate=500bps"),
		"must be even":               groundOptions("farm.window=9"),
		"mea1":                       groundOptions("payloads=mea7"),
		"macro_run":                  groundOptions("", groundSends(0, "macro_rum macro=1")),
		"a command is missing":       groundOptions("", benchtest.Step(0, "ground", "send")),
		"either command or hex":      groundOptions("", groundSends(0, "nop", "hex=00")),
		"truncated":                  groundOptions("", benchtest.Step(0, "ground", "send", "hex=1a08")),
		"nowhere.bin":                groundOptions("", benchtest.Step(0, "ground", "load", "node=dmc", "address=0", "file=nowhere.bin")),
		"has at most 32 bytes, not ": groundOptions("", groundSends(0, "timeline_add time=1 -> timeline_add time=2 -> nop")),
	} {
		_, err := benches.Execute(context.Background(), groundBench, opts)
		assert.ErrorContains(t, err, want)
	}
}

// The curves are read from CCSDS 130.1-G-3, Figures 6-8 and 7-7. Both measured
// rates must be those of an Eb/N0 within 0.15 dB; the scenarios sweep the rest.
func TestCodingMeetsThePublishedCurves(t *testing.T) {
	for _, test := range []struct {
		coding, metric string
		ebn0           float64
		frames         int
		first, step    float64
		curve          []float64
	}{
		{"concatenated", "cer", 2.1, 1000, 2.0, 0.2, []float64{0.17, 2.6e-2, 2.1e-3}},
		{"turbo", "fer", 0.85, 150, 0.8, 0.1, []float64{0.36, 0.11, 1.8e-2}},
	} {
		report := benchtest.Pass(t, codingBench, groundOptions(fmt.Sprintf("coding=%s ebn0=%v frames=%d", test.coding, test.ebn0, test.frames)))
		rate, i := benchtest.Metric(t, report, test.metric), 0
		if rate < test.curve[1] {
			i = 1
		}
		published := test.first + test.step*(float64(i)+math.Log(rate/test.curve[i])/math.Log(test.curve[i+1]/test.curve[i]))
		assert.InDelta(t, test.ebn0, published, 0.15, test.coding)
		fer := benchtest.Metric(t, report, "fer")
		assert.True(t, benchtest.Metric(t, report, "fer_low") < fer && fer < benchtest.Metric(t, report, "fer_high"))
	}
	report := benchtest.Pass(t, codingBench, groundOptions("ebn0=-5 errors=3"))
	assert.EqualValues(t, 3, benchtest.Metric(t, report, "frames_sent"))
}

func benchmarkSpeed(b *testing.B, bench benches.Bench, opts benches.Options) {
	var simulated float64
	for b.Loop() {
		simulated += benchtest.Pass(b, bench, opts).SimTime.Seconds()
	}
	b.ReportMetric(simulated/b.Elapsed().Seconds(), "x-real-time")
}

func BenchmarkGroundHour(b *testing.B) {
	benchmarkSpeed(b, groundBench, groundOptions("duration=1h rate=4kbps ebn0=30 time_tick=true"))
}

func BenchmarkDMC97Days(b *testing.B) {
	bench, opts := scenariotest.Load(b, groundBenches(), "mmo-dmc-97-days")
	benchmarkSpeed(b, bench, opts)
}
