package rosetta

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/dpu/piu"
	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

// load31 sends a table whose last byte follows, 31 s into the period.
const load31 = "Send 1404 240, 1 0x7918 1100 0045 01"

func TestRules(t *testing.T) {
	type steps = []benches.Step
	const fallsBack = "Wait 62s; Expect hk2 000000450200; Expect frame 84 00 000000450200; Expect sequences 1 Control, 1 MIP; Expect sync 00 in MIP"
	const mixed = start + load31 + "0f; Wait 96s; Expect sequences 1 Table, 1 LDL, 1 MIP;"
	for name, c := range map[string]struct {
		text     string
		settings []string
		steps    steps
	}{
		"no table":         {text: "MIP ON;" + fallsBack + "; Wait 2s"},
		"before settling":  {text: "MIP ON; Send 1404 240, 1 0x07cf 0000 0045 0101; Wait 2s;" + fallsBack},
		"after settling":   {text: "MIP ON; Send 1404 240, 1 0x07d0 0000 0045 0103; Wait 32s; Expect frame B4 00 000000450103"},
		"LDL at switch-on": {text: "MIP ON; Wait 2s; Send 1404 240, 1 0x3d86 0000 0045 0105;" + fallsBack + "; Expect event none"},
		"incomplete at switch-on": {
			text: "MIP ON; Wait 2s; Send 1404 240, 1 0x3d86 0000 0045 0101;" + fallsBack, steps: steps{at(0, "piu", "drop", "byte=6", "count=2")},
		},
		"incomplete in science": {
			text: start + load31 + "00; Wait 94s; Expect sequences 2 MIP", steps: steps{at(40, "piu", "drop", "byte=3", "count=5")},
		},
		"parity error in a table": {
			text: start + load31 + "00; Wait 94s; Expect sequences 2 MIP", settings: []string{"parity=even"}, steps: steps{at(63.001, "piu", "glitch", "for=52us")},
		},
		"late table kept": {
			text:     "MIP ON; Send 1404 240, 1 0x4e20 0000 0045 0101; Wait 32s; Expect hk2 000000450200; Wait 32s; Expect hk2 000000450101",
			settings: []string{"mip.keep_late_table=true"},
		},
		"late LDL table never kept": {
			text: "MIP ON; Send 1404 240, 1 0x4e20 0000 0045 0105; Wait 2s;" + fallsBack, settings: []string{"mip.keep_late_table=true"},
		},
		"Set alone sends nothing": {text: start + "Send 1404 241, 1 0x0001; Wait 94s; Expect sequences 2 MIP"},
		"one table an AQP": {text: start + `Send 1404 241, 1 0x0001; Send 1404 240, 2 0x1388; Send 1404 241, 2 0x0002; Wait 5s;
			Send 1404 241, 3 0x0003; Send 1404 240, 2 0x2710; Wait 57s; Expect hk2 010200450101; Wait 32s; Expect hk2 010203450101`},
		"a delay that has passed": {text: start + "Send 1404 240, 2 0x03e8; Wait 62s; Expect sequences 1 MIP; Wait 32s; Expect sequences 1 Table"},
		"power-off drops a table": {text: "MIP ON; Wait 40s;" + load31 + "01; MIP OFF; MIP ON; Wait 64s; Expect hk2 000000450200; Expect hk1 010000xxxxxx"},
		"reserved rate":           {text: start + load31 + "02; Wait 62s; Expect frame DC 02 110000450102"},
		"Table headers":           {text: start + load31 + "00; Wait 62s; Expect frame CC;" + load31 + "03; Wait 64s; Expect frame FC"},
		"fixed Table header":      {text: start + load31 + "00; Wait 62s; Expect frame DC", settings: []string{"mip.fixed_table_header=true"}},
		"mixed LDL order":         {text: start + load31 + "0d; Wait 94s; Expect sync 01 in Table; Expect sequences 1 Table, 1 LDL"},
		"mixed LDL, LAP first": {
			text: start + load31 + "0d; Wait 94s; Expect sync 11 in Table; Expect sequences 1 Table, 1 MIP; Expect event none", settings: []string{"lap.first=true"},
		},
		"a table in mixed LDL keeps the step": {text: mixed + load31 + "0c; Wait 158s; Expect frame CCxx11000045010c; Expect event none"},
		"strict LDL": {
			text: mixed + load31 + "0c; Wait 62s; Expect hk2 11000045010c; Expect frame FCxx11000045010f", settings: []string{"mip.strict_ldl=true"},
		},
		"ending A restores table and rate": {text: mixed + load31 + "0b; Wait 94s; Expect hk2 11000045010b; Expect frame DCxx000000450101; Expect sync 00 in MIP"},
		"ending B takes the new table":     {text: mixed + load31 + "00; Wait 94s; Expect frame CCxx110000450100; Expect sync 00 in MIP; Expect event none"},
		"normal LDL never restores":        {text: start + load31 + "05; Wait 64s;" + load31 + "08; Wait 94s; Expect frame CCxx110000450108; Expect sync 00 in MIP"},
		"out of step": {
			text: mixed + "Wait 158s; Expect event out_of_step; Expect hk2 000000000008; Expect frame DCxx000000450101;" +
				"Send 1404 240, 2 0x7918; Wait 64s; Expect hk2 110000450103",
			steps: steps{at(150, "lap", "slip")},
		},
		"LAP alone":       {text: start + "LAP LDL normal; Wait 94s; Expect event ldl_refused; Expect sequences 2 MIP"},
		"different modes": {text: start + "LAP LDL normal;" + load31 + "0d; Wait 94s; Expect event ldl_refused; Expect sequences 2 MIP"},
		"both by hand": {
			text: start + "LAP LDL mixed;" + load31 + "0d; Wait 158s; Expect event none; Expect sequences 1 Table, 3 mixed", settings: []string{"lap.follow=false"},
		},
		"power-off takes LAP out of LDL": {text: mixed + "Wait 29s; MIP OFF; MIP ON; Wait 160s; Expect event none"},
		"over-current":                   {text: start + "Wait 96s; Expect power off; Expect event none; Expect sequences none", steps: steps{at(63.5, "mip", "overload")}},
		"hang while settling":            {text: "MIP ON; MIP HANG; Wait 2s; Expect event alarm; Expect power off"},
		"counters wrap":                  {text: "MIP ON; Wait 8256s;" + load31 + "00; Wait 64s; Expect hk1 02 00 02 xxxxxx"},
		"Table A.2.1": {
			text:     "MIP ON; Wait 33s; Expect temperature FD71; Wait 32s; Expect temperature E3D8; Wait 32s; Expect temperature 7AE2; Wait 32s; Expect temperature 199A",
			settings: []string{"thermistor=-2.45V"},
			steps:    steps{at(40, "mip", "thermistor", "value=-1.95V"), at(70, "mip", "thermistor", "value=0.1V"), at(100, "mip", "thermistor", "value=2V")},
		},
	} {
		t.Run(name, func(t *testing.T) {
			opts := script(t, c.text, c.settings...)
			opts.Steps = c.steps
			benchtest.Pass(t, procedureBench, opts)
		})
	}
}

