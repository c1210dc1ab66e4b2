package fdpu

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const (
	linkPatience = 10 * sim.Millisecond
	syncPatience = 8 // syncs, or their time-outs, until a wait for one is given up
)

// A Job is what the F-FEE is to send.
type Job struct {
	Mode       plato.Mode    // one that sends data
	AEBPattern bool          // outside the DEB's pattern modes, the AEBs give their pattern in place of the CCDs' pixels
	Windows    plato.Windows // in windowing
	CCD        int           // of a full image
	Images     int           // if not 0, a single transfer of that many full images, up to 255
}

func (j Job) aebMode() plato.AEBMode {
	if j.AEBPattern {
		return plato.AEBPattern
	}
	return plato.AEBImage
}

// script is a series of commands that ends with the first error.
type script struct {
	d   *DPU
	p   *sim.Proc
	err error
}

func (s *script) do(step func() error) {
	if s.err == nil {
		s.err = step()
	}
}

func (s *script) set(r plato.Register, value int) {
	s.do(func() error { return s.d.Set(s.p, r, uint32(value)) })
}

func (s *script) setAEBs(r plato.Register, value int) {
	for n := range plato.CCDs {
		s.set(r.Of(n), value)
	}
}

var errMode = errors.New("wrong mode")

func (s *script) expect(want plato.Mode) {
	s.do(func() error {
		got, err := s.d.Get(s.p, plato.RegStatus)
		if err == nil && got != uint32(want) {
			err = fmt.Errorf("%w: the DEB is in %v, not in %v", errMode, plato.Mode(got), want)
		}
		return err
	})
}

func (s *script) expectAEBs(want plato.AEBMode) {
	for n := range plato.CCDs {
		s.do(func() error {
			got, err := s.d.Get(s.p, plato.RegAEBStatus.Of(n))
			if err == nil && plato.AEBMode(got) != want {
				err = fmt.Errorf("%w: AEB %d is in %v, not in %v", errMode, n, plato.AEBMode(got), want)
			}
			return err
		})
	}
}

// atSync makes requests that act at a sync, and confirms them after it. A
// request can just miss one, so a wrong mode only means that the next is awaited.
func (s *script) atSync(request, confirm func()) {
	d, seen := s.d, s.d.timeCodes
	request()
	for try := 1; s.err == nil; try++ {
		s.p.Await(func() bool { return d.timeCodes != seen }, d.syncTimeout(), d.changed)
		seen = d.timeCodes
		if confirm(); !errors.Is(s.err, errMode) || try == syncPatience {
			return
		}
		s.err = nil
	}
}

func (d *DPU) syncTimeout() sim.Time { return d.cfg.SyncPeriod.Add(d.cfg.SyncPeriod / 2) }

// Start takes an F-FEE from ON to the job's mode by the sequence of IRD
// section 5, and reads each setting back. It returns just after the sync that
// begins the first read-out.
func (d *DPU) Start(p *sim.Proc, job Job) error {
	if !job.Mode.SendsData() || job.CCD < 0 || job.CCD >= plato.CCDs || job.Images < 0 || job.Images > 255 {
		return fmt.Errorf("no such job: %v, CCD %d, %d images", job.Mode, job.CCD, job.Images)
	}
	down := func(e *spw.End) bool { return e.State() != spw.Run }
	if !p.Await(func() bool { return !slices.ContainsFunc(d.Links[:], down) }, linkPatience, d.changed) && down(d.Links[d.cfg.CommandLink]) {
		return fmt.Errorf("the command link is not in Run after %v", linkPatience)
	}
	s, ccd := &script{d: d, p: p}, d.cfg.Readout
	serial := ccd.Columns - plato.Prescan - plato.ImageColumns
	s.expect(plato.On)
	s.set(plato.RegTimeCodeLink, d.cfg.TimeCodeLink)
	s.set(plato.RegSyncSource, bit(d.cfg.InternalSync))
	s.set(plato.RegOverscan, ccd.Overscan)
	if job.Mode.IsPattern() {
		s.set(plato.RegSerialOverscan, serial)
	} else {
		s.standBy(job, serial)
	}
	if job.Mode.IsWindowing() {
		s.set(plato.RegPacketPixels, d.cfg.PacketPixels)
		s.do(func() error { return d.Upload(p, job.Windows) })
	} else {
		s.set(plato.RegImageCCD, job.CCD)
		s.set(plato.RegSingleImage, bit(job.Images != 0))
	}
	d.arm(job)
	s.atSync(func() {
		if !job.Mode.IsPattern() {
			s.setAEBs(plato.RegAEBMode, int(job.aebMode()))
		}
		if !job.Mode.IsWindowing() && job.Images != 0 {
			s.do(func() error { return d.RequestImages(p, job.CCD, job.Images) })
		}
		s.set(plato.RegMode, int(job.Mode))
	}, func() {
		if s.expect(job.Mode); !job.Mode.IsPattern() {
			s.expectAEBs(job.aebMode())
		}
	})
	d.certain = s.err == nil
	return s.err
}

