package spacewire_test

import (
	"context"
	"fmt"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/spacewire"
)

func ExampleBenches() {
	bench := spacewire.Benches()[0]
	report, err := benches.Execute(context.Background(), bench, benches.Options{
		Settings: []benches.Setting{{Name: "traffic", Value: "both"}},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(bench.Name, report.OK)
	// Output: spw-link true
}
