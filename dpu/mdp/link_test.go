package mdp_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/dpu/mdp"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// The headers are those of Table 4.1, B-2 and Figs 5.1 to 5.11, without their CRC.
func TestHeadersOnTheWire(t *testing.T) {
	with(mmo.MIA).run(t, func(g *rig) {
		g.Sleep(200 * ms)
		g.dpu.SetTime(0x01020304)
		g.dpu.SunPulse()
		assert.NoError(t, g.dpu.Command(mmo.MIA, []byte{1, 2, 3, 4}))
		assert.NoError(t, g.dpu.Load(mmo.MIA, 0x1000, make([]byte, 240)))
		assert.NoError(t, g.dpu.Dump(mmo.MIA, 0x1200, 1))
		g.Sleep(700 * ms)
		var got []string
		for _, r := range g.seen {
			got = append(got, fmt.Sprintf("% X", r.raw[:15]))
		}
		assert.Equal(t, []string{
			"38 01 48 00 20 00 00 00 00 00 0E 00 00 14 8C", // mission data, FIFO
			"38 01 4C 00 20 80 00 00 00 00 0D 00 00 00 80", // housekeeping
			"38 01 48 00 20 00 01 00 00 00 0E 00 00 14 8C",
			"38 01 6C 00 20 00 01 00 00 00 0C 00 00 00 04", // command
			"38 01 64 00 20 00 00 00 00 00 0F 00 00 00 04", // TI
			"38 01 64 00 20 00 00 00 00 00 10 00 00 00 EF", // load
			"38 01 64 00 20 00 00 00 00 00 10 EF 00 00 01",
			"38 01 4C 00 20 C0 00 00 00 00 12 00 00 02 00", // dump
		}, got)
		assert.Equal(t, []byte{1, 2, 3, 4}, g.seen[4].Data)
		assert.Empty(t, g.errors)
	})
}

func TestReadsKeepToFig56UnderOtherTraffic(t *testing.T) {
	var firsts [2]sim.Time
	for seed := range firsts {
		u := with(mmo.MGFI)
		u.seed = uint64(seed)
		u.run(t, func(g *rig) {
			for range 250 {
				assert.NoError(t, g.dpu.Command(mmo.MGFI, make([]byte, 163)))
			}
			g.Sleep(220 * s)
			reads := g.requests(request.isData)
			require.Len(t, reads, 220*9)
			least, most, spread := sim.Forever, sim.Time(0), sim.Time(0)
			for sequence := range 220 {
				lo, hi := sim.Forever, sim.Time(0)
				for i, r := range reads[9*sequence:][:9] {
					assert.EqualValues(t, i, r.Transaction)
					late := r.at - (ms + sim.Time(sequence)*s + sim.Time(i)*110*ms) // A + B
					lo, hi = min(lo, late), max(hi, late)
				}
				least, most, spread = min(least, lo), max(most, hi), max(spread, hi-lo)
			}
			assert.True(t, least >= 0 && least < 500*us, least)
			assert.True(t, most > 10500*us && most <= 11300*us, most)
			assert.True(t, spread > 1200*us && spread <= 1300*us, spread)
			firsts[seed] = reads[0].at
		})
	}
	assert.NotEqual(t, firsts[0], firsts[1])
}

