package blocks

import (
	"math/bits"

	"github.com/strobe-sim/strobe/sim"
)

// DualClockFIFO carries a stream from one clock domain to another. Each side
// sees the other's pointer in Gray code through a [Synchroniser], so Valid
// rises on the third read edge after a word enters, and Ready on the third
// write edge after a word leaves. The two resets must overlap by at least one
// edge of each clock; a side in reset holds its Ready or Valid low.
type DualClockFIFO[T sim.Value] struct {
	words       []T
	in, out     Stream[T]
	write, read fifoSide
}

// fifoSide has a pointer one bit wider than an address, to tell full from empty.
type fifoSide struct {
	binary      uint32
	gray, other *sim.Signal[uint32]
	reset       *sim.Signal[bool]
	edge        *sim.Clocked
}

// NewDualClockFIFO returns a FIFO of depth words, a power of two from 2 to 2^24.
func NewDualClockFIFO[T sim.Value](s *sim.Scope, write Domain, in Stream[T], read Domain, out Stream[T], depth int) *DualClockFIFO[T] {
	if depth < 2 || depth > maxDepth || depth&(depth-1) != 0 {
		s.Failf("the depth is %d, but Gray pointers need a power of two from 2 to %d", depth, maxDepth)
		depth = 2
	}
	connected(s, "in", in.whole())
	connected(s, "out", out.whole())
	f := &DualClockFIFO[T]{words: make([]T, depth), in: in, out: out}
	width := bits.Len(uint(depth))
	f.write = fifoSide{reset: write.Reset, gray: sim.NewReg(s, write.Clock, "write_gray", uint32(0)).Width(width)}
	f.read = fifoSide{reset: read.Reset, gray: sim.NewReg(s, read.Clock, "read_gray", uint32(0)).Width(width)}
	f.write.other = NewSynchroniser(s.Child("to_write"), write, f.read.gray).Out.Width(width)
	f.read.other = NewSynchroniser(s.Child("to_read"), read, f.write.gray).Out.Width(width)
	f.write.edge = write.onRise(s, f.writeTick, in.Valid).WakeOn(f.write.other)
	f.read.edge = read.onRise(s, f.readTick, out.Ready).WakeOn(f.read.other)
	return f
}

// step moves the pointer on or resets it, and returns it in Gray code.
func (side *fifoSide) step(moves bool, depth uint32) uint32 {
	switch {
	case high(side.reset):
		side.binary = 0
	case moves:
		side.binary = (side.binary + 1) % (2 * depth)
	}
	gray := side.binary ^ side.binary>>1
	side.gray.Set(gray)
	return gray
}

func (f *DualClockFIFO[T]) writeTick() {
	side, depth := &f.write, uint32(len(f.words))
	if f.in.Moves() {
		f.words[side.binary%depth] = f.in.Data.Get()
	}
	// One lap ahead, in Gray code, is the top two bits inverted.
	full := side.step(f.in.Moves(), depth) == side.other.Get()^(depth|depth>>1)
	ready := !full && !high(side.reset)
	f.in.Ready.Set(ready)
	if !ready || !f.in.Valid.Get() {
		side.edge.Sleep()
	}
}

func (f *DualClockFIFO[T]) readTick() {
	side, depth := &f.read, uint32(len(f.words))
	empty := side.step(f.out.Moves(), depth) == side.other.Get()
	valid := !empty && !high(side.reset)
	f.out.Valid.Set(valid)
	if valid {
		f.out.Data.Set(f.words[side.binary%depth])
	}
	if !valid || !f.out.Ready.Get() {
		side.edge.Sleep()
	}
}
