package lvds_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/sim"
)

const ns = sim.Nanosecond

// carry toggles two pairs every 100 ns, and returns when the edges arrive and all voltages of the first pair.
func carry(t *testing.T, cfg lvds.Config, seed uint64, edges int, open sim.Time) (arrivals [2][]sim.Time, volts []float64) {
	s := sim.New(sim.Config{Seed: seed})
	top := s.Top()
	in := sim.NewSignal(top, "in", false)
	var pairs []lvds.Pair
	for i, name := range []string{"d", "s"} {
		out := sim.NewSignal(top, name, false)
		pairs = append(pairs, lvds.Pair{Name: name + "_mv", In: in, Out: out})
		top.OnChange(func() {
			if s.Now() != 0 {
				arrivals[i] = append(arrivals[i], s.Now())
			}
		}, out)
	}
	line := lvds.NewLine(top, cfg, pairs...)
	top.Go("drive", func(p *sim.Proc) {
		for range edges {
			p.Sleep(100 * ns)
			in.Set(!in.Get())
		}
		p.Sleep(100 * ns)
		line.Open(open)
	})
	s.Trace((*voltmeter)(&volts), func(v sim.Var) bool { return v.Path == "d_mv" })
	s.OpenWindow(0, sim.Forever)
	require.NoError(t, s.Run(t.Context(), sim.Forever))
	require.NoError(t, s.Close())
	return arrivals, volts
}

func TestDelayAndSkew(t *testing.T) {
	for skew, want := range map[sim.Time][2][]sim.Time{
		0:       {{350 * ns, 450 * ns}, {350 * ns, 450 * ns}},
		3 * ns:  {{350 * ns, 450 * ns}, {353 * ns, 453 * ns}},
		-3 * ns: {{353 * ns, 453 * ns}, {350 * ns, 450 * ns}},
	} {
		cable := lvds.Cable(50)
		cable.Skew = skew
		got, _ := carry(t, cable, 1, 2, 0)
		require.Equal(t, want, got)
	}
}

func TestJitterFillsItsBoundsAndFollowsTheSeed(t *testing.T) {
	cable := lvds.Cable(0)
	cable.Jitter = 2 * ns
	got, _ := carry(t, cable, 1, 500, 0)
	var late []sim.Time
	for _, at := range got[0] {
		late = append(late, at%(100*ns))
	}
	require.Less(t, slices.Min(late), ns/10)
	require.InDelta(t, 1950, float64(slices.Max(late)), 50)
	again, _ := carry(t, cable, 1, 500, 0)
	other, _ := carry(t, cable, 2, 500, 0)
	require.Equal(t, got, again)
	require.NotEqual(t, got, other)
}

func TestThreshold(t *testing.T) {
	for swing, edges := range map[float64]int{99.9: 0, 100: 2} {
		got, volts := carry(t, lvds.Config{Swing: swing, Analogue: true}, 1, 2, 0)
		require.Len(t, got[0], edges)
		require.Equal(t, []float64{-swing, swing, -swing}, volts)
	}
}

func TestAnOpenLineReadsHigh(t *testing.T) {
	got, volts := carry(t, lvds.Config{Swing: 350, Analogue: true}, 1, 0, 50*ns)
	require.Equal(t, []sim.Time{100 * ns, 150 * ns}, got[0])
	require.InDeltaSlice(t, []float64{-350, 19.3, -350}, volts, 0.01)
}

func TestABadCableIsRefused(t *testing.T) {
	s := sim.New(sim.Config{})
	lvds.NewLine(s.Top(), lvds.Cable(-1))
	require.ErrorContains(t, s.Err(), "long")
}

type voltmeter []float64

func (*voltmeter) Begin([]sim.Var) error { return nil }
func (*voltmeter) End(sim.Time) error    { return nil }
func (v *voltmeter) Record(_ sim.Time, changes []sim.Change) error {
	*v = append(*v, math.Float64frombits(changes[0].Word))
	return nil
}

func Example() {
	s := sim.New(sim.Config{})
	defer s.Close()
	in, out := sim.NewSignal(s.Top(), "in", false), sim.NewSignal(s.Top(), "out", false)
	lvds.NewLine(s.Top(), lvds.Cable(10), lvds.Pair{Name: "mv", In: in, Out: out})
	s.Top().Go("probe", func(p *sim.Proc) {
		in.Set(true)
		p.Wait(out)
		fmt.Println("the edge arrives after", p.Now())
	})
	_ = s.Run(context.Background(), sim.Forever)
	// Output: the edge arrives after 50ns
}
