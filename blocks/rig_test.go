package blocks

import (
	"context"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/sim"
)

const modelCycles = 4000

// modelRig runs a block beside a plain model that is awake on every edge.
type modelRig struct {
	*testing.T
	sim    *sim.Sim
	top    *sim.Scope
	rand   *rand.Rand
	domain Domain
}

// eachSeed builds and runs a design for several seeds. Its domain is reset now and then.
func eachSeed(t *testing.T, build func(r modelRig)) {
	for seed := range uint64(20) {
		s := sim.New(sim.Config{Seed: seed})
		r := modelRig{T: t, sim: s, top: s.Top(), rand: s.Top().Rand("test")}
		r.domain.Clock = sim.NewClock(r.top, "clk", sim.ClockConfig{Freq: sim.MHz(100)})
		r.domain.Reset = sim.NewSignal(r.top, "reset", false)
		r.each(func() { r.domain.Reset.Set(r.rand.IntN(300) == 0 || r.domain.Reset.Get() && r.rand.IntN(4) != 0) })
		build(r)
		require.NoError(t, s.Run(t.Context(), r.domain.Clock.Edge(modelCycles)), "seed %d", seed)
		require.NoError(t, s.Close())
	}
}

func (r modelRig) each(fn func()) { r.top.OnRise(r.domain.Clock, fn) }

func (r modelRig) inReset() bool { return r.domain.Reset.Get() }

// moods returns a coin whose bias changes now and then, with spells of never
// and always, in which blocks fill, drain and fall asleep.
func (r modelRig) moods() func() bool {
	bias := 0.5
	return func() bool {
		if r.rand.IntN(30) == 0 {
			bias = []float64{0, 0, 0.1, 0.5, 0.9, 1}[r.rand.IntN(6)]
		}
		return r.rand.Float64() < bias
	}
}

func (r modelRig) noise(name string) *sim.Signal[bool] {
	sig, coin := sim.NewSignal(r.top, name, false), r.moods()
	r.each(func() { sig.Set(coin()) })
	return sig
}

func same[T comparable](r modelRig, what string, want, got T) {
	if want != got {
		r.top.Failf("%s is %v, but the model has %v", what, got, want)
	}
}

// source offers 0, 1, 2 and so on, with random gaps.
func (r modelRig) source(clk *sim.Clock) Stream[uint32] {
	in, coin := NewStream[uint32](r.top.Child("in")), r.moods()
	r.top.OnRise(clk, func() {
		if in.Moves() {
			in.Data.Set(in.Data.Get() + 1)
		}
		if in.Moves() || !in.Valid.Get() {
			in.Valid.Set(coin())
		}
	})
	return in
}

func (r modelRig) sink(clk *sim.Clock) Stream[uint32] {
	out, coin := NewStream[uint32](r.top.Child("out")), r.moods()
	r.top.OnRise(clk, func() { out.Ready.Set(coin()) })
	return out
}

// A run without a time limit ends only when no clock ticks any more.
func TestIdleBlocksSleep(t *testing.T) {
	s := sim.New(sim.Config{})
	defer s.Close()
	top := s.Top()
	clk := sim.NewClock(top, "clk", sim.ClockConfig{Freq: sim.MHz(100)})
	low, on := sim.NewSignal(top, "low", false), sim.NewSignal(top, "on", true)
	d := Domain{clk, NewResetSynchroniser(top.Child("reset"), clk, low).Out}
	a, b, c := NewStream[uint8](top.Child("a")), NewStream[uint8](top.Child("b")), NewStream[uint8](top.Child("c"))
	a.Valid.Set(true)
	fifo := NewFIFO(top.Child("fifo"), d, a, b, 5)
	NewDualClockFIFO(top.Child("dual"), d, b, d, c, 4)
	NewSynchroniser(top.Child("sync"), d, on)
	NewEdgeDetector(top.Child("edge"), d, on)
	NewCounter(top.Child("counter"), d, CounterConfig{Max: 9, Saturate: true})
	NewShiftRegister(top.Child("shift"), d, ShiftConfig{Width: 8, Shift: low})
	NewArbiter(top.Child("arbiter"), d, on, on)
	NewRAM[uint8](top.Child("ram"), 16).Attach(d, NewBus[uint8](top.Child("bus0")))
	NewRegisterFile(top.Child("regs"), nil).Attach(d, NewBus[uint32](top.Child("bus1")))
	dog := NewWatchdog(top.Child("dog"), d, low, 360e9)

	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	require.NoError(t, s.Run(ctx, sim.Forever))
	require.True(t, dog.Alarm.Get())
	require.Equal(t, sim.Hour+10*sim.Nanosecond, s.Now(), "the reset is sampled on edges 0 and 1")
	require.Equal(t, 5, fifo.Peak())
}

func TestMistakesNameTheBlock(t *testing.T) {
	stream := func(s *sim.Scope, name string) Stream[uint8] { return NewStream[uint8](s.Child(name)) }
	fields := func(list ...FieldConfig) func(*sim.Scope, Domain) {
		return func(s *sim.Scope, _ Domain) { NewRegisterFile(s, list).Field("mod").Set(1) }
	}
	for want, build := range map[string]func(*sim.Scope, Domain){
		"has no clock":                 func(s *sim.Scope, _ Domain) { NewCounter(s, Domain{}, CounterConfig{Max: 1}) },
		"Max of at least 1":            func(s *sim.Scope, d Domain) { NewCounter(s, d, CounterConfig{}) },
		"the depth is 0":               func(s *sim.Scope, d Domain) { NewFIFO(s, d, stream(s, "a"), stream(s, "b"), 0) },
		"port out is not":              func(s *sim.Scope, d Domain) { NewFIFO(s, d, stream(s, "a"), Stream[uint8]{}, 2) },
		"power of two":                 func(s *sim.Scope, d Domain) { NewDualClockFIFO(s, d, stream(s, "a"), d, stream(s, "b"), 6) },
		"port in is not":               func(s *sim.Scope, d Domain) { NewSynchroniser[bool](s, d, nil) },
		"the limit is 0":               func(s *sim.Scope, d Domain) { NewWatchdog(s, d, nil, 0) },
		"the width is 65":              func(s *sim.Scope, d Domain) { NewShiftRegister(s, d, ShiftConfig{Width: 65}) },
		"port request 0":               func(s *sim.Scope, d Domain) { NewArbiter(s, d) },
		"port bus is not":              func(s *sim.Scope, d Domain) { NewRAM[uint8](s, 1).Attach(d, Bus[uint8]{}) },
		"passes the last word, 0xf":    func(s *sim.Scope, _ Domain) { NewRAM[uint8](s, 16).Write(15, []byte{1, 2}) },
		`did you mean "mode"`:          fields(FieldConfig{Name: "mode", Width: 1}),
		"do not fit a 32-bit":          fields(FieldConfig{Name: "a", Low: 30, Width: 3}),
		"reset value 0x4 does not fit": fields(FieldConfig{Name: "a", Width: 2, Reset: 4}),
		"fields a and b overlap":       fields(FieldConfig{Name: "a", Width: 2}, FieldConfig{Name: "b", Low: 1, Width: 2}),
	} {
		s := sim.New(sim.Config{})
		build(s.Top().Child("block"), Domain{Clock: sim.NewClock(s.Top(), "clk", sim.ClockConfig{Freq: sim.MHz(1)})})
		err := s.Run(t.Context(), sim.Millisecond)
		require.ErrorContains(t, err, want)
		require.ErrorContains(t, err, "block")
	}
}
