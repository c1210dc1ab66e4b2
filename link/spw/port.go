package spw

import "github.com/strobe-sim/strobe/sim"

// Pins are the four wires of an end.
type Pins struct {
	DOut, SOut, DIn, SIn *sim.Signal[bool]
}

type probes struct {
	state                *sim.Probe[State]
	txBusy               *sim.Probe[bool]
	txPackets, rxPackets *sim.Probe[uint32]
	errors               *sim.Probe[uint16]
	timeCode             *sim.Probe[uint8]
	txChar, rxChar       *sim.Probe[Char]
	txCredit, rxCredit   *sim.Probe[uint8]
	rxLevel              *sim.Probe[uint32]
}

// port is the hardware of one end. One process runs its transmitter and its
// state machine, in that order. The cable runs its receiver.
type port struct {
	tx     transmitter
	in     inbox
	out    flight
	stats  Stats
	rx     receiver
	fsm    machine
	faults faults

	scope    *sim.Scope
	sim      *sim.Sim
	cfg      Config
	clock    *sim.Clock
	timer    *sim.Timer
	link     *link // nil until it is connected
	pins     Pins
	driven   wires
	probes   probes
	host     host
	exposed  bool // something else uses the wires
	replaced bool
	inWindow bool
}

func newPort(s *sim.Scope, cfg Config) *port {
	if err := cfg.validate(); err != nil {
		s.Failf("%w", err)
		cfg = ECSS()
	}
	p := &port{scope: s, sim: s.Sim(), cfg: cfg}
	p.clock = sim.NewClock(s, "clk", sim.ClockConfig{Freq: cfg.Clock, PPM: cfg.PPM, Phase: cfg.Phase})
	wire := func(name string) *sim.Signal[bool] { return sim.NewSignal(s, name, false).Detail() }
	p.pins = Pins{wire("dout"), wire("sout"), wire("din"), wire("sin")}
	p.probes = newProbes(s)
	cycles := func(d sim.Time) int64 { return max(cfg.Clock.Round(d), 1) }
	p.fsm = machine{
		start: cfg.Start, poked: never,
		resetCycles: cycles(cfg.ResetTime), waitCycles: cycles(cfg.WaitTime), timeoutCycles: cycles(cfg.Timeout),
	}
	p.fsm.deadline = p.clock.EdgeAfter(cfg.Release-1) + p.fsm.resetCycles
	p.rx = receiver{lastEdge: never, delay: int64(cfg.Latency - 1), silentCycles: cycles(cfg.Disconnect)}
	p.tx = transmitter{at: sim.Forever, timeCode: noChar, startRate: cfg.StartRate.PPM(cfg.PPM), runRate: cfg.Rate.PPM(cfg.PPM)}
	if !p.tx.startRate.Valid() || !p.tx.runRate.Valid() {
		s.Failf("an error of %g ppm leaves no valid rate", cfg.PPM)
	}
	p.in.capacity = cfg.RxFIFO
	p.faults.init(p)
	p.host.init(p)
	p.timer = s.NewTimer(p.tick)
	s.NewTimer(p.powerOn).At(0)
	s.OnChange(p.turnWindow, s.WindowChanged())
	// An edge at each end of the cable for each bit, and some characters and credits.
	s.ExpectChanges(2.5 * float64(p.tx.runRate.Cycles(sim.Second)))
	p.planStep()
	return p
}

func newProbes(s *sim.Scope) probes {
	return probes{
		state:     sim.NewProbe(s, "state", ErrorReset),
		txBusy:    sim.NewProbe(s, "tx_busy", false),
		txPackets: sim.NewProbe(s, "tx_packets", uint32(0)),
		rxPackets: sim.NewProbe(s, "rx_packets", uint32(0)),
		errors:    sim.NewProbe(s, "errors", uint16(0)),
		timeCode:  sim.NewProbe(s, "timecode", uint8(0)).Width(6),
		txChar:    sim.NewProbe(s, "tx_char", noChar).Detail(),
		rxChar:    sim.NewProbe(s, "rx_char", noChar).Detail(),
		txCredit:  sim.NewProbe(s, "tx_credit", uint8(0)).Width(6).Detail(),
		rxCredit:  sim.NewProbe(s, "rx_credit", uint8(0)).Width(6).Detail(),
		rxLevel:   sim.NewProbe(s, "rx_level", uint32(0)).Detail(),
	}
}

func (p *port) powerOn() {
	if !p.replaced {
		p.scope.Log("state", ErrorReset.String())
	}
}

// tick is the edge engine.
func (p *port) tick() {
	if p.link.skipping() || p.replaced {
		return
	}
	p.catchUp()
	p.drive(p.faults.apply(p.tx.level))
	if p.watched() {
		p.pins.DOut.Set(p.driven.d)
		p.pins.SOut.Set(p.driven.s)
		p.probes.txCredit.Set(uint8(p.tx.credit))
		p.probes.rxCredit.Set(uint8(p.in.credit))
		p.probes.rxLevel.Set(uint32(p.in.level))
	}
	p.arm()
}

// watched reports whether anyone could see the pins.
func (p *port) watched() bool { return p.exposed || p.inWindow }

// turnWindow brings the pins up to date when a wire window opens.
func (p *port) turnWindow() {
	p.inWindow = p.scope.InWindow()
	p.link.disturb(p.scope.Now())
	if p.inWindow && !p.exposed {
		p.pins.DIn.Deposit(p.rx.seen.d)
		p.pins.SIn.Deposit(p.rx.seen.s)
	}
	p.timer.At(p.scope.Now())
}

// drive hands the levels straight to the cable. The pins serve the trace, and blocks that watch them.
func (p *port) drive(out wires) {
	was := p.driven
	if p.driven = out; p.link == nil {
		return
	}
	if out.d != was.d {
		p.out.line.Drive(int(Data), out.d)
	}
	if out.s != was.s {
		p.out.line.Drive(int(Strobe), out.s)
	}
}

// expose lets other blocks drive the wires that the end and its cable do not.
func (p *port) expose() {
	if p.exposed {
		return
	}
	p.exposed = true
	pins := p.pins
	p.scope.OnSettled(func() {
		if p.link == nil {
			p.listen(wires{pins.DIn.Get(), pins.SIn.Get()})
		}
	}, pins.DIn, pins.SIn)
}

func (p *port) replace() {
	p.replaced = true
	pins := p.pins
	p.scope.OnSettled(func() { p.drive(wires{pins.DOut.Get(), pins.SOut.Get()}) }, pins.DOut, pins.SOut)
}

func (p *port) arm() { p.timer.At(min(p.tx.at, p.fsm.at, p.faults.next)) }

// catchUp does what is due in this instant. Doing it twice changes nothing.
func (p *port) catchUp() {
	now := p.sim.Now()
	if p.tx.at == now {
		p.shift()
	}
	if p.fsm.at == now {
		p.step(p.fsm.cycle)
	}
}

// sync brings the end up to date, this instant included.
func (p *port) sync() {
	switch {
	case p.link.skipping():
		p.link.run(p.scope.Now())
	case !p.replaced:
		p.catchUp()
	}
}

// touched follows every change that the host makes.
func (p *port) touched() {
	if p.link.skipping() {
		p.link.replan(p)
	} else {
		p.timer.At(p.scope.Now())
	}
}
