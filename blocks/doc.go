// Package blocks holds general FPGA parts: FIFOs, synchronisers, counters,
// memories, an arbiter and a UART.
//
// Each constructor takes a scope that is the block's own. Outputs are
// registers, so they change after the rising edge that caused them. A block
// with nothing to do sleeps, and costs nothing until an input changes. A wrong
// setting or a missing port keeps the run from starting, with the block's path.
//
// Models that work on whole transactions use [Queue], [RAM], [RegisterFile]
// and [Watchdog.Kick] by plain calls, without a clock edge for each word.
package blocks
