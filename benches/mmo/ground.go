package mmo

import "github.com/strobe-sim/strobe/benches"

func groundBenches() []benches.Bench { return nil }
