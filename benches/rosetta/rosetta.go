// Package rosetta holds the benches of Rosetta's MIP and PIU, and of the UART
// between them. Section numbers refer to RPC/MIP/RP/126/990253/LPCE 3.3.
package rosetta

import (
	"embed"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/blocks"
	"github.com/strobe-sim/strobe/sim"
)

//go:embed scenarios
var scenarios embed.FS

// Benches returns the Rosetta benches.
func Benches() []benches.Bench {
	return []benches.Bench{
		{Name: "mip-procedure", Summary: "Rosetta's MIP, PIU and LAP, run by a test procedure", Build: buildProcedure, Scenarios: scenarios},
		{Name: "uart-link", Summary: "A UART transmitter and receiver on clocks of their own", Build: buildUART},
	}
}

// readFormat declares what the two ends of a UART agree on.
func readFormat(r *benches.Run) blocks.UARTConfig {
	return blocks.UARTConfig{
		Baud:   sim.Hz(r.Float("baud", 19200, "baud", "bit rate of the UART", benches.Range(50.0, 100e6))),
		Parity: benches.Enum(&r.Args, "parity", blocks.ParityNone, []blocks.Parity{blocks.ParityNone, blocks.ParityEven, blocks.ParityOdd}, "parity bit"),
		Stop:   benches.Enum(&r.Args, "stop_bits", blocks.StopOne, []blocks.StopBits{blocks.StopOne, blocks.StopOneAndHalf, blocks.StopTwo}, "stop bits"),
	}
}

// withClock declares the clock error of one end.
func withClock(r *benches.Run, cfg blocks.UARTConfig, end string) blocks.UARTConfig {
	cfg.PPM = r.Float(end+".ppm", 0, "ppm", "clock error of "+end+"'s UART; positive is faster", benches.Range(-500_000.0, 500_000.0))
	return cfg
}
