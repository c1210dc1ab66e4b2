package plato

import (
	"fmt"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/fdpu"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// outcome is how the F-DPU came through one read whose replies were spoilt.
type outcome struct {
	failed   bool
	requests int
	errors   int64
	report   fdpu.RMAPError
}

func (o outcome) String() string {
	return fmt.Sprintf("failed = %t after %d requests and %d errors, the last %+v", o.failed, o.requests, o.errors, o.report)
}

func (f *fdir) provoke(check *benches.Check, name string, count int, spoil replyFault) outcome {
	f.provoked.Add(1)
	d, before := f.software, f.software.Housekeeping()
	f.requests = nil
	f.faults.spoilReplies(name, count, spoil)
	value, err := d.Get(f.p, plato.RegStatus)
	if err == nil {
		expect(check, plato.Mode(value), plato.On, "after %s, the DPU reads the mode", name)
	}
	after := d.Housekeeping()
	return outcome{err != nil, len(f.requests), after.RMAPErrors - before.RMAPErrors, after.LastRMAP}
}

// once is the outcome of one bad reply: one error, and one repeat if any is allowed.
func (f *fdir) once(code fdpu.Code) outcome {
	repeats := min(f.dpu.Retries, 1)
	o := outcome{repeats == 0, 1 + repeats, 1, fdpu.RMAPError{Code: code, TimedOut: true, Retries: repeats}}
	if code == fdpu.ReplyStatus {
		o.report.Status, o.report.TimedOut = rmap.StatusGeneralError, false
	}
	return o
}

func (f *fdir) replyCases() {
	discards := func(id, doc string, code fdpu.Code, spoil replyFault) {
		f.add(id, "F-DPU: "+doc, func(check *benches.Check) {
			expect(check, f.provoke(check, "reply "+code.String(), 1, spoil), f.once(code), "the read")
		})
	}
	const early, fields = "a reply with an early EOP is discarded", "the report names the wrong field, or the EEP"
	discards("FFEE-DPU-IF-856", early, fdpu.ReplyEarlyEOP, shortReply(2))
	discards("FFEE-DPU-IF-856", early, fdpu.ReplyEarlyEOP, shortReply(9))
	discards("FFEE-DPU-IF-856", early, fdpu.ReplyEarlyEOP, shortReply(16))
	discards("IRD-7-reply-too-long", "a reply with too much data is discarded", fdpu.ReplyTooMuchData, longReply(1))
	discards("IRD-7-reply-length", "a reply of another length than was asked for is discarded", fdpu.ReplyLength, wrongReply("length"))
	discards("IRD-7-reply-header-crc", "a wrong header CRC is discarded", fdpu.ReplyHeaderCRC, wrongReply("header_crc"))
	discards("IRD-7-reply-data-crc", "a wrong data CRC is discarded", fdpu.ReplyDataCRC, wrongReply("data_crc"))
	discards("IRD-7-reply-target", "a wrong target address is discarded", fdpu.ReplyTarget, wrongReply("target"))
	discards("IRD-7-reply-status", "a status that is not 0 is discarded", fdpu.ReplyStatus, wrongReply("status"))
	discards("IRD-7-reply-transaction", "a wrong transaction ID is discarded", fdpu.ReplyTransaction, wrongReply("transaction"))
	discards("FFEE-DPU-IF-865", fields, fdpu.ReplyAddress, wrongReply("address"))
	discards("FFEE-DPU-IF-865", fields, fdpu.ReplyProtocol, wrongReply("protocol"))
	discards("FFEE-DPU-IF-865", fields, fdpu.ReplyInstruction, wrongReply("instruction"))
	discards("FFEE-DPU-IF-865", fields, fdpu.ReplyEEP, wrongReply("end"))
	discards("IRD-7-error-counter", "a reply with three faults counts once", fdpu.ReplyTarget, func(o *rmap.Outcome) bool {
		return wrongReply("status")(o) && wrongReply("target")(o) && wrongReply("data_crc")(o)
	})
	f.add("FFEE-DPU-IF-863", "F-DPU: a request is repeated after each time-out, as often as is allowed", f.repeats)
	f.add("IRD-7-late-reply", "F-DPU: a reply after the time-out is not taken for that of the repeat", func(check *benches.Check) {
		got := f.provoke(check, "late reply", 1, lateReply(f.dpu.Timeout+f.dpu.Timeout/2))
		want := f.once(fdpu.ReplyTimeout)
		if !want.failed {
			want.errors, want.report = 2, fdpu.RMAPError{Code: fdpu.ReplyTransaction, Retries: 1}
		}
		expect(check, got, want, "the read")
		f.p.Sleep(f.dpu.Timeout)
	})
}

func (f *fdir) repeats(check *benches.Check) {
	most := f.dpu.Retries
	for lost := max(most, 1); lost <= most+1; lost++ {
		want := outcome{lost > most, most + 1, int64(lost), fdpu.RMAPError{Code: fdpu.ReplyTimeout, TimedOut: true, Retries: most}}
		expect(check, f.provoke(check, "no reply", lost, noReply), want, "with %d replies lost, the read", lost)
		for i := 1; i < len(f.requests); i++ {
			// A request waits for the end of the NULL or FCT that is being sent.
			gap := f.requests[i] - f.requests[i-1]
			check.That(max(gap-f.dpu.Timeout, f.dpu.Timeout-gap) <= f.bits(8), "a repeat came after %v, not %v", gap, f.dpu.Timeout)
		}
	}
}

// frameNote is what the F-DPU made of one read-out.
type frameNote struct {
	whole int // windows
	wrong int // of those, with a pixel that is not the pattern's
}

func (f *fdir) noteFrame(frame *fdpu.Frame) {
	var note frameNote
	want := make([]byte, 2*plato.MaxWindowSize)
	for _, r := range frame.Regions {
		if r.Assembled == 0 {
			continue
		}
		note.whole++
		at, row := r.Corner, want[:2*r.Width]
		for y := 0; y < r.Height; y, at.Y = y+1, at.Y+1 {
			if patternLine(row, at, f.syncBefore(frame.Began).count); string(row) != string(r.Pix[y*len(row):][:len(row)]) {
				note.wrong++
				break
			}
		}
	}
	f.frames = append(f.frames, note)
}

// Each window fills one packet, so that a lost packet shows as one lost window.
const fdirWindows, fdirWidth, fdirHeight = 4, 32, 2

func (f *fdir) fdirList(x int) plato.Windows {
	w := plato.Windows{Width: fdirWidth, Height: fdirHeight}
	for i := range fdirWindows {
		w.Corners = append(w.Corners, plato.Position{X: x, Y: i * fdirHeight})
	}
	return w
}

// nextCycle lets the read-out end, sends a sync, and returns what became of that read-out.
func (f *fdir) nextCycle(after sim.Time) frameNote {
	f.p.SleepUntil(f.syncs[0].at + after)
	f.frames = nil
	f.aeu.pulse()
	f.p.Sleep(2*us + f.bits(40) + f.cable.Delay())
	if len(f.frames) != 1 {
		return frameNote{whole: -1}
	}
	return f.frames[0]
}

func (f *fdir) dataErrorsSince(before fdpu.Housekeeping) (list string) {
	now := f.software.Housekeeping()
	for _, c := range fdpu.Codes() {
		for n := now.Count(c) - before.Count(c); n > 0 && c.IsData(); n-- {
			list += c.String() + " "
		}
	}
	return fmt.Sprintf("%d: %s", now.DataErrors-before.DataErrors, list)
}

func (f *fdir) dataCases() {
	ccd := f.fee.Readout
	cycle := ccd.Duration() + f.bits(4*windowBits) + 10*us
	f.add("IRD-8-clean", "F-DPU: without a fault, all windows come and no error is counted", func(check *benches.Check) {
		f.aeu.only(f.p.Now() + f.bits(30_000) + f.fee.Clock.Span(40*int64(f.fee.RequestCycles)) + 80*f.cable.Delay())
		err := f.software.Start(f.p, fdpu.Job{Mode: plato.WindowingPattern, Windows: f.fdirList(100)})
		check.That(err == nil, "start-up: %v", err)
		expect(check, f.nextCycle(cycle), frameNote{whole: fdirWindows}, "the windows, whole and wrong")
		expect(check, f.software.Housekeeping().DataErrors, 0, "the error counter")
	})
	// Each case spoils one read-out; the one after it must be whole again.
	spoils := func(id, doc string, whole int, errors string, provoke func() (length sim.Time)) {
		f.add(id, "F-DPU: "+doc, func(check *benches.Check) {
			f.provoked.Add(1)
			before := f.software.Housekeeping()
			expect(check, f.nextCycle(provoke()), frameNote{whole: whole}, "the windows, whole and wrong")
			expect(check, f.nextCycle(cycle), frameNote{whole: fdirWindows}, "in the next read-out, the windows")
			expect(check, f.dataErrorsSince(before), errors, "the errors")
		})
	}
	packet := func(name string, index int, send func(*spw.End, []byte)) func() sim.Time {
		return func() sim.Time {
			f.faults.spoilPackets(name, 0, index, 1, packetFault{plato.PacketType.HasPixels, send})
			return cycle
		}
	}
	const sequence, codes = "a packet with an unexpected sequence counter is dumped", "each kind of data error is counted once, under its own code"
	spoils("IRD-8-sequence", sequence, 2, "1: sequence ", packet("dropped packet", 1, dropPacket))
	spoils("IRD-8-sequence", sequence, 4, "1: sequence ", packet("repeated packet", 1, repeatPacket))
	spoils("IRD-8-eep", "a packet that ends with EEP is dumped", 3, "1: eep ", packet("packet with EEP", 1, corruptPacket("end")))
	spoils("IRD-8-codes", codes, 3, "1: data_crc ", packet("data CRC", 1, corruptPacket("data")))
	spoils("IRD-8-codes", codes, 3, "1: length ", packet("short packet", 1, corruptPacket("length")))
	spoils("IRD-8-codes", codes, 3, "1: header ", packet("wrong side", 1, corruptPacket("side")))
	spoils("IRD-8-codes", codes, 2, "2: header_crc sequence ", packet("header CRC", 1, corruptPacket("header")))
	spoils("IRD-8-codes", codes, 2, "2: sequence frame ", packet("wrong frame", 1, corruptPacket("frame")))
	spoils("IRD-8-codes", codes, 3, "1: missing ", packet("last packet dropped", 3, dropPacket))
	spoils("missing-sync", "a missing sync loses nothing", 4, "0: ", func() sim.Time { return 2 * cycle })
	spoils("early-sync", "an early sync costs the windows that were not yet read", 2, "1: missing ", func() sim.Time {
		return ccd.PixelTime(ccd.Columns-1, 2*fdirHeight)
	})
	spoils("late-upload", "an upload during a read-out counts from the next", 4, "0: ", func() sim.Time {
		f.p.SleepUntil(f.syncs[0].at + ccd.PixelTime(0, 0))
		_ = f.software.Upload(f.p, f.fdirList(207)) // a failure shows in the next read-out
		return cycle
	})
	spoils("unsettled-upload", "an upload across the end of the frame transfer spoils one read-out, and no pixel is misplaced", 0, "1: list_unsettled ", func() sim.Time {
		f.p.SleepUntil(f.syncs[0].at + ccd.Transfer() - f.bits(1000))
		_ = f.software.Upload(f.p, f.fdirList(314))
		return cycle
	})
	spoils("stalled-dpu", "flow control holds the packets while the DPU does not read", 4, "0: ", func() sim.Time {
		f.p.Sleep(f.bits(windowBits))
		f.ends[0].Stall(f.syncs[0].at + ccd.Duration() - f.p.Now())
		return cycle
	})
}
