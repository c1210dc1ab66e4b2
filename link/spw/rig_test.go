package spw

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/sim"
)

const (
	ns = sim.Nanosecond
	us = sim.Microsecond
)

// rig is two linked ends, and all that their hosts have seen.
type rig struct {
	t       testing.TB
	sim     *sim.Sim
	a, b    *End
	log     []string
	packets map[*End][]Packet
	errors  map[*End][]Error
	codes   map[*End][]TimeCode
	states  map[*End][]stateAt
}

type stateAt struct {
	state State
	at    sim.Time
}

func newRig(t testing.TB, engine sim.Engine, a, b Config, cable lvds.Config) *rig {
	s := sim.New(sim.Config{Seed: 1, Engine: engine})
	r := &rig{
		t: t, sim: s, a: NewEnd(s.Top().Child("a"), a), b: NewEnd(s.Top().Child("b"), b),
		packets: map[*End][]Packet{}, errors: map[*End][]Error{}, codes: map[*End][]TimeCode{}, states: map[*End][]stateAt{},
	}
	Connect(r.a, r.b, cable)
	s.OnLog(func(e sim.Entry) { r.log = append(r.log, fmt.Sprint(e)) })
	for _, e := range []*End{r.a, r.b} {
		e.OnPacket(func(p Packet) {
			p.Data = append([]byte{}, p.Data...)
			r.packets[e] = append(r.packets[e], p)
			r.notef(e, "read %x %v %d %d", p.Data, p.End, p.First, p.Last)
		})
		e.Monitor(func(p Packet) { r.notef(e, "accepted %d %v", len(p.Data), e.Stats()) })
		e.OnSent(func(s Sent) { r.notef(e, "sent %d %v %d %d %v", len(s.Data), s.End, s.First, s.Last, s.Spilled) })
		e.OnError(func(err Error) { r.errors[e] = append(r.errors[e], err) })
		e.OnTimeCode(func(c TimeCode) {
			r.codes[e] = append(r.codes[e], c)
			r.notef(e, "time-code %v", c)
		})
		e.OnState(func(st State) { r.states[e] = append(r.states[e], stateAt{st, s.Now()}) })
	}
	return r
}

func (r *rig) notef(e *End, format string, args ...any) {
	r.log = append(r.log, fmt.Sprintf("%d %s ", r.sim.Now(), e.Path())+fmt.Sprintf(format, args...))
}

func (r *rig) at(t sim.Time, do func()) { r.sim.Top().NewTimer(do).At(t) }

func (r *rig) run(until sim.Time) {
	r.t.Helper()
	require.NoError(r.t, r.sim.Run(r.t.Context(), until))
}

// entered returns the times at which e entered a state.
func (r *rig) entered(e *End, s State) []sim.Time {
	var times []sim.Time
	for _, st := range r.states[e] {
		if st.state == s {
			times = append(times, st.at)
		}
	}
	return times
}

func atRate(mbps float64) Config {
	c := ECSS()
	c.Rate = sim.MHz(mbps)
	return c
}

func counting(n int) []byte {
	data := make([]byte, n)
	for i := range data {
		data[i] = byte(i*7 + i>>8)
	}
	return data
}

// onBoth runs a test on each engine.
func onBoth(t *testing.T, test func(t *testing.T, engine sim.Engine)) {
	for _, engine := range []sim.Engine{sim.Edge, sim.Fast} {
		t.Run(engine.String(), func(t *testing.T) { test(t, engine) })
	}
}
