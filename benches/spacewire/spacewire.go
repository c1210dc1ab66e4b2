// Package spacewire holds the benches of a bare SpaceWire link.
package spacewire

import (
	"embed"

	"github.com/strobe-sim/strobe/benches"
)

//go:embed scenarios
var scenarios embed.FS

// Benches returns the SpaceWire benches.
func Benches() []benches.Bench {
	return []benches.Bench{
		{Name: "spw-link", Summary: "Two SpaceWire ends and a cable: start-up, traffic and faults", Build: buildLink, Scenarios: scenarios},
		replayBench(),
	}
}
