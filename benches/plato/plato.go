// Package plato holds the benches of PLATO's F-FEE and F-DPU.
package plato

import "github.com/strobe-sim/strobe/benches"

// Benches returns the PLATO benches.
func Benches() []benches.Bench { return nil }
