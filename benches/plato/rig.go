package plato

import (
	"fmt"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/fdpu"
	"github.com/strobe-sim/strobe/fee/ffee"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// A rig is an F-FEE, its sync, and four links to an F-DPU or to bare link ends.
type rig struct {
	setup
	run      *benches.Run
	aeu      *aeu
	unit     *ffee.FEE
	dpuScope *sim.Scope
	ends     [plato.Links]*spw.End // on the DPU's side
	software *fdpu.DPU             // nil with bare ends
	faults   *faults
	syncs    [4]syncMark // the latest, newest first
}

// A syncMark is a sync as the F-FEE took it.
type syncMark struct {
	pulse, at sim.Time // at the pin, or the same if it is internal; and at the DEB's clock edge
	count     int      // since power-on
}

func newRig(r *benches.Run, s setup, withDPU bool) *rig {
	g := &rig{setup: s, run: r, dpuScope: r.Top.Child("dpu")}
	g.aeu = newAEU(r, s.fee.SyncPeriod)
	if s.byHand {
		g.aeu.only(sim.Forever)
	}
	g.unit = ffee.New(r.Top.Child("fee"), g.aeu.sync, s.fee)
	if withDPU {
		g.software = fdpu.New(g.dpuScope, s.dpu)
		g.ends = g.software.Links
	}
	for n := range g.ends {
		if !withDPU {
			g.ends[n] = spw.NewEnd(g.dpuScope.Child(fmt.Sprintf("spw%d", n)), s.dpu.Link)
		}
		r.Link(g.ends[n], g.unit.Links[n], s.cable)
	}
	g.unit.OnSync(g.noteSync)
	g.faults = newFaults(g)
	g.showStartUp()
	if !s.byHand {
		g.showTimeCode(s.fee.SyncPeriod)
	}
	g.groupSignals()
	return g
}

// syncCycles is the clock edges from the sync pin to the DEB's action.
const syncCycles = 4

func (g *rig) noteSync() {
	now := g.run.Top.Now()
	mark := syncMark{now, now, g.syncs[0].count + 1}
	if now-g.aeu.last <= g.fee.Clock.Span(syncCycles) {
		mark.pulse = g.aeu.last
	}
	copy(g.syncs[1:], g.syncs[:])
	g.syncs[0] = mark
}

// syncBefore returns the last sync up to t.
func (g *rig) syncBefore(t sim.Time) syncMark {
	for _, s := range g.syncs {
		if s.at <= t {
			return s
		}
	}
	return g.syncs[len(g.syncs)-1]
}

func (g *rig) setPower(on bool) {
	g.unit.SetPower(on)
	if !on {
		g.syncs[0].count = 0
	}
}

// bits returns the time that n bits take on a link.
func (g *rig) bits(n int) sim.Time { return g.fee.Link.Rate.Span(int64(n)) }

// packetBits counts ten for each byte and four for the end marker.
func packetBits(bytes int) int { return 10*bytes + 4 }

func buildFEE(r *benches.Run) (*rig, error) {
	s := defaultSetup()
	r.Duration(10 * sim.Second)
	s.hardwareParams(r, plato.MinWindowSize)
	s.limitParams(r)
	s.bufferParam(r, 1)
	s.lineBufferParam(r)
	source := nameOrFile(&r.Args, "source", []string{starField}, "what the CCDs see: seeded stars, or a FITS file")
	sky := starParams(r)
	if err := s.loadSource(r, source, sky, plato.Windows{}); err != nil {
		return nil, err
	}
	g := newRig(r, s, false)
	g.checkFEE(0)
	g.bufferMetrics()
	replies := r.Counter("replies", "RMAP replies that the DPU's ends received")
	packets := r.Counter("data_packets", "data and housekeeping packets that they received")
	for _, end := range g.ends {
		end.Monitor(func(p spw.Packet) {
			if plato.IsData(p.Data) {
				packets.Add(1)
			} else {
				replies.Add(1)
			}
		})
	}
	return g, nil
}