// timeline returns the events of a run as "SECONDS VALUE", to the millisecond, with values cut to 12 characters.
func timeline(t *testing.T, dir, at, kind string) (lines []string) {
	for _, e := range benchtest.Events(t, dir, at, kind) {
		lines = append(lines, fmt.Sprintf("%.3f %.12s", e.Time.Seconds(), e.Value))
	}
	return lines
}

func TestTimesAndStamps(t *testing.T) {
	opts := script(t, "Wait 5s;"+start+load31+"03; Wait 94s; MIP HANG; Wait 40s")
	opts.Out, opts.Steps = t.TempDir(), []benches.Step{at(1, "piu", "command", "hex=f2 01 00 04")}
	report := benchtest.Pass(t, procedureBench, opts)
	// A packet takes 80 bits of 19200 baud: 4.17 ms.
	assert.Equal(t, []string{"32.000 on", "161.024 off: alarm"}, timeline(t, opts.Out, "piu", "power"))
	assert.Equal(t, []string{"47.750 000000450101", "95.000 110000450103"}, timeline(t, opts.Out, "piu", "table"))
	assert.Equal(t, []string{"54.008 000000450101", "103.008 110000450103"}, timeline(t, opts.Out, "piu", "hk2"))
	assert.Equal(t, []string{"54.146 320000000000", "95.142 640000000000", "103.842 960000000000", "158.837 128000000000"}, timeline(t, opts.Out, "piu", "frame_stamp"))
	assert.Equal(t, []string{"1.000 f2010004: Se"}, timeline(t, opts.Out, "piu", "nack"))
	assert.Equal(t, []string{"34.000 f0013d860000", "66.000 f00179181100"}, timeline(t, opts.Out, "piu", "ack"))
	assert.EqualValues(t, 1, benchtest.Metric(t, report, "commands_rejected"))

	hk1, full := benchtest.Events(t, opts.Out, "piu", "hk1"), benchtest.Events(t, opts.Out, "piu", "hk")
	require.Len(t, full, 5)
	assert.Equal(t, benchtest.Event{Time: 64 * sim.Second, At: "piu", Kind: "hk", Value: hk1[0].Value + "000000450101e3d8"}, full[0])
	var sizes []int
	for _, e := range benchtest.Events(t, opts.Out, "piu", "frame") {
		sizes = append(sizes, len(e.Value)/2)
	}
	assert.Equal(t, []int{198, 198, 1200, 1200}, sizes)
}

