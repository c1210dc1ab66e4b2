package plato

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/benches/internal/scenario/scenariotest"
	"github.com/strobe-sim/strobe/sim"
)

func TestMainJob(t *testing.T) {
	opts := with()
	opts.Out = t.TempDir()
	report := benchtest.Pass(t, named("windowing"), opts)
	// Nine windows of 36 pixels that do not overlap: 122, 122 and 80, after two housekeeping packets on each link.
	metrics(t, report, map[string]float64{
		"readouts": 3, "windows_assembled": 27, "pixels_per_cycle": 324, "packets_per_cycle": 11, "pixels_checked": 972, "pixels_lost": 0,
		"buffer_high_water": 122, "margin_ps": 2.5e12 - 2255*(90e6+890.3e6), "rmap_errors": 0, "data_errors": 0, "fee.flags": 0,
	})
	assert.InEpsilon(t, (10*(141+37+257+257+173)+5*4)/250e6, benchtest.Metric(t, report, "link_load_mean"), 1e-9)
	assert.InEpsilon(t, 25.74/890.3, benchtest.Metric(t, report, "link_load_peak"), 1e-9)
	for _, c := range report.Checks {
		assert.NotZero(t, c.Cases, c.ID)
	}
	assert.Equal(t, benchtest.Event{Time: 2500 * ms, At: "fee", Kind: "sync", Value: "1"}, benchtest.Events(t, opts.Out, "fee", "sync")[0])

	var text bytes.Buffer
	require.NoError(t, report.WriteText(&text))
	assert.LessOrEqual(t, strings.Count(text.String(), "\n"), 23, "the report fits one screen")
	view, err := os.ReadFile(opts.Out + "/trace.gtkw")
	require.NoError(t, err)
	for _, want := range []string{"link start-up", "first time-code", "first data packet", "dpu.spw0.dout", "fee.spw0.state", "fee.ccd0.e_level"} {
		assert.Contains(t, string(view), want)
	}
}

func TestDelayOfOneWindow(t *testing.T) {
	report := benchtest.Pass(t, named("windowing"), with("windows="+file(t, "w.csv", "ccd,side,x,y\n2,1,500,1000\n")))
	// 85 bytes and the marker, then the wait for a character boundary, the cable and the receiver.
	for _, name := range []string{"delay_median_ps", "delay_p99_ps", "delay_worst_ps"} {
		assert.InDelta(t, 8.54e6+0.1e6, benchtest.Metric(t, report, name), 0.1e6, name)
	}
}

func TestHistogram(t *testing.T) {
	h := histogram{counts: map[sim.Time]int64{}}
	for i := range 200 {
		h.add(sim.Time(i+1)*us + 1)
	}
	assert.Equal(t, []float64{100.1e6, 198.1e6, 200e6 + 1}, []float64{h.quantile(0.5), h.quantile(0.99), h.quantile(1)})
}

func TestPeakLoad(t *testing.T) {
	l := load{span: 100}
	for _, end := range []sim.Time{30, 200, 250, 290, 500} {
		l.add(end, 30)
	}
	assert.Equal(t, []sim.Time{150, 70}, []sim.Time{l.total, l.peak})
}

func TestRandomLists(t *testing.T) {
	path := file(t, "w.csv", "")
	rapid.Check(t, func(t *rapid.T) {
		width, height, overscan := rapid.IntRange(2, 32).Draw(t, "width"), rapid.IntRange(2, 32).Draw(t, "height"), rapid.IntRange(0, 10).Draw(t, "overscan")
		text, n, pixels := "ccd,side,x,y\n", rapid.IntRange(1, 20).Draw(t, "windows"), map[[4]int]bool{}
		for range n {
			ccd, side := rapid.IntRange(0, 3).Draw(t, "ccd"), rapid.IntRange(0, 1).Draw(t, "side")
			x, y := rapid.OneOf(rapid.IntRange(0, 40), rapid.Just(2295-width)).Draw(t, "x"), rapid.IntRange(0, 40-height).Draw(t, "y")
			text += fmt.Sprintf("%d,%d,%d,%d\n", ccd, side, x, y)
			for i := range width * (height + overscan) {
				row := y + i/width
				if i/width >= height {
					row = 40 + i/width - height
				}
				pixels[[4]int{ccd, side, x + i%width, row}] = true
			}
		}
		require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		report, err := benches.Execute(t.Context(), named("windowing"), with("windows="+path, "ccd.rows=40", "cycles=2", "stars.count=5",
			fmt.Sprint("window.width=", width), fmt.Sprint("window.height=", height), fmt.Sprint("overscan=", overscan),
			fmt.Sprint("packet_size=", 13+2*rapid.IntRange(58, 400).Draw(t, "packet")),
			"source="+rapid.SampledFrom([]string{"pattern", "aeb-pattern", "stars"}).Draw(t, "source"),
			"sync="+rapid.SampledFrom([]string{"external", "internal"}).Draw(t, "sync"),
			"command_link="+rapid.SampledFrom([]string{"0", "2"}).Draw(t, "command"), fmt.Sprint("timecode_link=", rapid.IntRange(0, 3).Draw(t, "time"))))
		require.NoError(t, err)
		require.Empty(t, benchtest.Failed(report))
		require.EqualValues(t, len(pixels), *report.Metrics["pixels_per_cycle"])
		require.EqualValues(t, 2*n, *report.Metrics["windows_assembled"])
	})
}

