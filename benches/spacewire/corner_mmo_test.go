package spacewire_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// With AutoStart, a must hear b's answer to its first NULL: nine bits and a latency, each way.
func TestCornerShortestTimeOut(t *testing.T) {
	const bit, cycle = 500, 100
	found := sweepBoundaries(t, "mmo-why-32us --set b.start=auto --set ppm=0 --set b.release=0 --set duration=300us "+
		"--vary latency=5,20,60,100 --find timeout=5us:40us:100ns --scan 9")
	require.Len(t, found, 4)
	for _, r := range found {
		answer := 2 * (9*bit + r.number("latency")*cycle)
		assert.Equal(t, "pass", r["to_outcome"])
		assertWithin(t, answer-cycle, r.number("to"), answer+2*cycle, r)
	}
}

func TestCornerWhy32us(t *testing.T) {
	// a is 10 % fast and b 10 % slow. When a gives up, b follows it into reset: no sooner than
	// one of a's bits before, and no later than two closing edges, the disconnect time and its own latency after.
	// Its reset lasts longer, then its NULL takes nine bits, and a's latency comes on top.
	const fast, slow = 1 / 1.1, 1 / 0.9
	answer := func(latency, follows float64) float64 {
		return follows + latency*100*slow + 19300*(slow-fast) + 9*500*slow + latency*100*fast
	}
	soonest, latest := -500*fast-100*(slow+fast), 2*500*fast+1000*slow

	sure, doomed := 0, 0
	for _, r := range sweepResults(t, "mmo-why-32us --vary latency=4,12,20,40,76 --vary timeout=12.8us,32us --vary b.release=4us:52us:4us") {
		switch limit := r.number("timeout") * fast; {
		case limit > answer(r.number("latency"), latest):
			sure++
			assert.Equal(t, "true", r["ok"], r)
		case limit < answer(r.number("latency"), soonest) && r["b.release"] == "8us": // the first attempt fails, so all do
			doomed++
			assert.Empty(t, r["t_run_ps"], r)
		}
	}
	assert.Equal(t, []int{5 * 13, 3}, []int{sure, doomed}, "all of 32 us is sure, and 12.8 us is doomed from 20 cycles")
}

// An end that resets learns of its peer's silence after two disconnect times and two latencies.
// If that is past its own 19.2 us of reset, it has begun to send again, and no time-out helps.
func TestCornerLatencyOutlastsTheReset(t *testing.T) {
	const bit, cycle, disconnect = 500, 100, 900
	found := sweepBoundaries(t, "mmo-why-32us --set ppm=0 --set b.release=24us --vary timeout=32us,36us --find latency=60:100 --scan 9")
	require.Len(t, found, 2)
	for _, r := range found {
		assertWithin(t, 19200-2*bit, 2*(r.number("to")*cycle+disconnect), 19200+2*bit, r)
	}
}

func TestCornerSlowNodesNeedMoreThanTheStandard(t *testing.T) {
	rows := sweepResults(t, "mmo-slow-nodes --set latency=1 --set b.release=5us --vary timeout=12.8us,32us")
	assert.Empty(t, rows[0]["t_run_ps"])
	assert.Equal(t, "true", rows[1]["ok"])
}

func TestCornerTimeOutRangeConnects(t *testing.T) {
	for _, command := range []string{
		"mmo-timeout-range --random 500",
		"mmo-timeout-range --set latency=60 --vary a.timeout=29.09us,36.67us --vary b.timeout=29.09us,36.67us " +
			"--vary a.ppm=-10%,10% --vary b.ppm=-10%,10% --vary b.release=0:60us:3us",
		"mmo-slow-nodes --vary latency=1,4,12 --vary b.release=0:56us:2us",
	} {
		for _, r := range sweepResults(t, command) {
			assert.Equal(t, "true", r["ok"], r)
		}
	}
}
