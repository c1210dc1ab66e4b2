package mmo

import "github.com/strobe-sim/strobe/benches"

func mdpBenches() []benches.Bench { return nil }
