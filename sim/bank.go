package sim

import "unsafe"

// bank holds the registers that a clock commits with one copy: those of
// callbacks that never sleep, as long as nothing has to notice their changes.
type bank struct {
	cur, next []uint64
	wires     []*wire
}

func (b *bank) add(w *wire) {
	moved := len(b.cur) == cap(b.cur) || len(b.next) == cap(b.next)
	b.cur = append(b.cur, w.own[0])
	b.next = append(b.next, w.own[1])
	b.wires = append(b.wires, w)
	first := len(b.wires) - 1
	if moved {
		first = 0
	}
	for i := first; i < len(b.wires); i++ {
		b.point(i)
	}
}

func (b *bank) point(i int) {
	w := b.wires[i]
	w.slot = int32(i + 1)
	w.cur, w.next = unsafe.Pointer(&b.cur[i]), unsafe.Pointer(&b.next[i])
}

// remove hands w back to the update list, with any value that waits to be committed.
func (b *bank) remove(w *wire) {
	i, last := int(w.slot-1), len(b.wires)-1
	w.own = [2]uint64{b.cur[i], b.next[i]}
	b.cur[i], b.next[i], b.wires[i] = b.cur[last], b.next[last], b.wires[last]
	b.point(i)
	b.cur, b.next, b.wires = b.cur[:last], b.next[:last], b.wires[:last]
	w.slot = 0
	w.cur, w.next = unsafe.Pointer(&w.own[0]), unsafe.Pointer(&w.own[1])
	w.sim.dirty = append(w.sim.dirty, w)
}
