package mmo

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/benches/internal/scenario/scenariotest"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/sim"
)

func meaOptions(settings string, steps ...benches.Step) benches.Options {
	return benches.Options{Seed: 1, Settings: benchtest.Set(strings.Fields(settings)...), Steps: steps}
}

func meaTaskStep(seconds sim.Time, name, hex string) benches.Step {
	return benchtest.Step(seconds*sim.Second, "mdp.mea1.task", "command", "name="+name, "hex="+hex)
}

func meaCases(report *benches.Report, id string) int64 {
	return report.Checks[slices.IndexFunc(report.Checks, func(c benches.CheckResult) bool { return c.ID == id })].Cases
}

func TestMEARecoversThePlasma(t *testing.T) {
	opts := meaOptions("")
	opts.Out = t.TempDir()
	report := benchtest.Pass(t, meaBenches()[0], opts)
	// 21 spins give one VM from MEA1 and two from MEA2, and each L product has four.
	require.EqualValues(t, 21*3+2*4, meaCases(report, "MEA density"))
	require.Less(t, benchtest.Metric(t, report, "density_error"), 0.01)
	require.Less(t, benchtest.Metric(t, report, "temperature_error"), 0.01)
	require.Less(t, benchtest.Metric(t, report, "velocity_error"), 40.0)
	require.Less(t, benchtest.Metric(t, report, "mea_bytes_sent"), 0.6*benchtest.Metric(t, report, "mea_bytes"))
	table, err := os.ReadFile(filepath.Join(opts.Out, "moments.csv"))
	require.NoError(t, err)
	require.Equal(t, 1+21*3+2*4, strings.Count(string(table), "\n"))
}

func TestMEAOtherSettings(t *testing.T) {
	for _, settings := range []string{
		"plasma.temperature=10", "plasma.temperature=3000 plasma.density=1", "plasma.density=0.1", "plasma.potential=60V",
		"plasma.vx=0 plasma.vy=0 plasma.vz=0 plasma.potential=0V", "mea.eeprom=blank table=3 spin=5.5s", "table=2 data_mode=eng1",
		"mea.high_split=channel mea.rice_block=64 mea.rice_interval=1", "multi_spin=snapshot compress=false duration=80s",
	} {
		report := benchtest.Pass(t, meaBenches()[0], meaOptions("duration=30s dump=20s "+settings))
		require.Positive(t, meaCases(report, "MEA velocity"), settings)
	}
	for _, mode := range []string{"M1", "M4"} {
		report := benchtest.Pass(t, meaBenches()[0], meaOptions("duration=75s check_links=true mode="+mode))
		require.Greater(t, meaCases(report, "MDPSW-MEA-7"), int64(2*(17+16)))
		require.Contains(t, strings.Join(report.Notes, "\n"), "no moments of mea1 were judged")
	}
}

func TestMEAScenarios(t *testing.T) { scenariotest.PassAll(t, meaBenches()) }

// The run outlasts both the ring buffer and the checker's memory of the link.
func TestMEALongRun(t *testing.T) {
	report := benchtest.Pass(t, meaBenches()[0], meaOptions("duration=1330s", meaUserStep(1300, "TLM_H_DUMP", "05 00 02 00001000 0180")))
	require.EqualValues(t, 331, benchtest.Metric(t, report, "mea1.spins"))
	require.EqualValues(t, 2*328, meaCases(report, "MDPSW-MEA-3"))
}

func TestMEALosesOnlyTheSpinOfALinkFault(t *testing.T) {
	report := benchtest.Pass(t, meaBenches()[0], meaOptions("duration=40s dump=0s", benchtest.Step(18*sim.Second, "mea1.spw", "cut", "for=120ms")))
	require.Equal(t, benchtest.Metric(t, report, "mea2.spins")-1, benchtest.Metric(t, report, "mea1.spins"))
	require.Positive(t, benchtest.Metric(t, report, "mea1.task_errors"))
}

// A whole spin takes the edge engine too long. This run ends with the first counts, dumped as H0.
func TestMEAOnBothEngines(t *testing.T) {
	report, _ := benchtest.BothEngines(t, meaBenches()[0], meaOptions("duration=2.2s spin=1s mode=M4 dump=2.01s"))
	require.Positive(t, meaCases(report, "MDPSW-MEA-7"))
}

