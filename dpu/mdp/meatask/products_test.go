package meatask

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

type tally = map[string]int

// The sizes are the totals of Table MDPSW-MEA-8, and the numbers those of Table MDPSW-MEA-3 for 16 spins.
func TestSizesAndRates(t *testing.T) {
	slow, fast := tally{"L/0:1360": 1, "L/3:2824": 1, "M/0:268": 16, "M/3:2824": 8}, tally{"L/0:1360": 1, "L/3:2824": 1, "M/0:268": 16, "M/3:2824": 16}
	for mode, want := range map[string]tally{
		"0000": slow, "0001": slow, "0002": slow, "0003": slow, "0005": slow,
		"0004": fast, "0006": fast, "0007": fast, "0008": fast, "0100": fast, "0101": fast,
	} {
		r, other := newRigs(t, DefaultConfig())
		r.do("12" + mode)
		r.spins(16, flat(3))
		require.Equal(t, want, r.tally(), mode)
		other.do("12" + mode)
		other.spins(16, flat(3))
		require.Equal(t, tally{"L/0:1360": 1, "M/1:520": 16}, other.tally())
	}
	other := tally{"L/7:704": 1, "M/7:1032": 16}
	for mode, want := range map[mea.Mode]tally{mea.M1: other, mea.M3: other, mea.M5: other, mea.M4: {"L/2:832": 1, "M/2:400": 16}} {
		r, _ := newRigs(t, DefaultConfig())
		if r.header.Mode = mode; mode == mea.M4 {
			r.header.Table = 0
		}
		r.spins(16, flat(3))
		require.Equal(t, want, r.tally())
		r.dump(mmo.ContentH1, 1, flat(3))
		require.Equal(t, tally{"H1/4:1032": mode.Packets()}, r.tally())
	}
}

func TestLowSphereEvery160Spins(t *testing.T) {
	r, _ := newRigs(t, DefaultConfig())
	r.spins(160, flat(0))
	require.Equal(t, 1, r.tally()["L/3:2824"])
	r.spins(1, flat(0))
	require.Equal(t, 1, r.tally()["L/3:2824"])
}

func TestMediumProductByteForByte(t *testing.T) {
	r, _ := newRigs(t, DefaultConfig())
	r.do("02 0004 0001", "10", "12 0005", "13 0001", "16 01 0a2b0c1f 00000000", "29 0003", "18 00000000")
	r.header.TI0, r.header.Level = 0x01020304, 2
	r.task.Housekeeping(append(make([]byte, 18), 0x1e, 0))
	r.spins(1, only(3, 11, 9, 1000))
	p, want := r.products[0], make([]byte, 268)
	require.Equal(t, r.unhex("cae1 55 10 010c 010c"), p.Comment)
	require.Equal(t, mmo.TI(0x01020304+2048), p.TI, "the time of the last packet")
	copy(want, r.unhex("01020304 0080 49 00"+"04a2cc7c 03 1f 1e 01"))
	want[16+11] = 0b01_001_111                           // 1000 is 1 111 101000
	want[48+9], want[48+16+9] = 0b1001_1111, 0b1001_1111 // in the groups 10-11 and 11-12
	require.Equal(t, want, p.Data)
}

func TestHalvesOfMEA2(t *testing.T) {
	_, r := newRigs(t, DefaultConfig())
	r.do("29 0002")
	r.spins(1, only(10, 16, 5, 20))
	got := r.last(mmo.ContentM, mea.ScienceHalf)
	require.Equal(t, []uint32{0, 20}, []uint32{slices.Max(got.Omni[0]), got.Omni[1][16]})
	require.Equal(t, []uint16{0, 20}, []uint16{got.Pitch[0][1][5], got.Pitch[1][1][5]})
	require.Zero(t, got.Moments[0])
	require.Positive(t, got.Moments[1][0][mea.Density])
}