// Whatever befalls the links, the sync or the list, the F-DPU never delivers a wrong pixel.
func TestNoWrongPixelUnderFaults(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		opts := with("windows=guide-stars", "ccd.rows=16", "cycles=6", "sync_period=20ms", "checks=dpu", "dpu.timeout=1ms", "fee.buffer=128", "overscan=2")
		for range rapid.IntRange(1, 5).Draw(t, "faults") {
			at := sim.Time(rapid.IntRange(1, 5).Draw(t, "cycle"))*20*ms + sim.Time(rapid.OneOf(rapid.IntRange(-20, 30), rapid.IntRange(1300, 1500), rapid.IntRange(0, 20_000)).Draw(t, "at"))*us
			link, length := rapid.IntRange(0, 3).Draw(t, "link"), fmt.Sprintf("for=%dus", 1<<rapid.IntRange(0, 16).Draw(t, "length"))
			opts.Steps = append(opts.Steps, rapid.SampledFrom([]benches.Step{
				benchtest.Step(at, fmt.Sprint("fee.spw", link), "cut", length), benchtest.Step(at, fmt.Sprint("dpu.spw", link), "stall", length),
				benchtest.Step(at, fmt.Sprint("fee.spw", link), "flip"), benchtest.Step(at, "dpu", "stop_reading", length),
				benchtest.Step(at, "fee", "drop_packet", fmt.Sprint("link=", link)), benchtest.Step(at, "fee", "repeat_packet", fmt.Sprint("link=", link)),
				benchtest.Step(at, "aeu", "miss"), benchtest.Step(at, "aeu", "pulse"), benchtest.Step(at, "fee", "no_reply"),
				benchtest.Step(at, "dpu", "upload", "windows=guide-stars"), benchtest.Step(at, "dpu", "write", "register=frame_reset", "value=1"),
			}).Draw(t, "fault"))
		}
		report, err := benches.Execute(t.Context(), named("windowing"), opts)
		require.NoError(t, err)
		for _, c := range report.Checks {
			require.True(t, c.OK || c.ID == "IRD-5-sequence", "%s: %s", c.ID, c.Detail)
		}
	})
}

func TestStalePacketAfterAFrameReset(t *testing.T) {
	report := benchtest.Pass(t, named("windowing"), steps(with("checks=dpu", "cycles=4"),
		benchtest.Step(2600*ms, "dpu", "write", "register=frame_reset", "value=1"), benchtest.Step(2700*ms, "dpu", "stop_reading", "for=5s")))
	metrics(t, report, map[string]float64{"readouts": 4, "windows_assembled": 18, "pixels_lost": 2 * 324})
}

func TestTimeCodeLostJustAfterAnExtraSync(t *testing.T) {
	report := benchtest.Pass(t, named("windowing"), steps(with("checks=dpu", "timecode_link=1"),
		benchtest.Step(5000*ms-17*us, "aeu", "pulse"), benchtest.Step(5000*ms-12*us, "fee.spw1", "cut", "for=1us")))
	metrics(t, report, map[string]float64{"windows_assembled": 27})
}

func TestReadOutHeldBackForWholeCycles(t *testing.T) {
	// The end of the housekeeping waits in the receiver, and the first pixels behind it.
	report := benchtest.Pass(t, named("windowing"), steps(with("checks=dpu", "cycles=4"), benchtest.Step(5000*ms+13*us, "dpu", "stop_reading", "for=2.6s")))
	metrics(t, report, map[string]float64{"readouts": 4, "windows_assembled": 27})
}

func TestFullImage(t *testing.T) {
	report := benchtest.Pass(t, named("full-image"), with("ccd=3", "overscan=10"))
	metrics(t, report, map[string]float64{"pixels_checked": 2 * 2295 * 2265, "packets_per_cycle": 2*2265 + 4, "link0.load_mean": 0, "buffer_high_water": 2295})
	assert.InEpsilon(t, 460.34/890.3, benchtest.Metric(t, report, "link3.load_peak"), 2e-4, "each line waits up to a NULL")

	report = benchtest.Pass(t, named("full-image"), with("ccd.rows=20", "cycles=3", "transfer=single", "source=stars", "ccd.serial_overscan=35"))
	metrics(t, report, map[string]float64{"pixels_checked": 3 * 2 * 2315 * 20})

	// A line takes 46034 bits, so its period of 890.3 us needs 51.7 Mbit/s.
	benchtest.Pass(t, named("full-image"), with("rate=51.8Mbps"))
	assert.Equal(t, []string{"delivery"}, benchtest.Failed(benchtest.Run(t, named("full-image"), with("rate=51.6Mbps"))))
}

