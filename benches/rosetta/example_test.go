package rosetta_test

import (
	"context"
	"fmt"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/rosetta"
)

func ExampleBenches() {
	bench := rosetta.Benches()[0]
	report, err := benches.Execute(context.Background(), bench, benches.Options{
		Settings: []benches.Setting{{Name: "procedure", Value: "sft"}},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(bench.Name, report.OK)
	// Output: mip-procedure true
}
