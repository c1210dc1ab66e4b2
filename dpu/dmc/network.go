package dmc

import (
	"encoding/binary"
	"errors"

	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// A limit is what a rate check mode allows a unit, in bytes (6.1 (6)).
type limit struct{ slot, second int }

// A port is the DMC's end of the link to one DPU. It repeats nothing: a lost
// reply would make a command run twice.
type port struct {
	d           *DMC
	node        mmo.Node
	end         *spw.End
	initiator   *rmap.Initiator
	transaction uint16
	down        bool // the last transaction failed
	hk          dmcformat.UnitHK
	limits      [dmcformat.Tables]limit
	collected   int  // bytes in this second
	heldBack    bool // in the last slot
}

var errLinkDown = errors.New("the link is not in Run")

// Connect returns the DMC's end of a link to mmo.DPU1 or mmo.DPU2, under that name in its scope.
func (d *DMC) Connect(node mmo.Node, cfg spw.Config) *spw.End {
	if node != mmo.DPU1 && node != mmo.DPU2 {
		d.scope.Failf("the DMC has links to dpu1 and dpu2, not to %v", node)
		node = mmo.DPU1
	}
	scope := d.scope.Child(node.String())
	p := &port{d: d, node: node, end: spw.NewEnd(scope, cfg)}
	const longestReply = 11 * (ccsds.MaxTMPacket + 64) // bits, with FCTs and time-codes
	p.initiator = rmap.NewInitiator(scope.Child("rmap"), p.end, rmap.InitiatorConfig{
		Address: dmcformat.Address(tmtc.DMC), Target: dmcformat.Address(node),
		Timeout: p.end.Config().Rate.Span(longestReply).Add(5 * sim.Millisecond), KeepIDs: true,
	})
	for i := range p.limits {
		p.limits[i] = limit{dmcformat.SlotBytes, slotsPerSecond * dmcformat.SlotBytes}
	}
	d.ports = append(d.ports, p)
	d.tick.At(mmo.TIStep)
	d.plan()
	return p.end
}

// sendTick gives the time tick of Table 4.3-1. Its count is 0 as each slot begins.
func (d *DMC) sendTick() {
	tick := d.scope.Now() / mmo.TIStep
	next := tick + 1
	if !d.cfg.TimeTick {
		next = (tick/64 + 1) * 64
	}
	d.tick.After((next - tick) * mmo.TIStep)
	for _, p := range d.ports {
		if d.cfg.TimeTick || tick%64 == 0 {
			p.end.SendTimeCode(uint8(tick % 64))
		}
	}
}

func (d *DMC) route(node mmo.Node) (*port, error) {
	for _, p := range d.ports {
		if p.node == dmcformat.ServedBy(node) {
			return p, nil
		}
	}
	return nil, dmcformat.Refusef(dmcformat.NoRoute, "no link leads to %s", dmcformat.NodeName(node))
}

func (d *DMC) forward(c tmtc.Command) error {
	p, err := d.route(c.Node)
	if err == nil {
		p.send(c)
	}
	return err
}

func (d *DMC) setRateLimit(args dmcformat.Args) error {
	l := limit{int(args["slot"]), int(args["second"])}
	if least := min(l.slot, l.second); least != 0 && least < ccsds.MaxTMPacket {
		return dmcformat.Refusef(dmcformat.BadParameter, "a limit is 0, or at least one packet of %d bytes", ccsds.MaxTMPacket)
	}
	p, err := d.route(mmo.Node(args["node"]))
	if err == nil {
		p.limits[args["check"]] = l
	}
	return err
}

// start begins a transaction. A link that is down fails it at once, since a command left queued would run late.
func (p *port) start(c rmap.Command, done func(data []byte, err error)) {
	finish := func(data []byte, err error) {
		failed := err != nil && !errors.Is(err, rmap.ErrStatus)
		if failed {
			if p.d.stats.LinkErrors++; !p.down {
				p.d.report(dmcformat.LinkDown, p.node, 0, 0)
			}
		}
		p.down = failed
		done(data, err)
	}
	if p.end.State() != spw.Run || p.initiator.Pending() > 2*slotsPerSecond {
		finish(nil, errLinkDown)
		return
	}
	p.transaction = (p.transaction + 1) % dmcformat.CarriesPacket
	c.Transaction |= p.transaction
	p.initiator.Start(c, func(r rmap.Result) { finish(r.Reply.Data, r.Err) })
}

func (p *port) send(c tmtc.Command) {
	packet, err := c.Packet()
	if err != nil {
		p.d.scope.Failf("%w", err)
		return
	}
	p.deliver(c, rmap.Command{
		Instruction: rmap.VerifiedWrite, Transaction: dmcformat.CarriesPacket,
		Extended: dmcformat.Mailboxes, Address: dmcformat.CommandBox, Data: packet,
	})
}

// deliver makes the write that carries out c, and reports its failure.
func (p *port) deliver(c tmtc.Command, write rmap.Command) {
	p.start(write, func(_ []byte, err error) {
		if errors.Is(err, rmap.ErrStatus) {
			p.d.refuse(c, dmcformat.Refusef(dmcformat.BadParameter, "%v did not take: %v", p.node, c))
		} else if err != nil {
			p.d.report(dmcformat.CommandLost, c.Node, c.Extension, c.Code)
		}
	})
}

func (p *port) read(box uint32, length int, got func(data []byte)) {
	c := rmap.Command{Instruction: rmap.Read, Extended: dmcformat.Mailboxes, Address: box, Length: uint32(length)}
	if box == dmcformat.TelemetryBox {
		c.Transaction = dmcformat.CarriesPacket
	}
	p.start(c, func(data []byte, err error) {
		if err == nil {
			got(data)
		}
	})
}

// poll follows the slot's command. The slot of a mode change takes no telemetry (Table 3.2.1-2, note 2).
func (p *port) poll(number int64, modeChange bool) {
	if number == 1 {
		p.collected = 0
	}
	if number == slotsPerSecond {
		ti := binary.BigEndian.AppendUint32(nil, uint32(p.d.nextSecond()*int64(sim.Second/mmo.TIStep)))
		p.start(rmap.Command{Instruction: rmap.VerifiedWrite, Extended: dmcformat.Mailboxes, Address: dmcformat.TimeBox, Data: ti}, func([]byte, error) {})
		if p.d.cfg.Housekeeping {
			p.read(dmcformat.HKBox, dmcformat.UnitHKSize, func(data []byte) { dmcformat.Read(data, &p.hk) })
		}
	}
	slot := p.d.slot
	p.read(dmcformat.StatusBox, dmcformat.StatusSize, func(data []byte) {
		var status dmcformat.Status
		if dmcformat.Read(data, &status); status.Request.Code != 0 {
			p.d.request(status.Request)
		}
		if !modeChange {
			p.collect(slot, status.Lengths[:], 0)
		}
	})
}

// collect reads the listed packets in turn. What exceeds the rate check stays with the unit.
func (p *port) collect(slot int64, lengths []uint16, taken int) {
	if len(lengths) == 0 || lengths[0] == 0 || slot != p.d.slot {
		p.heldBack = false
		return
	}
	d, length := p.d, int(lengths[0])
	if l := p.limits[d.mode.check]; length > ccsds.MaxTMPacket || taken+length > l.slot || p.collected+length > l.second {
		if d.stats.RateChecks++; !p.heldBack {
			d.report(dmcformat.RateExceeded, p.node, 0, lengths[0])
		}
		p.heldBack = true
		return
	}
	p.collected += length
	p.read(dmcformat.TelemetryBox, length, func(data []byte) {
		d.takePacket(data)
		p.collect(slot, lengths[1:], taken+length)
	})
}