func TestEngineeringProducts(t *testing.T) {
	r, _ := newRigs(t, DefaultConfig())
	r.header.Mode, r.header.Table = mea.M4, 0
	r.do("16 02 000408 0c1020 303e", "29 0001")
	r.spins(16, func(sc, en, ch int) int { return only(1, 50, 7, 9)(sc, en, ch) + only(9, 63, 7, 5)(sc, en, ch) })
	m, l := r.last(mmo.ContentM, mea.Engineering), r.last(mmo.ContentL, mea.Engineering)
	require.Equal(t, &mea.Info{PitchWidth: 2, PitchSteps: []uint8{0, 4, 8, 12, 16, 32, 48, 62}, PitchSector: 1}, m.Info)
	require.Equal(t, []uint32{9, 5}, []uint32{m.Omni[0][50], m.Omni[1][63]})
	require.Equal(t, []uint16{9, 5}, []uint16{m.Pitch[0][6][7], m.Pitch[1][7][7]})
	require.Equal(t, [][]uint32{{12: 9, 15: 5}}, l.Omni)
	require.Equal(t, [][][16]uint16{{{7: 14}}}, l.Pitch)
}

func TestSnapshotAndAverage(t *testing.T) {
	var density []float64
	for _, c := range []struct {
		command       string
		pitch, sphere uint16
	}{{"10", 40, 40}, {"11", 25, 35}} {
		r, _ := newRigs(t, DefaultConfig())
		r.do(c.command)
		for spin := range 16 {
			r.spins(1, only(0, 12, 2, 10+spin%4*10))
		}
		l := r.last(mmo.ContentL, mea.Science)
		require.Equal(t, [][]uint32{{6: 40, 15: 0}}, l.Omni)
		require.Equal(t, c.pitch, l.Pitch[0][0][2])
		require.Equal(t, c.sphere, r.last(mmo.ContentM, mea.Distribution).Sphere[6][12])
		density = append(density, l.Moments[0][0][mea.Density])
	}
	require.InEpsilon(t, 25.0/40, density[1]/density[0], 0.002)
}

func TestLowProductEndsAtAGapOrANewLayout(t *testing.T) {
	_, r := newRigs(t, DefaultConfig())
	r.spins(5, flat(1))
	r.stopped = true
	r.spins(1, flat(1))
	r.stopped = false
	r.spins(2, flat(1))
	r.header.Mode = mea.M1
	r.spins(1, flat(1))
	require.Equal(t, tally{"L/0:368": 1, "L/0:56": 1, "M/1:520": 7, "M/7:1032": 1}, r.tally())
}

func TestBrokenSpinIsDroppedAndCounted(t *testing.T) {
	_, r := newRigs(t, DefaultConfig())
	for _, packet := range slices.Delete(r.packets(flat(1)), 7, 8) {
		r.task.Data(packet)
	}
	r.spins(1, flat(1))
	require.Equal(t, tally{"M/1:520": 1}, r.tally())
	require.EqualValues(t, 1, r.task.Status()[1])
}

func TestWeightsFromTheEEPROM(t *testing.T) {
	r, _ := newRigs(t, withEEPROM())
	cells := func(sc, en, ch int) int { return only(0, 5, 2, 16)(sc, en, ch) + only(0, 5, 3, 99)(sc, en, ch) }
	r.spins(1, only(0, 5, 2, 16))
	plain := r.last(mmo.ContentM, mea.Science)
	r.do("32")
	r.spins(1, cells)
	weighted := r.last(mmo.ContentM, mea.Science)
	require.Equal(t, []uint32{16, 20}, []uint32{plain.Omni[0][5], weighted.Omni[0][5]})
	require.InEpsilon(t, 1.25*plain.Moments[0][0][mea.Density], weighted.Moments[0][0][mea.Density], 0.002)
}

func TestSoftwareCalibration(t *testing.T) {
	r, _ := newRigs(t, DefaultConfig())
	r.do("02 0001 01 070309 1b", "12 0004")
	r.spins(1, flat(500))
	want := make([][88]uint16, 16)
	want[3][28+9] = 0x1b
	require.Equal(t, want, r.last(mmo.ContentM, mea.Distribution).Sphere)
}

