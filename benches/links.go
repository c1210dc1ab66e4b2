package benches

import (
	"fmt"

	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const (
	// A fault's window shows a few characters before it, and the restart after it.
	bitsBeforeFault = 40
	bitsAfterFault  = 100
	maxForged       = 1000
)

// linkEnd is the handle that steps use, which changes when they claim the end.
type linkEnd struct{ *spw.End }

// Link joins two SpaceWire ends with a cable. It records both directions in
// packets.pcapng, and gives each end the actions of a link end.
func (r *Run) Link(a, b *spw.End, cable lvds.Config) {
	spw.Connect(a, b, cable)
	for _, ends := range [][2]*spw.End{{a, b}, {b, a}} {
		from, to := ends[0], ends[1]
		end := &linkEnd{from}
		r.ends = append(r.ends, end)
		r.trafficActions(end)
		r.faultActions(end)
		r.AtEnd(func() {
			if from.Replaced() && from.Hosted() {
				r.displace(from.Path())
			}
		})
		if !r.Writing() {
			continue
		}
		tap := r.Tap(from.Path(), "spacewire to "+to.Path())
		to.Monitor(func(p spw.Packet) { tap.Record(RecordKind(p.End), p.Data) })
		to.MonitorTimeCodes(func(t spw.TimeCode) { tap.Record(RecordTimeCode, []byte{t.Code}) })
		// A stand-in does not tell what it has received, so what was sent has to do.
		from.MonitorSent(func(s spw.Sent) {
			if to.Replaced() && !s.Spilled {
				tap.Record(RecordKind(s.End), s.Data)
			}
		})
	}
}

// Ends returns the ends that were given to Link, pair by pair.
func (r *Run) Ends() []*spw.End {
	ends := make([]*spw.End, len(r.ends))
	for i, e := range r.ends {
		ends[i] = e.End
	}
	return ends
}

// End returns the one of Ends that has the given path.
func (r *Run) End(path string) (*spw.End, error) {
	var known []string
	for _, e := range r.ends {
		if e.Path() == path {
			return e.End, nil
		}
		known = append(known, e.Path())
	}
	return nil, hint.Unknown("link end", path, known)
}

// Faulted reports whether a step that is a fault has been done. A bench may then expect errors.
func (r *Run) Faulted() bool { return r.steps.faulted }

func (r *Run) endAction(e *linkEnd, name, doc string, prepare func(*Args) func()) {
	r.Action(e.Path(), name, doc, func(f *Args) func() {
		if e.Replaced() && !f.describe {
			f.err = fmt.Errorf("%s%s has been replaced, and cannot do %s: give the step to the other end", prefix(f.origin), e.Path(), name)
		}
		return prepare(f)
	})
}

func (r *Run) trafficActions(e *linkEnd) {
	r.endAction(e, "send", "queue a packet", func(f *Args) func() {
		data := f.Hex("hex", "its bytes; none for an empty packet")
		end := spw.EOP
		if f.Choice("end", "eop", []string{"eop", "eep"}, "its end marker") == "eep" {
			end = spw.EEP
		}
		return func() { e.Send(data, end) }
	})
	r.endAction(e, "claim", "take the end away from its unit, so that only steps use it", func(*Args) func() {
		return func() {
			if e.Hosted() {
				r.displace(e.Path())
			}
			e.End = e.TakeOver()
		}
	})
	r.endAction(e, "timecode", "send a time-code", func(f *Args) func() {
		code := f.Int("value", 0, "all eight bits", Required(), Range(0, 255))
		return func() { e.SendTimeCode(uint8(code)) }
	})
}

func (r *Run) faultActions(e *linkEnd) {
	fault := func(name, doc string, prepare func(f *Args) func()) {
		r.endAction(e, name, doc, func(f *Args) func() {
			cfg := e.Config()
			restart := cfg.ResetTime + cfg.WaitTime + 2*cfg.Disconnect
			f.Fault(cfg.Rate.Span(bitsBeforeFault), restart.Add(cfg.StartRate.Span(bitsAfterFault)))
			return prepare(f)
		})
	}
	length := func(f *Args) sim.Time { return f.Time("for", 0, "how long it lasts", Required()) }
	lasting := func(name, doc string, do func(*spw.End, sim.Time)) {
		fault(name, doc, func(f *Args) func() {
			d := length(f)
			f.lasts(d)
			return func() { do(e.End, d) }
		})
	}
	wire := func(f *Args) spw.Wire {
		switch f.Choice("wire", "d", []string{"d", "s", "data", "strobe", "dout", "sout"}, "the outgoing wire") {
		case "s", "strobe", "sout":
			return spw.Strobe
		}
		return spw.Data
	}
	fault("flip", "invert the next bit sent", func(*Args) func() { return func() { e.Flip() } })
	lasting("cut", "freeze the outgoing wires", (*spw.End).Cut)
	lasting("unplug", "open the outgoing pairs: the far end reads the fail-safe level", (*spw.End).Unplug)
	lasting("stall", "stop reading", (*spw.End).Stall)
	lasting("disable", "set LinkDisable", (*spw.End).Disable)
	lasting("pause", "stop the end's clocks", (*spw.End).Pause)
	fault("glitch", "invert one wire", func(f *Args) func() {
		w, d := wire(f), length(f)
		f.lasts(d)
		return func() { e.Glitch(w, d) }
	})
	fault("stuck", "hold one wire at a level", func(f *Args) func() {
		w, level, d := wire(f), f.Int("level", 0, "0 or 1", Range(0, 1)), length(f)
		f.lasts(d)
		return func() { e.Stick(w, level == 1, d) }
	})
	fault("simultaneous", "change Data and Strobe at once", func(*Args) func() { return func() { e.MergeEdges() } })
	fault("rate", "change the rate in Run", func(f *Args) func() {
		rate := f.Rate("value", e.Config().Rate, "the new rate", Required(), Range(sim.Hz(1), sim.MHz(100_000)),
			Standard(sim.MHz(2), sim.MHz(400), "ECSS-E-ST-50-12C"))
		return func() { e.SetRate(rate) }
	})
	fault("ber", "invert bits at random, by the seed", func(f *Args) func() {
		rate := f.Float("value", 0, "", "the bit error rate", Required(), Range(0.0, 1.0))
		d := f.Time("for", 0, "how long it lasts; 0 for the rest of the run")
		if d == 0 {
			d = sim.Forever
		}
		return func() { e.BitErrors(rate, d) }
	})
	fault("fct", "send FCTs that the end keeps no account of", func(f *Args) func() {
		count := f.Int("count", 8, "how many; 8 are always too many", Range(1, maxForged))
		return func() {
			for range count {
				e.Forge(spw.FCT)
			}
		}
	})
	fault("char", "send a character out of sequence: after two NULLs, whatever the state", func(f *Args) func() {
		kind := f.Choice("kind", "data", []string{"data", "eop", "eep", "fct", "esc", "timecode"}, "the character")
		value := uint8(f.Int("value", 0, "of data or a time-code", Range(0, 255)))
		c := map[string]spw.Char{
			"data": spw.Char(value), "eop": spw.EOP.Char(), "eep": spw.EEP.Char(),
			"fct": spw.FCT, "esc": spw.ESC, "timecode": spw.TimeCodeChar(value),
		}[kind]
		return func() { e.Forge(c) }
	})
}
