package dmc

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	f "github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/sim"
)

func numbered(n int, format string) (commands []string) {
	for i := range n {
		commands = append(commands, fmt.Sprintf(format, 1000+i))
	}
	return commands
}

func times(n int, command string) []string { return slices.Repeat([]string{command}, n) }

// In each case, only the last command is refused.
func TestLimits(t *testing.T) {
	const add = "macro_add macro=287 -> nop"
	for name, test := range map[string]struct {
		commands []string
		reason   f.Reason
	}{
		"512 time line entries":   {numbered(513, "timeline_add time=%d -> nop"), f.Full},
		"one entry for a second":  {times(2, "timeline_add time=9 -> nop"), f.Conflict},
		"a second that is past":   {[]string{"timeline_add time=9 -> nop", "timeline_add time=0 -> nop"}, f.BadParameter},
		"no such entry":           {[]string{"timeline_add time=9 -> nop", "timeline_delete time=9", "timeline_delete time=9"}, f.Undefined},
		"16 in a short macro":     {times(17, "macro_add macro=255 -> nop"), f.Full},
		"no interval in it":       {[]string{"macro_add macro=256 wait=1 -> nop", "macro_add macro=255 wait=1 -> nop"}, f.BadParameter},
		"128 in a long macro":     {times(129, "macro_add macro=287 wait=1 -> nop"), f.Full},
		"16 in a row":             {slices.Concat(times(15, add), []string{"macro_add macro=287 wait=1 -> nop"}, times(17, add)), f.Full},
		"an empty macro":          {[]string{add, "macro_clear macro=287", "macro_run macro=287"}, f.Undefined},
		"a running macro":         {[]string{"macro_add macro=287 wait=9 -> nop", add, "macro_run macro=287", "nop", add}, f.Conflict},
		"a macro in a macro":      {[]string{"timer_set entry=0 periods=1 -> macro_run macro=1", "macro_add macro=0 -> macro_run macro=1"}, f.NotStorable},
		"all stop in a macro":     {[]string{"macro_add macro=0 -> macro_stop_all"}, f.NotStorable},
		"user data in a macro":    {[]string{"macro_add macro=0 -> data node=dpu1 00"}, f.NotStorable},
		"user data in time line":  {[]string{"timeline_add time=9 -> data node=dpu1 00"}, f.NotStorable},
		"a load in a macro":       {[]string{"macro_add macro=0 -> load node=dmc address=0 00"}, f.NotStorable},
		"a stored hardware one":   {[]string{"request_set entry=31 node=mea1 code=1 -> transponder side=b"}, f.NotStorable},
		"an unset timer":          {[]string{"timer_disable entry=7", "timer_enable entry=7"}, f.Undefined},
		"a loop of conditions":    {[]string{"auto_set entry=0 position=0 condition=1 next=63", "auto_set entry=63 position=0 condition=1 next=0"}, f.Conflict},
		"an unfinished chain":     {[]string{"auto_set entry=0 position=0 condition=1 next=1", "auto_enable entry=0"}, f.Undefined},
		"a condition marked N/A":  {[]string{"auto_set entry=0 position=0 condition=5 -> nop"}, f.BadParameter},
		"beyond the housekeeping": {[]string{"auto_set entry=0 position=447 size=2 condition=1 -> nop"}, f.BadParameter},
		"beyond the memory":       {[]string{"load node=dmc address=0xfffff 00", "load node=dmc address=0xfffff 00 00"}, f.BadParameter},
		"no link":                 {[]string{"mea1 00"}, f.NoRoute},
		"not armed":               {[]string{"arm output=1", "arm output=2", "disarm output=2", "fire output=1", "fire output=2"}, f.NotArmed},
		"fired twice":             {[]string{"arm output=1", "arm output=1", "fire output=1", "fire output=1"}, f.NotArmed},
		"a partition too large":   {[]string{"partition_size partition=3 size=20971520", "partition_size partition=3 size=20971521"}, f.Full},
	} {
		h, last := newHarness(t, nil), len(test.commands)-1
		require.Empty(t, h.do(test.commands[:last]...), name)
		h.do(test.commands[last])
		h.at(h.sim.Now() + second)
		assert.Equal(t, []f.Reason{test.reason}, h.reasons, name)
		reports := h.category(1, 0)
		require.Len(t, reports, 1, name)
		assert.Equal(t, []byte{4, 0, byte(test.reason)}, slices.Delete(reports[0].Data, 1, 2), name)
	}
	h := newHarness(t, func(c *Config) { c.MacroUserData = true })
	assert.Empty(t, h.do("macro_add macro=0 -> data node=dpu1 00"))
}

