package mmo

import (
	"bytes"
	"slices"

	"github.com/strobe-sim/strobe/fee/payload"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// dataWatch follows the sequences of reads, and the packets that they bring.
type dataWatch struct {
	sequence       int64
	reads, answers int
	lastRead       sim.Time // 0 after a pause
	lastAnswer     sim.Time
	failedAt       sim.Time // of the first bad reply in this sequence, or 0
	shortest       sim.Time
	sources        [8]sourceState // by data ID
	ramp           []byte
}

type sourceState struct {
	next  uint16 // the tag that should come
	stamp sim.Time
}

// clockWatch follows the Sun pulses and TIs that have reached the payload.
type clockWatch struct {
	pulsed, owed bool
	code         uint8
	pulseAt      sim.Time
	tooFast      bool // the IRD promises no data at a spin under 4 s
	least, most  sim.Time
	references   []reference
}

// A reference is a TI and the time at which the payload saw its Sun pulse.
type reference struct {
	ti mmo.TI
	at sim.Time
}

// keptReferences reaches further back than any packet that is read in time.
const keptReferences = 256

func (w *linkWatch) sequenceStart() sim.Time {
	return w.rig.cfg.Start + sim.Time(w.data.sequence)*w.plan.T0
}

// enterSequence judges the last sequence once t is beyond it.
func (w *linkWatch) enterSequence(t sim.Time) {
	d := &w.data
	n := int64((t - w.rig.cfg.Start) / w.plan.T0)
	if n <= d.sequence {
		return
	}
	whole := d.reads == w.plan.N && d.answers == d.reads
	switch {
	case d.sequence < 0:
	case whole:
		w.within(w.sequence, d.lastAnswer-w.sequenceStart(), 0, w.plan.T0)
	case d.reads == 0: // collection is off
		w.expectLoss()
	case !w.disturbed() && (d.answers < d.reads || w.traffic.memoryUntil < w.sequenceStart()):
		w.that(w.sequence.Check, false, "%d reads and %d replies of %d by the end of the sequence", d.reads, d.answers, w.plan.N)
	}
	if d.failedAt != 0 {
		w.recovery.Pass()
	}
	if d.reads != w.plan.N {
		d.lastRead = 0
	}
	d.sequence, d.reads, d.answers, d.failedAt = n, 0, 0, 0
}

func (w *linkWatch) readSent(tid int, at sim.Time) {
	d := &w.data
	w.enterSequence(at)
	// A read that was handed to the link just before the error cannot be called back.
	if d.failedAt != 0 && at > d.failedAt+mmo.MaxJitter {
		w.that(w.recovery, false, "read %d followed a bad reply", tid)
	}
	if tid != d.reads && !w.disturbed() {
		w.that(w.requests, false, "read %d of the sequence has TID %d", d.reads, tid)
	}
	if t2 := at - d.lastRead; d.lastRead != 0 && !w.disturbed() {
		rule := w.t2
		if d.reads == 0 {
			rule = w.t2Border
		}
		lo, hi := w.plan.T2(d.reads == 0)
		w.within(rule, t2, lo, hi)
		w.figures.t2Max.Max(float64(t2))
		if d.shortest == 0 || t2 < d.shortest {
			d.shortest = t2
			w.figures.t2Min.SetTime(t2)
		}
	}
	d.reads, d.lastRead = d.reads+1, at
}

func (w *linkWatch) readAnswered(asked sim.Time, good bool) {
	d := &w.data
	if w.enterSequence(w.now()); asked < w.sequenceStart() {
		return
	}
	d.answers, d.lastAnswer = d.answers+1, w.now()
	if !good && d.failedAt == 0 {
		d.failedAt = w.now()
	}
}

func (w *linkWatch) streamArrived(p spw.Packet) {
	var c rmap.Command
	err := c.DecodeFromBytes(p.Data, nil)
	i := slices.IndexFunc(w.icd.Streams, func(s mmo.Stream) bool { return s.Address() == c.Address && s.L == len(c.Data) })
	if err != nil || p.End == spw.EEP || i < 0 || c.Instruction != plainWrite || c.Target != mmo.MDPAddress {
		if !w.disturbed() {
			w.that(w.streams, false, "a bad write, beginning % X", p.Data[:min(len(p.Data), 16)])
		}
		return
	}
	lost := w.checkPacket(w.icd.Streams[i].DataID, c.Data, 0)
	w.asked += sim.Time(1+lost) * wireTime(w.icd, writeHeader+len(c.Data))
}

// checkPacket returns how many packets are missing before this one. asked is
// when its read arrived, or 0 for one that the payload wrote.
func (w *linkWatch) checkPacket(dataID uint8, packet []byte, asked sim.Time) (lost int) {
	source, h, body := &w.data.sources[dataID], mmo.ParseDataHeader(packet), packet[mmo.DataHeaderSize:]
	if h.Empty() {
		w.figures.empty.add(1)
		w.that(w.fill, bytes.Count(body, []byte{mmo.Fill}) == len(body), "an empty packet holds data")
		w.checkStamp(h, asked)
		return 0
	}
	w.figures.packets.add(1)
	if w.unit.Instrument() != nil { // its format is its own
		return 0
	}
	if intact := bytes.Equal(body, w.pattern(int(h.Tag)+mmo.DataHeaderSize, len(body))); intact {
		w.torn.Pass()
		source.stamp = w.checkStamp(h, source.stamp)
	} else {
		w.figures.torn.add(1)
		w.that(w.torn, false, "packet %d holds parts of two packets", h.Tag)
	}
	lost = int((h.Tag - source.next) % payload.TagModulus)
	if lost >= payload.TagModulus/2 { // an old header, on a torn packet
		return 0
	}
	source.next = (h.Tag + 1) % payload.TagModulus
	w.figures.overwritten.add(lost)
	rule := w.overwritten
	if asked == 0 {
		rule = w.streams
	}
	if lost == 0 {
		rule.Pass()
	} else if !w.mayLose() {
		w.that(rule, false, "%d lost before packet %d", lost, h.Tag)
	}
	return lost
}

// pattern returns n bytes that count up from first.
func (w *linkWatch) pattern(first, n int) []byte {
	d := &w.data
	for len(d.ramp) < n+256 {
		d.ramp = append(d.ramp, byte(len(d.ramp)))
	}
	return d.ramp[first%256:][:n]
}

// checkStamp asks that a packet's time lies between earliest and now, and returns it.
func (w *linkWatch) checkStamp(h mmo.DataHeader, earliest sim.Time) sim.Time {
	if h.TI1 == 0xFFFF || w.mayLose() {
		return 0
	}
	for _, ref := range slices.Backward(w.clock.references) {
		if t := ref.at + sim.Time(h.TI1)*mmo.TIStep; ref.ti == h.TI0 && t <= w.now() && t+mmo.TIStep >= earliest {
			w.stamps.Pass()
			return t
		}
	}
	w.that(w.stamps, false, "TI 0x%08X plus %d steps is not the packet's time", h.TI0, h.TI1)
	return 0
}

func (w *linkWatch) timeCode(tc spw.TimeCode) {
	c, now := &w.clock, w.now()
	if c.tooFast {
		w.expectLoss()
	}
	c.tooFast = c.pulsed && now-c.pulseAt < mmo.MinSpin-maxPulseDelay
	c.pulsed, c.owed, c.code, c.pulseAt = true, true, tc.Code&0x3F, now
	if w.icd.Safety.TimeCodes {
		w.guard.lostAt = now
	}
	if w.rig.pulseAt != 0 {
		delay := now - w.rig.pulseAt
		if c.least == 0 {
			c.least = delay
		}
		c.least, c.most = min(c.least, delay), max(c.most, delay)
		w.within(w.pulseDelay, delay, 0, maxPulseDelay)
		w.within(w.pulseJitter, c.most-c.least, 0, maxPulseJitter)
	}
}

func (w *linkWatch) timeWritten(ti mmo.TI) {
	c, at := &w.clock, w.now()
	if c.owed {
		w.within(w.tiDelay, at-c.pulseAt, 0, maxTIDelay)
		at, c.owed = c.pulseAt, false
	}
	if len(c.references) == keptReferences {
		c.references = slices.Delete(c.references, 0, 1)
	}
	c.references = append(c.references, reference{ti, at})
	// Only the stand-in's spacecraft time is known: it is the simulated time.
	if w.rig.pulseAt != 0 && !w.disturbed() {
		want := mmo.TI(w.rig.pulseAt / mmo.TIStep)
		w.that(w.tiValue, ti == want, "TI 0x%08X for a pulse at 0x%08X", ti, want)
	}
}
