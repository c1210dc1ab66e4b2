package fdpu

import (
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
	timeCode  uint8 // the last

	list, image *plan
	uploading   bool
	images      int  // of a single transfer, still to come
	requested   bool // in this cycle

	open     bool
	timed    bool // it began with a time-code
	heard    bool // a packet has given it its number
	stale    bool // that number is of an earlier cycle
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
	d.timeCodes, d.timeCode = d.timeCodes+1, t.Code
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