// What the text form refuses, the DMC refuses too when it comes as bytes.
func TestLimitsOnBytes(t *testing.T) {
	h := newHarness(t, nil)
	patched := func(text string, at int, value byte) tmtc.Command {
		c := h.parse(text)
		c.Data[at] = value
		return c
	}
	for _, c := range []tmtc.Command{
		patched("timeline_add time=9 -> nop", 10, 26), // 33 bytes
		patched("macro_run macro=287", 1, 0x20),
		patched("auto_enable entry=0", 0, 64),
		patched("request_enable entry=0", 0, 32),
		patched("timer_enable entry=0", 0, 8),
		patched("replay partition=0", 0, 192),
		patched("mode rate=8bps", 0, 15),
		{Node: tmtc.DMC, Code: 0x0001},
		{Node: tmtc.Broadcast, Code: uint16(f.Nop)},
	} {
		h.Submit(c)
	}
	h.at(2 * second)
	assert.Equal(t, slices.Concat([]f.Reason{f.NotStorable}, slices.Repeat([]f.Reason{f.BadParameter}, 6), []f.Reason{f.Unknown, f.Unknown}), h.reasons)
}

func TestLongMacroIntervalsAndStops(t *testing.T) {
	h := newHarness(t, nil)
	h.do("macro_add macro=256 -> arm output=0", "macro_add macro=256 wait=3 -> arm output=1", "macro_add macro=256 wait=255 -> arm output=2",
		"macro_add macro=256 -> arm output=3", "macro_add macro=257 wait=1 -> macro_stop_others", "macro_add macro=257 -> arm output=4")
	h.at(10*second, "macro_run macro=256")
	h.at(300*second, "macro_run macro=256")
	h.at(300250*ms, "macro_stop_all") // it waits for the interval
	h.at(400*second, "macro_run macro=256")
	h.at(401*second, "macro_run macro=257")
	h.at(1000 * second)
	assert.Equal(t, []string{
		"10.25s realtime arm output=0", "10.375s realtime arm output=1", "13.375s realtime arm output=2", "268.375s realtime arm output=3",
		"300.25s realtime arm output=0", "300.375s realtime arm output=1",
		"400.25s realtime arm output=0", "400.375s realtime arm output=1", "401.25s realtime macro_stop_others", "402.25s realtime arm output=4",
	}, h.ran)
}

func TestTimeLineStates(t *testing.T) {
	h := newHarness(t, nil)
	for _, s := range []int{10, 20, 30} {
		h.do(fmt.Sprintf("timeline_add time=%d safe=yes -> arm output=1", s), fmt.Sprintf("timeline_add time=%d -> arm output=0", s+1))
	}
	h.do("macro_add macro=256 wait=5 -> arm output=2", "macro_add macro=256 -> arm output=3",
		"timeline_add time=40 -> macro_run macro=256", "timeline_add time=50 safe=yes -> macro_run macro=256")
	h.at(15*second, "timeline_state state=safe_run")
	h.at(25*second, "timeline_state state=all_run")
	h.at(42*second, "timeline_state state=safe_run")
	h.at(52*second, "timeline_state state=safe_run")
	h.at(100 * second)
	assert.Equal(t, []string{
		"20s timeline arm output=1", "30s timeline arm output=1", "31s timeline arm output=0",
		"40s timeline macro_run macro=256", "40.125s timeline arm output=2",
		"50s timeline macro_run macro=256", "50.125s timeline arm output=2", "55.125s timeline arm output=3",
	}, h.ran)
	assert.Equal(t, 3, h.Stats().Skipped)
}

func TestTimeSetMovesTheTimeLineAndTheUnits(t *testing.T) {
	h := newHarness(t, nil).linked()
	h.do("timeline_state state=all_run", "timeline_add time=500 -> arm output=0", "timeline_add time=1002 -> time_report", "time_set time=1000")
	h.at(3500 * ms)
	assert.Equal(t, []string{"3s timeline time_report"}, h.ran)
	assert.Equal(t, 1, h.Stats().Skipped)
	assert.EqualValues(t, 1002*512, h.units[1].ti)
	assert.EqualValues(t, 1002*32, h.category(1, 0xfe)[0].Time)
}

func TestTimers(t *testing.T) {
	h := newHarness(t, nil)
	h.do("timer_set entry=0 periods=0 -> arm output=0", "timer_set entry=7 periods=2 -> arm output=7")
	h.at(875*ms, "timer_enable entry=0", "timer_enable entry=7")
	h.at(100*second, "timer_enable entry=0", "timer_reset entry=7")
	h.at(300*second, "timer_disable entry=0")
	h.at(700 * second)
	assert.Equal(t, []string{"129s timer arm output=0", "257s timer arm output=0", "356.25s timer arm output=7", "612.25s timer arm output=7"}, h.ran)
}

func TestLongestTimerRunsToTheEndOfTime(t *testing.T) {
	h := newHarness(t, nil)
	h.at(0, "timer_set entry=0 periods=65535 -> nop", "timer_enable entry=0")
	h.at(sim.Forever)
	assert.Equal(t, []string{"8388480.25s timer nop"}, h.ran)
}

