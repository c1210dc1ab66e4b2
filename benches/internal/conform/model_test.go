package conform

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

var ecss, mmo = Profiles()[0], Profiles()[1]

func run(t *testing.T, d Design, cfg Config) *Result {
	t.Helper()
	result, err := Run(t.Context(), d, cfg)
	require.NoError(t, err)
	return result
}

// with returns the cases that have the verdict.
func (r *Result) with(v Verdict) (ids []string) {
	for _, row := range r.Rows {
		if row.Verdict == v {
			ids = append(ids, row.ID)
		}
	}
	return ids
}

func (r *Result) String() string {
	var b strings.Builder
	_ = r.WriteText(&b)
	return b.String()
}

func TestOwnModelPasses(t *testing.T) {
	for _, p := range Profiles() {
		for start, skipped := range map[spw.StartMode]string{spw.LinkStart: "autostart", spw.AutoStart: "started-timeout"} {
			for seed := range uint64(3) {
				result := run(t, p.Model(start), Config{Profile: p, Seed: seed, Rate: sim.MHz(50)})
				assert.True(t, result.OK, result)
				assert.Equal(t, []string{skipped}, result.with(Skip))
				if p.Name == "ecss" || start == spw.LinkStart {
					assert.Empty(t, result.with(Unsure))
				}
			}
		}
	}
}

func TestMeasuredTimesHoldTheTrueOnes(t *testing.T) {
	random := sim.New(sim.Config{Seed: 1}).Top().Rand("times")
	between := func(lo, hi int64) sim.Time { return sim.Time(lo+random.Int64N(hi-lo)) * 10 * ns }
	for range 12 {
		cfg := spw.ECSS()
		cfg.Disconnect, cfg.ResetTime, cfg.WaitTime, cfg.Timeout = between(60, 200), between(400, 800), between(1200, 1600), between(1000, 4000)
		cfg.Start = spw.StartMode(random.IntN(2))
		want := map[string]sim.Time{
			"disconnect": cfg.Disconnect, "error-reset": cfg.ResetTime, "error-wait": cfg.WaitTime,
			"started-timeout": cfg.Timeout, "connecting-timeout": cfg.Timeout,
		}
		for _, row := range run(t, modelOf(cfg), Config{Profile: ecss, Only: slices.Collect(maps.Keys(want))}).Rows {
			if row.Verdict == Skip && row.ID == "started-timeout" {
				continue
			}
			value, doubt, _ := strings.Cut(row.Measured, " ± ")
			got, err := sim.ParseTime(value)
			require.NoError(t, err, "%+v", row)
			within, err := sim.ParseTime(cmp.Or(doubt, "12ns")) // a clock cycle and the step of the search
			require.NoError(t, err)
			assert.InDelta(t, float64(want[row.ID]), float64(got), float64(within), "%+v", row)
		}
	}
}

func TestWrongSettingsFailOnlyTheirCases(t *testing.T) {
	timeouts := []string{"started-timeout", "connecting-timeout"}
	for i, c := range []struct {
		change func(*spw.Config)
		fails  []string
	}{
		{func(c *spw.Config) { c.Disconnect = 1010 * ns }, []string{"disconnect"}},
		{func(c *spw.Config) { c.Disconnect = 700 * ns }, []string{"disconnect"}},
		{func(c *spw.Config) { c.ResetTime = 5600 * ns }, []string{"error-reset"}},
		{func(c *spw.Config) { c.ResetTime = 7400 * ns }, []string{"error-reset"}},
		{func(c *spw.Config) { c.WaitTime = 11 * us }, []string{"error-wait"}},
		{func(c *spw.Config) { c.WaitTime = 15 * us }, []string{"error-wait"}},
		{func(c *spw.Config) { c.Timeout = 11 * us }, timeouts},
		{func(c *spw.Config) { c.Timeout = 32 * us }, timeouts},
		{func(c *spw.Config) { c.StartRate = sim.MHz(8.9) }, []string{"start-rate"}},
		{func(c *spw.Config) { c.StartRate = sim.MHz(11.1) }, []string{"start-rate"}},
		{func(c *spw.Config) { c.Start = spw.Off }, []string{"start-up"}},
	} {
		cfg := spw.ECSS()
		c.change(&cfg)
		result := run(t, modelOf(cfg), Config{Profile: ecss})
		assert.Equal(t, c.fails, result.with(Fail), "case %d\n%v", i, result)
		assert.False(t, result.OK)
	}
}

func TestATimeAtItsLimitIsUnsure(t *testing.T) {
	cfg := spw.ECSS()
	cfg.Timeout = 14330 * ns
	assert.Equal(t, []string{"started-timeout", "connecting-timeout"}, run(t, modelOf(cfg), Config{Profile: ecss}).with(Unsure))
}

func TestClaimsAreHeldTo(t *testing.T) {
	assert.Equal(t, []string{"start-up"}, run(t, ecss.Model(spw.AutoStart), Config{Profile: ecss, AutoStart: No}).with(Fail))
	assert.Equal(t, []string{"autostart"},
		run(t, ecss.Model(spw.LinkStart), Config{Profile: ecss, AutoStart: Yes, Only: []string{"autostart"}}).with(Fail))

	sink := Design{attach: func(top *sim.Scope) spw.Pins { return spw.NewEnd(top.Child(designScope), spw.ECSS()).Pins() }}
	echoes := []string{"echo-data", "echo-eep", "echo-empty", "echo-flow", "echo-cut"}
	assert.Equal(t, slices.Concat([]string{"autostart"}, echoes, []string{"credit-overrun"}), run(t, sink, Config{Profile: ecss}).with(Skip))
	assert.Equal(t, echoes, run(t, sink, Config{Profile: ecss, Echo: Yes, Only: echoes}).with(Fail))

	_, err := Run(t.Context(), sink, Config{Profile: ecss, Only: []string{"parrity"}})
	assert.ErrorContains(t, err, `did you mean "parity"`)
}

func TestAFailureLeavesATraceUntilItIsMended(t *testing.T) {
	cfg := Config{Profile: ecss, Out: t.TempDir(), Only: []string{"start-rate", "parity"}}
	result := run(t, mmo.Model(spw.LinkStart), cfg)
	require.Equal(t, []string{"start-rate"}, result.with(Fail))
	dir := filepath.Join(cfg.Out, "start-rate")
	trace, err := os.ReadFile(filepath.Join(dir, "trace.vcd"))
	require.NoError(t, err)
	for _, char := range []string{"s- ", "sNULL ", "sFCT "} {
		assert.Contains(t, string(trace), char)
	}
	assert.NoDirExists(t, filepath.Join(cfg.Out, "parity"))

	var b bytes.Buffer
	require.NoError(t, result.WriteJUnit(&b))
	require.NoError(t, xml.Unmarshal(b.Bytes(), new(struct{})))
	assert.Equal(t, []int{2, 1}, []int{strings.Count(b.String(), "<testcase"), strings.Count(b.String(), "<failure")})
	assert.Contains(t, b.String(), "2 Mbit/s")

	own := filepath.Join(dir, "notes.txt")
	require.NoError(t, os.WriteFile(own, nil, 0o666))
	run(t, ecss.Model(spw.LinkStart), cfg)
	assert.NoFileExists(t, filepath.Join(dir, "trace.vcd"))
	assert.FileExists(t, own)
}
