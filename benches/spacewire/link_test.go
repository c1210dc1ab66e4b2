package spacewire

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/gopacket/pcapgo"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
)

func TestEachCheckOfTheLinkCanFail(t *testing.T) {
	for check, opts := range map[string]benches.Options{
		"connects": {Settings: benchtest.Set("swing=90mV")},
		"stays-up": {Settings: benchtest.Set("rate=100Mbps", "skew=11ns")},
		"data":     {Settings: benchtest.Set("traffic=a"), Steps: []benches.Step{benchtest.Step(40*us, "a", "char", "value=7")}},
	} {
		require.Equal(t, []string{check}, benchtest.Failed(benchtest.Run(t, Benches()[0], opts)))
	}
}

func TestEveryActionOnBothEngines(t *testing.T) {
	for _, c := range []struct {
		do     string
		fields []string
		error  string // the first that b finds
	}{
		{"flip", nil, "parity"},
		{"cut", []string{"for=2us"}, "disconnect"},
		{"unplug", []string{"for=2us"}, "disconnect"},
		{"pause", []string{"for=2us"}, "disconnect"},
		{"disable", []string{"for=2us"}, "any"},
		{"glitch", []string{"wire=s", "for=2ns"}, "any"},
		{"stuck", []string{"wire=d", "level=1", "for=1us"}, "any"},
		{"simultaneous", nil, "any"},
		{"ber", []string{"value=0.01", "for=10us"}, "any"},
		{"fct", nil, "credit"},
		{"char", []string{"kind=esc"}, "escape"},
		{"stall", []string{"for=20us"}, ""},
		{"rate", []string{"value=33Mbps"}, ""},
		{"timecode", []string{"value=1"}, ""},
		{"send", []string{"hex=0x50 0x01", "end=eep"}, ""},
	} {
		t.Run(c.do, func(t *testing.T) {
			report, dir := benchtest.BothEngines(t, Benches()[0], benches.Options{
				Settings: benchtest.Set("rate=98.304Mbps", "b.ppm=40", "duration=150us", "analogue=true"),
				Steps:    []benches.Step{benchtest.Step(60*us, "a", c.do, c.fields...)},
			})
			require.True(t, report.OK)
			errors := benchtest.Events(t, dir, "b", "error")
			switch c.error {
			case "":
				require.Empty(t, errors)
			case "any": // lost bits may also turn NULLs into N-Chars with good parity
				require.Positive(t, len(errors)+int(benchtest.Metric(t, report, "b.bytes_received")))
			default:
				require.Equal(t, c.error, errors[0].Value)
				require.InDelta(t, 1, benchtest.Metric(t, report, "restarts"), 0)
			}
		})
	}
}

func TestTheCaptureHasWhatTheFarEndAccepted(t *testing.T) {
	report, dir := benchtest.BothEngines(t, Benches()[0], benches.Options{Steps: []benches.Step{
		benchtest.Step(40*us, "a", "send", "hex=50 01"),
		benchtest.Step(50*us, "b", "send", "end=eep"),
		benchtest.Step(60*us, "a", "timecode", "value=0x81"),
		benchtest.Step(70*us, "a", "timecode", "value=1"),
	}})
	require.InDelta(t, 2, benchtest.Metric(t, report, "b.bytes_received"), 0)
	data, err := os.ReadFile(filepath.Join(dir, benches.PacketsFile))
	require.NoError(t, err)
	capture, err := pcapgo.NewNgReader(bytes.NewReader(data), pcapgo.NgReaderOptions{})
	require.NoError(t, err)
	var records []string
	var last int64
	for {
		record, info, err := capture.ReadPacketData()
		if errors.Is(err, io.EOF) {
			break
		}
		require.NoError(t, err)
		sender, _ := capture.Interface(info.InterfaceIndex)
		records, last = append(records, sender.Name+string(record)), info.Timestamp.UnixNano()
	}
	require.Equal(t, []string{"a\x00\x50\x01", "b\x01", "a\x02\x81", "a\x02\x01"}, records)
	ticks := benchtest.Events(t, dir, "b", "timecode")
	require.Len(t, ticks, 1)
	require.EqualValues(t, ticks[0].Time/ns, last)
}

func TestACableThatHoldsTooManyBitsIsRefused(t *testing.T) {
	_, err := benches.Execute(t.Context(), Benches()[0], benches.Options{Settings: benchtest.Set("cable=100000m", "b.rate=4000Mbps")})
	require.ErrorContains(t, err, "it would hold 2000000 bits")
}

func TestTheMMOProfile(t *testing.T) {
	report := benchtest.Pass(t, Benches()[0], benches.Options{Settings: benchtest.Set("profile=mmo", "a.rate=4Mbps", "traffic=both", "duration=1ms")})
	for name, want := range map[string]string{"a.start_rate": "4Mbps", "b.start_rate": "2Mbps", "b.timeout": "32us"} {
		require.Equal(t, want, report.Params[name])
	}
	require.Empty(t, report.Warnings)
}