func TestEnginesAgree(t *testing.T) {
	short := []string{"ccd.rows=3", "sync_period=5ms", "cycles=2", "window.height=2", "rate=10Mbps", "dpu.timeout=500us",
		"windows=" + file(t, "w.csv", "ccd,side,x,y\n0,0,30,0\n0,1,30,0\n0,0,33,1\n0,1,60,1\n2,1,2200,1\n")}
	for name, c := range map[string]struct {
		bench string
		opts  benches.Options
		ok    bool
	}{
		"windows": {"windowing", with(append(short, "overscan=1", "source=stars", "sync_period=7ms", "cycles=1")...), true},
		"faults": {"windowing", steps(with(append(short, "packet_size=45", "fee.buffer=20", "window.width=32")...),
			benchtest.Step(0, "fee", "no_reply"), benchtest.Step(5500*us, "dpu", "stop_reading", "for=1ms"),
			benchtest.Step(10100*us, "fee.spw0", "flip"), benchtest.Step(11*ms, "aeu", "early", "by=3ms")), false},
		"image": {"full-image", with("ccd.rows=2", "sync_period=1ms", "ccd.pixel_time=20ns", "ccd.line_shift=5us", "ccd.row_shift=5us", "fee.line_buffer=4590", "sync_period=1.1ms"), true},
	} {
		t.Run(name, func(t *testing.T) {
			report, _ := benchtest.BothEngines(t, named(c.bench), c.opts)
			assert.Equal(t, c.ok, report.OK, benchtest.Failed(report))
			assert.Equal(t, c.ok, benchtest.Metric(t, report, "fee.overflows") == 0)
			assert.NotZero(t, benchtest.Metric(t, report, "pixels_checked"))
		})
	}
}

func TestScenarios(t *testing.T) { scenariotest.PassAll(t, Benches()) }

func TestOwnRegisterMap(t *testing.T) {
	registers := "registers=" + file(t, "map.csv", "name,address,last\ncritical,0,0xFC\ngeneral,0x100,0x6FC\nhousekeeping,0x700,0x7FC\n"+
		"critical,0x2000,0x20FC\nwindowing,0x4000,0x4020\ndeb_mode,0x2004,\ndeb_status,0x2008,\nwindow_size,0x600,\n")
	for _, name := range []string{"windowing", "modes", "fdir"} {
		benchtest.Pass(t, named(name), with(registers))
	}
	_, err := benches.Execute(t.Context(), named("windowing"), with(registers, "windows=field"))
	assert.ErrorContains(t, err, "windowing area holds 9")
}

func TestBadInput(t *testing.T) {
	list := func(rows string) string { return "windows=" + file(t, "w.csv", "ccd,side,x,y\n"+rows) }
	for want, settings := range map[string][]string{
		`^\S+w.csv:3: x = 2300 is off the CCD: a 6-pixel window starts at 2289 at most$`: {list("0,0,1,1\n0,0,2300,1\n")},
		`^\S+w.csv:130: one window too many on column 7`:                                 {list(strings.Repeat("1,1,7,7\n", 129))},
		`^\S+w.csv:4: one window too many: the F-FEE stores 2`:                           {list("0,0,1,1\n1,0,1,1\n2,0,1,1\n"), "fee.max_windows=2"},
		`^\S+w.csv:2: side = "256" does not exist`:                                       {list("0,256,1,1\n")},
		`^\S+w.csv:2: ccd = 4`:                                                           {list("4,0,1,1\n")},
		`^\S+w.csv:1: the list has no windows`:                                           {list("")},
		`^\S+map.csv:2: unknown register`:                                                {"registers=" + file(t, "map.csv", "name,address\nmode,4\n")},
		`^\S+a.fits: not a FITS file`:                                                    {"source=" + file(t, "a.fits", "P5\n")},
		`built-in list "example" does not fit`:                                           {"ccd.rows=50"},
		`fee.buffer = 100: it must hold a packet`:                                        {"fee.buffer=100"},
		`whole nanoseconds`:                                                              {"ccd.pixel_time=340.5ns"},
		`source = star: .* did you mean "stars"`:                                         {"source=star"},
		`106 days`:                                                                       {"cycles=1000000", "sync_period=10s"},
	} {
		_, err := benches.Execute(t.Context(), named("windowing"), with(settings...))
		require.Error(t, err, want)
		assert.Regexp(t, want, err.Error())
	}
}

func TestBareFEE(t *testing.T) {
	const readMode = "hex=51014CD150000100000000000000048F"
	report := benchtest.Pass(t, named("fee"), steps(with(),
		benchtest.Step(ms, "dpu.spw2", "send", readMode), benchtest.Step(2*ms, "dpu.spw0", "send", readMode), benchtest.Step(3*ms, "dpu.spw1", "send", readMode),
		benchtest.Step(3*sim.Second, "fee", "power_cycle"), benchtest.Step(4*sim.Second, "dpu.spw0", "send", readMode)))
	metrics(t, report, map[string]float64{"replies": 2, "data_packets": 0})
}
