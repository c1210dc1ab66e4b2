package ccsds_test

import (
	"fmt"
	"log"

	"github.com/strobe-sim/strobe/link/ccsds"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// An ADU goes down through every layer, and comes back despite wrong symbols.
func Example() {
	var splitter ccsds.Splitter
	var mux ccsds.Multiplexer
	for _, packet := range must(splitter.Split(ccsds.ADU{APID: 0x528, Data: []byte("electrons")})) {
		if err := mux.Add(packet); err != nil {
			log.Fatal(err)
		}
	}
	zone, first := mux.Next()
	frame := must((&ccsds.AOSFrame{Spacecraft: 0x27, Channel: 1, FirstHeader: first}).Append(nil, zone))

	var symbols []int8
	for _, b := range must(new(ccsds.Encoder).Append(nil, frame)) {
		for bit := 7; bit >= 0; bit-- {
			symbols = append(symbols, int8(b>>bit&1)*64-32)
		}
	}
	for i := 100; i < len(symbols); i += 20 {
		symbols[i] = -symbols[i]
	}

	joiner := ccsds.Joiner{OnADU: func(a ccsds.ADU) { fmt.Printf("%#x %s\n", a.APID, a.Data) }}
	extractor := ccsds.Extractor{OnPacket: func(data []byte) {
		var p ccsds.TMPacket
		if p.DecodeFromBytes(data, nil) == nil {
			joiner.Add(&p)
		}
	}}
	ccsds.NewDecoder(ccsds.Concatenated).Receive(symbols, func(d ccsds.Decoded) {
		var f ccsds.AOSFrame
		if d.OK && f.DecodeFromBytes(d.Frame, nil) == nil {
			extractor.Add(&f)
		}
	})
	// Output: 0x528 electrons
}

func ExampleAppendCLTU() {
	unlock := must((&ccsds.TCFrame{Type: ccsds.BC, Spacecraft: 0x338, Channel: 1}).Append(nil, []byte{0}))
	fmt.Printf("%x\n", ccsds.AppendCLTU(nil, unlock))
	// Output: eb90cc019a5d68e9a8722b55555555555580c5c5c5c5c5c5c579
}
