// Package rosetta holds the benches of Rosetta's MIP and PIU.
package rosetta

import "github.com/strobe-sim/strobe/benches"

// Benches returns the Rosetta benches.
func Benches() []benches.Bench { return nil }
