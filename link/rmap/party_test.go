package rmap_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const base = 0xA0000000

// rig is a link at 10 Mbit/s, with the initiator's end near and the target's far.
type rig struct {
	*sim.Sim
	near, far *spw.End
}

func newRig(t testing.TB, engine sim.Engine) rig {
	s := sim.New(sim.Config{Engine: engine})
	t.Cleanup(func() { s.Close() })
	r := rig{s, spw.NewEnd(s.Top().Child("near"), spw.ECSS()), spw.NewEnd(s.Top().Child("far"), spw.ECSS())}
	spw.Connect(r.near, r.far, lvds.Cable(1))
	return r
}

func (r rig) runFor(t testing.TB, d sim.Time) {
	t.Helper()
	require.NoError(t, r.Run(t.Context(), r.Now()+d))
}

// script runs fn to its end, once the link is up.
func (r rig) script(t testing.TB, fn func(*sim.Proc)) {
	t.Helper()
	ended := false
	r.Top().Go("script", func(p *sim.Proc) {
		p.Sleep(30 * sim.Microsecond)
		fn(p)
		ended = true
		r.Stop()
	})
	r.runFor(t, sim.Hour)
	require.True(t, ended)
}