func TestMEAWrongOperationFails(t *testing.T) {
	moments := []string{"MEA density", "MEA velocity", "MEA temperature"}
	for name, c := range map[string]struct {
		opts benches.Options
		want []string
	}{
		"photoelectrons":    {meaOptions("", meaTaskStep(1, "POT_MODE", "0000")), moments},
		"wrong table":       {meaOptions("", meaTaskStep(1, "SET_ETBL", "0002")), moments},
		"no calibration":    {meaOptions("", meaTaskStep(1, "INIT", ""), meaTaskStep(1, "POT_MODE", "0001")), moments[:2]},
		"dump of no data":   {meaOptions("dump=1s"), []string{"accepted"}},
		"early power off":   {meaOptions("mea.power_off_wait=1s duration=15.2s", benchtest.Step(sim.Second/2, "mea1.sensor", "force", "monitor=tmp_fpg", "value=0")), []string{"MEA power off"}},
		"saturated counter": {meaOptions("plasma.density=1e5"), moments},
	} {
		c.opts.Settings = append(benchtest.Set("duration=13s"), c.opts.Settings...)
		require.Equal(t, c.want, benchtest.Failed(benchtest.Run(t, meaBenches()[0], c.opts)), name)
	}
}

func TestMEADamagedTelemetryFails(t *testing.T) {
	const counts, complete, format = "MDPSW-MEA-7", "MDPSW-MEA-3", "MDPSW-MEA-8"
	flip := func(at int) func(*mmo.Product) bool {
		return func(p *mmo.Product) bool {
			p.Data[at] ^= 1
			return true
		}
	}
	drop := func(*mmo.Product) bool { return false }
	for name, c := range map[string]struct {
		content mmo.Content
		size    int
		damage  func(*mmo.Product) bool
		want    string
	}{
		"HDR":         {mmo.ContentH1, 5640, flip(3), counts},
		"INF":         {mmo.ContentM, 268, flip(12), counts},
		"Et-OMN":      {mmo.ContentM, 520, flip(70), counts},
		"Et-PAP":      {mmo.ContentM, 268, flip(100), counts},
		"Et-PAP of L": {mmo.ContentL, 1360, flip(3*28 + 50), counts},
		"3D-M":        {mmo.ContentM, 2824, flip(2823), counts},
		"3D-H":        {mmo.ContentH1, 5640, flip(3001), counts},
		"raw":         {mmo.ContentH0, 1032, flip(1031), counts},
		"flux":        {mmo.ContentM, 268, flip(114), "MEA velocity"},
		"size":        {mmo.ContentH0, 1032, func(p *mmo.Product) bool { p.Data = p.Data[1:]; return true }, format},
		"time":        {mmo.ContentM, 268, func(p *mmo.Product) bool { p.TI++; return true }, format},
		"no M":        {mmo.ContentM, 520, drop, complete},
		"no L":        {mmo.ContentL, 1360, drop, complete},
		"no 3D-M":     {mmo.ContentM, 2824, drop, complete},
		"no 3D-LL":    {mmo.ContentL, 2824, drop, complete},
		"HK":          {mmo.ContentHK, 72, flip(26 + 39), "MEA software HK"},
	} {
		opts := meaOptions("compress=false duration=23s dump=15s")
		if c.size == 1360 {
			opts = meaOptions("compress=false duration=80s")
		}
		bench := benches.Bench{Name: name, Build: func(r *benches.Run) error {
			return buildMEA(r, func(p *mmo.Product) bool { return p.Content != c.content || len(p.Data) != c.size || c.damage(p) })
		}}
		require.Equal(t, []string{c.want}, benchtest.Failed(benchtest.Run(t, bench, opts)), name)
	}
}

func meaUserStep(seconds sim.Time, name, hex string) benches.Step {
	return benchtest.Step(seconds*sim.Second, "mdp.dpu1", "user", "name="+name, "hex="+hex)
}

