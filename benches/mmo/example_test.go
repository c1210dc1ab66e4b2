package mmo_test

import (
	"context"
	"fmt"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/mmo"
)

func ExampleBenches() {
	bench := mmo.Benches()[0]
	report, err := benches.Execute(context.Background(), bench, benches.Options{
		Settings: []benches.Setting{{Name: "duration", Value: "5s"}},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(bench.Name, report.OK)
	// Output: mmo-mdp true
}
