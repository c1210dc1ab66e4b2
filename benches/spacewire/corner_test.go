package spacewire_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/benches/cli"
	"github.com/strobe-sim/strobe/benches/internal/scenario/scenariotest"
	"github.com/strobe-sim/strobe/benches/spacewire"
	"github.com/strobe-sim/strobe/sim"
)

// Every limit in the corner tests is worked out from the standard's bit counts and
// timers, in nanoseconds. A character is proven by the second bit of the next one.

type row map[string]string

// sweepTable runs `strobe sweep` and returns the rows of one of its tables.
func sweepTable(t *testing.T, file, command string) []row {
	t.Helper()
	dir := t.TempDir()
	var out bytes.Buffer
	status := cli.Run(t.Context(), append(strings.Fields("sweep "+command), "--out", dir), &out, &out, spacewire.Benches()...)
	require.Less(t, status, 2, out.String())
	data, err := os.ReadFile(filepath.Join(dir, file))
	require.NoError(t, err)
	cells, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	require.NoError(t, err)
	require.Greater(t, len(cells), 1, "%s has no rows", file)
	rows := make([]row, len(cells)-1)
	for i := range rows {
		rows[i] = row{}
		for j, name := range cells[0] {
			rows[i][name] = cells[i+1][j]
		}
	}
	return rows
}

func sweepResults(t *testing.T, command string) []row {
	t.Helper()
	return sweepTable(t, "results.csv", command)
}

func sweepBoundaries(t *testing.T, command string) []row {
	t.Helper()
	return sweepTable(t, "boundaries.csv", command)
}

// number gives a time in nanoseconds and a length in metres. It is NaN for null, which meets no limit.
func (r row) number(name string) float64 {
	if d, err := sim.ParseTime(r[name]); err == nil && strings.HasSuffix(r[name], "s") {
		return float64(d) / 1000
	}
	v, err := strconv.ParseFloat(strings.TrimSuffix(r[name], "m"), 64)
	switch {
	case err != nil:
		return math.NaN()
	case strings.HasSuffix(name, "_ps"):
		return v / 1000
	}
	return v
}

func column(rows []row, name string) []float64 {
	all := make([]float64, len(rows))
	for i, r := range rows {
		all[i] = r.number(name)
	}
	return all
}

func assertWithin(t *testing.T, lo, v, hi float64, r row) {
	t.Helper()
	assert.True(t, lo <= v && v <= hi, "%v is not in %v to %v: %v", v, lo, hi, r)
}

func TestCornerScenariosPassOnBothEngines(t *testing.T) {
	scenariotest.Each(t, spacewire.Benches(), func(t *testing.T, b benches.Bench, opts benches.Options) {
		report, _ := benchtest.BothEngines(t, b, opts)
		assert.Empty(t, benchtest.Failed(report))
	})
}

func TestCornerStartOffset(t *testing.T) {
	const (
		toStarted = 6400 + 12800
		// Two NULLs, an FCT and its proof when both start at once; one NULL less if the peer is waiting.
		handshake, quickest = 22 * 100, 14 * 100
		cycles              = 150 // of latency, at each step of both attempts
	)
	var waits []float64
	for _, r := range sweepResults(t, "spw-start-offset") {
		assert.Equal(t, "true", r["ok"], r)
		waits = append(waits, r.number("t_run_ps")-r.number("b.release"))
		// At worst b has just begun when a gives up, and learns of it by the disconnect time.
		assertWithin(t, toStarted+quickest, waits[len(waits)-1], 2*(toStarted+handshake)+850+cycles, r)
	}
	assertWithin(t, toStarted+handshake, waits[0], toStarted+handshake+cycles, nil)
	assert.Greater(t, slices.Max(waits), 2.0*toStarted, "some offsets need a second attempt")
}

func TestCornerSilence(t *testing.T) {
	const bit, cycle = 100, 10
	found := sweepBoundaries(t, "spw-silence-under")
	require.Len(t, found, 1)
	assertWithin(t, 850, bit+found[0].number("from"), 850+cycle, found[0])
}

