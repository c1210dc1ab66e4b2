package ffee

import (
	"slices"

	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// A DPU waits for each reply (IF-936). One that does not is held back by flow
// control once this many requests and packets wait on its link.
const maxBacklog = 8

// commands takes RMAP requests from the two command links to the target.
type commands struct {
	fee       *FEE
	scope     *sim.Scope
	target    *rmap.Target
	timer     *sim.Timer
	waiting   []request // by time, then by link
	backlog   [plato.Links]int
	held      [plato.Links]bool
	selected  *spw.End
	discarded uint32
}

type request struct {
	due    sim.Time
	link   int
	packet spw.Packet
}

func (c *commands) init(f *FEE, s *sim.Scope) {
	// The F-FEE answers with status 0 or 4, and discards all else (IF-836).
	discard := []rmap.Fault{
		rmap.ErrEEP, rmap.ErrTargetAddress, rmap.ErrKey, rmap.ErrCommandCode, rmap.ErrNotAuthorised,
		rmap.ErrEarlyEOP, rmap.ErrTooMuchData, rmap.ErrRMWLength,
	}
	c.fee, c.scope, c.timer = f, s, s.NewTimer(c.execute)
	c.target = rmap.NewTarget(s, rmap.TargetConfig{Address: plato.FEEAddress, Key: plato.Key, Memory: &f.regs, Order: discard, Discard: discard})
	c.target.OnCommand(func(o *rmap.Outcome) {
		switch {
		case len(o.Reply) == 0:
			c.discarded++
		case !f.cfg.BothCommandLinks:
			c.selected = o.End
		}
	})
	for link, end := range f.Links {
		if plato.IsCommandLink(link) {
			end.OnPacket(func(p spw.Packet) { c.receive(link, p) })
			end.OnSent(func(spw.Sent) {
				if c.held[link] {
					c.throttle(link)
				}
			})
		}
	}
}

func (c *commands) reset() {
	c.target.Reset()
	c.timer.Stop()
	c.waiting, c.backlog, c.selected = nil, [plato.Links]int{}, nil
	for link, held := range c.held {
		if held {
			c.held[link] = false
			c.fee.Links[link].SetReading(true)
		}
	}
}

func (c *commands) receive(link int, p spw.Packet) {
	if !c.fee.deb.powered() {
		return
	}
	clk := c.fee.clock
	p.Data = slices.Clone(p.Data)
	r := request{clk.Edge(clk.EdgeAfter(c.scope.Now()) + int64(c.fee.cfg.RequestCycles-1)), link, p}
	i := len(c.waiting)
	for i > 0 && c.waiting[i-1].due == r.due && c.waiting[i-1].link > link {
		i--
	}
	c.waiting = slices.Insert(c.waiting, i, r)
	c.backlog[link]++
	c.timer.At(c.waiting[0].due)
	c.throttle(link)
}

func (c *commands) execute() {
	for len(c.waiting) > 0 && c.waiting[0].due <= c.scope.Now() {
		r := c.waiting[0]
		c.waiting = slices.Delete(c.waiting, 0, 1)
		c.backlog[r.link]--
		if end := c.fee.Links[r.link]; c.selected == nil || c.selected == end {
			c.target.Receive(end, r.packet)
		} else {
			c.discarded++
			c.scope.Log("rmap_fault", "not the command link")
		}
		c.throttle(r.link)
	}
	if len(c.waiting) > 0 {
		c.timer.At(c.waiting[0].due)
	}
}

func (c *commands) throttle(link int) {
	end := c.fee.Links[link]
	queued, _ := end.Queued()
	if full := c.backlog[link]+queued >= maxBacklog; full != c.held[link] {
		c.held[link] = full
		end.SetReading(!full)
	}
}
