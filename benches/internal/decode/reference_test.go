package decode_test

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/internal/testenv"
	"github.com/strobe-sim/strobe/sim"
)

type coreEvent struct {
	At           sim.Time `json:"t_ns"`
	State, Kind  string
	Value, Flags int
}

type coreReport struct {
	VCD   string
	Sides map[string]struct {
		States []coreEvent
		Inputs []struct {
			Rate int `json:"run_rate_bit_s"`
		}
	}
	Directions map[string]struct {
		D, S, Receiver string
		Packets        []struct{ Hex, End string }
		TimeCodes      []coreEvent `json:"time_codes"`
		Errors         []coreEvent
		FCTs           []int `json:"fct_ns"`
		NChars         []int `json:"nchar_ns"`
	}
}

func TestGivesWhatTheCoresReported(t *testing.T) {
	dir := testenv.Data(t, "spacewire-rtl")
	files, err := filepath.Glob(filepath.Join(dir, "*.json"))
	require.NoError(t, err)
	require.Len(t, files, 11)
	for _, file := range files {
		report := readJSON[coreReport](t, file)
		for name, d := range report.Directions {
			t.Run(report.VCD+"/"+name, func(t *testing.T) {
				all := decodeFile(t, filepath.Join(dir, report.VCD), "--spw", d.D+","+d.S)
				var packets []string
				for _, p := range d.Packets {
					packets = append(packets, "packet "+p.Hex+" "+p.End)
				}
				assert.Equal(t, packets, all.of("packet", "fragment").brief())
				sameEvents(t, d.TimeCodes, all.of("timecode"))
				sameEvents(t, d.Errors, slices.DeleteFunc(all.of("error"), func(f finding) bool {
					return stateAt(report.Sides[d.Receiver].States, f.Time-200*ns) == "ErrorReset" // the receiver was off
				}))
				assert.Equal(t, fmt.Sprint(len(d.FCTs)), all.summary().get("fcts"))
				assert.Equal(t, fmt.Sprint(len(d.NChars)), all.summary().get("nchars"))
				rate := 0
				for _, in := range report.Sides[name[:1]].Inputs {
					rate = max(rate, in.Rate)
				}
				assert.Equal(t, fmt.Sprint(rate), all.summary().get("bit_rate_bps"))
				assert.Equal(t, "10000000", all.summary().get("start_rate_bps"))
			})
		}
	}
}

func stateAt(states []coreEvent, t sim.Time) (state string) {
	for _, s := range states {
		if s.At*ns <= t {
			state = s.State
		}
	}
	return state
}

func sameEvents(t *testing.T, want []coreEvent, got findings) {
	require.Len(t, got, len(want))
	for i, w := range want {
		if w.Kind == "" {
			w.Kind = fmt.Sprint(w.Value)
		}
		assert.Equal(t, w.Kind, got[i].get("value"))
		assert.Equal(t, w.Flags, got[i].Flags)
		assert.InDelta(t, int64(w.At*ns), int64(got[i].Time), float64(200*ns)) // four cycles of the slowest core
	}
}

func TestUARTCapturesAgreeWithSigrok(t *testing.T) {
	type expected struct {
		Settings struct{ Baudrate int }
		Rate     sim.Time `json:"sample_rate_hz"`
		Channels map[string]struct {
			Bytes  []int
			First  []sim.Time `json:"first_data_bit_sample"`
			Errors []struct {
				Start sim.Time `json:"start_sample"`
				End   sim.Time `json:"end_sample"`
			}
		}
	}
	for _, name := range []string{"uart-hello-8n1-115200", "uart-frame-errors-8n1-4800"} {
		stem := filepath.Join(testenv.Data(t, "captures"), name)
		want := readJSON[expected](t, stem+".json")
		sample, bit := sim.Second/want.Rate, sim.Second/sim.Time(want.Settings.Baudrate)
		for channel, c := range want.Channels {
			args := []string{"--uart", channel, "--baud", fmt.Sprint(want.Settings.Baudrate)}
			all := decodeFile(t, append(args, stem+".vcd")...)
			assert.Equal(t, all, decodeFile(t, append(args, stem+".csv")...))
			require.Len(t, all.of("byte"), len(c.Bytes))
			for i, f := range all.of("byte") {
				assert.Equal(t, fmt.Sprint(c.Bytes[i]), f.get("value"))
				assert.InDelta(t, int64(c.First[i]*sample), int64(f.Time+bit), float64(2*sample))
			}
			require.Len(t, all.of("error"), len(c.Errors))
			for i, f := range all.of("error") {
				assert.True(t, f.get("value") == "framing" && f.Time > c.Errors[i].Start*sample && f.Time < c.Errors[i].End*sample, f)
			}
		}
	}
}

func TestShortSpaceWireCapture(t *testing.T) {
	stem := filepath.Join(testenv.Data(t, "captures"), "spacewire-short")
	all := decodeFile(t, stem+".vcd", "--spw", "data,strobe")
	assert.Equal(t, all, decodeFile(t, stem+".csv", "--spw", "data,strobe"))
	// The parity bit at sample 304 covers the EOP, which therefore does not count.
	assert.Equal(t, []string{"error parity", "packet 010203047406 EEP"}, all.brief())
	assert.Equal(t, 308*25*ns, all[0].Time)
}

func TestNamesRMAPFields(t *testing.T) {
	all := decodeFile(t, testenv.Data(t, "spacewire-rtl/f_rmap.vcd"), "--spw", "a_d,a_s", "--spw", "b_d,b_s").of("packet")
	require.Len(t, all, 4)
	// The test patterns of ECSS-E-ST-50-52C, Annex A.
	assert.JSONEq(t, `{"type": "write", "instruction": 108, "target": 254, "key": 0, "initiator": 103, "transaction": 0,
		"extended_address": 0, "address": 2684354560, "length": 16, "data": "0123456789abcdef1011121314151617"}`, string(all[0].Fields))
	assert.JSONEq(t, `{"type": "write reply", "instruction": 44, "target": 254, "initiator": 103, "transaction": 0,
		"status": 0, "meaning": "success"}`, string(all[1].Fields))
	assert.Equal(t, "b_d", all[3].At)
}

func TestEQUULEUSFrames(t *testing.T) {
	path := testenv.Data(t, "ccsds/equuleus-aos-444.bin")
	all := decodeFile(t, path, "--aos")
	sum := sha256.New()
	for _, p := range all.of("packet") {
		data, err := hex.DecodeString(p.Hex)
		require.NoError(t, err)
		sum.Write(data)
		assert.Contains(t, string(p.Fields), `"apid":1296`)
	}
	assert.Len(t, all.of("packet"), 587)
	assert.Equal(t, "0f24e1f9d8b4b59fa264425ca8fe509e0effc2139cb04b3160822d6e2d2b20ca", hex.EncodeToString(sum.Sum(nil)))
	var faults []string
	for _, e := range all.of("error") {
		faults = append(faults, strings.TrimSpace(e.get("value")+" "+e.get("frame")+" "+e.get("expected")))
	}
	assert.Equal(t, []string{"malformed 205", "gap 250 25139", "malformed 551"}, faults)

	data, err := os.ReadFile(path)
	require.NoError(t, err)
	cut := decodeFile(t, write(t, "cut.bin", string(data[:1000])), "--aos")
	assert.Equal(t, []string{"error truncated"}, cut.of("error").brief())
	status, _, stderr := command(write(t, "shifted.bin", string(data[3:])), "--aos")
	assert.Equal(t, 2, status)
	assert.Contains(t, stderr, "does not begin with AOS frames")
}
