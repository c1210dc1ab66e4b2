package ffee

import (
	"encoding/binary"

	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// deb is the digital board: its modes, the frame counter and the status that it reports.
type deb struct {
	fee   *FEE
	scope *sim.Scope
	syncs

	mode, next *sim.Probe[plato.Mode] // next differs while a request waits for the sync
	frame      *sim.Probe[uint16]
	flags      *sim.Probe[plato.Flags]
	linkErrors *sim.Probe[uint32]
	pixelsLost *sim.Probe[uint32]

	reading  bool // the frame counter steps when this read-out ends
	finished *sim.Timer

	images, imageCCD int // of a single transfer
	imageRequested   bool
}

func (d *deb) init(f *FEE, s *sim.Scope, sync *sim.Signal[bool]) {
	*d = deb{
		fee: f, scope: s,
		mode:       sim.NewProbe(s, "mode", plato.On),
		next:       sim.NewProbe(s, "next_mode", plato.On),
		frame:      sim.NewProbe(s, "frame", uint16(0)),
		flags:      sim.NewProbe(s, "flags", plato.Flags(0)).Width(16),
		linkErrors: sim.NewProbe(s, "link_errors", uint32(0)),
		pixelsLost: sim.NewProbe(s, "pixels_lost", uint32(0)),
	}
	d.finished = s.NewTimer(d.countFrame)
	d.initSync(sync)
	for n, end := range f.Links {
		d.watchErrors(n, end)
	}
}

// watchErrors keeps the reasons for which a link left Run (IRD section 4).
func (d *deb) watchErrors(link int, end *spw.End) {
	running := false
	end.OnState(func(s spw.State) { running = s == spw.Run })
	end.OnError(func(e spw.Error) {
		if running || e == spw.SequenceError { // that one can only come before Run
			d.linkErrors.Set(d.linkErrors.Get() | errorBit(e)<<(8*link))
		}
	})
}

func errorBit(e spw.Error) uint32 {
	switch e {
	case spw.DisconnectError:
		return plato.LinkDisconnect
	case spw.ParityError:
		return plato.LinkParity
	case spw.EscapeError:
		return plato.LinkEscape
	case spw.CreditError:
		return plato.LinkCredit
	}
	return plato.LinkSequence
}

func (d *deb) powered() bool { return d.mode.Get() != plato.Off }

func (d *deb) setPower(on bool) {
	d.immediateOn()
	for n := range d.fee.aebs {
		d.fee.aebs[n].setPower(false)
	}
	d.clear()
	d.frame.Set(0)
	d.resetSync()
	if !on {
		d.enter(plato.Off)
	}
}

func (d *deb) enter(m plato.Mode) {
	d.next.Set(m)
	if m != d.mode.Get() {
		d.mode.Set(m)
		d.scope.Log("mode", m.String())
	}
}

// request follows the mode diagram of IRD section 5. A request that it does not allow changes nothing.
func (d *deb) request(code uint32) {
	if code >= uint32(plato.Off) {
		return
	}
	from, to := d.mode.Get(), plato.Mode(code)
	switch {
	case !from.SendsData() && !to.SendsData():
		d.enter(to)
	case to == from, to.SendsData() && from == restingMode(to), from.SendsData() && to == restingMode(from):
		d.next.Set(to)
	}
}

// restingMode returns the mode from which m is entered, and to which it returns.
func restingMode(m plato.Mode) plato.Mode {
	if m.IsPattern() {
		return plato.On
	}
	return plato.Standby
}

func (d *deb) immediateOn() {
	d.stopReadout(false)
	d.images, d.imageRequested = 0, false
	d.enter(plato.On)
	for n := range d.fee.aebs {
		d.fee.aebs[n].immediateOn()
	}
}

func (d *deb) powerAEBs(bits uint32) {
	if d.mode.Get() == plato.On {
		for n := range d.fee.aebs {
			d.fee.aebs[n].setPower(bits>>n&1 != 0)
		}
	}
}

func (d *deb) requestImages(word uint32) {
	if !d.imageRequested {
		d.images, d.imageCCD, d.imageRequested = int(word&0xFF), int(word>>8&3), true
	}
}

func (d *deb) resetFrame() {
	d.frame.Set(0)
	d.reading = false
}

func (d *deb) countFrame() {
	if d.reading {
		d.reading = false
		d.frame.Set(d.frame.Get() + 1)
	}
}

func (d *deb) flag(f plato.Flags) { d.flags.Set(d.flags.Get() | f) }

func (d *deb) clear() {
	d.flags.Set(0)
	d.linkErrors.Set(0)
	d.pixelsLost.Set(0)
	d.fee.commands.discarded = 0
}

// stopReadout ends the read-out and empties the buffers. If a sync does that, what they held is lost.
func (d *deb) stopReadout(bySync bool) {
	f := d.fee
	for n := range f.channels {
		if f.channels[n].stop(bySync) && bySync {
			d.flag(plato.FlagEarlySync)
		}
	}
	for n := range f.ports {
		f.ports[n].flush()
	}
	d.finished.Stop()
	d.countFrame()
}

// cycle begins a 2.5 s cycle.
func (d *deb) cycle() {
	f := d.fee
	d.stopReadout(true)
	for n := range f.aebs {
		f.aebs[n].sync()
	}
	d.enter(d.next.Get())
	d.imageRequested = false
	mode := d.mode.Get()
	if !mode.SendsData() {
		return
	}
	d.reading = true
	d.finished.After(f.cfg.Readout.Duration())
	if mode.IsWindowing() {
		var longest sim.Time
		for ccd := range f.channels {
			d.sendHousekeeping(ccd, ccd, plato.SideE)
			longest = max(longest, d.read(ccd))
		}
		d.finishAfter(longest)
		return
	}
	ccd, wanted := int(f.regs.get(plato.RegImageCCD)&3), true
	if f.regs.get(plato.RegSingleImage)&1 != 0 {
		ccd, wanted = d.imageCCD, d.images > 0
		d.images = max(d.images-1, 0)
	}
	for side := range plato.SideF + 1 {
		d.sendHousekeeping(plato.ImageLink(ccd, side), ccd, side)
	}
	if wanted {
		d.finishAfter(d.read(ccd))
	}
}

func (d *deb) finishAfter(length sim.Time) {
	if length != 0 {
		d.finished.After(length)
	}
}

// read starts the read-out of a CCD, if it has any pixels to give, and returns its length.
func (d *deb) read(ccd int) sim.Time {
	f := d.fee
	job := job{mode: d.mode.Get(), frame: d.frame.Get(), overscan: int(min(f.regs.get(plato.RegOverscan), plato.MaxOverscan+1))}
	switch {
	case job.mode.IsPattern():
		job.readout, job.source = f.cfg.Readout, pattern{d.timeCode.Get(), ccd}
		job.readout.Columns, job.readout.Overscan = columns(f.regs.get(plato.RegSerialOverscan)), job.overscan
	case f.regs.get(plato.RegInputEnable)>>ccd&1 != 0:
		job.readout, job.source = f.aebs[ccd].output(d.timeCode.Get())
	}
	if job.source == nil {
		return 0
	}
	if !validReadout(job.readout) || job.overscan > plato.MaxOverscan {
		f.channels[ccd].refuse("a timing, size or overscan register is out of range")
		return 0
	}
	f.channels[ccd].start(job)
	return job.readout.Duration()
}

func (d *deb) status() plato.Status {
	return plato.Status{
		Mode: d.mode.Get(), Frame: d.frame.Get(), TimeCode: d.timeCode.Get(),
		LinkErrors: d.linkErrors.Get(), Flags: d.flags.Get(), PixelsLost: d.pixelsLost.Get(),
	}
}

// sendHousekeeping puts both packets on a link, ahead of the image data (IF-890).
func (d *deb) sendHousekeeping(link, ccd int, side plato.Side) {
	f := d.fee
	h := plato.Header{Mode: d.mode.Get(), Last: true, Side: side, CCD: uint8(ccd), Type: plato.AEBHousekeeping, Frame: d.frame.Get()}
	packet := f.buffer(plato.AEBHousekeepingSize)
	clear(packet)
	binary.BigEndian.PutUint32(packet[plato.HeaderSize:], f.aebs[ccd].status())
	for i, r := range aebSettings {
		binary.BigEndian.PutUint32(packet[plato.HeaderSize+4+4*i:], f.regs.getOf(r, ccd))
	}
	f.ports[link].add(h, packet, nil)

	h.Type, h.Sequence = plato.DEBHousekeeping, 1
	packet = f.buffer(plato.DEBHousekeepingSize)
	d.status().Append(packet[:plato.HeaderSize])
	f.ports[link].add(h, packet, nil)
	f.ports[link].pump()
}