// Table 3.3.2-1, for pairs of the previous and the current value.
func TestAutonomousConditions(t *testing.T) {
	bits := [][2]byte{{0xf0, 0x03}, {0x00, 0xf0}, {0x03, 0xf3}, {0x03, 0x00}, {0x01, 0x02}}
	values := [][2]byte{{10, 13}, {10, 12}, {10, 10}, {10, 8}, {10, 7}}
	for _, test := range []struct {
		bits, constant bool
		want           []string
	}{
		{true, false, []string{"x....", ".x...", ".xx..", "..x..", "...x.", "x..xx"}},
		{true, true, []string{"x....", ".x...", ".xx..", "..x..", "...x.", "x..xx"}},
		{false, false, []string{"x....", "..x..", "....x", "xx.xx", "x...x"}},
		{false, true, []string{"xx...", "..x..", "...xx", "xx.xx"}},
	} {
		for i, want := range test.want {
			got := ""
			for _, pair := range map[bool][][2]byte{true: bits, false: values}[test.bits] {
				e := autoEntry{size: 1, bits: test.bits, withConstant: test.constant, condition: uint32(i + 1), constant: int(pair[0]), bias: 2, mask: 3}
				got += map[bool]string{true: "x", false: "."}[e.holds(pair[1:], pair[:1])]
			}
			assert.Equal(t, want, got, "%+v, condition %d", test, i+1)
		}
	}
}

func TestAutonomousCountAndChain(t *testing.T) {
	for once, want := range map[bool][]string{
		false: {"24s auto nop", "48s auto nop", "48.125s auto arm output=1", "56s auto arm output=1"},
		true:  {"24s auto nop", "48s auto arm output=1"},
	} {
		h := newHarness(t, func(c *Config) { c.Housekeeping, c.AutoOnce = true, once }).linked()
		h.units[0].hk = []byte{1, 0}
		h.do("auto_set entry=0 position=70 size=2 count=3 condition=1 constant=255 -> nop", "auto_enable entry=0",
			"auto_set entry=5 position=70 condition=2 constant=1 next=9", "auto_set entry=9 position=262 condition=2 constant=7 -> arm output=1", "auto_enable entry=5")
		h.at(41 * second)
		h.units[1].hk = []byte{7}
		h.at(57 * second)
		assert.Equal(t, want, h.ran)
	}
}

func TestRequests(t *testing.T) {
	h := newHarness(t, nil).linked()
	var off []mmo.Node
	h.OnPower(func(n mmo.Node, on bool) { off = append(off, n); assert.False(t, on) })
	h.do("request_set entry=31 node=mea2 code=1 -> power_off node=mea2")
	h.units[0].terminal.Request(mmo.MEA2, 1)
	h.at(second, "request_enable entry=31")
	h.at(2010 * ms)
	h.units[0].terminal.Request(mmo.MEA1, 1)
	h.units[0].terminal.Request(mmo.MEA2, 1)
	h.at(3 * second)
	assert.Equal(t, []mmo.Node{mmo.MEA2}, off)
	assert.Equal(t, []string{"125ms dmc no_request mea2 1", "2.125s dmc no_request mea1 1", "2.375s dmc request mea2 31"}, h.events)
	sizes := map[int]int{}
	for _, a := range h.category(1, 0) {
		sizes[13+len(a.Data)]++
	}
	assert.Equal(t, map[int]int{17: 3, 16: 3}, sizes, "Table 4.2-4")
}

func TestModeChangesAsSlotOneBegins(t *testing.T) {
	h := newHarness(t, nil).linked()
	h.at(100*ms, "mode rate=16384bps dpu1=5 dpu2=6", "mode rate=8bps dpu1=1")
	h.at(874 * ms)
	h.units[0].produce(0x32, []byte{1})
	h.at(999 * ms)
	assert.Zero(t, h.Stats().Collected, "note 2 of Table 3.2.1-2")
	h.at(2100 * ms)
	assert.Equal(t, 1, h.Stats().Collected)
	assert.ElementsMatch(t, []string{
		"1s dmc mode rate=16384bps dpu1=5 dpu2=6", "1s dpu1 5", "1s dpu2 6", "2s dmc mode rate=8bps dpu1=1", "2s dpu1 1", "2s dpu2 0",
	}, h.events)
}

func TestCommandsFindTheirDPU(t *testing.T) {
	h := newHarness(t, nil).linked()
	h.do("mgf_o 01", "mgf_i 02", "dpu2 03", "data node=mia count=4 04", "data node=mia count=4 05", "data node=mia count=5 06",
		"load node=msa address=0x1000 via=dmc 07", "dump node=ewo_e address=0x2000 length=1024 via=dmc", "nop")
	assert.Equal(t, []string{"mgf_o 01", "mia 04", "mia 06", "load msa 1000 07"}, h.units[0].got)
	assert.Equal(t, []string{"mgf_i 02", "dpu2 03", "dump ewo_e 2000 2"}, h.units[1].got)
	assert.Equal(t, 1, h.Stats().Refused, "the repeated count")
}

func TestACommandForADeadLinkIsReportedAndNeverRunsLate(t *testing.T) {
	h := newHarness(t, nil).linked()
	h.at(1010*ms, "dpu1 01")
	h.units[0].end.Disable(second)
	h.at(3*second, "dpu1 02")
	h.at(4 * second)
	assert.Equal(t, []string{"dpu1 02"}, h.units[0].got)
	assert.Equal(t, []string{"1.125s dmc link_down dpu1 0", "1.125s dmc command_lost dpu1 257"}, h.events)
}
