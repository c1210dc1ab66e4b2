package mea_test

import (
	"fmt"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

func ExampleDecode() {
	// A 3D-M product with 500 counts in the first direction of its first energy group.
	data := append(mea.Header{Mode: mea.M2, Table: 1}.Append(nil), make([]byte, 2*16*mea.Directions)...)
	data[8], data[9] = 0x01, 0xf4
	p := mmo.Product{Node: mmo.MEA1, Content: mmo.ContentM, Compression: mmo.UserDefined}
	mea.DefaultRice().Pack(&p, mea.Label{ID: mea.Distribution}, data)

	records, err := mea.Decode(p, mea.DefaultRice())
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(len(data), len(p.Data) < 100, records[0].Sphere[0][0])
	// Output: 2824 true 500
}