// standBy powers and configures the AEBs.
func (s *script) standBy(job Job, serialOverscan int) {
	const all = 1<<plato.CCDs - 1
	ccd := s.d.cfg.Readout
	s.set(plato.RegAEBPower, all)
	s.expectAEBs(plato.AEBInit)
	s.setAEBs(plato.RegAEBMode, int(plato.AEBConfig))
	s.expectAEBs(plato.AEBConfig)
	s.set(plato.RegMode, int(plato.Standby))
	s.expect(plato.Standby)
	s.setAEBs(plato.RegAEBRowShift, int(ccd.RowShift/sim.Nanosecond))
	s.setAEBs(plato.RegAEBLineShift, int(ccd.LineShift/sim.Nanosecond))
	s.setAEBs(plato.RegAEBPixelTime, int(ccd.Pixel/sim.Nanosecond))
	s.setAEBs(plato.RegAEBOverscan, ccd.Overscan)
	s.setAEBs(plato.RegAEBSerialOverscan, serialOverscan)
	if job.AEBPattern {
		s.setAEBs(plato.RegAEBPatternWidth, ccd.Columns)
		s.setAEBs(plato.RegAEBPatternHeight, ccd.Rows)
		for n := range plato.CCDs {
			s.set(plato.RegAEBPatternID.Of(n), n)
		}
	}
	s.set(plato.RegInputEnable, all)
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// AwaitReadouts waits until n read-outs have begun since Start.
func (d *DPU) AwaitReadouts(p *sim.Proc, n int) error {
	for waits := 0; d.begun < n; {
		before := d.begun
		if p.Await(func() bool { return d.begun != before }, d.syncTimeout(), d.changed) {
			waits = 0
		} else if waits++; waits == syncPatience {
			return fmt.Errorf("no read-out came after the first %d", d.begun)
		}
	}
	return nil
}

// Stop lets the read-out under way finish, and takes the F-FEE back to ON with its AEBs off.
func (d *DPU) Stop(p *sim.Proc) error {
	s := &script{d: d, p: p}
	if d.armed {
		rest := plato.Standby
		if d.job.Mode.IsPattern() {
			rest = plato.On
		}
		d.certain = false
		s.atSync(func() { s.set(plato.RegMode, int(rest)) }, func() { s.expect(rest) })
		d.close()
		d.armed = false
		if rest == plato.On {
			return s.err
		}
	}
	s.set(plato.RegImmediateOn, 1)
	s.set(plato.RegAEBPower, 0)
	s.expect(plato.On)
	s.expectAEBs(plato.AEBOff)
	return s.err
}

// Upload sorts the windows into four lists and sends them, with their size, at
// once. They count from the next end of a frame transfer. See also [DPU.AwaitRest].
func (d *DPU) Upload(p *sim.Proc, windows plato.Windows) error {
	if err := windows.Check(d.cfg.Readout, d.cfg.Limits); err != nil {
		return err
	}
	area := d.cfg.Map.ListArea()
	if !area.Holds(area.First, 4*len(windows.Corners)) {
		return fmt.Errorf("the windowing area is too small for %d windows", len(windows.Corners))
	}
	defer d.lock(p, &d.uploading)()
	d.list = nil
	s, address := &script{d: d, p: p}, area.First
	for ccd := range plato.CCDs {
		list := windows.AppendList(nil, ccd)
		s.do(func() error { return d.Write(p, address, list) })
		s.set(plato.RegListPointer.Of(ccd), int(address))
		s.set(plato.RegListLength.Of(ccd), len(list)/2)
		address += uint32(len(list))
	}
	s.set(plato.RegWindowSize, windows.Width<<8|windows.Height)
	if s.err == nil {
		d.list = windowPlan(windows, d.cfg.Readout, d.cfg.PacketPixels)
	}
	return s.err
}

// AwaitRest waits until the lines of the current read-out have all been read.
func (d *DPU) AwaitRest(p *sim.Proc) {
	if d.open {
		p.SleepUntil(d.frame.Began.Add(d.cfg.Readout.Duration()))
	}
}

// RequestImages asks, in a single transfer, for n full images of a CCD from the next sync on.
func (d *DPU) RequestImages(p *sim.Proc, ccd, n int) error {
	switch {
	case ccd < 0 || ccd >= plato.CCDs || n < 0 || n > 255:
		return fmt.Errorf("cannot ask for %d images of CCD %d", n, ccd)
	case d.requested:
		return errors.New("the F-FEE takes one image request in a cycle")
	}
	// No read-back: the reply's place before or after the time-code tells which cycle is meant.
	err := d.transfer(p, d.cfg.Map.Address(plato.RegImageRequest), binary.BigEndian.AppendUint32(nil, uint32(ccd<<8|n)), true)
	if err == nil {
		d.images, d.requested = n, true
	}
	return err
}
