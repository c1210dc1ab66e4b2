package conform

import (
	"github.com/strobe-sim/strobe/benches/internal/cosim"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// designScope is where a design's wires are in the trace.
const designScope = "design"

// A Design is the link end under test.
type Design struct {
	attach  func(top *sim.Scope) spw.Pins
	release sim.Time // the end of its reset
	cycle   sim.Time // of its slowest clock
}

// RTL returns a co-simulated design.
func RTL(m *cosim.Model) Design {
	return Design{release: m.Release(), cycle: m.Cycle(), attach: func(top *sim.Scope) spw.Pins {
		s := top.Child(designScope)
		wire := func(name string) *sim.Signal[bool] { return sim.NewSignal(s, name, false).Detail() }
		pins := spw.Pins{DOut: wire("dout"), SOut: wire("sout"), DIn: wire("din"), SIn: wire("sin")}
		m.Attach(top.Child(cosim.Scope), pins)
		return pins
	}}
}

// Model returns strobe's own link end as a design that echoes packets.
func (p Profile) Model(start spw.StartMode) Design {
	p.model.Start = start
	return modelOf(p.model)
}

func modelOf(cfg spw.Config) Design {
	return Design{cycle: cfg.Clock.Span(1), attach: func(top *sim.Scope) spw.Pins {
		end := spw.NewEnd(top.Child(designScope), cfg)
		// A host with little memory, so that flow control comes into play.
		pace := func() {
			packets, _ := end.Queued()
			end.SetReading(packets < 4)
		}
		end.OnPacket(func(p spw.Packet) {
			end.Send(p.Data, p.End)
			pace()
		})
		end.OnSent(func(spw.Sent) { pace() })
		return end.Pins()
	}}
}
