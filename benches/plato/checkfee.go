package plato

import (
	"cmp"
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// checkFEE checks all that the F-FEE sends. packetBytes is the data field of a full packet, or 0 if not known.
func (g *rig) checkFEE(packetBytes int) {
	g.checkTimeCodes()
	r := g.run
	replyTime := r.Timing("FFEE-DPU-IF-842", "reply starts within 10 ms", 0, 10*ms)
	replyForm := r.Check("FFEE-DPU-IF-832", "replies match their requests")
	form := r.Check("FFEE-DPU-IF-878", "data packets: header and CRCs")
	var size, line *benches.Check
	if g.software == nil || g.windowing {
		size = r.Check("FFEE-DPU-IF-874", "window packets: fixed size")
	}
	if g.software == nil || !g.windowing {
		line = r.Check("IRD-8-line", "image packets: one line each")
	}
	size, line = cmp.Or(size, line), cmp.Or(line, size)
	order := r.Check("FFEE-DPU-IF-890", "housekeeping first, counters rise")
	for _, end := range g.unit.Links {
		replies := &replyWatch{time: replyTime, form: replyForm}
		data := &dataWatch{form: form, size: size, line: line, order: order, known: packetBytes}
		end.Monitor(replies.request)
		end.MonitorSent(func(s spw.Sent) {
			if plato.IsData(s.Data) {
				data.packet(s)
			} else {
				replies.reply(s)
			}
		})
	}
}

func (g *rig) checkTimeCodes() {
	r := g.run
	delay := r.Timing("FFEE-DPU-IF-539", "time-code within 1 us", 0, us)
	single := r.Check("FFEE-DPU-IF-538", "one time-code a sync, on one link")
	// A time-code's 14 bits are proven by the second bit after them, and acted on
	// some clock edges later. Taking off the least that this can be gives the latest start.
	rx := g.dpu.Link
	flight := g.bits(15) + g.cable.Delay() + rx.Clock.Span(int64(max(rx.Latency-1, 0)))
	var awaited, healthy bool
	overdue := func() {
		if awaited && healthy && !r.Faulted() {
			single.Failf("no time-code followed the sync at %v", g.syncs[1].at)
		}
	}
	g.unit.OnSync(func() {
		overdue()
		awaited = true
		healthy = !slices.ContainsFunc(g.unit.Links[:], func(e *spw.End) bool { return e.State() != spw.Run })
	})
	for n, end := range g.ends {
		g.unit.Links[n].OnState(func(spw.State) { healthy = false })
		end.MonitorTimeCodes(func(t spw.TimeCode) {
			sync := g.syncs[0]
			switch want := uint8(sync.count % 64); {
			case !awaited:
				single.Failf("link %d has a time-code that no sync explains", n)
			case t.Code != want && sync.count != 0: // 0 if the power went meanwhile
				single.Failf("the time-code is 0x%02X, not 0x%02X", t.Code, want)
			default:
				single.Pass()
				delay.Observe(max(r.Top.Now()-flight-sync.pulse, 0))
			}
			awaited = false
		})
	}
}

// replyWatch checks the replies on one link against the requests that came before them.
type replyWatch struct {
	time     *benches.Timing
	form     *benches.Check
	requests []heardRequest
}

type heardRequest struct {
	end   sim.Time
	reply replyFields
}

// replyFields is what a reply takes from its request (IF-832 to IF-839).
type replyFields struct {
	initiator   uint8
	instruction rmap.Instruction
	transaction uint16
	length      uint32
}

// More than flow control lets a DPU have open.
const requestsKept = 256

func (w *replyWatch) request(p spw.Packet) {
	var c rmap.Command
	if c.DecodeFromBytes(p.Data, nil); len(c.LayerContents()) == 0 { //nolint:errcheck // a request with faulty data can have a reply
		return
	}
	if c.Instruction.IsWrite() {
		c.Length = 0
	}
	if len(w.requests) == requestsKept {
		w.requests = slices.Delete(w.requests, 0, requestsKept/2)
	}
	w.requests = append(w.requests, heardRequest{p.Last, replyFields{c.Initiator, c.Instruction &^ rmap.FlagCommand, c.Transaction, c.Length}})
}

func (w *replyWatch) reply(s spw.Sent) {
	if s.Spilled {
		return
	}
	var r rmap.Reply
	if err := r.DecodeFromBytes(s.Data, nil); err != nil || s.End != spw.EOP {
		w.form.Failf("a reply that ends with %v has the fault %v", s.End, err)
		return
	}
	if r.Target != plato.FEEAddress || r.Status != rmap.Success && r.Status != rmap.StatusDataCRC {
		w.form.Failf("a reply has the target 0x%02X and the status %d", r.Target, r.Status)
		return
	}
	for i, q := range slices.Backward(w.requests) {
		if q.end <= s.First && q.reply == (replyFields{r.Initiator, r.Instruction, r.Transaction, r.Length}) {
			w.form.Pass()
			w.time.Observe(s.First - q.end)
			w.requests = slices.Delete(w.requests, i, i+1)
			return
		}
	}
	w.form.Failf("the reply with the transaction ID %d matches no request", r.Transaction)
}

// dataWatch checks the data packets of one link (IRD section 8).
type dataWatch struct {
	form, size, line, order *benches.Check
	known                   int

	p            plato.Packet
	frame        uint16
	housekeeping int // packets so far in this frame
	next         uint16
	full         int // bytes in this frame's packets
}

func (w *dataWatch) packet(s spw.Sent) {
	p := &w.p
	err := p.DecodeFromBytes(s.Data, nil)
	switch {
	case err != nil:
		w.form.Failf("a packet has the fault: %v", err)
	case s.End != spw.EOP || s.Data[4]&0xF8 != 0 || s.Data[5]&0x0C != 0 || !p.Mode.SendsData() || p.Length%2 != 0:
		w.form.Failf("a packet has the type %X and %d bytes, and ends with %v", s.Data[4:6], p.Length, s.End)
	default:
		w.form.Pass()
	}
	if len(p.LayerContents()) == 0 {
		return
	}
	var inOrder bool
	switch p.Type {
	case plato.AEBHousekeeping:
		w.frame, w.housekeeping, w.next, w.full = p.Frame, 1, 0, w.known
		inOrder = p.Sequence == 0
	case plato.DEBHousekeeping:
		w.housekeeping++
		inOrder = p.Sequence == 1 && w.housekeeping == 2
	default:
		// An overflow leaves a gap, which shows as lost pixels.
		inOrder = w.housekeeping == 2 && int16(p.Sequence-w.next) >= 0
		w.next = p.Sequence + 1
		w.checkSize()
	}
	if inOrder && p.Frame == w.frame {
		w.order.Pass()
	} else {
		w.order.Failf("the %v packet %d of frame %d is out of order", p.Type, p.Sequence, p.Frame)
	}
}

func (w *dataWatch) checkSize() {
	n, short := int(w.p.Length), w.p.Last && w.p.Mode.IsWindowing()
	if w.full == 0 && !short {
		w.full = n
	}
	check := w.line
	if w.p.Mode.IsWindowing() {
		check = w.size
	}
	if n == w.full || short && n > 0 && (n < w.full || w.full == 0) {
		check.Pass()
	} else {
		check.Failf("a packet has %d bytes of data, not %d", n, w.full)
	}
}
