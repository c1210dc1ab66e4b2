package ffee

import (
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/internal/testenv"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

const us, ms = sim.Microsecond, sim.Millisecond

// rig is an F-FEE with four bare link ends, driven from the test.
type rig struct {
	t       require.TestingT
	sim     *sim.Sim
	fee     *FEE
	pin     *sim.Signal[bool]
	ends    [plato.Links]*spw.End
	replies [][]byte
	data    [plato.Links][]sent
	synced  sim.Time
}

type sent struct {
	plato.Packet
	first sim.Time
}

func newRig(t require.TestingT, rows int, edit func(*Config)) *rig {
	cfg := DefaultConfig()
	cfg.Readout.Rows = rows
	if edit != nil {
		edit(&cfg)
	}
	g := &rig{t: t, sim: sim.New(sim.Config{})}
	top := g.sim.Top()
	g.pin = sim.NewSignal(top, "sync", false)
	g.fee = New(top.Child("fee"), g.pin, cfg)
	g.fee.OnSync(func() { g.synced = top.Now() })
	cfg.Link.Start = spw.LinkStart
	for n := range g.ends {
		g.ends[n] = spw.NewEnd(top.Child(fmt.Sprintf("dpu%d", n)), cfg.Link)
		spw.Connect(g.ends[n], g.fee.Links[n], lvds.Cable(1))
		g.fee.Links[n].MonitorSent(func(s spw.Sent) {
			if data := slices.Clone(s.Data); plato.IsData(data) {
				g.data[n] = append(g.data[n], sent{first: s.First})
				require.NoError(t, g.data[n][len(g.data[n])-1].DecodeFromBytes(data, nil))
			} else {
				g.replies = append(g.replies, data)
			}
		})
	}
	g.run(30 * us)
	return g
}

func (g *rig) run(d sim.Time) { require.NoError(g.t, g.sim.Run(context.Background(), g.sim.Now()+d)) }

func command(instruction rmap.Instruction, address uint32, length int, data []byte) []byte {
	c := rmap.Command{Target: 0x51, Instruction: instruction, Key: 0xD1, Initiator: 0x50, Address: address, Length: uint32(length), Data: data}
	return c.Append(nil)
}

// ask returns the reply's data, and whether there was a reply.
func (g *rig) ask(packet []byte) ([]byte, bool) {
	g.replies = nil
	g.ends[0].Send(packet, spw.EOP)
	for i := 0; i < 250 && len(g.replies) == 0; i++ {
		g.run(50 * us)
	}
	if len(g.replies) == 0 {
		return nil, false
	}
	var r rmap.Reply
	require.NoError(g.t, r.DecodeFromBytes(g.replies[0], nil))
	require.Equal(g.t, rmap.Success, r.Status)
	return r.Data, true
}

func (g *rig) write(address uint32, data []byte) {
	_, ok := g.ask(command(plato.DefaultMap().Area(address).Kind.Write(), address, 0, data))
	require.True(g.t, ok)
}

func (g *rig) set(r plato.Register, v int) {
	g.write(plato.DefaultMap().Address(r), binary.BigEndian.AppendUint32(nil, uint32(v)))
}

func (g *rig) get(r plato.Register) uint32 {
	word, ok := g.ask(command(rmap.Read, plato.DefaultMap().Address(r), 4, nil))
	require.True(g.t, ok)
	return binary.BigEndian.Uint32(word)
}

func (g *rig) upload(ccd int, w plato.Windows) {
	list, address := w.AppendList(nil, ccd), 0x800000+0x1000*ccd
	if len(list) > 0 {
		g.write(uint32(address), list)
	}
	g.set(plato.RegListPointer.Of(ccd), address)
	g.set(plato.RegListLength.Of(ccd), len(list)/2)
	g.set(plato.RegWindowSize, w.Width<<8|w.Height)
}

func (g *rig) sync() {
	g.data = [plato.Links][]sent{}
	g.pin.Set(true)
	g.run(us)
	g.pin.Set(false)
}

// readOut returns the packets with pixels that one link sent in a whole cycle.
func (g *rig) readOut(link int) []sent {
	g.sync()
	g.run(2500 * ms)
	return slices.DeleteFunc(g.data[link], func(s sent) bool { return !s.Type.HasPixels() })
}
