// Package builtin lists the benches that come with strobe.
package builtin

import (
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/kernel"
	"github.com/strobe-sim/strobe/benches/mmo"
	"github.com/strobe-sim/strobe/benches/plato"
	"github.com/strobe-sim/strobe/benches/rosetta"
	"github.com/strobe-sim/strobe/benches/spacewire"
)

// Benches returns all of them, in the order that `strobe list` shows.
func Benches() []benches.Bench {
	return slices.Concat(plato.Benches(), spacewire.Benches(), rosetta.Benches(), mmo.Benches(), kernel.Benches())
}
