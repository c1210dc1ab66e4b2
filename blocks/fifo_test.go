package blocks

import (
	"math/bits"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/strobe-sim/strobe/sim"
)

func TestFIFOAgainstSlice(t *testing.T) {
	moved, full := 0, 0
	eachSeed(t, func(r modelRig) {
		in, out, depth := r.source(r.domain.Clock), r.sink(r.domain.Clock), 1+r.rand.IntN(9)
		NewFIFO(r.top.Child("fifo"), r.domain, in, out, depth)
		var held []uint32
		wasReset := true
		r.each(func() {
			same(r, "ready", !wasReset && len(held) < depth, in.Ready.Get())
			same(r, "valid", len(held) > 0, out.Valid.Get())
			if len(held) > 0 {
				same(r, "data", held[0], out.Data.Get())
				if out.Ready.Get() {
					held = held[1:]
					moved++
				}
			}
			if in.Moves() {
				held = append(held, in.Data.Get())
			}
			if len(held) == depth {
				full++
			}
			if wasReset = r.inReset(); wasReset {
				held = nil
			}
		})
	})
	assert.Greater(t, min(moved, full), 5000)
}

// The model counts words without bound, and each side sees the other's count three edges late.
func TestDualClockFIFOAgainstDelayedCounts(t *testing.T) {
	moved, full := 0, 0
	eachSeed(t, func(r modelRig) {
		wclk := r.domain.Clock
		rclk := sim.NewClock(r.top, "read_clk", sim.ClockConfig{Freq: sim.MHz([]float64{100, 13.7, 50, 99.9, 310}[r.rand.IntN(5)])})
		in, out, depth := r.source(wclk), r.sink(rclk), uint32(2)<<r.rand.IntN(4)
		f := NewDualClockFIFO(r.top.Child("fifo"), Domain{Clock: wclk}, in, Domain{Clock: rclk}, out, int(depth))

		written, read := sim.NewSignal(r.top, "written", uint32(0)), sim.NewSignal(r.top, "read", uint32(0))
		side := func(clk *sim.Clock, s Stream[uint32], own, other *sim.Signal[uint32], check func(own, seen uint32)) {
			var seen [3]uint32
			r.top.OnRise(clk, func() {
				check(own.Get(), seen[2])
				seen = [3]uint32{other.Get(), seen[0], seen[1]}
				if s.Moves() {
					own.Set(own.Get() + 1)
				}
			})
		}
		side(wclk, in, written, read, func(own, seen uint32) {
			same(r, "ready", wclk.Cycle() > 0 && own-seen < depth, in.Ready.Get())
			if own-seen == depth {
				full++
			}
		})
		side(rclk, out, read, written, func(own, seen uint32) {
			same(r, "valid", own != seen, out.Valid.Get())
			if out.Moves() {
				same(r, "data", own, out.Data.Get())
				moved++
			}
		})
		for _, gray := range []*sim.Signal[uint32]{f.write.gray, f.read.gray} {
			var last uint32
			r.top.OnChange(func() {
				same(r, "one bit at a time", true, bits.OnesCount32(gray.Get()^last) <= 1)
				last = gray.Get()
			}, gray)
		}
	})
	assert.Greater(t, min(moved, full), 5000)
}

func TestDualClockFIFOIsEmptyAfterReset(t *testing.T) {
	moved := 0
	eachSeed(t, func(r modelRig) {
		wclk, rclk := r.domain.Clock, sim.NewClock(r.top, "read_clk", sim.ClockConfig{Freq: sim.MHz(170)})
		in, out := r.source(wclk), r.sink(rclk)
		NewDualClockFIFO(r.top.Child("fifo"), r.domain, in, Domain{rclk, r.domain.Reset}, out, 4)
		var held []uint32
		r.each(func() {
			if r.inReset() {
				held = nil
			} else if in.Moves() {
				held = append(held, in.Data.Get())
			}
		})
		r.top.OnRise(rclk, func() {
			if out.Moves() && !r.inReset() {
				same(r, "data", held[0], out.Data.Get())
				held = held[1:]
				moved++
			}
		})
	})
	assert.Greater(t, moved, 5000)
}

func TestQueueRefusesWhenFullOrEmpty(t *testing.T) {
	q := NewQueue[string](sim.New(sim.Config{}).Top(), 2)
	assert.Equal(t, []bool{true, true, false}, []bool{q.Push("a"), q.Push("b"), q.Push("c")})
	for _, want := range []string{"a", "b", ""} {
		got, ok := q.Pop()
		assert.Equal(t, want, got)
		assert.Equal(t, want != "", ok)
	}
	assert.Equal(t, []int{0, 2}, []int{q.Len(), q.Peak()})
}

func BenchmarkFIFO(b *testing.B) {
	s := sim.New(sim.Config{})
	defer s.Close()
	clk := sim.NewClock(s.Top(), "clk", sim.ClockConfig{Freq: sim.MHz(10)})
	in, out := NewStream[uint16](s.Top().Child("in")), NewStream[uint16](s.Top().Child("out"))
	in.Valid.Set(true)
	out.Ready.Set(true)
	NewFIFO(s.Top().Child("fifo"), Domain{Clock: clk}, in, out, 16)
	b.ReportAllocs()
	assert.NoError(b, s.Run(b.Context(), clk.Edge(int64(b.N))))
}
