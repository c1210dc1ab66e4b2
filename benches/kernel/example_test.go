package kernel_test

import (
	"context"
	"fmt"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/kernel"
)

func ExampleBenches() {
	bench := kernel.Benches()[0]
	report, err := benches.Execute(context.Background(), bench, benches.Options{
		Settings: []benches.Setting{{Name: "n", Value: "10"}},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(bench.Name, report.OK)
	// Output: kernel-pipeline true
}
