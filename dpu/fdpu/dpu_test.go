package fdpu

import (
	"encoding/binary"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/fee/ffee"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

func TestCopyListOfOverlappingWindows(t *testing.T) {
	// Columns 0-2 and 2-4 of rows 0 and 1 are ten pixels, in packets of four. Side F has six, which end first.
	w := plato.Windows{Width: 3, Height: 2, Corners: []plato.Position{{X: 2}, {X: 0}, {Side: plato.SideF}}}
	r := plato.DefaultReadout()
	r.Overscan = 1
	p := windowPlan(w, r, 4)
	type packet struct {
		kind   plato.PacketType
		side   plato.Side
		pixels int
		last   bool
	}
	var got []packet
	for _, s := range p.links[0] {
		got = append(got, packet{s.kind, s.side, s.pixels, s.last})
	}
	const e, f = plato.SideE, plato.SideF
	assert.Equal(t, []packet{{0, e, 4, false}, {0, f, 4, false}, {0, e, 4, false}, {0, f, 2, true}, {0, e, 2, true}, {1, f, 3, true}, {1, e, 4, false}, {1, e, 1, true}}, got)
	assert.Equal(t, []copyOp{{1, 0, 0, 6}, {0, 4, 0, 4}}, p.links[0][0].copies, "column 2 goes to both windows")
	assert.Equal(t, 10+6+5+3, p.pixels)
}

func TestCentroid(t *testing.T) {
	r := Region{Corner: plato.Position{X: 100, Y: 200}, Width: 4, Height: 3}
	for _, v := range []uint16{10, 10, 10, 10, 10, 40, 20, 10, 10, 10, 10, 10} {
		r.Pix = binary.BigEndian.AppendUint16(r.Pix, v)
	}
	x, y, ok := r.Centroid()
	assert.Equal(t, []any{101.25, 201.0, true}, []any{x, y, ok})
	clear(r.Pix)
	_, _, ok = r.Centroid()
	assert.False(t, ok)
}

// withFEE runs software on a DPU that is wired to an F-FEE with a short CCD and its internal sync.
func withFEE(t *testing.T, software func(*sim.Proc, *DPU, *ffee.FEE)) {
	s := sim.New(sim.Config{})
	defer s.Close()
	hardware, cfg := ffee.DefaultConfig(), DefaultConfig()
	hardware.Readout.Rows, cfg.Readout.Rows, cfg.InternalSync = 8, 8, true
	fee, d := ffee.New(s.Top().Child("fee"), sim.NewSignal(s.Top(), "sync", false), hardware), New(s.Top().Child("dpu"), cfg)
	for n := range d.Links {
		spw.Connect(d.Links[n], fee.Links[n], lvds.Cable(1))
	}
	done := false
	s.Top().Go("software", func(p *sim.Proc) {
		software(p, d, fee)
		done = true
	})
	require.NoError(t, s.Run(t.Context(), 5*sim.Minute))
	require.True(t, done)
}

func TestSingleImagesOfChosenCCDs(t *testing.T) {
	withFEE(t, func(p *sim.Proc, d *DPU, _ *ffee.FEE) {
		var ccds []int
		d.OnFrame(func(f *Frame) {
			assert.Zero(t, f.Lost)
			if ccds = append(ccds, -1); len(f.Regions) > 0 {
				ccds[len(ccds)-1] = int(f.Regions[0].At(0, 0) >> 11 & 3)
			}
		})
		assert.NoError(t, d.Start(p, Job{Mode: plato.FullImagePattern, CCD: 1, Images: 1}))
		assert.NoError(t, d.AwaitReadouts(p, 2))
		assert.NoError(t, d.RequestImages(p, 2, 2))
		assert.ErrorContains(t, d.RequestImages(p, 3, 1), "one image request in a cycle")
		assert.NoError(t, d.AwaitReadouts(p, 5))
		assert.NoError(t, d.Stop(p))
		assert.Equal(t, []int{1, -1, 2, 2, -1}, ccds)
		assert.Zero(t, d.Housekeeping().DataErrors)
	})
}

func TestStartUpSequence(t *testing.T) {
	withFEE(t, func(p *sim.Proc, d *DPU, fee *ffee.FEE) {
		names := map[uint32]plato.Register{}
		for _, e := range plato.DefaultMap().Entries() {
			names[e.Address] = e.Name
		}
		var before [2][]plato.Register // the mode requests for STANDBY and for WINDOWING
		var modes []plato.Mode
		unread := map[uint32]bool{}
		fee.OnRequest(func(o *rmap.Outcome) {
			c := o.Command
			switch unread[c.Address] = c.Instruction.IsWrite(); {
			case !c.Instruction.IsWrite() || len(modes) == 2:
			case names[c.Address] == plato.RegMode:
				modes = append(modes, plato.Mode(c.Data[3]))
			default:
				before[len(modes)] = append(before[len(modes)], names[c.Address])
			}
		})
		var frames []Frame
		d.OnFrame(func(f *Frame) { frames = append(frames, *f) })
		job := Job{Mode: plato.Windowing, AEBPattern: true, Windows: plato.Windows{Width: 2, Height: 2, Corners: []plato.Position{{}}}}
		assert.NoError(t, d.Start(p, job))
		assert.Equal(t, []plato.Mode{plato.Standby, plato.Windowing}, modes)
		assert.Subset(t, before[0], []plato.Register{"aeb_power", "sync_source", "aeb0_mode", "aeb3_mode"})
		assert.Subset(t, before[1], []plato.Register{
			"aeb3_mode", "input_enable", "window_size", "list0_pointer", "list3_length", "aeb3_pixel_time", "aeb3_overscan_lines",
			"aeb3_serial_overscan", "aeb3_pattern_width", "aeb3_pattern_height", "aeb3_pattern_id",
		})
		for address, open := range unread {
			assert.False(t, open, "0x%X is not read back", address)
		}
		assert.NoError(t, d.Stop(p))
		if assert.Len(t, frames, 1) {
			assert.Equal(t, plato.Status{Mode: plato.Windowing, TimeCode: 1}, frames[0].Status)
			assert.Equal(t, plato.AEBPattern, frames[0].AEBs[3])
		}
		assert.NoError(t, d.Start(p, job), "a second job")
	})
}

func TestLongTransfersAreSplit(t *testing.T) {
	withFEE(t, func(p *sim.Proc, d *DPU, fee *ffee.FEE) {
		var lengths []uint32
		fee.OnRequest(func(o *rmap.Outcome) { lengths = append(lengths, o.Command.Length) })
		assert.NoError(t, d.Read(p, 0xF8, make([]byte, 300)))
		assert.Equal(t, []uint32{4, 4, 256, 36}, lengths)
		assert.ErrorContains(t, d.Read(p, 2, make([]byte, 4)), "whole words")
		assert.ErrorContains(t, d.Write(p, 0x1000, make([]byte, 4)), "do not read back")
	})
}
