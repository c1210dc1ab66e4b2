package spacewire

import (
	"math"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/vcd"
)

func buildLink(r *benches.Run) error {
	p := profiles[r.Choice("profile", "ecss", []string{"ecss", "mmo"}, "defaults and limits: the standard's, or BepiColombo MMO's")]
	duration := r.Duration(200 * us)
	cable := cableParams(r)
	traffic := r.Choice("traffic", "none", []string{"none", "a", "b", "both"}, "the ends that send seeded packets back to back")
	size := r.Int("packet", 64, "bytes in each of those packets", benches.Range(0, 1<<24))
	echo := r.Bool("echo", false, "a co-simulated design must send each packet back, and drop what it holds at a restart")
	both := endParams(r, p, "", p.config)
	configs := [2]spw.Config{endParams(r, p, "a", both), endParams(r, p, "b", both)}
	limitEdges(r, cable, configs)
	if r.Err() != nil {
		return r.Err()
	}
	scopeA, scopeB := r.Top.Child("a"), r.Top.Child("b")
	a, b := spw.NewEnd(scopeA, configs[0]), spw.NewEnd(scopeB, configs[1])
	r.Link(a, b, cable)

	watchStartUp(r, a, b)
	watchErrors(r, a, b)
	data := r.Check("data", "each packet arrives as it was sent, unless the link restarts")
	modelled := func() bool { return !a.Replaced() && !b.Replaced() }
	watchData(r, data, a, b, modelled)
	watchData(r, data, b, a, modelled)
	if echo {
		watchEcho(r, data, a, b)
		watchEcho(r, data, b, a)
	}
	if traffic == "a" || traffic == "both" {
		sendPackets(scopeA, a, size)
	}
	if traffic == "b" || traffic == "both" {
		sendPackets(scopeB, b, size)
	}
	endMetrics(r, a, b)
	endMetrics(r, b, a)

	started := max(configs[0].Release, configs[1].Release).Add(both.ResetTime + both.WaitTime)
	r.Window("start-up", max(started-both.WaitTime-both.ResetTime, 0), min(started.Add(configs[0].StartRate.Span(200)), duration+1))
	for i, e := range r.Ends() {
		var rows []string
		for _, name := range []string{"state", "dout", "sout", "tx_char", "tx_credit", "din", "sin", "din_mv", "sin_mv", "rx_char", "rx_credit", "rx_level", "rx_packets", "timecode", "errors"} {
			rows = append(rows, e.Path()+"."+name)
		}
		r.Group(e.Path(), []vcd.Colour{vcd.Green, vcd.Yellow}[i], rows...)
	}
	return nil
}

func endMetrics(r *benches.Run, e, other *spw.End) {
	count := func(name, doc string, read func(spw.Stats) int64) *benches.Metric {
		return r.Metric(e.Path()+"."+name, doc).From(func() float64 {
			if e.Replaced() {
				return math.NaN()
			}
			return float64(read(e.Stats()))
		})
	}
	tally := func(name, doc string) *int64 {
		n := new(int64)
		count(name, doc, func(spw.Stats) int64 { return *n }).Minor()
		return n
	}
	count("bytes_received", "data characters that it accepted", func(s spw.Stats) int64 { return s.BytesReceived })
	count("packets_received", "end markers that it accepted or added", func(s spw.Stats) int64 { return s.PacketsReceived }).Minor()
	count("errors", "link errors that it found, in any state", func(s spw.Stats) int64 { return s.Errors }).Minor()
	var errors [spw.SequenceError + 1]*int64
	for kind := range errors {
		name := spw.Error(kind).String()
		errors[kind] = tally("errors."+name, name+" errors that it found")
	}
	e.OnError(func(kind spw.Error) { *errors[kind]++ })
	eeps := tally("eeps_received", "packets that ended with EEP")
	e.Monitor(func(p spw.Packet) { *eeps += int64(p.End) })
	ticks := tally("ticks", "valid time-codes that it received")
	delay := r.Metric(e.Path()+".timecode_delay_ps", "longest time from the far end's last timecode step until it had a time-code").Minor()
	e.MonitorTimeCodes(func(t spw.TimeCode) {
		if at, ok := r.LastStep(other.Path(), "timecode"); ok {
			delay.Max(float64(r.Top.Now() - at))
		}
		if t.Tick {
			*ticks++
		}
	})
}
