package mdp_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/dpu/mdp"
	"github.com/strobe-sim/strobe/link/mmo"
)

const mgf = byte(mmo.MGFO)

// small is MGF-O with two packets in a block, a block a second, and rings of 5 and 2 blocks.
func small() setup {
	u := with(mmo.MGFO)
	u.icd.Schedule.N, u.icd.Schedule.Ring = 2, mmo.Ring{Long: 5, Short: 2}
	return u
}

// dump returns the numbers of the reads whose packets an H dump gives.
func (g *rig) dump(start uint32, length uint16) (reads []byte) {
	if g.user(mdp.CmdHDump, mgf, 0, 0, byte(start>>24), byte(start>>16), byte(start>>8), byte(start), byte(length>>8), byte(length)) != nil {
		return nil
	}
	for _, p := range g.products() {
		reads = append(reads, p.Data[0])
	}
	return reads
}

func TestHDumpSelectsByTime(t *testing.T) {
	small().run(t, func(g *rig) {
		assert.Empty(t, g.dump(0, 0xFFFF))
		g.Sleep(4500 * ms)
		assert.Equal(t, []byte{1, 2, 3, 4, 5, 6, 7, 8}, g.dump(0, 0xFFFF))
		assert.Equal(t, []byte{1, 2}, g.dump(0, 1))
		assert.Equal(t, []byte{7}, g.dump(0xFFFFFFFF, 0))
		assert.Equal(t, []byte{3, 4, 5, 6}, g.dump(48, 32), "from 1.5 s, for 1 s")
		assert.Equal(t, []byte{5, 6}, g.dump(64, 32))
		assert.Empty(t, g.dump(1000, 1))
		assert.NoError(t, g.user(mdp.CmdHDump, 0xFF, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF))
		assert.NoError(t, g.user(mdp.CmdHDump, 0xEE, 0, 0, 0, 0, 0, 0, 0, 0))
		assert.Empty(t, g.products())
	})
}

func TestRingBuffers(t *testing.T) {
	small().run(t, func(g *rig) {
		g.Sleep(100500 * ms)
		assert.Equal(t, []byte{193, 194, 195, 196, 197, 198, 199, 200}, g.dump(0, 0xFFFF), "the fifth block is being filled")
		assert.EqualValues(t, 5*2*202, g.dpu.Stored())
		assert.NoError(t, g.user(mdp.CmdShortBuffer, mgf))
		assert.NoError(t, g.user(mdp.CmdOverwrite, mgf, 0x10))
		g.Sleep(10 * s)
		assert.Equal(t, []byte{203, 204, 205, 206}, g.dump(0, 0xFFFF), "a full ring that may not be overwritten")
		assert.NoError(t, g.user(mdp.CmdLongBuffer, mgf))
		assert.Equal(t, []byte{201, 202}, g.dump(0xFFFFFFFF, 1), "the long ring has been kept")
		assert.NoError(t, g.user(mdp.CmdInit))
		assert.Zero(t, g.dpu.Stored())
		g.Sleep(2 * s)
		assert.Equal(t, []byte{223, 224}, g.dump(0, 0xFFFF))
	})
}

func TestDumpOvertakenByCollection(t *testing.T) {
	small().run(t, func(g *rig) {
		g.Sleep(3500 * ms)
		assert.NoError(t, g.user(mdp.CmdHDump, mgf, 0, 0, 0, 0, 0, 0, 0xFF, 0xFF))
		g.Sleep(3 * s)
		products := g.products()
		require.Len(t, products, 2)
		assert.EqualValues(t, 5, products[0].Data[0])
		assert.Len(t, g.errors, 1)
	})
}

func TestCollectionStopsAfterTheBlock(t *testing.T) {
	with(mmo.MGFO).run(t, func(g *rig) {
		g.Sleep(1300 * ms)
		assert.NoError(t, g.user(mdp.CmdCollect, 0xFF, 0))
		g.Sleep(3 * s)
		assert.EqualValues(t, 18, g.reads)
		assert.NoError(t, g.user(mdp.CmdCollect, mgf, 1))
		g.SleepUntil(6 * s)
		assert.EqualValues(t, 27, g.reads)
	})
}

func TestMSASICollectsForSomeSpins(t *testing.T) {
	u := with(mmo.MSASI)
	u.config = func(c *mdp.Config) { c.Collect = false }
	u.run(t, func(g *rig) {
		g.Sleep(s)
		assert.NoError(t, g.user(mdp.CmdCollectMSASI, 2))
		for range 6 {
			g.Sleep(s)
			g.dpu.SunPulse()
			g.Sleep(3 * s)
		}
		assert.EqualValues(t, 2*32, g.reads)
	})
}

func TestUserHKAndProducts(t *testing.T) {
	with(mmo.MGFO).run(t, func(g *rig) {
		count := func() map[string]int {
			n := map[string]int{}
			for _, p := range g.products() {
				n[fmt.Sprint(p.Node, p.Content, len(p.Data))]++
			}
			return n
		}
		assert.NoError(t, g.user(mdp.CmdHKSet, mgf, 0x01))
		assert.NoError(t, g.user(mdp.CmdHKStart))
		g.Sleep(8500 * ms)
		assert.Equal(t, map[string]int{"dpu1 HK 20": 1, "mgf_o HK 46": 4}, count())
		assert.NoError(t, g.user(mdp.CmdHKStop))
		assert.NoError(t, g.user(mdp.CmdLMStart))
		g.Sleep(3 * s)
		assert.NoError(t, g.user(mdp.CmdLMStop))
		g.Sleep(3 * s)
		assert.Equal(t, map[string]int{"mgf_o L 72": 3, "mgf_o M 202": 3}, count())
	})
}

