package fdpu

import (
	"errors"

	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const housekeepingPackets = 2

// assembler checks data packets and copies their pixels into place (IRD section 8).
type assembler struct {
	job       Job
	armed     bool // the job's mode has been requested
	certain   bool // it is in force, so a cycle without packets is a lost read-out
	begun     int  // read-outs since Start
	timeCodes int

	list, image *plan
	uploading   bool
	images      int  // of a single transfer, still to come
	requested   bool // in this cycle

	open     bool
	timed    bool // it began with a time-code
	heard    bool // a packet has given it its number
	counted  bool // it is known to be a read-out
	numbered bool // frame.Number is that of this or the last read-out
	// After a reset, the frame counter does not tell old packets from new. Until a
	// read-out has come whole, a link's pixels count only after its housekeeping.
	renumbered bool
	latched    bool
	wanted     bool // it is to have a full image
	ccd        int
	plan       *plan // nil if no pixels can be placed
	previous   *plan
	next       [plato.Links]counters
	frame      Frame
	latch      *sim.Timer
	packet     plato.Packet
	watchers   []func(*Frame)

	number, assembled *sim.Probe[uint16]
}

// counters are the packets that one link has been through.
type counters struct{ housekeeping, pixels int }

// OnFrame calls fn for each read-out, when the next begins or the job stops.
func (d *DPU) OnFrame(fn func(*Frame)) { d.watchers = append(d.watchers, fn) }

func (d *DPU) initAssembler() {
	d.latch = d.scope.NewTimer(d.choosePlan)
	d.number = sim.NewProbe(d.scope, "frame", uint16(0))
	d.assembled = sim.NewProbe(d.scope, "assembled", uint16(0))
}

func (d *DPU) arm(job Job) {
	d.close()
	d.job, d.armed, d.certain, d.begun = job, true, false, 0
	d.numbered, d.images, d.ccd, d.previous = false, 0, job.CCD, d.list
}

func (d *DPU) onTimeCode(t spw.TimeCode) {
	if t.Code>>6 != 0 {
		return
	}
	d.timeCodes++
	d.requested = false
	d.changed.Notify()
	if d.armed {
		d.begin(true)
	}
}

func (d *DPU) begin(timed bool) {
	d.close()
	d.open, d.timed, d.heard, d.latched, d.plan = true, timed, false, false, nil
	d.next = [plato.Links]counters{}
	d.frame = Frame{Number: d.frame.Number, Began: d.scope.Now()}
	d.wanted = d.job.Images == 0 || d.images > 0
	d.latch.After(d.cfg.Readout.Transfer())
	d.assembled.Set(0)
	if d.certain {
		d.count()
	}
}

func (d *DPU) count() {
	d.begun++
	d.counted = true
	if d.wanted {
		d.images = max(d.images-1, 0)
	}
	d.changed.Notify()
}

// choosePlan runs at the end of the frame transfer, where the F-FEE takes its list.
func (d *DPU) choosePlan() {
	if d.latched {
		return
	}
	d.latched = true
	d.latch.Stop()
	switch {
	case d.job.Mode.IsWindowing():
		// Without the time-code, it is not known on which side of an upload that moment fell.
		if d.plan = d.list; !d.timed && d.list != d.previous {
			d.plan = nil
		}
		if d.list != nil {
			d.previous = d.list
		}
	case d.wanted:
		if d.image == nil || d.image.ccd != d.ccd {
			d.image = imagePlan(d.ccd, d.cfg.Readout)
		}
		d.plan = d.image
	}
	if d.plan == nil {
		return
	}
	for i := range d.plan.regions {
		r := &d.plan.regions[i]
		r.Assembled, r.missing = 0, int32(len(r.Pix))
	}
	d.frame.Windows, d.frame.Regions = d.plan.windows, d.plan.regions
	d.frame.Pixels, d.frame.Lost = d.plan.pixels, d.plan.pixels
}

// close reports the open read-out, unless the cycle may rightly have had none.
func (d *DPU) close() {
	if !d.open {
		return
	}
	d.choosePlan()
	counted := d.counted
	if d.open, d.counted = false, false; !counted {
		return
	}
	windowing := d.job.Mode.IsWindowing()
	if windowing && d.plan == nil {
		d.errors.add(DataListUnsettled)
		if d.previous != nil {
			d.frame.Pixels, d.frame.Lost = d.previous.pixels, d.previous.pixels
		}
	}
	for link, next := range d.next {
		active := windowing || link&^1 == d.ccd&^1
		if active && next.housekeeping < housekeepingPackets || d.plan != nil && next.pixels < len(d.plan.links[link]) {
			d.errors.add(DataMissing)
		}
	}
	for i := range d.frame.Regions {
		if r := &d.frame.Regions[i]; r.missing != 0 {
			clear(r.Pix)
		}
	}
	if d.numbered && d.heard && d.frame.Lost == 0 {
		d.renumbered = false
	}
	d.scope.LogInt("frame", int64(d.frame.Number))
	for _, fn := range d.watchers {
		fn(&d.frame)
	}
}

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
	case d.renumbered && h.Type.HasPixels() && d.next[link].housekeeping == 0, !d.join(h):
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
func (d *DPU) join(h *plato.Header) bool {
	ahead := int16(h.Frame - d.frame.Number)
	switch {
	case d.open && d.heard && ahead == 0:
		return true
	case d.numbered && ahead <= 0:
		return false
	case d.open && d.heard && d.tookStale():
		d.errors.add(DataFrame)
		d.next, d.frame.Packets = [plato.Links]counters{}, 0
	case !d.open || d.heard: // its time-code was lost
		d.begin(false)
	}
	d.heard, d.numbered, d.frame.Number = true, true, h.Frame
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
