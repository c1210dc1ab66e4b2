package mmo

import "github.com/strobe-sim/strobe/benches"

func groundBenches() []benches.Bench {
	return []benches.Bench{
		{Name: "mmo-coding", Summary: "Error rates of MMO's two downlink codes against Eb/N0", Build: buildCoding},
	}
}
