package mdp_test

import (
	"bytes"
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/dpu/mdp"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const (
	us = sim.Microsecond
	ms = sim.Millisecond
	s  = sim.Second
)

// A rig has a bare end in place of the payload. It answers a read with its count of mission data reads in every byte.
type rig struct {
	*sim.Proc
	mdp    *mdp.MDP
	dpu    *mdp.DPU
	node   mmo.Node
	end    *spw.End
	seen   []request
	errors []mdp.Error
	reads  byte
	spoil  func(r request, reply []byte) []byte // nil drops the reply
}

type request struct {
	rmap.Command
	raw []byte
	at  sim.Time
}

func (r request) isData() bool    { return r.Instruction.IsRead() && r.Transaction < 0x8000 }
func (r request) isHK() bool      { return r.Transaction == 0x8000 }
func (r request) isCommand() bool { return r.Instruction == rmap.Write }

type setup struct {
	icd     mmo.ICD
	seed    uint64
	config  func(*mdp.Config)
	prepare func(*rig)
}

func with(node mmo.Node) setup { return setup{icd: mmo.Payload(node)} }

func (u setup) drive(script func(*rig)) error {
	k := sim.New(sim.Config{Seed: u.seed})
	defer k.Close()
	cfg, link := mdp.DefaultConfig(), spw.MMO()
	if u.config != nil {
		u.config(&cfg)
	}
	link.Rate, link.StartRate = u.icd.Rate, u.icd.Rate
	g := &rig{mdp: mdp.New(k.Top().Child("mdp"), cfg, u.icd), node: u.icd.Node, end: spw.NewEnd(k.Top().Child("far"), link)}
	g.dpu = g.mdp.DPU(u.icd.DPU)
	spw.Connect(g.mdp.End(g.node), g.end, lvds.Cable(1))
	g.dpu.OnError(func(e mdp.Error) { g.errors = append(g.errors, e) })
	g.end.OnPacket(g.answer)
	if u.prepare != nil {
		u.prepare(g)
	}
	k.Top().Go("script", func(p *sim.Proc) {
		defer k.Stop()
		g.Proc = p
		script(g)
	})
	return k.Run(context.Background(), sim.Forever)
}

func (u setup) run(t *testing.T, script func(*rig)) {
	t.Helper()
	require.NoError(t, u.drive(script))
}

func (g *rig) answer(p spw.Packet) {
	r := request{raw: bytes.Clone(p.Data), at: p.First}
	if err := r.DecodeFromBytes(r.raw, nil); err != nil {
		panic(err)
	}
	if g.seen = append(g.seen, r); !r.Instruction.Has(rmap.FlagReply) {
		return
	}
	if r.isData() {
		g.reads++
	}
	reply := r.Reply(rmap.Success, bytes.Repeat([]byte{g.reads}, int(r.Length)))
	packet := reply.Append(nil)
	if g.spoil != nil {
		packet = g.spoil(r, packet)
	}
	if packet != nil {
		g.end.Send(packet, spw.EOP)
	}
}

func (g *rig) requests(keep func(request) bool) (found []request) {
	for _, r := range g.seen {
		if keep(r) {
			found = append(found, r)
		}
	}
	return found
}

func (g *rig) user(code mdp.UserCode, params ...byte) error {
	node := mmo.DPU1
	if g.dpu == g.mdp.DPU(mmo.DPU2) {
		node = mmo.DPU2
	}
	return g.dpu.Command(node, code.Command(params...))
}

// products takes all the telemetry that waits.
func (g *rig) products() (all []mmo.Product) {
	joiner := ccsds.Joiner{OnADU: func(a ccsds.ADU) {
		p, err := mmo.ParseProduct(a.Data)
		if err != nil {
			panic(err)
		}
		all = append(all, p)
	}}
	for packet := g.dpu.NextPacket(); packet != nil; packet = g.dpu.NextPacket() {
		var p ccsds.TMPacket
		if err := p.DecodeFromBytes(packet, nil); err != nil || len(packet) > 1042 {
			panic(fmt.Sprint(err, len(packet)))
		}
		joiner.Add(&p)
	}
	return all
}
