package spacewire

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/internal/testenv"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// rtlTrace is what two third-party cores reported of a simulation. Times are in nanoseconds.
type rtlTrace struct {
	Name, VCD  string
	Sides      map[string]rtlSide
	Directions map[string]rtlDirection
}

type rtlPacket struct {
	Hex, End string
	Written  sim.Time `json:"first_write_ns"`
}

type rtlEvent struct {
	At           sim.Time `json:"t_ns"`
	State, Kind  string
	Value, Flags uint8
}

type rtlSide struct {
	Core     string
	Generics struct {
		FIFO int `json:"rx_fifo_usable_chars"`
	}
	Period    sim.Time            `json:"clock_period_ns"`
	Phase     sim.Time            `json:"first_clock_edge_ns"`
	Release   sim.Time            `json:"reset_released_ns"`
	StartRate int64               `json:"startup_rate_bit_s"`
	Timers    map[string]sim.Time `json:"effective_timeouts_ns"`
	Inputs    []map[string]int64
	Queued    []rtlPacket `json:"packets_queued"`
	States    []rtlEvent
}

type rtlDirection struct {
	D, S, Receiver string
	Packets        []rtlPacket
	TimeCodes      []rtlEvent `json:"time_codes"`
	Errors         []rtlEvent
}

// options sets strobe's end up as the core was. The latency stays at its default.
func (s rtlSide) options(path string, d rtlDirection) benches.Options {
	opts := benches.Options{Settings: benchtest.Set("file="+path, "data="+d.D, "strobe="+d.S,
		fmt.Sprintf("clock=%dMHz", 1000/s.Period), fmt.Sprint("phase=", s.Phase*ns), fmt.Sprint("release=", s.Release*ns),
		fmt.Sprintf("start_rate=%dbps", s.StartRate), fmt.Sprint("rx_fifo=", s.Generics.FIFO),
		fmt.Sprint("reset_time=", s.Timers["error_reset"]*ns), fmt.Sprint("wait_time=", s.Timers["error_wait"]*ns),
		fmt.Sprint("timeout=", s.Timers["started_or_connecting"]*ns), fmt.Sprint("disconnect=", s.Timers["disconnect_counter"]*ns))}
	set := func(pair string) { opts.Settings = append(opts.Settings, benchtest.Set(pair)...) }
	step := func(at sim.Time, do string, fields ...string) {
		opts.Steps = append(opts.Steps, benchtest.Step(at, "b", do, fields...))
	}
	var disabled sim.Time
	for _, in := range s.Inputs {
		at := sim.Time(in["t_ns"]) * ns
		disable, disables := in["link_disable"]
		switch rate := in["run_rate_bit_s"]; {
		case rate != 0 && at == 0:
			set(fmt.Sprintf("rate=%dbps", rate))
		case rate != 0:
			step(at, "rate", fmt.Sprintf("value=%dbps", rate))
		case in["auto_start"] != 0:
			set("start=auto")
		case in["time_code"] != 0:
			step(at, "timecode", fmt.Sprint("value=", in["flags"]<<6|in["time_code"]))
		case in["read_gap_clocks"] != 0:
			set(fmt.Sprint("read_every=", sim.Time(in["read_gap_clocks"]+1)*s.Period*ns))
		case disable != 0:
			disabled = at
		case disables:
			step(disabled, "disable", fmt.Sprint("for=", at-disabled))
		}
	}
	for _, p := range s.Queued {
		step(p.Written*ns, "send", "hex="+p.Hex, "end="+p.End)
	}
	return opts
}

// behaviour is what an end did.
type behaviour struct {
	states, errors, timeCodes []rtlEvent // in picoseconds
	packets                   []rtlPacket
}

