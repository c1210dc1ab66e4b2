package blocks

import "github.com/strobe-sim/strobe/sim"

// Bus is a synchronous port of a [RAM] or a [RegisterFile]. An edge with Read
// high puts the word at Address on ReadData, which holds it until the next
// read. An edge with Write high stores WriteData; every read on that edge, on
// any port, still gets the old word. In reset the port does nothing.
type Bus[T sim.Value] struct {
	Address     *sim.Signal[uint32]
	Read, Write *sim.Signal[bool]
	WriteData   *sim.Signal[T]
	ReadData    *sim.Signal[T]
}

// NewBus returns an idle bus with its signals in s.
func NewBus[T sim.Value](s *sim.Scope) Bus[T] {
	var zero T
	return Bus[T]{
		Address:   sim.NewSignal(s, "address", uint32(0)),
		Read:      sim.NewSignal(s, "read", false),
		Write:     sim.NewSignal(s, "write", false),
		WriteData: sim.NewSignal(s, "write_data", zero),
		ReadData:  sim.NewSignal(s, "read_data", zero),
	}
}

func (b Bus[T]) serve(s *sim.Scope, d Domain, read func(uint32) T, write func(uint32, T)) {
	connected(s, "bus", b.Address != nil && b.Read != nil && b.Write != nil && b.WriteData != nil && b.ReadData != nil)
	var (
		address uint32
		word    T
		edge    *sim.Clocked
	)
	// Storing a delta cycle later hides the write from all that run on the edge.
	store := s.NewTimer(func() { write(address, word) })
	edge = d.onRise(s, func() {
		if high(d.Reset) || !b.Read.Get() && !b.Write.Get() {
			edge.Sleep()
			return
		}
		address = b.Address.Get()
		if b.Read.Get() {
			b.ReadData.Set(read(address))
		}
		if b.Write.Get() {
			word = b.WriteData.Get()
			store.After(0)
		}
	}, b.Read, b.Write)
}
