package meatask

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

// 10⁵ counts a second are 750 in a step of 7.5 ms.
func TestGFactor(t *testing.T) {
	for _, c := range []struct {
		level uint8
		count int
		want  []string
	}{
		{1, 751, []string{"0 0802"}}, {4, 751, nil}, {1, 499, []string{"0 0800"}}, {0, 499, nil}, {1, 750, nil}, {1, 500, nil},
	} {
		r, _ := newRigs(t, DefaultConfig())
		r.do("27 0301")
		r.header.Level = c.level
		two := func(sc, en, ch int) int { return only(2, 3, 4, c.count)(sc, en, ch) + only(5, 6, 7, 500)(sc, en, ch) }
		r.spins(2, two)
		r.spins(1, flat(1))
		r.spins(2, two)
		require.Empty(t, r.sent, "the run of spins was broken")
		r.spins(1, two)
		require.Equal(t, c.want, r.sent, "%+v", c)
	}
}

func TestMEA2FollowsMEA1BackToSixty(t *testing.T) {
	for level, want := range map[uint8][]string{4: nil, 3: {"0 0804"}, 2: nil} {
		r, other := newRigs(t, DefaultConfig())
		r.do("27 0101")
		other.do("27 0101")
		r.header.Level = level
		r.spins(1, flat(0))
		require.Equal(t, []string{fmt.Sprintf("0 08%02x", level-1)}, r.sent)
		require.Equal(t, want, other.sent)
	}
}

// Step n of T1 has 25000 × (3/25000)^(n/31) eV: 23.0 at 24, 17.2 at 25, 98.7 at 19, 73.7 at 20.
func TestPotentialAndStopEnergy(t *testing.T) {
	for _, c := range []struct {
		commands []string
		last     int
		stop     string
	}{
		{nil, 31, "20"},
		{[]string{"13 0001"}, 24, "1e"},                 // 0.977 × 10 V
		{[]string{"13 0001", "15 0850 07ff"}, 19, "19"}, // 3.96 × 10 V
		{[]string{"13 0001", "15 07ff 0b32"}, 19, "19"}, // 40 V
		{[]string{"13 0001", "15 07ff 0000"}, 31, "20"}, // -100 V
		{[]string{"13 0001", "15 0ffe 07ff", "19 0003"}, -1, "05"},
	} {
		r, _ := newRigs(t, DefaultConfig())
		r.task.task.Share(Shared{Potential: 10})
		r.do(append(c.commands, "26 0001")...)
		r.spins(1, flat(1))
		require.Equal(t, c.last, r.last(mmo.ContentM, mea.Science).Info.LastStep, c.commands)
		require.Equal(t, []string{"0 11" + c.stop}, r.sent, c.commands)
	}
}

// In M4, step 49 has 22.3 eV and step 50 has 19.3.
func TestStopEnergyInM4(t *testing.T) {
	r, _ := newRigs(t, DefaultConfig())
	r.task.task.Share(Shared{Potential: 10})
	r.header.Mode, r.header.Table = mea.M4, 0
	r.do("26 0001")
	r.spins(1, flat(1))
	r.do("13 0001")
	r.spins(1, flat(1))
	require.Equal(t, []string{"0 1100", "0 1137"}, r.sent)
}

func TestPitchSector(t *testing.T) {
	for field, want := range map[[3]int16]uint8{{10, 1}: 1, {10, 10}: 3, {-1, 10, 99}: 5, {-10, 1}: 0, {-10, -10}: 3, {10, -1}: 0, {}: 1} {
		r, _ := newRigs(t, DefaultConfig())
		r.task.task.Share(Shared{Field: field})
		r.do("29 0101")
		r.spins(1, flat(1))
		require.Equal(t, want, r.last(mmo.ContentM, mea.Science).Info.PitchSector, field)
	}
}