func observe(t *testing.T, opts benches.Options) (seen behaviour) {
	seen.states = []rtlEvent{{State: "ErrorReset"}}
	opts.Extend = func(r *benches.Run) error {
		b, err := r.End("b")
		if err != nil {
			return err
		}
		b.OnState(func(s spw.State) { seen.states = append(seen.states, rtlEvent{At: r.Top.Now(), State: s.String()}) })
		b.OnError(func(e spw.Error) {
			seen.errors = append(seen.errors, rtlEvent{At: r.Top.Now(), Kind: e.String(), State: seen.states[len(seen.states)-1].State})
		})
		b.OnTimeCode(func(c spw.TimeCode) {
			seen.timeCodes = append(seen.timeCodes, rtlEvent{At: r.Top.Now(), Value: c.Code & 63, Flags: c.Code >> 6})
		})
		b.Monitor(func(p spw.Packet) {
			seen.packets = append(seen.packets, rtlPacket{Hex: fmt.Sprintf("%x", p.Data), End: p.End.String()})
		})
		return nil
	}
	benchtest.Run(t, replayBench(), opts)
	return seen
}

// compare requires the same events, and returns the one that is furthest from the core's time, with that distance.
func compare(t *testing.T, want, got []rtlEvent, limit func(rtlEvent) sim.Time) (worst rtlEvent) {
	untimed := func(events []rtlEvent) (all []rtlEvent) {
		for _, e := range events {
			e.At = 0
			all = append(all, e)
		}
		return all
	}
	require.Equal(t, untimed(want), untimed(got), "%v\n%v", want, got)
	for i, e := range got {
		e.At -= want[i].At * ns
		assert.LessOrEqual(t, max(e.At, -e.At), limit(e), "%+v", want[i])
		if max(e.At, -e.At) > max(worst.At, -worst.At) {
			worst = e
		}
	}
	return worst
}

func agreement(t *testing.T, dir string, trace rtlTrace, d rtlDirection) string {
	side := trace.Sides[d.Receiver]
	seen := observe(t, side.options(filepath.Join(dir, trace.VCD), d))
	// The steps of a start-up wait for characters; all else must be within the four cycles alone.
	limit := func(e rtlEvent) sim.Time {
		if e.Kind == "" && slices.Contains([]string{"Started", "Connecting", "Run"}, e.State) {
			return 4*side.Period*ns + sim.Hz(float64(side.StartRate)).Span(10)
		}
		return 4 * side.Period * ns
	}
	state := compare(t, side.States, seen.states, limit)
	event := compare(t, slices.Concat(d.Errors, d.TimeCodes), slices.Concat(seen.errors, seen.timeCodes), limit)
	assert.Equal(t, fmt.Sprint(d.Packets), fmt.Sprint(seen.packets))
	errors, events := "none", "-"
	for i, e := range seen.errors {
		errors = map[bool]string{false: errors + ", "}[i == 0] + e.Kind
	}
	if len(seen.errors)+len(seen.timeCodes) > 0 {
		events = fmt.Sprintf("%+d", event.At/ns)
	}
	return fmt.Sprintf("| `%s` | %s | %d | %d | %+d (%s) | %d | %d | %s | %s |", trace.Name, strings.ToUpper(d.Receiver), side.Period,
		len(seen.states), state.At/ns, state.State, len(seen.packets), len(seen.timeCodes), errors, events)
}

func TestAgreesWithSpaceWireLight(t *testing.T) {
	dir := testenv.Data(t, "spacewire-rtl")
	files, err := filepath.Glob(filepath.Join(dir, "*.json"))
	require.NoError(t, err)
	var rows []string
	for _, file := range files {
		data, err := os.ReadFile(file)
		require.NoError(t, err)
		var trace rtlTrace
		require.NoError(t, json.Unmarshal(data, &trace))
		for _, direction := range []string{"b_to_a", "a_to_b"} {
			if d := trace.Directions[direction]; trace.Sides[d.Receiver].Core == "SpaceWire Light" {
				t.Run(trace.Name+"/"+d.Receiver, func(t *testing.T) { rows = append(rows, agreement(t, dir, trace, d)) })
			}
		}
	}
	require.Len(t, rows, 19)
	page, err := os.ReadFile("../../docs/rtl-agreement.md")
	require.NoError(t, err)
	table := strings.Join(rows, "\n")
	if !strings.Contains(string(page), table) {
		t.Errorf("the table in docs/rtl-agreement.md is stale; its rows should be:\n%s", table)
	}
}