func TestLinkResetReachesMIP(t *testing.T) {
	opts := script(t, start+"Wait 130s", "piu.silence=2")
	opts.Out, opts.Steps = t.TempDir(), []benches.Step{at(40, "mip", "cut", "for=60s")}
	report := benchtest.Run(t, procedureBench, opts)
	assert.Equal(t, []string{"64.000 no_data", "96.000 no_data", "96.000 reset"}, timeline(t, opts.Out, "piu", "event"))
	assert.Equal(t, []string{"96.001 received"}, timeline(t, opts.Out, "mip", "link_reset"))
	assert.EqualValues(t, 2, benchtest.Metric(t, report, "mip_sequences"))
}

func TestOnlyFillerDependsOnTheSeed(t *testing.T) {
	control := func(seed uint64) string {
		opts := script(t, "MIP ON; Wait 32s")
		opts.Out, opts.Seed = t.TempDir(), seed
		benchtest.Pass(t, procedureBench, opts)
		return benchtest.Events(t, opts.Out, "piu", "frame")[0].Value
	}
	one, two := control(1), control(2)
	assert.Equal(t, one[:26], two[:26])
	assert.NotEqual(t, one[26:], two[26:])
}

func TestPowerThatStaysOnAfterAnAlarmFails(t *testing.T) {
	report := benchtest.Run(t, procedureBench, script(t, "MIP ON; Wait 3s; MIP HANG; Wait 2s", "piu.reaction=30s"))
	assert.Equal(t, []string{"MIP A5"}, benchtest.Failed(report))
}

func TestEachCheckCanFail(t *testing.T) {
	send := func(end func(*monitor) *rosetta.End, packets ...rosetta.Packet) func(*monitor) {
		return func(m *monitor) {
			for _, p := range packets {
				end(m).Send(p)
			}
		}
	}
	mip, toMIP := func(m *monitor) *rosetta.End { return m.mipEnd }, func(m *monitor) *rosetta.End { return m.ports.MIP }
	data, hk2, table := rosetta.Packet{Type: rosetta.TypeMinimum}, rosetta.Packet{Type: rosetta.TypeHK2}, rosetta.Packet{Type: rosetta.TypeTable}
	cases := map[string]struct {
		text     string
		settings []string
		meddle   func(*monitor) // at 40 s
	}{
		"MIP 2.2":       {meddle: func(m *monitor) { m.checkScience(piu.Science{Stamp: 64 * sim.Second}) }},
		"MIP 3.2-size":  {text: load31 + "03;", settings: []string{"baud=8040"}},
		"MIP 3.2-start": {settings: []string{"mip.send_normal=20s"}},
		"MIP 3.2-end":   {text: load31 + "03;", settings: []string{"baud=8000"}},
		"MIP 4.2.1":     {meddle: send(mip, rosetta.HK1{ControlTable: 1, MIP: 2}.Packet(), data, data, data)},
		"MIP 4.2.2":     {meddle: send(mip, rosetta.HK1{}.Packet(), hk2, data, data, data)},
		"MIP 4.3":       {meddle: send(mip, data)},
		"MIP 4.4":       {meddle: func(m *monitor) { m.checkHousekeeping(piu.Housekeeping{Stamp: 32 * sim.Second}) }},
		"MIP 5.1":       {meddle: send(toMIP, table, table)},
		"MIP 5.2.3":     {text: load31 + "05;", settings: []string{"piu.coherence=false", "lap.follow=false"}},
		"MIP 5.2.4":     {text: "LAP LDL normal;", settings: []string{"piu.coherence=false"}},
		"MIP A5":        {text: "MIP HANG;", settings: []string{"piu.reaction=26ms"}},
		"link":          {settings: []string{"mip.ppm=-4.9%"}},
		"procedure":     {text: "Expect power off;"},
	}
	described, err := benches.Describe(procedureBench, benches.Options{})
	require.NoError(t, err)
	require.Len(t, cases, len(described.Checks))
	for id, c := range cases {
		bench := benches.Bench{Build: func(r *benches.Run) error {
			m, err := build(r)
			if c.meddle != nil {
				r.Top.NewTimer(func() { c.meddle(m) }).At(40 * sim.Second)
			}
			return err
		}}
		assert.Contains(t, benchtest.Failed(benchtest.Run(t, bench, script(t, start+c.text+"Wait 200s", c.settings...))), id)
	}
}
