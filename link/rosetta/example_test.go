package rosetta_test

import (
	"fmt"

	"github.com/strobe-sim/strobe/link/rosetta"
)

func Example() {
	table := rosetta.DefaultTable().With(rosetta.TmRt, 1)
	sent := rosetta.Packet{Type: rosetta.TypeTable, Data: table}.Bytes()
	fmt.Printf("% x\n", sent)

	framer := rosetta.Framer{
		OnDiscard: func(b []byte) { fmt.Printf("discarded % x\n", b) },
		OnPacket:  func(p rosetta.Packet) { fmt.Println(p.Type, rosetta.Table(p.Data).FrameType()) },
	}
	for _, b := range append([]byte{0x55}, sent[:]...) {
		framer.Push(b)
	}
	// Output:
	// a1 00 00 00 45 02 01 9f
	// discarded 55
	// table science_normal
}
