package plato

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/fdpu"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// timeUsed returns how long after its sync a read-out was over and its last packet had come.
func (a *acquisition) timeUsed(f *fdpu.Frame) sim.Time {
	return max(a.dpu.Readout.Duration(), f.Last-a.syncBefore(f.Began).at)
}

// measure gives the figures of throughput.
func (a *acquisition) measure() {
	r, ccd := a.run, a.dpu.Readout
	var frames, pixels, packets, lost, windows float64
	var longest, lastPacket sim.Time
	delays := histogram{counts: map[sim.Time]int64{}}
	a.software.OnFrame(func(f *fdpu.Frame) {
		frames, pixels, packets, lost = frames+1, pixels+float64(f.Pixels-f.Lost), packets+float64(f.Packets), lost+float64(f.Lost)
		sync := a.syncBefore(f.Began).at
		longest, lastPacket = max(longest, a.timeUsed(f)), max(lastPacket, f.Last-sync)
		for i := range f.Regions {
			if g := &f.Regions[i]; g.Assembled != 0 && !g.Overscan {
				windows++
				delays.add(g.Assembled - sync - ccd.PixelTime(g.Corner.X+g.Width-1, g.Corner.Y+g.Height-1))
			}
		}
	})
	metric := func(name, doc string, read func() float64) *benches.Metric { return r.Metric(name, doc).From(read) }
	what := "line"
	metric("readouts", "read-outs that the F-DPU took", func() float64 { return frames })
	if a.job.Mode.IsWindowing() {
		what = "window"
		metric("windows_assembled", "whole windows in all read-outs", func() float64 { return windows })
	}
	metric("pixels_per_cycle", "pixels accepted in a read-out, with overscan; one in two windows counts once", func() float64 { return pixels / frames })
	metric("packets_per_cycle", "packets accepted in a read-out, with housekeeping", func() float64 { return packets / frames })
	a.loadMetrics(&frames)
	a.bufferMetrics()
	metric("pixels_lost", "pixels that the F-DPU missed or dumped, in all read-outs", func() float64 { return lost })
	from := "from the read of a " + what + "'s last pixel until the F-DPU has it whole"
	metric("delay_median_ps", "median time "+from+"; rounded up to four digits", func() float64 { return delays.quantile(0.5) })
	metric("delay_p99_ps", "its 99th percentile, rounded likewise", func() float64 { return delays.quantile(0.99) })
	metric("delay_worst_ps", "its exact maximum", func() float64 { return delays.quantile(1) })
	ifWhole := func(t sim.Time) float64 {
		if frames == 0 || lost != 0 {
			return math.NaN()
		}
		return float64(t)
	}
	metric("margin_ps", "the least time left in a cycle after the read-out and its last packet; null if pixels were lost",
		func() float64 { return ifWhole(a.fee.SyncPeriod - longest) })
	metric("last_packet_ps", "the latest time after a sync at which a packet came; null likewise", func() float64 { return ifWhole(lastPacket) }).Minor()
	r.Metric("readout_ps", "length of a read-out, from the sync").Minor().SetTime(ccd.Duration())
}

func (a *acquisition) loadMetrics(frames *float64) {
	var loads [plato.Links]load
	mean := func(l *load) float64 { return l.total.Seconds() / (*frames * a.fee.SyncPeriod.Seconds()) }
	peak := func(l *load) float64 { return float64(l.peak) / float64(l.span) }
	for n := range loads {
		l := &loads[n]
		l.span = a.dpu.Readout.Line()
		a.unit.Links[n].MonitorSent(func(s spw.Sent) {
			if plato.IsData(s.Data) && !s.Spilled {
				l.add(s.Last+a.bits(4), a.bits(packetBits(len(s.Data))))
			}
		})
	}
	for _, m := range []struct {
		name, doc string
		read      func(*load) float64
	}{
		{"load_mean", "share of the cycle that data packets take", mean},
		{"load_peak", "their highest share of any stretch of one line period", peak},
	} {
		a.run.Metric("link_"+m.name, m.doc+", on the busiest link").From(func() float64 {
			return max(m.read(&loads[0]), m.read(&loads[1]), m.read(&loads[2]), m.read(&loads[3]))
		})
		for n := range loads {
			a.run.Metric(fmt.Sprintf("link%d.%s", n, m.name), m.doc).Minor().From(func() float64 { return m.read(&loads[n]) })
		}
	}
}

