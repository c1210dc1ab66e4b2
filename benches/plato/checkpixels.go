package plato

import (
	"bytes"
	"encoding/binary"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/fdpu"
	"github.com/strobe-sim/strobe/link/plato"
)

// checkFrames checks every pixel that the F-DPU assembled, and that none is missing.
func (a *acquisition) checkFrames() {
	r := a.run
	id, doc := "FFEE-DPU-IF-897", "every pixel has the pattern"
	if a.fee.Source != nil {
		id, doc = "FFEE-DPU-IF-901", "every pixel is the CCD's"
	}
	pixels := &pixelCheck{a: a, check: r.Check(id, doc), expected: make([]byte, 2*a.dpu.Readout.Columns)}
	r.Metric("pixels_checked", "assembled pixels that were compared").From(func() float64 { return float64(pixels.checked) }).Minor()
	a.software.OnFrame(pixels.frame)
	if a.dpuOnly {
		return
	}
	delivery := r.Check("delivery", "no pixel lost, no data error")
	cycle := r.Timing("cycle", "read-out and data fit", 0, a.fee.SyncPeriod)
	var frames int
	var errors int64
	a.software.OnFrame(func(f *fdpu.Frame) {
		hk := a.software.Housekeeping()
		delivery.That(f.Lost == 0 && hk.DataErrors == errors, "read-out %d lost %d of %d pixels, with %d data errors, the last %q",
			frames+1, f.Lost, f.Pixels, hk.DataErrors-errors, hk.LastData)
		frames, errors = frames+1, hk.DataErrors
		cycle.Observe(a.timeUsed(f))
	})
	r.AtEnd(func() {
		if frames < a.cycles {
			delivery.Failf("%d of %d read-outs came", frames, a.cycles)
		}
	})
}

type pixelCheck struct {
	a        *acquisition
	check    *benches.Check
	expected []byte
	checked  int64
}

func (c *pixelCheck) frame(f *fdpu.Frame) {
	timeCode := c.a.syncBefore(f.Began).count % 64
	for i := range f.Regions {
		if r := &f.Regions[i]; r.Assembled != 0 {
			c.region(r, timeCode, f.Number)
		}
	}
}

func (c *pixelCheck) region(r *fdpu.Region, timeCode int, frame uint16) {
	c.checked += int64(r.Width * r.Height)
	at, want := r.Corner, c.expected[:2*r.Width]
	for rest := r.Pix; len(rest) > 0; rest, at.Y = rest[len(want):], at.Y+1 {
		if source := c.a.fee.Source; source != nil {
			source.Pixels(want, at, frame)
		} else {
			patternLine(want, at, timeCode)
		}
		if got := rest[:len(want)]; !bytes.Equal(got, want) {
			for bytes.Equal(got[:2], want[:2]) {
				got, want, at.X = got[2:], want[2:], at.X+1
			}
			c.check.Failf("frame %d, CCD %d, side %v, x = %d, y = %d is 0x%X, not 0x%X", frame, at.CCD, at.Side, at.X, at.Y, got[:2], want[:2])
			return
		}
	}
	c.check.Pass()
}

// patternLine is IRD section 9, written apart from the F-FEE's generator so that it checks that too.
func patternLine(dst []byte, at plato.Position, timeCode int) {
	base := (((timeCode%8*4+at.CCD)*2+int(at.Side))*32 + at.Y%32) * 32
	filled := min(len(dst), 64)
	for i := 0; i < filled; i += 2 {
		binary.BigEndian.PutUint16(dst[i:], uint16(base+(at.X+i/2)%32))
	}
	for filled < len(dst) {
		filled += copy(dst[filled:], dst[:filled])
	}
}