func TestCommandsArePacedAndNeverResent(t *testing.T) {
	with(mmo.MAST).run(t, func(g *rig) {
		g.spoil = func(r request, reply []byte) []byte {
			if r.isCommand() && r.Data[0] == 1 {
				return nil
			}
			return reply
		}
		assert.ErrorContains(t, g.dpu.Command(mmo.MAST, make([]byte, 164)), "1 to 163")
		assert.ErrorContains(t, g.dpu.Command(mmo.MEA1, []byte{1}), "not linked")
		assert.NoError(t, g.dpu.Command(mmo.MAST, []byte{1}))
		assert.NoError(t, g.dpu.Command(mmo.MAST, []byte{2}))
		g.Sleep(64 * ms)
		assert.Empty(t, g.errors)
		g.Sleep(ms)
		assert.Equal(t, []mdp.Error{{mmo.MAST, mdp.TimeoutError, mdp.OpCommand, "no reply within 63ms"}}, g.errors)
		assert.NoError(t, g.dpu.Emergency(mmo.MAST, []byte{3}))
		g.Sleep(5 * s)
		sent := g.requests(request.isCommand)
		require.Len(t, sent, 3)
		assert.Equal(t, []byte{1, 3, 2}, []byte{sent[0].Data[0], sent[1].Data[0], sent[2].Data[0]})
		assert.InDelta(t, 875100, float64((sent[1].at-sent[0].at)/us), 100)
		assert.Equal(t, []byte{3, 2, 0, 0, 0, 0, 0, 0, 0, 1, 0x14, 4, 1, 1, 0, 0}, g.dpu.Housekeeping()[:16])
	})
}

func TestErrorsInMissionData(t *testing.T) {
	change := func(f func(*rmap.Reply)) func([]byte) []byte {
		return func(packet []byte) []byte {
			var r rmap.Reply
			_ = r.DecodeFromBytes(packet, nil)
			f(&r)
			return r.Append(nil)
		}
	}
	for name, c := range map[string]struct {
		spoil func([]byte) []byte
		kinds []mdp.ErrorKind
		reads int // in the first sequence
	}{
		"data CRC":   {func(p []byte) []byte { p[20]++; return p }, []mdp.ErrorKind{mdp.ReceiveError}, 3},
		"header CRC": {func(p []byte) []byte { p[11]++; return p }, []mdp.ErrorKind{mdp.ReceiveError, mdp.TimeoutError}, 3},
		"status":     {change(func(r *rmap.Reply) { r.Status = 1 }), []mdp.ErrorKind{mdp.PayloadError}, 3},
		"length":     {change(func(r *rmap.Reply) { r.Data = r.Data[1:] }), []mdp.ErrorKind{mdp.ReceiveError}, 3},
		"TID":        {change(func(r *rmap.Reply) { r.Transaction = 1 }), []mdp.ErrorKind{mdp.ReceiveError, mdp.TimeoutError}, 3},
		"silence":    {func([]byte) []byte { return nil }, []mdp.ErrorKind{mdp.TimeoutError}, 9},
	} {
		with(mmo.MGFO).run(t, func(g *rig) {
			g.spoil = func(r request, reply []byte) []byte {
				if r.isData() && g.reads == 3 && r.at < s {
					return c.spoil(reply)
				}
				return reply
			}
			g.Sleep(2 * s)
			var kinds []mdp.ErrorKind
			for _, e := range g.errors {
				kinds = append(kinds, e.Kind)
			}
			assert.Equal(t, c.kinds, kinds, name)
			assert.Len(t, g.requests(request.isData), c.reads+9, name)
			assert.EqualValues(t, (c.reads+8)*202, g.dpu.Stored(), name)
			assert.NoError(t, g.user(mdp.CmdHKOneShot, 3))
			assert.Len(t, g.products()[0].Data, 20+7*len(kinds), "the error log")
			assert.NoError(t, g.user(mdp.CmdClearErrors))
			assert.Equal(t, make([]byte, 11), g.dpu.Housekeeping()[2:13])
		})
	}
}

func TestNothingIsKeptForALinkThatIsDown(t *testing.T) {
	with(mmo.MAST).run(t, func(g *rig) {
		g.Sleep(100 * ms)
		g.end.Disable(2 * ms)
		g.Sleep(ms)
		g.dpu.SunPulse()
		assert.NoError(t, g.dpu.Command(mmo.MAST, []byte{1}))
		g.Sleep(500 * ms)
		assert.Len(t, g.seen, 1, "only the first housekeeping read")
		assert.Equal(t, []mdp.Error{{mmo.MAST, mdp.InternalError, mdp.OpCommand, "the link is down"}}, g.errors)
	})
}