func TestMEACompressionModes(t *testing.T) {
	report := benchtest.Pass(t, meaBenches()[0], meaOptions("duration=13s", meaUserStep(1, "TLM_CMP", "ff 00 00")))
	require.Equal(t, float64(2*(268+520)+2*2824), benchtest.Metric(t, report, "mea_bytes_sent"))
	for _, step := range []benches.Step{meaUserStep(1, "TLM_CMP", "05 00 01"), meaUserStep(1, "TLM_CMP", "06 00 23"), meaUserStep(1, "JPEG_SET", "00")} {
		_, err := benches.Execute(t.Context(), meaBenches()[0], meaOptions("", step))
		require.ErrorContains(t, err, "JPEG")
	}
}

func TestMEAThroughInterruptions(t *testing.T) {
	at := func(seconds sim.Time, target, do string, fields ...string) benches.Step {
		return benchtest.Step(seconds*sim.Second, target, do, fields...)
	}
	for name, steps := range map[string][]benches.Step{
		"production": {meaUserStep(17, "TLM_LM_STOP", ""), meaUserStep(26, "TLM_LM_STRT", "")},
		"collection": {meaUserStep(17, "BUF_CLCT", "05 00"), meaUserStep(26, "BUF_CLCT", "05 01")},
		"safety":     {at(17, "mea1", "safety"), at(26, "mea1", "resume"), at(33, "mea1", "command", "hex=1cc0")},
		"spin":       {at(17, "spacecraft", "spin", "value=5.5s"), at(50, "spacecraft", "spin", "value=4s")},
		"plasma":     {at(17, "plasma", "set", "density=5", "temperature=300", "potential=2V", "by=-9"), at(30, "mea2", "command", "hex=0802")},
		"pattern":    {meaTaskStep(17, "CNT1_SET", "00 01 01 05 06 07 08"), meaTaskStep(26, "CNT1_SET", "00 01 00 00 00 00 00")},
		"selection":  {meaTaskStep(17, "SET_ETPAP", "03 02 0a 1e 3f 00 00 00 00"), meaTaskStep(26, "SET_VM_AL", "fff7fff0"), meaTaskStep(35, "PROC_SNAPSHOT", "")},
	} {
		report := benchtest.Run(t, meaBenches()[0], meaOptions("duration=120s check_links=true", steps...))
		for _, c := range report.Checks {
			require.True(t, c.OK, "%s: %s: %s", name, c.ID, c.Detail)
		}
		require.Greater(t, meaCases(report, "MEA density"), int64(60), name)
	}
}

func TestMEAEEPROMFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "mea.bin")
	run := func(image []byte) (*benches.Report, error) {
		require.NoError(t, os.WriteFile(path, image, 0o600))
		return benches.Execute(t.Context(), meaBenches()[0], benches.Options{Settings: benchtest.Set("duration=9s", "mea.eeprom="+path)})
	}
	image := seededEEPROM(sim.New(sim.Config{}).Top().Rand("test"))
	report, err := run(slices.Repeat(image, 2))
	require.NoError(t, err)
	require.True(t, report.OK)
	_, err = run(image)
	require.ErrorContains(t, err, "not of 1440 bytes")
	_, err = run(append(image, make([]byte, 720)...))
	require.ErrorContains(t, err, "MEA2, byte 336: step 0 of table T1")
}

func TestMEABadInput(t *testing.T) {
	for message, opts := range map[string]benches.Options{
		"8, 16, 32 and 64":             meaOptions("mea.rice_block=12"),
		"give seeded, blank or a file": meaOptions("mea.eeprom=" + filepath.Join("no", "such.bin")),
		"the EEPROM is blank":          meaOptions("mea.eeprom=blank", meaTaskStep(1, "ROM_READ", "")),
		"takes 2 parameter bytes":      meaOptions("", meaTaskStep(1, "DATA_MODE", "00")),
		`did you mean "SET_ETBL"`:      meaOptions("", meaTaskStep(1, "SET_ETABL", "0001")),
	} {
		_, err := benches.Execute(t.Context(), meaBenches()[0], opts)
		require.ErrorContains(t, err, message)
	}
}

// BenchmarkMEA runs both sensors, their links, the task and all checks for ten minutes.
func BenchmarkMEA(b *testing.B) {
	for _, mode := range []string{"M2", "M4"} {
		b.Run(mode, func(b *testing.B) {
			for b.Loop() {
				benchtest.Pass(b, meaBenches()[0], meaOptions("duration=600s mode="+mode))
			}
			b.ReportMetric(600*float64(b.N)/b.Elapsed().Seconds(), "x-real-time")
		})
	}
}
