// Package mdp models the Mission Data Processor of BepiColombo MMO: two DPUs,
// each with up to eight payload links. Clauses are those of JX-MMO-MDP-0001.
//
// Towards the payloads it has SpaceWire ends. Towards the spacecraft each [DPU]
// has plain methods, which any process may call.
package mdp

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// Config holds the timing that the IRD leaves to the MDP, and the state at power-on.
type Config struct {
	Start      sim.Time // of the first sequences; no command goes before it
	StartDelay sim.Time // the most of A in Fig. 5.6, drawn for each sequence
	Jitter     sim.Time // the most of B, drawn for each read
	Extremes   bool     // A and B take only their least or greatest value
	T1Error    float64  // ppm by which T1 is too long
	HKPeriod   sim.Time
	HKPhase    sim.Time // from Start to the first housekeeping read
	TIDelay    sim.Time // from a Sun pulse to the TI write

	Collect bool // as after BUF_CLCT
	LM      bool // as after TLM_LM_STRT
	UserHK  bool // as after HK_STRT
}

// DefaultConfig returns an MDP that collects from all its payloads and makes no telemetry until told to.
func DefaultConfig() Config {
	return Config{
		Start: sim.Millisecond, StartDelay: mmo.MaxStartDelay, Jitter: mmo.MaxJitter,
		// The housekeeping read comes just behind the first mission data read, where its reply waits longest.
		HKPeriod: sim.Second, HKPhase: mmo.MaxStartDelay + mmo.MaxJitter,
		TIDelay: 5 * sim.Millisecond, Collect: true,
	}
}

// An MDP is both DPUs.
type MDP struct {
	scope *sim.Scope
	dpus  [2]*DPU
}

// New returns an MDP with a link end for each payload, under the payload's name in s.
func New(s *sim.Scope, cfg Config, payloads ...mmo.ICD) *MDP {
	if cfg.HKPeriod <= 0 || min(cfg.Start, cfg.StartDelay, cfg.Jitter, cfg.HKPhase, cfg.TIDelay) < 0 || !(cfg.T1Error > -1e6) {
		s.Failf("the housekeeping period must be positive and no time negative: begin from DefaultConfig")
		cfg = DefaultConfig()
	}
	m := &MDP{scope: s, dpus: [2]*DPU{newDPU(s, mmo.DPU1, cfg), newDPU(s, mmo.DPU2, cfg)}}
	for _, icd := range payloads {
		switch d, err := m.DPU(icd.DPU), icd.Validate(); {
		case err != nil:
			s.Failf("%w", err)
		case m.channel(icd.Node) != nil:
			s.Failf("two payloads have the logical address 0x%02X", icd.Node.Address())
		case len(d.channels) == mmo.LinksPerDPU:
			s.Failf("%v has no link left for %s: it has %d", d.node, icd.Name, mmo.LinksPerDPU)
		default:
			d.channels = append(d.channels, newChannel(d, spw.NewEnd(s.Child(icd.Name), spw.MMO()), icd))
		}
	}
	return m
}

// DPU returns mmo.DPU1 or mmo.DPU2, and nil for any other node.
func (m *MDP) DPU(node mmo.Node) *DPU {
	if node != mmo.DPU1 && node != mmo.DPU2 {
		return nil
	}
	return m.dpus[node-mmo.DPU1]
}

// End returns the MDP's end of a payload's link, or nil if it has none.
func (m *MDP) End(node mmo.Node) *spw.End {
	if c := m.channel(node); c != nil {
		return c.end
	}
	return nil
}

func (m *MDP) channel(node mmo.Node) *channel {
	return cmp.Or(m.dpus[0].channel(node), m.dpus[1].channel(node))
}

// A DPU is one of the MDP's processors.
type DPU struct {
	scope    *sim.Scope
	node     mmo.Node
	cfg      Config
	channels []*channel

	ti      mmo.TI // at tiAt
	tiAt    sim.Time
	pulseTI mmo.TI
	code    uint8
	tiTimer *sim.Timer

	accepted, refused uint8
	errors            errorLog
	user              userState
	out               telemetry
	onDump            []func(mmo.Node, uint32, []byte)
	onPowerOff        []func(mmo.Node)
}