func TestLoadAndDumpSuspend(t *testing.T) {
	with(mmo.MSA).run(t, func(g *rig) {
		var dumped []uint32
		g.dpu.OnDump(func(_ mmo.Node, address uint32, data []byte) { dumped = append(dumped, address, uint32(len(data))) })
		assert.ErrorContains(t, g.dpu.Load(mmo.MSA, 0x21FF, []byte{1, 2}), "0x1000-0x21FF")
		assert.ErrorContains(t, g.dpu.Dump(mmo.MSA, 0x1000, 10), "dump area")
		g.Sleep(300 * ms)
		assert.NoError(t, g.dpu.Dump(mmo.MSA, 0x1000, 9)) // from 375 ms to 1.5 s
		g.Sleep(100 * ms)
		assert.NoError(t, g.dpu.Command(mmo.MSA, []byte{1}))
		assert.NoError(t, g.dpu.Emergency(mmo.MSA, []byte{2}))
		g.SleepUntil(3 * s)
		commands := g.requests(request.isCommand)
		require.Len(t, commands, 2)
		assert.Equal(t, []sim.Time{400, 1500}, []sim.Time{commands[0].at / ms, commands[1].at / ms})
		assert.Empty(t, g.requests(func(r request) bool { return r.isData() && r.at > 375*ms && r.at < 2*s }))
		assert.Len(t, g.requests(func(r request) bool { return r.isData() && r.at > 2*s }), 34)
		assert.Len(t, g.requests(request.isHK), 3)
		assert.Equal(t, []uint32{0x2000, 512}, dumped[16:])
		assert.Empty(t, g.errors)
	})
}

func TestHousekeepingSplit(t *testing.T) {
	with(mmo.MDM).run(t, func(g *rig) {
		assert.Nil(t, g.dpu.SystemHK(mmo.MDM))
		g.Sleep(1500 * ms)
		assert.Equal(t, bytes.Repeat([]byte{1}, 6), g.dpu.SystemHK(mmo.MDM))
		assert.NoError(t, g.user(mdp.CmdHKOneShot, byte(mmo.MDM)))
		assert.Equal(t, bytes.Repeat([]byte{1}, 13), g.products()[0].Data)
	})
}

func TestWritesOfEWO(t *testing.T) {
	with(mmo.EWOE).run(t, func(g *rig) {
		write := func(i rmap.Instruction, address uint32, n int) {
			g.end.Send((&rmap.Command{Target: 0x20, Instruction: i, Address: address, Data: make([]byte, n)}).Append(nil), spw.EOP)
			g.Sleep(20 * ms)
		}
		write(0x64, 0x20000, 2570)
		write(0x64, 0x20000, 2570)
		assert.Empty(t, g.errors)
		write(0x6C, 0x20000, 2570)
		write(0x64, 0x20000, 2058)
		assert.Len(t, g.errors, 2)
		assert.Empty(t, g.seen, "the MDP never answers, and EWO-E has no housekeeping")
		assert.ErrorContains(t, g.dpu.Command(mmo.EWOE, []byte{1}), "no command buffer")
		assert.NoError(t, g.user(mdp.CmdHDump, 0x10, 2, 1, 0, 0, 0, 0, 0xFF, 0xFF))
		products := g.products()
		require.Len(t, products, 2)
		assert.EqualValues(t, 87, products[1].Category())
	})
}

func TestWiringMistakes(t *testing.T) {
	ninth := mmo.Payload(0x15)
	ninth.Name = "ninth"
	for want, icds := range map[string][]mmo.ICD{
		"no link left":    append(mmo.Payloads(), ninth),
		"logical address": {mmo.Payload(mmo.MIA), mmo.Payload(mmo.MIA)},
		"node ID is 0":    {{}},
	} {
		k := sim.New(sim.Config{})
		mdp.New(k.Top(), mdp.DefaultConfig(), icds...)
		assert.ErrorContains(t, k.Err(), want)
	}
}
