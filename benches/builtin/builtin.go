// Package builtin lists the benches that come with strobe.
package builtin

import (
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/kernel"
)

// Benches returns all of them, in the order that `strobe list` shows.
func Benches() []benches.Bench {
	return slices.Concat(
		kernel.Benches(),
	)
}
