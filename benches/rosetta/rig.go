package rosetta

import (
	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/blocks"
	"github.com/strobe-sim/strobe/dpu/piu"
	"github.com/strobe-sim/strobe/fee/mip"
	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

// A rig is MIP, LAP and the PIU on their wires.
type rig struct {
	run    *benches.Run
	config mip.Config
	mip    *mip.MIP
	lap    *mip.LAP
	piu    *piu.PIU
	ports  piu.Ports // with the PIU's two ends
	mipEnd *rosetta.End

	packetTime sim.Time
	// Until these instants a step's fault excuses losses, on the way to the PIU and to MIP.
	upFault, downFault sim.Time
	hung               bool // by a step, since power-on

	accepted, rejected *benches.Metric
}

func readMIP(r *benches.Run) mip.Config {
	c := mip.Default()
	c.Model = benches.Enum(&r.Args, "model", mip.FM, []mip.Model{mip.FM, mip.EM}, "flight or engineering model")
	inPeriod := benches.Range(sim.Millisecond, rosetta.Period)
	for _, p := range []struct {
		name, doc string
		value     *sim.Time
	}{
		{"settle", "from power-on until MIP hears the link", &c.Settle},
		{"table_wait", "from power-on until MIP takes the default table", &c.TableWait},
		{"send_control", "from the AQP until a Control sequence sends", &c.SendControl},
		{"send_table", "the same for a Table sequence", &c.SendTable},
		{"send_minimum", "the same for science at the minimum rate", &c.SendMinimum},
		{"send_normal", "the same at the normal rate", &c.SendNormal},
		{"send_burst", "the same at the burst rate", &c.SendBurst},
		{"watchdog", "from a hang to the alarm", &c.Watchdog},
	} {
		*p.value = r.Time("mip."+p.name, *p.value, p.doc, inPeriod)
	}
	if c.Settle > c.TableWait || c.TableWait > c.SendControl {
		r.Refusef("mip.table_wait", "it must lie between mip.settle (%v) and mip.send_control (%v)", c.Settle, c.SendControl)
		c = mip.Default()
	}
	c.KeepLateTable = r.Bool("mip.keep_late_table", false, "a table that misses table_wait starts a Table sequence, and is not dropped")
	c.StrictLDL = r.Bool("mip.strict_ldl", false, "in LDL, only a table that ends LDL takes effect")
	c.FixedTableHeader = r.Bool("mip.fixed_table_header", false, "a Table frame begins with DC at every rate")
	c.LAPFirst = r.Bool("lap.first", false, "LAP has the first science sequence of mixed LDL")
	return c
}

func readPIU(r *benches.Run) piu.Config {
	c := piu.Default()
	c.LAPFollow = r.Bool("lap.follow", c.LAPFollow, "LAP is given the same LDL commands as MIP")
	c.Coherence = r.Bool("piu.coherence", c.Coherence, "start LDL only if both instruments ask for it")
	c.Reaction = r.Time("piu.reaction", c.Reaction, "from an alarm or over-current to power-off", benches.Range(0, rosetta.Period))
	c.Silence = r.Int("piu.silence", c.Silence, "sequences without data before a link reset; 0 for never", benches.Range(0, 1000))
	return c
}

func newRig(r *benches.Run) *rig {
	format := readFormat(r)
	mipUART, piuUART := withClock(r, format, "mip"), withClock(r, format, "piu")
	g := &rig{run: r, config: readMIP(r), packetTime: rosetta.PacketSize * max(mipUART.CharTime(), piuUART.CharTime()), upFault: -1, downFault: -1}
	piuConfig := readPIU(r)
	volts := r.Float("thermistor", -1.95, "V", "voltage of MIP's thermistor; the default is 10 kΩ, at 25 °C", thermistorRange)

	mipScope, piuScope, lapScope := r.Top.Child("mip"), r.Top.Child("piu"), r.Top.Child("lap")
	g.ports = piu.Ports{
		AQP: sim.NewSignal(piuScope, "aqp", false), Power: sim.NewSignal(piuScope, "power", false),
		Overload: sim.NewSignal(mipScope, "overload", false), Thermistor: sim.NewSignal(mipScope, "thermistor", volts),
	}
	var lapEnd *rosetta.End
	g.mipEnd, g.ports.MIP = g.connect(side{mipScope, mipUART, &g.upFault}, side{piuScope, piuUART, &g.downFault})
	lapEnd, g.ports.LAP = g.connect(side{lapScope, format, new(sim.Time)}, side{piuScope.Child("lap"), piuUART, new(sim.Time)})
	g.mip = mip.New(mipScope, g.config, mip.Ports{Power: g.ports.Power, AQP: g.ports.AQP, Link: g.mipEnd})
	g.lap = mip.NewLAP(lapScope, g.config, g.ports.AQP, lapEnd)
	g.piu = piu.New(piuScope, piuConfig, g.ports)
	g.accepted = r.Counter("commands", "commands that the PIU accepted")
	g.rejected = r.Counter("commands_rejected", "commands that it rejected").Minor()
	g.declareActions(mipScope)
	g.planTrace()
	return g
}

// A side is one end of a link, before it is built.
type side struct {
	scope *sim.Scope
	uart  blocks.UARTConfig
	fault *sim.Time // the end of the last fault on what it sends
}

func (g *rig) connect(a, b side) (*rosetta.End, *rosetta.End) {
	charTime := g.packetTime / rosetta.PacketSize
	ab, ba := newCable(g.run, a.scope, b.scope, charTime), newCable(g.run, b.scope, a.scope, charTime)
	return g.newEnd(a, b, ab, ba), g.newEnd(b, a, ba, ab)
}

func (g *rig) newEnd(near, far side, out, in *cable) *rosetta.End {
	r, path := g.run, near.scope.Path()
	line := &faultyLine{Line: rosetta.NewUART(near.scope, near.uart, out.tx, in.rx)}
	line.declare(r, path)
	out.onFault = func(until sim.Time) { *near.fault = max(*near.fault, until.Add(2*g.packetTime)) }
	line.onFault = func() {
		out.onFault(r.Top.Now())
		r.Window(path+" fault", r.Top.Now(), r.Top.Now().Add(longestSend*g.packetTime))
	}
	end := rosetta.NewEnd(near.scope, line)
	tap := r.Tap(far.scope.Path(), rosetta.Protocol)
	var record [rosetta.PacketSize]byte
	end.OnPacket(func(p rosetta.Packet) {
		record = p.Bytes()
		tap.Record(benches.RecordPacket, record[:])
	})
	end.OnDiscard(func(data []byte) { tap.Record(benches.RecordBroken, data) })
	return end
}

// longestSend is the packets of a burst Table sequence, which are queued at once, and one to spare.
const longestSend = 203

// planTrace opens a wire window on the first packet of each type that MIP and the PIU send.
func (g *rig) planTrace() {
	r := g.run
	var seen [16]bool
	first := func(p rosetta.Packet) {
		if seen[p.Type] || p.Type == rosetta.TypeHK1 || p.Type == rosetta.TypeHK2 { // these lead a frame
			return
		}
		seen[p.Type] = true
		packets := 4 + sim.Time(p.Type.FrameSize()/rosetta.DataSize)
		r.Window("first "+p.Type.String(), r.Top.Now(), r.Top.Now().Add(packets*g.packetTime))
	}
	g.mipEnd.OnSend(first)
	g.ports.MIP.OnSend(first)
	// Some 25 changes for each byte, at the normal rate.
	r.Top.ExpectChanges(25 * 36 * rosetta.PacketSize / rosetta.Period.Seconds())
	r.Zoom(0, sim.Forever)
	r.Group("PIU", vcd.Green, "piu.aqp", "piu.power", "piu.packet", "piu.event")
	r.Group("MIP", vcd.Yellow, "mip.sequence", "mip.state", "mip.packet", "mip.sync")
	r.Group("LAP", vcd.Violet, "lap.sync")
	r.Group("MIP to PIU", vcd.Orange, "mip.tx", "piu.rx", "piu.uart_rx")
	r.Group("PIU to MIP", vcd.Blue, "piu.tx", "mip.rx", "mip.uart_rx")
	r.FoldedGroup("LAP link and sensors", vcd.Violet, "lap.tx", "lap.packet", "piu.lap.tx", "piu.lap.packet", "mip.overload", "mip.thermistor")
}
