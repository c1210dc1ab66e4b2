package plato_test

import (
	"context"
	"fmt"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/plato"
)

func ExampleBenches() {
	windowing := plato.Benches()[0]
	report, err := benches.Execute(context.Background(), windowing, benches.Options{Settings: []benches.Setting{{Name: "windows", Value: "one-column"}}})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(report.Bench, report.OK, *report.Metrics["pixels_per_cycle"])
	// Output: plato-windowing true 4608
}
