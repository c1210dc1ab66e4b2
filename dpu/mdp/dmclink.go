package mdp

import (
	"github.com/strobe-sim/strobe/internal/dmcnet"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/spw"
)

// RequestPowerOff is the request code with which a DPU asks the DMC to switch a payload off.
const RequestPowerOff = 1

// ConnectDMC returns the DPU's end of its link to the DMC, as "dmc" in its scope.
// The DMC then gives it commands and the time, and takes its housekeeping and telemetry.
func (d *DPU) ConnectDMC(link spw.Config) *spw.End {
	s := d.scope.Child("dmc")
	end := spw.NewEnd(s, link)
	terminal := dmcnet.NewTerminal(s.Child("terminal"), end, d, dmcnet.TerminalConfig{Node: d.node, Splitter: &d.out.splitter})
	d.OnDump(terminal.DumpBlock)
	d.OnPowerOff(func(node mmo.Node) { terminal.Request(node, RequestPowerOff) })
	return end
}
