package serve

import (
	"context"
	"time"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const (
	// The simulation may lead the wall clock by this much, since shorter sleeps are not exact.
	lead = time.Millisecond
	// It says so when it lags by more than this, but not more often than nagEvery.
	lag, nagEvery = 250 * time.Millisecond, 10 * time.Second
	// While a link has this many N-Chars or packets to send, clients are made to wait.
	maxBacklog, maxWaiting = 2 * MaxPacket, 16_384
	lastTime               = sim.Forever - 24*sim.Hour
)

// pacer holds the simulation to the wall clock, and hands it the clients' input.
// Its timer lies in the top scope, like that of a scenario's steps, so the recording replays exactly.
type pacer struct {
	ctx    context.Context
	server *Server
	run    *benches.Run
	rec    *recording
	timer  *sim.Timer
	alarm  *time.Timer

	began, nagged time.Time
	unchecked     sim.Time // it need not look at the wall clock before this
	held          *input   // taken from the clients, and not yet handed over
	dropping      bool
}

func newPacer(ctx context.Context, s *Server, r *benches.Run, rec *recording) {
	p := &pacer{ctx: ctx, server: s, run: r, rec: rec, alarm: time.NewTimer(0)}
	p.timer = r.Top.NewTimer(p.act)
	r.Top.OnIdle(p.wait)
}

func (p *pacer) simulated(d time.Duration) sim.Time {
	return sim.Time(min(d.Seconds()*p.server.cfg.Speed*float64(sim.Second), float64(lastTime)))
}

// until returns how long the wall clock needs to reach t, at most an hour.
func (p *pacer) until(t sim.Time) time.Duration {
	return time.Duration(min(t.Seconds()/p.server.cfg.Speed-time.Since(p.began).Seconds(), 3600) * float64(time.Second))
}

// wait returns when the simulation may go on to next, or with the timer set for an input or the end.
func (p *pacer) wait(next sim.Time) {
	if p.began.IsZero() {
		p.server.open(p.ctx)
		p.began = time.Now()
	}
	inputs := p.server.inputs
	if p.held != nil {
		inputs = nil
	}
	if next < p.unchecked && len(inputs) == 0 {
		return
	}
	if behind := -p.until(next); behind > lag && time.Since(p.nagged) > nagEvery {
		p.server.say("the simulation is %.1f s behind the wall clock: try a lower --speed, or --no-files", behind.Seconds())
		p.nagged = time.Now()
	}
	for {
		ahead := p.until(min(next, lastTime)) - lead
		if ahead <= 0 && len(inputs) == 0 && p.ctx.Err() == nil && next < lastTime {
			p.unchecked = next.Add(min(p.simulated(-ahead), p.simulated(lead), 100*sim.Microsecond))
			return
		}
		p.alarm.Reset(ahead + lead)
		select {
		case <-p.alarm.C:
			if next < lastTime || p.until(lastTime) > 0 {
				continue
			}
		case in := <-inputs:
			p.held = &in
		case <-p.ctx.Done():
		}
		p.timer.At(max(min(p.simulated(time.Since(p.began)), next), p.run.Top.Now()+1))
		return
	}
}

func (p *pacer) act() {
	now := p.run.Top.Now()
	if p.ctx.Err() != nil || now >= lastTime {
		p.run.Top.Sim().Stop()
		return
	}
	in := p.held
	if in == nil {
		return
	}
	end, _ := p.run.End(in.port.end) // chooseEnds has found it
	waiting, backlog := end.Queued()
	switch {
	case in.flag == flagSendTime || in.flag == flagGotTime:
		end.SendTimeCode(in.data[0])
		p.rec.timeCode(now, in.port.end, in.data[0])
	case backlog < maxBacklog && waiting < maxWaiting:
		p.dropping = false
		end.Send(route(in.data), spw.Marker(in.flag))
		p.rec.packet(now, in.port.end, route(in.data), spw.Marker(in.flag))
	case end.State() == spw.Run:
		p.timer.After(sim.Millisecond)
		return
	case !p.dropping:
		p.dropping = true
		p.server.say("%s: dropping packets, since the link is down and its queue is full", in.port.end)
	}
	p.held = nil
}
