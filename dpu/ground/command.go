package ground

import (
	"bytes"
	"fmt"

	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo/radio"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/sim"
)

type commanding struct {
	channel  *radio.Channel
	fop      *ccsds.FOP
	state    *sim.Probe[ccsds.FOPState]
	pending  *sim.Probe[uint32]
	sender   *sim.Timer
	t1       *sim.Timer
	preamble int      // idle bytes that must come before the next CLTU
	direct   [][]byte // frames that go outside FOP-1
	lastSent sim.Time // when FOP-1's last frame had left
	buffer   []byte
	onFrame  []func([]byte)

	// After an alert:
	first       uint8
	unconfirmed [][]byte
	restart     restart
}

// A restart is what an operator has asked for.
type restart struct {
	asked bool
	how   ccsds.Initiation
	next  uint8
}

func (g *Station) initCommanding(up *radio.Channel) {
	t := &g.tc
	t.channel, t.preamble = up, ccsds.AcquisitionBytes
	t.state, t.pending = sim.NewProbe(g.scope, "fop", ccsds.FOPActive), sim.NewProbe(g.scope, "pending", uint32(0))
	t.sender = g.scope.NewTimer(g.transmit)
	t.t1 = g.scope.NewTimer(func() { t.fop.Timeout(); g.showFOP() })
	var err error
	t.fop, err = ccsds.NewFOP(ccsds.FOPConfig{
		Spacecraft: tmtc.UplinkSpacecraft, Channel: tmtc.CommandChannel, Window: g.cfg.Window, Limit: g.cfg.Limit,
		OnAccepted: func([]byte) { g.stats.Accepted++ },
		OnAlert: func(why ccsds.Alert, first uint8, unconfirmed [][]byte) {
			g.stats.Alerts++
			g.scope.Log("alert", why.String())
			t.first, t.unconfirmed = first, unconfirmed
		},
	})
	if err == nil {
		err = t.fop.Initiate(ccsds.WithoutCheck, 0)
	}
	if err != nil {
		g.scope.Failf("%w", err)
	}
	t.sender.At(0)
}

func (g *Station) showFOP() {
	g.tc.state.Set(g.tc.fop.State())
	g.tc.pending.Set(uint32(g.Pending()))
}

// Pending returns the number of commands that are queued or not yet acknowledged.
func (g *Station) Pending() int { return g.tc.fop.Pending() + len(g.tc.unconfirmed) }

func segment(c tmtc.Command) ([]byte, error) {
	packet, err := c.Packet()
	if err != nil {
		return nil, err
	}
	return (&ccsds.Segment{Flag: ccsds.Whole, MAP: c.MAP()}).Append(nil, packet)
}

// Send queues a command for the sequence-controlled service, which delivers it once and in order.
func (g *Station) Send(c tmtc.Command) error {
	data, err := segment(c)
	if err == nil {
		err = g.tc.fop.Queue(data)
	}
	if err == nil {
		g.noteSent(c)
	}
	return err
}

// Bypass sends a command in a BD frame: before all others, in any state of the FARM, and only once.
func (g *Station) Bypass(c tmtc.Command) error {
	data, err := segment(c)
	if err != nil {
		return err
	}
	frame, err := (&ccsds.TCFrame{Type: ccsds.BD, Spacecraft: tmtc.UplinkSpacecraft, Channel: tmtc.CommandChannel}).Append(nil, data)
	if err == nil {
		g.SendFrame(frame)
		g.noteSent(c)
	}
	return err
}

func (g *Station) noteSent(c tmtc.Command) {
	g.image.note(c)
	if g.scope.Logging() {
		g.scope.Log("send", c.String())
	}
	g.showFOP()
}

// SendFrame puts any bytes into the next CLTU, without FOP-1's knowledge.
func (g *Station) SendFrame(frame []byte) { g.tc.direct = append(g.tc.direct, bytes.Clone(frame)) }

// OnTransmit shows fn each frame as its CLTU begins to be sent.
func (g *Station) OnTransmit(fn func(frame []byte)) { g.tc.onFrame = append(g.tc.onFrame, fn) }

// Unlock starts FOP-1 again with an Unlock frame. Commands that the FARM has not accepted follow it.
func (g *Station) Unlock() { g.askRestart(restart{true, ccsds.WithUnlock, 0}) }

// SetVR is like Unlock, with a Set V(R) frame that renumbers from next.
func (g *Station) SetVR(next uint8) { g.askRestart(restart{true, ccsds.WithSetVR, next}) }

func (g *Station) askRestart(r restart) {
	g.tc.restart = r
	g.tc.fop.Terminate()
	g.showFOP()
}

func (g *Station) timeout() sim.Time {
	if g.cfg.Timeout != 0 {
		return g.cfg.Timeout
	}
	return g.cfg.RoundTrip.Add(3*g.tm.framePeriod + sim.Second)
}

// transmit keeps the channel modulated, as PLOP-2 asks: a CLTU if one is ready, else an idle byte.
func (g *Station) transmit() {
	t := &g.tc
	var frame []byte
	var controlled, repeat bool
	switch {
	case t.preamble > 0:
		t.preamble--
	case len(t.direct) != 0:
		frame, t.direct = t.direct[0], t.direct[1:]
	default:
		frame, repeat = t.fop.Next()
		controlled = frame != nil
	}
	if t.buffer = append(t.buffer[:0], ccsds.IdleByte); frame != nil {
		t.buffer, t.preamble = ccsds.AppendCLTU(t.buffer[:0], frame), 1
		g.stats.CLTUs++
		for _, fn := range t.onFrame {
			fn(frame)
		}
	}
	if repeat {
		g.stats.Retransmissions++
		g.scope.LogInt("retransmit", int64(frame[4]))
	}
	end := t.channel.Send(t.buffer, g.cfg.UplinkRate)
	if t.sender.At(end); controlled {
		t.lastSent = end
		t.t1.At(end.Add(g.timeout()))
	}
}

func (g *Station) takeCLCW(c ccsds.CLCW) {
	t := &g.tc
	t.fop.Report(c)
	// N(R) tells what was accepted only once it can no longer move: in lockout, or when nothing is on its way.
	quiet := t.lastSent.Add(max(g.timeout(), g.cfg.RoundTrip.Add(2*g.tm.framePeriod)))
	if t.fop.State() == ccsds.FOPInitial && (g.cfg.Recover || t.restart.asked) && (c.Lockout || g.scope.Now() >= quiet) {
		g.resume(c)
	}
	g.showFOP()
}

func (g *Station) resume(c ccsds.CLCW) {
	t := &g.tc
	resend := t.unconfirmed
	if accepted := int(c.Next - t.first); accepted <= len(resend) {
		g.stats.Accepted += accepted
		resend = resend[accepted:]
	} else if len(resend) != 0 {
		g.stats.Unconfirmed += len(resend)
		g.scope.Log("loss", fmt.Sprintf("%d commands may or may not have arrived", len(resend)))
		resend = nil
	}
	how, next := ccsds.WithoutCheck, c.Next
	switch {
	case t.restart.how == ccsds.WithSetVR && !c.Lockout:
		how, next = ccsds.WithSetVR, t.restart.next
	case t.restart.asked || c.Lockout || c.Retransmit || c.Wait:
		how = ccsds.WithUnlock
	}
	t.unconfirmed, t.restart = nil, restart{}
	g.scope.LogInt("resume", int64(next))
	if err := t.fop.Initiate(how, next, resend...); err != nil {
		g.scope.Failf("%w", err)
	}
}