func (g *rig) bufferMetrics() {
	r := g.run
	r.Metric("buffer_high_water", "the most pixels in any side's buffer").From(func() float64 {
		most := 0
		for _, sides := range g.unit.Stats().HighWater {
			most = max(most, sides[0], sides[1])
		}
		return float64(most)
	})
	for ccd := range plato.CCDs {
		for side, name := range []string{"e", "f"} {
			r.Metric(fmt.Sprintf("ccd%d.%s.high_water", ccd, name), "the most pixels in this buffer").Minor().
				From(func() float64 { return float64(g.unit.Stats().HighWater[ccd][side]) })
		}
	}
	r.Metric("fee.overflows", "packets given up because a buffer was full").Minor().From(func() float64 { return float64(g.unit.Stats().Overflows) })
	r.Metric("fee.pixels_lost", "wanted pixels that the F-FEE did not send").Minor().From(func() float64 { return float64(g.unit.Stats().PixelsLost) })
}

// Errors beyond these few get no marker.
const markedErrors = 3

func (g *rig) errorMetrics() {
	count := func(name, doc string, read func(fdpu.Housekeeping) int64) {
		g.run.Metric(name, doc).Minor().From(func() float64 { return float64(read(g.software.Housekeeping())) })
	}
	count("rmap_errors", "the F-DPU's counter of RMAP errors", func(h fdpu.Housekeeping) int64 { return h.RMAPErrors })
	count("retries", "requests that it repeated", func(h fdpu.Housekeeping) int64 { return h.Retries })
	count("data_errors", "its counter of data errors", func(h fdpu.Housekeeping) int64 { return h.DataErrors })
	for _, c := range fdpu.Codes() {
		count(errorName(c), fmt.Sprintf("errors with the code %d", uint8(c)), func(h fdpu.Housekeeping) int64 { return h.Count(c) })
	}
	marked := 0
	g.software.OnError(func(c fdpu.Code) {
		if marked++; marked <= markedErrors {
			g.run.Mark(errorName(c))
		}
	})
	g.run.AtEnd(func() {
		if h := g.software.Housekeeping(); h.RMAPErrors+h.DataErrors != 0 {
			g.run.Notef("The F-DPU counted %d RMAP errors (last: %v), %d retries and %d data errors (last: %v).",
				h.RMAPErrors, h.LastRMAP.Code, h.Retries, h.DataErrors, h.LastData)
		}
		if n := g.unit.Stats().Overflows; n != 0 {
			g.run.Notef("The F-FEE gave up %d packets because a buffer was full.", n)
		}
	})
}

func errorName(c fdpu.Code) string {
	if c.IsData() {
		return "data_errors." + c.String()
	}
	return "rmap_errors." + c.String()
}

// statusReader returns the procedure that fills the metrics which come from the F-FEE's registers.
func (a *acquisition) statusReader() func(*sim.Proc) error {
	flags := a.run.Metric("fee.flags", "the register flags, read at the end").Minor()
	links := a.run.Metric("fee.link_errors", "the register link_errors, read at the end").Minor()
	return func(p *sim.Proc) error {
		read := func(m *benches.Metric, r plato.Register) error {
			value, err := a.software.Get(p, r)
			if err == nil {
				m.Set(float64(value))
			}
			return err
		}
		if err := read(flags, plato.RegFlags); err != nil {
			return err
		}
		return read(links, plato.RegLinkErrors)
	}
}

// load is the time that a link has spent on packets: in all, and at most within one span.
type load struct {
	span, total, peak sim.Time
	recent            []benches.Span
	busy              sim.Time // of recent
}

func (l *load) add(end, length sim.Time) {
	l.total, l.busy = l.total+length, l.busy+length
	l.recent = append(l.recent, benches.Span{From: end - length, To: end})
	from, old := end-l.span, 0
	for ; l.recent[old].To <= from; old++ {
		l.busy -= l.recent[old].To - l.recent[old].From
	}
	l.recent = slices.Delete(l.recent, 0, old)
	l.peak = min(max(l.peak, l.busy-max(from-l.recent[0].From, 0)), l.span)
}

// histogram keeps four digits of each time, so that its size has a bound.
type histogram struct {
	counts map[sim.Time]int64
	total  int64
	worst  sim.Time
}

func (h *histogram) add(t sim.Time) {
	unit := sim.Picosecond
	for t/unit >= 10_000 {
		unit *= 10
	}
	h.counts[(t+unit-1)/unit*unit]++
	h.total, h.worst = h.total+1, max(h.worst, t)
}

// quantile returns the least time that a share q of all do not exceed.
func (h *histogram) quantile(q float64) float64 {
	left := int64(math.Ceil(q * float64(h.total)))
	for _, t := range slices.Sorted(maps.Keys(h.counts)) {
		if left -= h.counts[t]; left <= 0 {
			return float64(min(t, h.worst))
		}
	}
	return math.NaN()
}
