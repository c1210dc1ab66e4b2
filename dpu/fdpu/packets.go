package fdpu

import (
	"errors"

	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/spw"
)

// onData counts one error at most for a packet, and then dumps it.
func (d *DPU) onData(link int, p spw.Packet) {
	var fault plato.Fault
	if err := d.packet.DecodeFromBytes(p.Data, nil); err != nil {
		fault = faultOf(err)
	}
	var code Code
	var place *slot
	if !fault.InHeader() {
		// A sound header moves the counters on even if its data is damaged, which saves the packet after it.
		place, code = d.admit(link, &d.packet.Header)
	}
	switch {
	case p.End == spw.EEP:
		code = DataEEP
	case fault != 0:
		code = [...]Code{plato.ErrShortHeader: DataLength, plato.ErrNotData: DataHeader, plato.ErrHeaderCRC: DataHeaderCRC,
			plato.ErrLength: DataLength, plato.ErrDataCRC: DataCRC}[fault]
	}
	if code != 0 {
		d.errors.add(code)
		return
	}
	d.accept(place)
}

func faultOf(err error) plato.Fault {
	var fault plato.Fault
	errors.As(err, &fault)
	return fault
}

// admit checks a header against what the link should carry next.
func (d *DPU) admit(link int, h *plato.Header) (*slot, Code) {
	own := int(h.CCD)
	if !d.job.Mode.IsWindowing() {
		own = plato.ImageLink(own, h.Side)
	}
	switch {
	case !d.armed:
		return nil, DataFrame
	case h.Mode != d.job.Mode || own != link:
		return nil, DataHeader
	case d.renumbered && h.Type.HasPixels() && d.next[link].housekeeping == 0, !d.join(link, h):
		return nil, DataFrame
	}
	next := &d.next[link]
	if !h.Type.HasPixels() {
		kind, size := plato.AEBHousekeeping, plato.AEBHousekeepingSize
		if next.housekeeping != 0 {
			kind, size = plato.DEBHousekeeping, plato.DEBHousekeepingSize
		}
		if !inSequence(&next.housekeeping, h.Sequence, housekeepingPackets) {
			return nil, DataSequence
		}
		if h.Type != kind || int(h.Length) != size || !h.Last {
			return nil, DataHeader
		}
		return nil, 0
	}
	if !d.wanted && d.images > 0 { // the request was just in time for this cycle
		d.wanted, d.latched = true, false
		d.images--
	}
	if d.choosePlan(); d.plan == nil {
		return nil, [...]Code{DataHeader, 0}[bit(d.job.Mode.IsWindowing())] // an unsettled list is one error, at the end
	}
	slots := d.plan.links[link]
	if !inSequence(&next.pixels, h.Sequence, len(slots)) {
		return nil, DataSequence
	}
	s := &slots[next.pixels-1]
	if h.Type != s.kind || h.Side != s.side || h.Last != s.last || int(h.Length) != 2*s.pixels || !d.job.Mode.IsWindowing() && int(h.CCD) != d.ccd {
		return nil, DataHeader
	}
	return s, 0
}

// join reports whether a packet belongs to the current read-out, which it may begin.
func (d *DPU) join(link int, h *plato.Header) bool {
	ahead := int16(h.Frame - d.frame.Number)
	// After a reset of the counter, the next read-out can have the number of this one.
	again := !d.numbered && h.Type == plato.AEBHousekeeping && d.next[link].housekeeping > 0
	switch {
	case d.open && d.heard && ahead == 0 && !again:
		return !d.stale
	case d.numbered && ahead <= 0:
		return false
	case d.open && d.heard && d.tookStale():
		d.errors.add(DataFrame)
		d.next, d.frame.Packets = [plato.Links]counters{}, 0
	case !d.open || d.heard: // its time-code was lost
		d.begin(false)
	}
	d.heard, d.numbered, d.stale, d.frame.Number = true, true, false, h.Frame
	if !d.latched {
		d.ccd = int(h.CCD)
	}
	d.number.Set(h.Frame)
	if !d.counted {
		d.count()
	}
	return true
}

// tookStale reports whether a higher frame number comes too soon for a new cycle. Then the
// open read-out has its number from housekeeping that a stalled link had held back.
func (d *DPU) tookStale() bool {
	period := d.cfg.SyncPeriod
	return d.timed && d.scope.Now()-d.frame.Began < period-period/16 &&
		d.frame.Lost == d.frame.Pixels && (!d.latched || d.plan == d.list || d.plan == d.image)
}

// checkTime compares the time-code in the housekeeping with the one that began the read-out.
func (d *DPU) checkTime() {
	switch ahead := (d.frame.Status.TimeCode - d.timeCode) % 64; {
	case !d.timed || ahead == 0 || d.frame.Lost != d.frame.Pixels:
	case ahead >= 32: // a stalled link has held these packets back
		d.stale = true
	default: // a later time-code was lost
		d.timed, d.latched, d.frame.Began = false, false, d.scope.Now()
		d.frame.Windows, d.frame.Regions = plato.Windows{}, nil
		d.latch.After(d.cfg.Readout.Transfer())
	}
}

// inSequence reports whether a counter is the expected one of count packets.
// After a gap, the packet that shows it is dumped, and the one after it is expected.
func inSequence(next *int, counter uint16, count int) bool {
	ahead := int(int16(counter - uint16(*next)))
	if ahead < 0 || *next+ahead >= count {
		return false
	}
	*next += ahead + 1
	return ahead == 0
}

func (d *DPU) accept(s *slot) {
	now, data := d.scope.Now(), d.packet.Data
	d.frame.Packets++
	d.frame.Last = now
	switch d.packet.Type {
	case plato.DEBHousekeeping:
		_ = d.frame.Status.Decode(data) // its length has been checked
		d.checkTime()
	case plato.AEBHousekeeping:
		d.frame.AEBs[d.packet.CCD] = plato.AEBMode(data[3])
	}
	if s == nil {
		return
	}
	d.frame.Lost -= s.pixels
	for _, op := range s.copies {
		r := &d.plan.regions[op.region]
		copy(r.Pix[op.to:], data[op.from:op.from+op.size])
		if r.missing -= op.size; r.missing == 0 {
			r.Assembled = now
			d.assembled.Set(d.assembled.Get() + 1)
		}
	}
}
