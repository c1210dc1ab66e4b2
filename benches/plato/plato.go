// Package plato holds the benches of PLATO's F-FEE and F-DPU. Their checks carry
// the requirement numbers of PLATO-DLR-PL-ICD-0011 issue 1.4, or its section
// where the number is not known. docs/plato.md describes them.
package plato

import (
	"embed"

	"github.com/strobe-sim/strobe/benches"
)

//go:embed scenarios
var scenarios embed.FS

// Benches returns the PLATO benches.
func Benches() []benches.Bench {
	windowing := bench("plato-windowing", "The F-DPU sets up PLATO's F-FEE, receives its windows and checks every pixel", buildWindowing)
	windowing.Scenarios = scenarios
	return []benches.Bench{
		windowing,
		bench("plato-full-image", "The F-DPU receives full images of one CCD on two links and checks every pixel", buildFullImage),
		bench("plato-fee", "The F-FEE alone, for your own RMAP requests", buildFEE),
		bench("plato-modes", "Every allowed and forbidden mode change of the F-FEE, and what else it can be told", buildModes),
		bench("plato-fdir", "Each failure of the F-FEE to F-DPU interface, and the reaction to it", buildFDIR),
	}
}

// bench hides the rig, which tests use to break things.
func bench(name, summary string, build func(*benches.Run) (*rig, error)) benches.Bench {
	return benches.Bench{Name: name, Summary: summary, Build: func(r *benches.Run) error {
		_, err := build(r)
		return err
	}}
}
