package mea

import (
	"encoding/binary"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"github.com/strobe-sim/strobe/fee/payload"
	"github.com/strobe-sim/strobe/link/mmo"
	format "github.com/strobe-sim/strobe/link/mmo/mea"
	"github.com/strobe-sim/strobe/sim"
)

func newSensor(t *testing.T, cfg Config) (*sim.Sim, instrument) {
	s := sim.New(sim.Config{Seed: 1})
	t.Cleanup(func() { require.NoError(t, s.Close()) })
	return s, instrument{Attach(payload.New(s.Top().Child("mea"), mmo.Payload(mmo.MEA1)), cfg)}
}

// row returns the 16 channels of one step of a packet.
func (s instrument) row(h format.Header, p Plasma, gain float64, stop, step int) (counts []float64) {
	data := s.counter.appendCounts(nil, h, p, gain, stop)[32*step:]
	for ch := range 16 {
		counts = append(counts, float64(binary.BigEndian.Uint16(data[2*ch:])))
	}
	return counts
}

// The expected value is the textbook energy flux of a Maxwellian, in SI units, times g-factor and dwell.
func TestCountsArePoissonAroundTheEnergyFlux(t *testing.T) {
	const mass, charge, n, temperature = 9.1093837e-31, 1.602176634e-19, 500e6, 100.0
	for _, c := range []struct {
		node     mmo.Node
		header   format.Header
		step     int
		energy   float64
		exposure float64
	}{
		{mmo.MEA1, format.Header{Mode: format.M2, Table: 1}, 17, 25000 * math.Pow(3/25e3, 17.0/31), 1e-8 * 7.5e-3},
		{mmo.MEA1, format.Header{Mode: format.M2, Table: 3, Level: 2}, 0, 300, 1e-8 / 60 * 7.5e-3},
		{mmo.MEA2, format.Header{Mode: format.M4, Level: 2, Index: 1}, 3, 25000 * math.Pow(3/25e3, 35.0/63), 1e-8 / 3 * 3.75e-3},
	} {
		_, s := newSensor(t, Config{Node: c.node, Plasma: DefaultPlasma()})
		var counts []float64
		for range 250 {
			counts = append(counts, s.row(c.header, Plasma{Density: n / 1e6, Temperature: temperature}, 1, 0, c.step)...)
		}
		x := c.energy / temperature
		want := c.exposure * n * math.Sqrt(temperature*charge/(2*mass*math.Pi*math.Pi*math.Pi)) * x * x * math.Exp(-x)
		mean, variance := stat.MeanVariance(counts, nil)
		require.InEpsilon(t, want, mean, 0.005)
		require.InEpsilon(t, want, variance, 0.1)
	}
}

func TestGeometryStopAndGain(t *testing.T) {
	_, s := newSensor(t, Config{Node: mmo.MEA1, Plasma: DefaultPlasma()})
	// A beam at elevation 33.75° and azimuth 56.25° belongs to channel 5 of sector 2, and to channel 10 of sector 10.
	beam := Plasma{Density: 0.1, Temperature: 1, Velocity: r3.Scale(10273, r3.Vec{X: 0.4619, Y: 0.6913, Z: 0.5556})}
	for index, channel := range map[uint8]int{2: 5, 10: 10} {
		h := format.Header{Mode: format.M2, Table: 3, Index: index}
		for ch, count := range s.row(h, beam, 1, 1, 0) {
			require.Equal(t, ch == channel, count > 0, "sector %d, channel %d", index, ch)
		}
		require.Equal(t, make([]float64, 16), s.row(h, beam, 0, 0, 0))
		require.Equal(t, make([]float64, 16), s.row(h, DefaultPlasma(), 1, 4, 4))
		require.NotContains(t, s.row(h, DefaultPlasma(), 1, 4, 3), 0.0)
	}
	require.Contains(t, s.row(format.Header{Mode: format.M2, Table: 1}, Plasma{Density: 1e6, Temperature: 100}, 1, 0, 17), 65535.0)
}

func TestCommandsAndSafety(t *testing.T) {
	_, s := newSensor(t, Config{Node: mmo.MEA1, Plasma: DefaultPlasma()})
	hk := func() []byte {
		buf := make([]byte, 26)
		s.Housekeeping(buf)
		return buf[6:20]
	}
	working := []byte{8, 0, 0x0c, 0, 6, 0, 8, 0, 5, 0x80, 0xc0, 1, 0, 0}
	require.Equal(t, working, hk())
	for _, wrong := range [][]byte{{0x01, 0}, {0x01, 6}, {0x02, 4}, {0x08, 5}, {0x11, 64}, {0x19, 1}, {0x77, 0}, {0x19}} {
		require.False(t, s.Command(wrong), "%x", wrong)
	}
	require.True(t, s.Command([]byte{0x1c, 0x40}))
	s.Force(format.SupplyCurrent, 0xabc)
	require.Equal(t, []byte{8, 0, 4, 0, 2, 0, 8, 0, 0x0a, 0xbc, 0x40, 1, 0, 0}, hk())
	s.Release(format.SupplyCurrent)
	s.ModeChanged(payload.Safe)
	s.ModeChanged(payload.Observing)
	require.Equal(t, []byte{0, 0}, hk()[10:12], "the MCP stays off after the safety mode")
	s.payload.SetPower(false)
	s.payload.SetPower(true)
	require.Equal(t, working, hk())
}

func TestWrongConfigFailsTheDesign(t *testing.T) {
	s, _ := newSensor(t, Config{Node: mmo.MIA, Plasma: DefaultPlasma()})
	require.ErrorContains(t, s.Err(), "mia is no MEA")
	s, _ = newSensor(t, Config{Node: mmo.MEA1})
	require.ErrorContains(t, s.Err(), "temperature must be above 0")
}
