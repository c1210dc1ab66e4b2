// Package spacewire holds the benches of a bare SpaceWire link.
package spacewire

import "github.com/strobe-sim/strobe/benches"

// Benches returns the SpaceWire benches.
func Benches() []benches.Bench { return nil }