func newDPU(s *sim.Scope, node mmo.Node, cfg Config) *DPU {
	d := &DPU{scope: s.Child(node.String()), node: node, cfg: cfg}
	d.errors.total = sim.NewProbe(d.scope, "errors", uint32(0))
	d.out.packets = sim.NewProbe(d.scope, "tm_packets", uint32(0))
	d.tiTimer = d.scope.NewTimer(d.writeTI)
	d.user.timer = d.scope.NewTimer(d.reportHK)
	d.initUser()
	return d
}

// Scope returns the DPU's scope.
func (d *DPU) Scope() *sim.Scope { return d.scope }

// Serves reports whether node is the DPU itself or one of its payloads.
func (d *DPU) Serves(node mmo.Node) bool { return node == d.node || d.channel(node) != nil }

func (d *DPU) channel(node mmo.Node) *channel {
	if i := slices.IndexFunc(d.channels, func(c *channel) bool { return c.icd.Node == node }); i >= 0 {
		return d.channels[i]
	}
	return nil
}

// act runs do on a payload's channel, and counts the outcome for housekeeping.
func (d *DPU) act(node mmo.Node, do func(*channel) error) error {
	if c := d.channel(node); c != nil {
		return d.judge(do(c))
	}
	return d.judge(fmt.Errorf("%v is not linked to %v", node, d.node))
}

func (d *DPU) judge(err error) error {
	if err != nil {
		d.refused++
		d.scope.Log("refused", err.Error())
	} else {
		d.accepted++
	}
	return err
}

// Command queues a command for a payload (5.1). If node is the DPU itself, data
// is a user command, which runs at once: see [UserCode].
func (d *DPU) Command(node mmo.Node, data []byte) error {
	if node == d.node {
		return d.judge(d.userCommand(data))
	}
	return d.act(node, func(c *channel) error { return c.queueCommand(data, false) })
}

// Emergency is like Command for a payload, but goes before all normal commands,
// and also during a memory load or dump (5.5.0-4).
func (d *DPU) Emergency(node mmo.Node, data []byte) error {
	return d.act(node, func(c *channel) error { return c.queueCommand(data, true) })
}

// Load writes a payload's memory, up to mmo.MaxLoad bytes in each 125 ms frame (5.5.1).
func (d *DPU) Load(node mmo.Node, address uint32, data []byte) error {
	return d.act(node, func(c *channel) error { return c.queueLoad(address, data) })
}

// Dump reads blocks of mmo.DumpSize bytes from a payload, one in each 125 ms frame (5.5.2).
func (d *DPU) Dump(node mmo.Node, address uint32, blocks int) error {
	return d.act(node, func(c *channel) error { return c.queueDump(address, blocks) })
}

// OnDump calls fn with each block that a dump brings. data is valid during the call.
func (d *DPU) OnDump(fn func(node mmo.Node, address uint32, data []byte)) {
	d.onDump = append(d.onDump, fn)
}

// OnPowerOff calls fn when a task asks the spacecraft to switch its payload off.
func (d *DPU) OnPowerOff(fn func(node mmo.Node)) { d.onPowerOff = append(d.onPowerOff, fn) }

// SetTime sets the DPU's clock, which starts from 0.
func (d *DPU) SetTime(ti mmo.TI) { d.ti, d.tiAt = ti, d.scope.Now() }

func (d *DPU) time() mmo.TI { return d.ti + mmo.TI((d.scope.Now()-d.tiAt)/mmo.TIStep) }

// SunPulse sends a time-code on every link, and then the pulse's TI (5.6).
func (d *DPU) SunPulse() {
	if d.tiTimer.Pending() {
		d.tiTimer.Stop()
		d.fail(Error{d.node, InternalError, OpTime, "a Sun pulse came before the last one's TI was written"})
	}
	d.code, d.pulseTI = (d.code+1)&0x3F, d.time()
	d.scope.LogInt("sun_pulse", int64(d.pulseTI))
	d.tiTimer.After(d.cfg.TIDelay)
	for _, c := range d.channels {
		c.sunPulse()
	}
}

func (d *DPU) writeTI() {
	for _, c := range d.channels {
		c.writeTI()
	}
}

// SystemHK returns a copy of the DMC's share of a payload's newest
// housekeeping (5.2.2.0-2 (4)), or nil before the first.
func (d *DPU) SystemHK(node mmo.Node) []byte {
	if c := d.channel(node); c != nil && c.hk != nil {
		return slices.Clone(c.hk[:c.icd.SystemHK])
	}
	return nil
}
