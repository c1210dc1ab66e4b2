package mmo

import "github.com/strobe-sim/strobe/benches"

func meaBenches() []benches.Bench { return nil }
