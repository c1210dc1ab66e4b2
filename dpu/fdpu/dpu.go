// Package fdpu models the side of a PLATO fast camera's data processing unit
// that faces the F-FEE: it configures the F-FEE by RMAP, checks what comes back,
// and assembles windows and images. It follows PLATO-DLR-PL-ICD-0011 issue 1.4.
// docs/plato.md lists what it assumes where that document is silent.
//
// Methods that take a [*sim.Proc] are its software, and take simulated time.
package fdpu

import (
	"fmt"

	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// MaxRetries is the most repeats of a request (IF-863).
const MaxRetries = 31

// Config is what an F-DPU knows before it starts. Begin with [DefaultConfig].
type Config struct {
	Link         spw.Config
	Map          *plato.Map
	Limits       plato.Limits
	Readout      plato.Readout // that it sets up, with the overscan to transfer
	PacketPixels int           // in a windowing packet
	SyncPeriod   sim.Time
	InternalSync bool
	CommandLink  int // 0 or 2
	TimeCodeLink int
	Timeout      sim.Time // from a request until it is repeated
	Retries      int
}

// DefaultConfig returns an F-DPU at 100 Mbit/s that starts its links.
func DefaultConfig() Config {
	link := spw.ECSS()
	link.Rate = sim.MHz(100)
	return Config{
		Link: link, Map: plato.DefaultMap(), Limits: plato.DefaultLimits(), Readout: plato.DefaultReadout(), PacketPixels: 122,
		SyncPeriod: 2500 * sim.Millisecond, Timeout: 100 * sim.Millisecond, Retries: 3,
	}
}

// DPU is an F-DPU. It logs each error as an event "rmap_error" or "data_error",
// and each read-out as "frame".
type DPU struct {
	Links [plato.Links]*spw.End

	scope   *sim.Scope
	cfg     Config
	changed *sim.Event // a link came up, a time-code came, a read-out began, or a lock was freed
	errors  errorLog
	commander
	assembler
}

// New returns an F-DPU in the scope s, which is its own.
func New(s *sim.Scope, cfg Config) *DPU {
	if cfg.Map == nil || !plato.IsCommandLink(cfg.CommandLink) || cfg.TimeCodeLink < 0 || cfg.TimeCodeLink >= plato.Links ||
		cfg.Retries < 0 || cfg.Retries > MaxRetries || cfg.PacketPixels < 1 || cfg.SyncPeriod <= 0 {
		s.Failf("the F-DPU's configuration is not valid: start from DefaultConfig")
		cfg = DefaultConfig()
	}
	d := &DPU{scope: s, cfg: cfg, changed: s.NewEvent()}
	d.errors.init(s)
	d.initAssembler()
	for link := range d.Links {
		end := spw.NewEnd(s.Child(fmt.Sprintf("spw%d", link)), cfg.Link)
		end.OnPacket(func(p spw.Packet) { d.receive(link, p) })
		end.OnTimeCode(d.onTimeCode)
		end.OnState(func(spw.State) { d.changed.Notify() })
		d.Links[link] = end
	}
	d.initCommander()
	return d
}

// receive sorts packets by their protocol. The initiator sees each one after this.
func (d *DPU) receive(link int, p spw.Packet) {
	if link != d.cfg.CommandLink || plato.IsData(p.Data) {
		d.onData(link, p)
		return
	}
	d.reply = p
	switch {
	case len(p.Data) >= 2 && p.Data[1] == rmap.ProtocolID && !rmap.IsCommand(p.Data):
	case d.initiator.Pending() == 0:
		d.onData(link, p)
	case len(p.Data) < 2:
		d.onFault(rmap.ErrShortHeader)
	case rmap.IsCommand(p.Data):
		d.onFault(rmap.ErrPacketType)
	default:
		d.onFault(rmap.ErrNotRMAP)
	}
}

// lock waits until no other coroutine holds *busy, and returns how to free it.
func (d *DPU) lock(p *sim.Proc, busy *bool) (unlock func()) {
	p.Await(func() bool { return !*busy }, sim.Forever, d.changed)
	*busy = true
	return func() {
		*busy = false
		d.changed.Notify()
	}
}
