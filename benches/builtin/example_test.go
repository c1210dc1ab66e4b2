package builtin_test

import (
	"context"
	"fmt"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/builtin"
)

func ExampleBenches() {
	bench := builtin.Benches()[0]
	report, err := benches.Execute(context.Background(), bench, benches.Options{
		Settings: []benches.Setting{{Name: "cycles", Value: "1"}},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(bench.Name, report.OK)
	// Output: plato-windowing true
}
