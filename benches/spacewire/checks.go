package spacewire

import (
	"bytes"
	"encoding/binary"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/internal/ring"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

func watchStartUp(r *benches.Run, a, b *spw.End) {
	first := r.Metric("t_run_ps", "when both ends were first in Run")
	r.Metric("restarts", "times that a left Run").From(func() float64 {
		if a.Replaced() {
			return float64(b.Stats().Restarts)
		}
		return float64(a.Stats().Restarts)
	})
	check := r.Check("connects", "both ends reach Run, if their start modes ask for it")
	connected := false
	// Of a stand-in, only the FCT that took the other end to Run is known.
	running := func(e *spw.End) bool { return e.Replaced() || e.State() == spw.Run }
	watch := func(spw.State) {
		if !connected && running(a) && running(b) {
			connected = true
			first.SetTime(r.Top.Now())
			r.Mark("Run")
			check.Pass()
		}
	}
	a.OnState(watch)
	b.OnState(watch)
	r.AtEnd(func() {
		modeA, modeB := a.Config().Start, b.Config().Start
		if asked := min(modeA, modeB) == spw.LinkStart && max(modeA, modeB) != spw.Off; asked && !connected {
			check.Failf("never both in Run: a is in %v, b in %v", stateOf(a), stateOf(b))
		}
	})
}

func stateOf(e *spw.End) string {
	if e.Replaced() {
		return "a state of its own design"
	}
	return e.State().String()
}

// watchErrors lets errors before Run pass: an end that starts alone causes them.
func watchErrors(r *benches.Run, ends ...*spw.End) {
	check := r.Check("stays-up", "no link error in Run, until a step makes a fault")
	for _, e := range ends {
		running := false
		e.OnState(func(s spw.State) {
			if running = s == spw.Run; running {
				check.Pass()
			}
		})
		e.OnError(func(err spw.Error) {
			if running && !r.Faulted() {
				check.Failf("%s error at %s", err, e.Path())
			}
		})
	}
}

// watchEcho holds that the stand-in for far sends back what near has sent.
func watchEcho(r *benches.Run, check *benches.Check, near, far *spw.End) {
	watchData(r, check, near, near, far.Replaced)
	r.AtEnd(func() {
		if s := near.Stats(); far.Replaced() && s.PacketsSent > 1 && s.PacketsReceived == 0 {
			check.Failf("none of the %d packets from %s came back", s.PacketsSent, near.Path())
		}
	})
}

// watchData compares what to accepts with what from has sent. An end is
// replaced after the bench is built, so applies is asked during the run.
func watchData(r *benches.Run, check *benches.Check, from, to *spw.End, applies func() bool) {
	var expected ring.Queue[spw.Sent]
	var spare [][]byte
	from.MonitorSent(func(s spw.Sent) {
		if s.Spilled || !applies() {
			return
		}
		var buf []byte
		if n := len(spare); n != 0 {
			buf, spare = spare[n-1][:0], spare[:n-1]
		}
		s.Data = append(buf, s.Data...)
		expected.Push(s)
	})
	from.OnState(func(s spw.State) {
		if s == spw.Connecting {
			expected.Clear() // lost in the restart
		}
	})
	to.Monitor(func(p spw.Packet) {
		switch {
		case !applies():
		case p.End == spw.EEP && to.State() != spw.Run: // cut short, and marked as such
		case expected.Len() == 0 && r.Faulted() && idle(from): // noise on an idle link harms no packet, and the metrics count it
		case expected.Len() == 0:
			check.Failf("%s accepted %d bytes and %v, which %s has not sent", to.Path(), len(p.Data), p.End, from.Path())
		default:
			want := expected.Pop()
			if p.End == want.End && bytes.Equal(p.Data, want.Data) {
				check.Pass()
			} else {
				check.Failf("%s accepted %d bytes and %v that differ from the %d bytes and %v sent", to.Path(), len(p.Data), p.End, len(want.Data), want.End)
			}
			spare = append(spare, want.Data)
		}
	})
}

func idle(e *spw.End) bool {
	packets, _ := e.Queued()
	return packets == 0
}

// sendPackets keeps e busy. Each packet is cut from a random place in a seeded pool of bytes.
func sendPackets(s *sim.Scope, e *spw.End, size int) {
	const places = 4096
	rng := s.Rand("traffic")
	pool := make([]byte, 0, size+places+8)
	for len(pool) < size+places {
		pool = binary.LittleEndian.AppendUint64(pool, rng.Uint64())
	}
	send := func() { e.Send(pool[rng.IntN(places):][:size], spw.EOP) }
	// Not before time 0, since only then is it known whether the end needs a host.
	s.NewTimer(func() {
		if e.Replaced() {
			return
		}
		send()
		e.OnSent(func(spw.Sent) {
			if idle(e) {
				send()
			}
		})
	}).At(0)
}
