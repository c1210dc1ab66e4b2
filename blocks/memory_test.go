package blocks

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/sim"
)

func (r modelRig) randomBus(name string, addresses uint32) Bus[uint32] {
	bus, read, write := NewBus[uint32](r.top.Child(name)), r.moods(), r.moods()
	r.each(func() {
		bus.Address.Set(r.rand.Uint32N(addresses))
		bus.WriteData.Set(r.rand.Uint32())
		bus.Read.Set(read())
		bus.Write.Set(write())
	})
	return bus
}

func TestRAMPortsAgainstAnArray(t *testing.T) {
	eachSeed(t, func(r modelRig) {
		ram := NewRAM[uint32](r.top.Child("ram"), 4)
		var buses [2]Bus[uint32]
		for i := range buses {
			buses[i] = r.randomBus(fmt.Sprint("bus", i), 4)
			ram.Attach(r.domain, buses[i])
		}
		var words [4]uint32
		var want [2]uint32
		r.each(func() {
			old := words
			for i, bus := range buses {
				same(r, "read data", want[i], bus.ReadData.Get())
				if bus.Read.Get() && !r.inReset() {
					want[i] = old[bus.Address.Get()]
				}
				if bus.Write.Get() && !r.inReset() {
					words[bus.Address.Get()] = bus.WriteData.Get()
				}
			}
		})
	})
}

func TestRAMBlocksAgainstASlice(t *testing.T) {
	const size = 3*pageWords + 5
	for seed := range uint64(50) {
		top := sim.New(sim.Config{Seed: seed}).Top()
		random := top.Rand("test")
		ram, want := NewRAM[uint8](top, size), make([]byte, size)
		for step := range 8 {
			from := random.IntN(size)
			part := want[from:min(from+random.IntN(size), size)]
			got := bytes.Repeat([]byte{0xFF}, len(part))
			ram.Read(uint32(from), got)
			require.True(t, bytes.Equal(part, got))
			for i := range part {
				part[i] = byte(i%251 + step)
			}
			ram.Write(uint32(from), part)
			if step == 5 {
				ram.Clear()
				clear(want)
			}
		}
	}
}

var testFields = []FieldConfig{
	{Name: "mode", Width: 3, Reset: 5},
	{Name: "version", Low: 4, Width: 4, Access: ReadOnly, Reset: 9},
	{Name: "errors", Low: 16, Width: 16, Access: WriteOneToClear, Reset: 0xFFFF},
	{Name: "start", Low: 8, Width: 1, Access: Pulse},
	{Name: "period", Address: 1, Width: 32},
}

func TestRegisterFileAgainstMasks(t *testing.T) {
	eachSeed(t, func(r modelRig) {
		regs, bus := NewRegisterFile(r.top.Child("regs"), testFields), r.randomBus("bus", 3)
		regs.Attach(r.domain, bus)
		var starts, wantStarts, want uint32
		regs.Field("start").OnWrite(func(v uint32) { starts += v })
		mode := regs.Field("mode")
		words := [3]uint32{0xFFFF0095}
		r.each(func() {
			same(r, "read data", want, bus.ReadData.Get())
			same(r, "mode", words[0]&7, mode.Get())
			same(r, "pulses", wantStarts, starts)
			if r.inReset() {
				words = [3]uint32{0xFFFF0095}
				return
			}
			address, v := bus.Address.Get(), bus.WriteData.Get()
			if bus.Read.Get() {
				want = words[address]
			}
			switch {
			case !bus.Write.Get():
			case address == 0:
				words[0] = words[0]&^v&0xFFFF0000 | 0x90 | v&7
				wantStarts += v >> 8 & 1
			case address == 1:
				words[1] = v
			}
		})
	})
}

func TestFieldsTellTheDesign(t *testing.T) {
	s := sim.New(sim.Config{})
	defer s.Close()
	regs := NewRegisterFile(s.Top(), testFields)
	version, mode := regs.Field("version"), regs.Field("mode")
	var seen []uint32
	s.Top().OnChange(func() { seen = append(seen, mode.Get()) }, mode.Changed())
	version.OnWrite(func(uint32) { t.Error("a read-only field saw a write") })
	for i, word := range []uint32{5, 2, 2, 0xFF} {
		assert.True(t, regs.Write(0, word))
		require.NoError(t, s.Run(t.Context(), sim.Time(i+1)))
	}
	assert.Equal(t, []uint32{5, 2, 7}, seen)

	version.Set(0x13)
	word, _ := regs.Read(0)
	assert.EqualValues(t, 0xFFFF0037, word)
	_, ok := regs.Read(2)
	assert.False(t, ok)
}
