package plato_test

import (
	"fmt"

	"github.com/strobe-sim/strobe/link/plato"
)

func Example() {
	sent := plato.Packet{Header: plato.Header{Mode: plato.Windowing, Side: plato.SideF, CCD: 2, Frame: 7}, Data: []byte{0x12, 0x34}}
	var p plato.Packet
	err := p.DecodeFromBytes(sent.Append(nil), nil)
	fmt.Println(p.Mode, p.Type, p.CCD, p.Side, p.Frame, p.Length, err)

	windows := plato.Windows{Width: 6, Height: 6, Corners: []plato.Position{{X: 214, Y: 77}, {X: 209, Y: 86}}}
	fmt.Printf("%X\n", windows.AppendList(nil, 0))
	// Output:
	// WINDOWING image 2 F 7 2 <nil>
	// 80D1405680D6404D
}
