// Package mmo holds the benches of BepiColombo MMO: the MDP with its payloads, the MEA task, the DMC and the ground link.
package mmo

import (
	"slices"

	"github.com/strobe-sim/strobe/benches"
)

// Benches returns the MMO benches.
func Benches() []benches.Bench { return slices.Concat(mdpBenches(), meaBenches(), groundBenches()) }