func TestTelemetryThatNobodyTakesIsBounded(t *testing.T) {
	with(mmo.MAST).run(t, func(g *rig) {
		for range 4096 {
			require.NoError(t, g.user(mdp.CmdHKOneShot, 4))
		}
		assert.ErrorContains(t, g.user(mdp.CmdHKOneShot, 4), "queue is full")
	})
}

func TestRefusedUserCommands(t *testing.T) {
	with(mmo.ENA).run(t, func(g *rig) {
		for _, c := range []struct {
			data []byte
			want string
		}{
			{mdp.CmdJPEGTable.Command(0), "does not define its JPEG formats"},
			{mdp.CmdCompression.Command(0xFF, 0, 0x10), "does not define its JPEG formats"},
			{mdp.CmdCompression.Command(0xFF, 0, 0x02), "does not define its JPEG formats"},
			{mdp.CmdCompression.Command(0x0B, 0, 0x03), "no task"},
			{mdp.CmdCollect.Command(0x0B), "takes 2 parameter bytes"},
			{mdp.CmdCollect.Command(0x05, 1), "no mission data from mea1"},
			{mdp.CmdHKSet.Command(0x0B, 0x0F), "0 to E"},
			{mdp.CmdOverwrite.Command(0x0B, 0x21), "F (both)"},
			{mdp.CmdHDump.Command(0x0B, 0, 0, 0, 0, 0, 0, 0, 1), "no H dump for ena"},
			{[]byte{0, 0x77}, "unknown"}, {[]byte{0x0B, 1}, "no task"}, {[]byte{0}, "two bytes"},
		} {
			assert.ErrorContains(t, g.dpu.Command(mmo.DPU1, c.data), c.want)
		}
		assert.Equal(t, []byte{0, 12}, g.dpu.Housekeeping()[:2])
	})
}

// diary is a task that notes its calls.
type diary struct{ calls []string }

func (d *diary) note(v ...any)                       { d.calls = append(d.calls, fmt.Sprint(v...)) }
func (d *diary) Command(code byte, p []byte) error   { d.note("command ", code, p); return nil }
func (d *diary) Data(p []byte)                       { d.note("data ", p[0]) }
func (d *diary) Housekeeping(hk []byte)              { d.note("hk ", len(hk)) }
func (d *diary) SunPulse(ti mmo.TI)                  { d.note("pulse ", ti) }
func (d *diary) Fault(e mdp.Error)                   { d.note("fault ", e.Kind) }
func (d *diary) Status() []byte                      { return []byte{9} }
func (d *diary) Replay(c mmo.Content, packet []byte) { d.note(c, len(packet)) }
func (d *diary) Reset()                              { d.note("reset") }
func (d *diary) ClearErrors()                        { d.note("clear") }

func TestTask(t *testing.T) {
	var task diary
	var port *mdp.Port
	u := small()
	u.prepare = func(g *rig) { port = g.mdp.Attach(mmo.MGFO, &task) }
	u.run(t, func(g *rig) {
		g.dpu.OnPowerOff(func(n mmo.Node) { task.note("off ", n) })
		port.OnSent(func(c []byte) { task.note("sent ", c) })
		g.Sleep(500 * ms)
		g.dpu.SunPulse()
		assert.NoError(t, g.dpu.Command(mmo.DPU1, []byte{mgf, 0x30, 7}))
		g.spoil = func(request, []byte) []byte { return nil }
		assert.NoError(t, port.Command([]byte{4}))
		g.SleepUntil(s + ms + 1)
		port.RequestPowerOff()
		assert.NoError(t, g.user(mdp.CmdHDump, mgf, 0, 2, 0, 0, 0, 0, 0, 1))
		assert.Empty(t, g.products())

		assert.NoError(t, port.Send(mmo.Product{Content: mmo.ContentL, Data: []byte{1}}))
		assert.NoError(t, port.Send(mmo.Product{Content: mmo.ContentH0, Data: make([]byte, 0x2000)}))
		assert.Error(t, port.Send(mmo.Product{Content: mmo.ContentH0, Data: make([]byte, 0x2001)}))
		assert.NoError(t, g.user(mdp.CmdHKOneShot, mgf))
		products := g.products()
		require.Len(t, products, 2, "L is not wanted yet")
		assert.Equal(t, []byte{9}, products[1].Data[46:])

		assert.NoError(t, g.user(mdp.CmdCompression, mgf, 0, 0x30))
		assert.Equal(t, []mmo.Compression{0, 3}, []mmo.Compression{port.Compression(mmo.ContentM), port.Compression(mmo.ContentH1)})
		assert.NoError(t, g.user(mdp.CmdClearErrors))
		assert.NoError(t, g.user(mdp.CmdInit))
	})
	assert.Equal(t, []string{
		"data 1", "hk 46", "data 2", "pulse 256", "command 48 [7]", "sent [4]", "fault time-out", "off mgf_o", "H2 0", "H2 202", "H2 202", "clear", "reset",
	}, task.calls)
}

func FuzzUserCommands(f *testing.F) {
	f.Add(mdp.CmdHDump.Command(mgf, 0, 0, 0, 0, 0, 9, 0, 99), mdp.CmdInit.Command())
	f.Add(mdp.CmdShortBuffer.Command(0xFF), mdp.CmdHKSet.Command(0xFF, 0x10))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		small().run(t, func(g *rig) {
			for _, data := range [][]byte{first, second} {
				g.Sleep(1050 * ms)
				_ = g.dpu.Command(mmo.DPU1, data)
			}
			g.Sleep(s)
			g.products()
			hk := g.dpu.Housekeeping()
			assert.NotZero(t, hk[0]+hk[1], "each command is accepted or refused")
		})
	})
}
