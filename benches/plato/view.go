package plato

import (
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

const (
	linkStartUp = 22 * us
	// Enough for a windowing packet, or for both housekeeping packets.
	windowBits = 2700
)

// showStartUp opens the viewer on the links' start and the first request with its reply.
func (g *rig) showStartUp() {
	g.run.Window("power-on", 0, linkStartUp+4*us+g.bits(900))
	g.run.Zoom(linkStartUp-3100*ns, linkStartUp+us+g.bits(240))
	marked := false
	g.ends[g.dpu.CommandLink].OnState(func(s spw.State) {
		if s == spw.Started && !marked {
			marked = true
			g.run.Mark("link start-up")
		}
	})
	sent := false
	g.ends[g.dpu.CommandLink].MonitorSent(func(spw.Sent) {
		if !sent {
			sent = true
			g.run.Mark("first request sent")
		}
	})
}

func (g *rig) showTimeCode(pulse sim.Time) {
	g.run.Window("first time-code", pulse-us, pulse+us+g.bits(windowBits))
}

// showFirstPixels opens wire windows on the first wanted pixel, and in time for the packet that it is in.
func (a *acquisition) showFirstPixels() {
	if !a.run.Writing() {
		return
	}
	ccd := a.dpu.Readout
	pixel, packet := ccd.PixelTime(0, 0), ccd.PixelTime(ccd.Columns-1, 0)
	if a.windowing {
		pixel, packet = a.timeOfPixel(1), a.timeOfPixel(a.dpu.PacketPixels)
	}
	a.faults.foreseen = true
	shown := false
	a.unit.OnSync(func() {
		if now := a.run.Top.Now(); !shown && a.faults.sending {
			shown = true
			a.run.Window("first wanted pixel", now+pixel-3*ccd.Pixel, now+pixel+min(12*ccd.Pixel, 20*us))
			a.run.Window("first data packet", now+packet-a.bits(200), now+packet+us+a.bits(windowBits))
		}
	})
}

// timeOfPixel returns how long after the sync the first side has read n wanted pixels, or all that it has.
func (a *acquisition) timeOfPixel(n int) sim.Time {
	w, ccd, first := a.job.Windows, a.dpu.Readout, sim.Forever
	var sides [2 * plato.CCDs][]sim.Time
	for _, c := range slices.SortedFunc(slices.Values(w.Corners), func(a, b plato.Position) int { return a.Y - b.Y }) {
		times := &sides[2*c.CCD+int(c.Side)]
		if len(*times) == n && (*times)[n-1] < ccd.PixelTime(0, c.Y) {
			continue
		}
		for i := range w.Width * w.Height {
			*times = append(*times, ccd.PixelTime(c.X+i%w.Width, c.Y+i/w.Width))
		}
		slices.Sort(*times)
		*times = slices.Compact(*times)
		*times = (*times)[:min(len(*times), n)]
	}
	for _, times := range sides {
		if len(times) > 0 {
			first = min(first, times[len(times)-1])
		}
	}
	return first
}

func (g *rig) showPacket(name string) {
	now := g.run.Top.Now()
	g.run.Window(name, now, now+us+g.bits(windowBits))
}

func rows(block string, names ...string) []string {
	for i, name := range names {
		names[i] = block + "." + name
	}
	return names
}

// groupSignals opens the command link and the CCD in use, and folds the others.
func (g *rig) groupSignals() {
	r := g.run
	group := func(open bool, name string, colour vcd.Colour, globs []string) {
		if open {
			r.Group(name, colour, globs...)
		} else {
			r.FoldedGroup(name, colour, globs...)
		}
	}
	link := func(n int) {
		open, wires := n == g.dpu.CommandLink, []string{"state", "dout", "sout", "tx_busy", "tx_char", "tx_credit", "rx_char"}
		group(open, fmt.Sprintf("F-DPU link %d", n), vcd.Yellow, rows(g.ends[n].Path(), append([]string{}, wires...)...))
		group(open, fmt.Sprintf("F-FEE link %d", n), vcd.Green, append(rows(g.unit.Links[n].Path(), wires...),
			rows(fmt.Sprintf("fee.out%d", n), "packet", "sequence")...))
	}
	ccd := func(n int) {
		group(n == g.shownCCD, fmt.Sprintf("CCD %d", n), vcd.Violet, rows(fmt.Sprintf("fee.ccd%d", n),
			"phase", "row", "column", "e_wanted", "e_pixel", "e_level", "e_overflow", "f_wanted", "f_level", "f_overflow"))
	}
	link(g.dpu.CommandLink)
	r.Group("F-FEE", vcd.Orange, "aeu.sync", "fee.deb.mode", "fee.deb.timecode", "fee.deb.frame", "fee.deb.flags", "fee.rmap.address")
	ccd(g.shownCCD)
	r.Group("F-DPU", vcd.Blue, rows("dpu", "assembled", "rmap_errors", "data_errors")...)
	r.FoldedGroup("AEBs", vcd.Orange, "fee.aeb?.mode", "fee.aeb?.ccd_power")
	r.FoldedGroup("Errors", vcd.Red, "dpu.last_*", "dpu.rmap.retries", "fee.rmap.fault", "fee.deb.link_errors", "fee.deb.pixels_lost")
	for n := range plato.Links {
		if n != g.dpu.CommandLink {
			link(n)
		}
		if n != g.shownCCD {
			ccd(n)
		}
	}
}