func TestHighProducts(t *testing.T) {
	cells := func(sc, en, ch int) int { return only(1, 30, 2, 7)(sc, en, ch) + only(2, 31, 12, 9)(sc, en, ch) }
	r, other := newRigs(t, DefaultConfig())
	r.dump(mmo.ContentH3, 2, cells)
	got := r.last(mmo.ContentH3, 0).Sphere
	require.Equal(t, [][88]uint16{{12 + 1: 7}, {}}, got[30:])
	require.Equal(t, tally{"H3/0:5640": 2}, r.tally())

	other.dump(mmo.ContentH1, 1, cells)
	require.Equal(t, [][88]uint16{{12 + 1: 7}, {28 + 10: 9}}, other.last(mmo.ContentH1, 0).Sphere[30:])
	require.Equal(t, tally{"H1/0:5640": 1, "H1/1:5640": 1}, other.tally())
	other.task.task.cfg.HighByChannel = true
	other.dump(mmo.ContentH1, 1, cells)
	require.Equal(t, [][88]uint16{{}, {28 + 10: 9}}, other.last(mmo.ContentH1, 1).Sphere[30:])

	r.dump(mmo.ContentH1, 1, flat(20000))
	require.Equal(t, []uint16{0xffff, 40000, 20000}, func(d [88]uint16) []uint16 { return []uint16{d[0], d[4], d[12]} }(r.last(mmo.ContentH1, 0).Sphere[0]))
	r.tally()
	r.do("02 0007 0002")
	for range 2 {
		r.dump(mmo.ContentH0, 3, cells)
		require.Equal(t, tally{"H0/4:1032": 32}, r.tally())
	}
}

// One cell's moments, from first principles in SI units.
func TestMomentsOfOneCell(t *testing.T) {
	const count, mass, charge, degree = 60000, 9.1093837e-31, 1.602176634e-19, math.Pi / 180
	for _, c := range []struct{ step, row int }{{17, 0}, {24, 0}, {25, 1}, {29, 5}} {
		r, _ := newRigs(t, DefaultConfig())
		r.task.task.Share(Shared{Potential: 10})
		r.do("13 0001")
		r.spins(1, only(5, c.step, 5, count))
		v := math.Sqrt(2 * charge * 25000 * math.Pow(3.0/25000, float64(c.step)/31) / mass)
		solidAngle := (math.Sin(45*degree) - math.Sin(22.5*degree)) * 22.5 * degree
		n := 2 * count / (1e-8 * 7.5e-3 * math.Pow(v, 4)) * v * v * v * math.Log(25000.0/3) / 62 * solidAngle
		x, y, z := math.Cos(33.75*degree)*math.Cos(123.75*degree), math.Cos(33.75*degree)*math.Sin(123.75*degree), math.Sin(33.75*degree)
		f, p, q := n*v*1e-12, n*mass*v*v*1e9, n*mass*v*v*v/2*1e3
		got := r.last(mmo.ContentM, mea.Science).Moments[0]
		require.InEpsilonSlice(t, []float64{n * 1e-6, f * x, f * y, f * z, p * x * x, p * y * y, p * z * z, p * x * y, p * y * z, p * x * z, q * x, q * y, q * z}, got[c.row][:], 0.01)
		got[c.row] = mea.Moments{}
		require.Zero(t, got)
	}
}

func TestUnusedStepIsLeftOut(t *testing.T) {
	r, _ := newRigs(t, DefaultConfig())
	r.do("18 fffffffe")
	r.spins(1, only(0, 0, 0, 60000))
	require.Zero(t, r.last(mmo.ContentM, mea.Science).Moments[0])
	r.spins(1, only(0, 1, 0, 60000))
	require.NotZero(t, r.last(mmo.ContentM, mea.Science).Moments[0])
}
