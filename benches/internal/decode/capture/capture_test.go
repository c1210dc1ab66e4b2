package capture_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches/internal/decode/capture"
	"github.com/strobe-sim/strobe/internal/testenv"
	"github.com/strobe-sim/strobe/sim"
)

// read returns each sample as TIME=LEVELS.
func read(text string, rate sim.Freq, names ...string) (string, error) {
	f, err := capture.New(context.Background(), "f", strings.NewReader(text), rate)
	if err == nil {
		err = f.Follow(names...)
	}
	var all []string
	for err == nil {
		var s capture.Sample
		if s, err = f.Next(); err == nil {
			line := s.Time.String() + "="
			for i := range names {
				line += string("xx01"[s.Known>>i&1<<1|s.High>>i&1])
			}
			all = append(all, line)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return strings.Join(all, " "), err
}

var exports = []string{
	"; Samplerate: 2 MHz\na,b\n0,1\n0,1\n1,1\n1,0\n",
	"; Channels (2/8): a, b\nMETA samplerate: 2000000\nlogic,logic\n0,1\n0,1\n\n1,1\n1,0",
	"; Channels (2/8): a, b\n; Samplerate: 2 MHz\n0,1\n0,1\n1,1\n1,0",
	"; Channels (2/8): a, b\n; Samplerate: 2 MHz\nnanoseconds,logic,logic\n500,0,1\n1500,1,1\n2000,1,0\n",
	"; Samplerate: 2 MHz\nTime,a,b\n0,0,1\n1000,1,1\n1500,1,0\n",
	"; Samplerate: 2 MHz,,seen\na,b,note\n0,1,seen\n0,1,seen\n1,1,\n1,0,seen\n",
	"Sample rate;2,0 MS/s\nSample;a;b\n0;0;1\n2;1;1\n3;1;0\n",
	"Time [s],a,b\n0.000000000,0,1\n0.000001000,1,1\n0.000001500,1,0\n",
	"Time[s], a, b\r\n0.0, 0, 1\r\n1e-6, 1, 1\r\n1.4999999999E-06, 1, 0\r\n",
	"\xef\xbb\xbfBench 2\n\nnote;B;\"time (µs)\";A;\nx;1;0;0,0;\n;;;\n\"y;z\";1;1;1\n;0;1,5;1\n",
	"time\ta\tb\n0\t0\t1\n0.000001\t1\t1\n0.0000015\t1\t1\n0.0000015\t1\t0\n",
	"$timescale 500ns $end $var wire 1 ! a $end $var wire 1 % b $end $enddefinitions $end\n#0 L! H%\n#1 1! 0!\n#2 b1 ! #2 #3 0%",
}

func TestExportsGiveTheSameSamples(t *testing.T) {
	for _, text := range exports {
		got, err := read(text, sim.Freq{}, "a", "b")
		require.NoError(t, err, text)
		assert.Equal(t, "0s=01 1us=11 1.5us=10", got, text)
	}
}

func TestTimes(t *testing.T) {
	got, err := read("Time [s],0,1\n-0.5,0,1\n86400.000000000001,1,1\n", sim.Freq{}, "0")
	require.NoError(t, err)
	assert.Equal(t, "-500ms=0 86400.000000000001s=1", got)
	got, err = read("; Samplerate: 5 Hz\na\n0\n1\n", sim.Hz(1), "a")
	require.NoError(t, err)
	assert.Equal(t, "0s=0 1s=1", got, "the user's rate wins")
}

// At 24 MHz, sigrok's time column runs 1.6 % fast.
func TestEveryExportOfSigrokAgrees(t *testing.T) {
	sigrok := testenv.Tool(t, "sigrok-cli", "sigrok-cli")
	var first string
	for _, format := range []string{"csv", "csv:label=channel", "csv:label=off", "csv:time=true", "csv:time=true:label=channel:dedup=true"} {
		text, err := exec.Command(sigrok, "-d", "demo:analog_channels=0", "-C", "D0,D1", "-c", "samplerate=24M", "--samples", "6", "-O", format).Output()
		require.NoError(t, err)
		got, err := read(string(text), sim.Freq{}, "D0", "D1")
		require.NoError(t, err, format)
		if first == "" {
			first = got
		}
		assert.Equal(t, first, got, format)
	}
	assert.Contains(t, first, " 166.666ns=")
}

func TestRefusesWithTheLine(t *testing.T) {
	const head = "Time [s],a\n0,0\n"
	for text, want := range map[string]string{
		" \n":                             "f:1: the file is empty",
		"PK\x03\x04":                      "f:1: this is a ZIP archive",
		"a,b\n":                           "f:1: no rows of samples",
		"\na\n0\n":                        "f:2: there is no time column",
		"0,1\n":                           "f:1: there is no header",
		"Time,a\n0,0\n5,1\n":              `f:1: the column "Time" has no unit`,
		"; Samplerate: 1 m\na\n0\n":       "f:1: the sample rate",
		head + "2,1\n1,0\n":               "f:4: time goes back",
		head + "1,1\n1,0\n":               "f:4: a wire changes twice",
		head + "1,3.3\n":                  `f:3: "a" is "3.3", not 0 or 1`,
		head + "1\n":                      `f:3: "a" is "", not 0 or 1`,
		head + "1,5,1\n":                  "f:3: 3 cells, but the header has 2",
		head + "12:00,1\n":                `f:3: the time "12:00" is not a number`,
		head + "#N/A,1\n":                 `f:3: the time "#N/A" is not a number`,
		head + "1e99,1\n":                 "f:3: the time is beyond the limit",
		head + strings.Repeat("1", 1<<17): "f:3: a line is longer than the limit",
	} {
		_, err := read(text, sim.Freq{}, "a")
		assert.ErrorContains(t, err, want)
	}
}

const scopes = `$scope module top $end $var wire 1 ! clk $end $var wire 4 " up [0:3] $end $var wire 4 # down [7:4] $end $var real 1 $ v $end
$scope module a $end $var wire 1 ! clk $end $var wire 1 % d $end $var wire 1 ( bit [2] $end $upscope $end
$scope module b $end $var wire 1 & d $end $upscope $end $upscope $end $enddefinitions $end
#0 1! b1 " bz10 # 0% 1& 1(`

func TestSignalNames(t *testing.T) {
	got, err := read(scopes, sim.Freq{}, "clk", "A.D", "top.b.d", "up[0]", "up[3]", "down[4]", "down[5]", "down[7]", "bit[2]")
	require.NoError(t, err)
	assert.Equal(t, "0s=1010101x1", got)
	for name, want := range map[string]string{
		"d": `may mean "top.a.d" or "top.b.d"`, "lk": `did you mean "clk"`, "down": "4 bits wide: name one bit, like down[4]",
		"down[3]": "has the bits 4 to 7, not 3", "v": "is of type real",
	} {
		_, err := read(scopes, sim.Freq{}, name)
		assert.ErrorContains(t, err, want)
	}
}

func FuzzCapture(f *testing.F) {
	for _, text := range exports {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := read(text, sim.Freq{}, "a", "b"); err != nil {
			require.Regexp(t, `^f(:\d+)?: `, fmt.Sprint(err))
		}
	})
}