// The limits are those of JX-MMO-MDP-0001 4.2.0-5. The cable moves the edges through one cycle of b's clock.
func TestCornerSlowClocks(t *testing.T) {
	const slowBit, fastBit = 500 / 0.9, 500 / 1.1
	for _, c := range []struct {
		name, cables     string
		bit, least, most float64
	}{
		{"mmo-disconnect-727ns", "0m:18m:1m", slowBit, 727.3, 818.2},
		{"mmo-disconnect-909ns", "0m:90m:5m", slowBit, 909.1, 1363.7},
		{"mmo-disconnect-1667ns", "0m:111m:6m", fastBit, 1111.1, 1666.7},
	} {
		found := sweepBoundaries(t, c.name+" --scan 5 --find steps.1.for=0:1500ns:1ns --vary cable="+c.cables)
		require.Len(t, found, 19, c.name)
		step := (c.most - c.least) / 16
		assertWithin(t, c.least, c.bit+slices.Min(column(found, "to")), c.least+step, row{"case": c.name})
		assertWithin(t, c.most-step, c.bit+slices.Max(column(found, "from")), c.most, row{"case": c.name})
	}
}

func TestCornerCreditLimit(t *testing.T) {
	const bit, span = 5.0, 1e6
	rows := sweepResults(t, "spw-credit-limit --vary cable=0m,220m,250m,500m,1000m --vary duration=0.2ms,1.2ms")
	for pair := range slices.Chunk(rows, 2) {
		// From the first of eight characters to the proof of the eighth, then of the FCT that answers it.
		// Each end may have to finish a NULL first, and takes up to three cycles to act.
		loop := (81+5)*bit + 2*5*pair[0].number("cable")
		bytesIn := func(loop float64) float64 { return 56 * span / max(loop, 56*10*bit) }
		got := pair[1].number("b.bytes_received") - pair[0].number("b.bytes_received")
		assertWithin(t, bytesIn(loop+2*(8*bit+30))-56, got, bytesIn(loop+2*20)+56, pair[0])
	}
}

func TestCornerTimeCodeWaits(t *testing.T) {
	const flight, cycle = 5, 10
	delays := column(sweepResults(t, "spw-timecode-wait"), "b.timecode_delay_ps")
	least := 15.0*100 + flight + 2*cycle
	assertWithin(t, least, slices.Min(delays), least+2*cycle, nil)
	assertWithin(t, least+1000-cycle, slices.Max(delays), least+1000+cycle, nil)
}

func TestCornerParityInRMAPWrite(t *testing.T) {
	// Started is at 19.21 us and the first bit 100 ns later. Two NULLs, seven FCTs and
	// eight more NULLs follow, so the command begins at 30.11 us.
	const first = 19310 + (2*8+7*4+8*8)*100
	rows := sweepResults(t, fmt.Sprintf("spw-rmap-parity --vary steps.2.at=%dns:%dns:100ns", first-50+200, first-50+329*100))
	for i, r := range rows {
		// Parity covers the eight bits before it, itself and the flag after it.
		good := float64(i / 10)
		assert.Equal(t, good+33, r.number("b.bytes_received"), "bit %d", i+2)
		assert.Equal(t, min(good, 1), r.number("b.eeps_received"), "bit %d", i+2)
		assert.Equal(t, 1.0, r.number("b.errors.parity"), "bit %d", i+2)
	}
}

func TestCornerEye(t *testing.T) {
	for name, bit := range map[string]float64{"spw-eye-100": 10, "spw-eye-200": 5} {
		ideal := sweepBoundaries(t, name+" --set jitter=0 --find skew=-12ns:12ns:1ps --scan 9")
		require.Len(t, ideal, 2)
		assert.Equal(t, []float64{-bit, bit}, []float64{ideal[0].number("from"), ideal[1].number("to")})

		// Two edges differ by nearly the whole jitter only rarely, but thousands go by.
		found := sweepBoundaries(t, name+" --vary jitter=1ns,2ns,4ns --find skew=0:12ns:10ps --scan 5")
		require.Len(t, found, 3)
		for _, r := range found {
			jitter := r.number("jitter")
			assertWithin(t, bit-jitter, r.number("to"), bit-0.85*jitter, r)
		}
	}
}
