package mea_test

import (
	"fmt"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

func ExampleProduct() {
	// An uncompressed 3D-M product, with 500 counts in the first direction of its first energy group.
	data := append(mea.Header{Mode: mea.M2, Table: 1}.Append(nil), make([]byte, 2*16*mea.Directions)...)
	data[8], data[9] = 0x01, 0xf4
	comment := []byte{0xca, 0xe1, 0, byte(mea.Distribution), 0x0b, 0x08, 0x0b, 0x08}
	adu := mmo.Product{Node: mmo.MEA1, Content: mmo.ContentM, Comment: comment, Data: data}.AppendADU(nil)

	var p mea.Product
	if err := p.DecodeFromBytes(adu, nil); err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(p.Frame.Node, p.Records[0].Sphere[0][0])
	// Output: mea1 500
}
