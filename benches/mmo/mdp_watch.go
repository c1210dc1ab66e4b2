package mmo

import (
	"math"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/mdp"
	"github.com/strobe-sim/strobe/fee/payload"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// linkStart is ample time for a link to reach Run.
const linkStart = sim.Millisecond

// A linkWatch checks one link from what crosses it, as an analyser on the
// harness would. Of the units it sees only the payload's mode and the MDP's error log.
type linkWatch struct {
	*irdChecks
	rig  *mdpRig
	icd  mmo.ICD
	unit *payload.Payload
	ends [2]*spw.End  // the MDP's, the payload's
	plan mmo.Schedule // with the T1 that the MDP really keeps

	up bool
	// After a fault, errors are expected for a while. After any pause in reading, lost packets are.
	errorsUntil, lossUntil sim.Time
	fastestHz              float64
	window                 sim.Time // over which the load is taken
	asked, busy            sim.Time // wire time in this window, and in all

	traffic trafficWatch
	data    dataWatch
	clock   clockWatch
	guard   guardWatch
	figures linkFigures
}

// guardWatch follows the safety mode.
type guardWatch struct {
	lostAt    sim.Time // when the time-out began, or sim.Forever
	orderedAt sim.Time // when the safety command came, or sim.Forever
	safeAt    sim.Time // or sim.Forever
}

// A tally counts for one link and for all.
type tally struct{ own, total *benches.Metric }

func (t tally) add(n int) {
	t.own.Add(float64(n))
	t.total.Add(float64(n))
}

type linkFigures struct {
	packets, empty, overwritten, torn, commands, errors tally
	t2Min, t2Max, dataReply, hkReply, safety, off       *benches.Metric
}

// watch checks the IRD's rules on every link.
func (rig *mdpRig) watch() *irdChecks {
	r := rig.run
	checks := newIRDChecks(r)
	totals := map[string]*benches.Metric{}
	for _, l := range rig.links {
		name := l.icd.Name
		count := func(what, doc string) tally {
			if totals[what] == nil {
				totals[what] = r.Counter(what, doc)
			}
			return tally{r.Counter(name+"."+what, doc).Minor(), totals[what]}
		}
		figure := func(what, doc string) *benches.Metric {
			m := r.Metric(name+"."+what, doc)
			if len(rig.links) > 1 {
				m.Minor()
			}
			return m
		}
		w := newLinkWatch(rig, l, checks)
		w.figures = linkFigures{
			packets: count("packets", "mission data packets that were not empty"), empty: count("empty", "empty packets"),
			overwritten: count("overwritten", "packets that never reached the MDP"), torn: count("torn", "packets that mixed two writes"),
			commands: count("commands", "commands that reached a payload"), errors: count("errors", "errors that the MDP logged"),
			t2Min: figure("t2_min_ps", "shortest time between mission data reads"), t2Max: figure("t2_max_ps", "longest"),
			dataReply: figure("data_reply_ps", "slowest mission data reply"), hkReply: figure("hk_reply_ps", "slowest housekeeping reply"),
			safety: figure("safety_ps", "when it last entered safety mode").Minor(), off: figure("off_ps", "when it last lost power").Minor(),
		}
		figure("load", "share of the time that packets took towards the MDP").From(func() float64 { return float64(w.busy) / float64(w.now()) })
		l.watch = w
		l.dpu.OnError(w.logged)
		r.AtEnd(w.finish)
	}
	return checks
}

func newLinkWatch(rig *mdpRig, l *payloadLink, checks *irdChecks) *linkWatch {
	w := &linkWatch{
		irdChecks: checks, rig: rig, icd: l.icd, unit: l.payload, plan: l.icd.Schedule,
		ends: [2]*spw.End{rig.mdp.End(l.icd.Node), l.payload.End()}, window: sim.Second,
		guard: guardWatch{sim.Forever, sim.Forever, sim.Forever},
	}
	w.plan.T1 += sim.Time(float64(w.plan.T1) * rig.cfg.T1Error / 1e6)
	if w.plan.N != 0 {
		w.window = w.plan.T0
	}
	w.forget()
	w.data.sequence = -1
	var tick *sim.Timer
	tick = l.payload.Scope().Child("watch").NewTimer(func() {
		tick.After(w.window)
		w.endWindow()
	})
	tick.At(rig.cfg.Start + w.window)
	for _, e := range w.ends {
		e.OnState(w.stateChanged)
		e.OnError(func(spw.Error) { w.linkError() })
	}
	w.ends[0].MonitorSent(w.requestSent)
	w.ends[1].Monitor(w.requestArrived)
	w.ends[1].MonitorTimeCodes(w.timeCode)
	w.ends[1].MonitorSent(w.measureRate)
	w.ends[0].Monitor(w.answerArrived)
	l.payload.OnMode(w.modeChanged)
	return w
}

func (w *linkWatch) now() sim.Time { return w.rig.run.Top.Now() }

// forget is for a payload that has just been switched on.
func (w *linkWatch) forget() {
	w.traffic.payloadState = payloadState{loaded: map[uint32]byte{}}
	w.data.sources = [8]sourceState{}
	w.clock.references, w.clock.pulsed = []reference{{0, w.now()}}, false
}

func (w *linkWatch) that(c *benches.Check, ok bool, format string, args ...any) {
	if ok {
		c.Pass()
	} else {
		c.Failf(w.icd.Name+": "+format, args...)
	}
}

func (w *linkWatch) within(t *benches.Timing, d, lo, hi sim.Time) { t.ObserveOf(w.icd.Name, d, lo, hi) }

// settling is how long a disturbance may show: the sequence in progress, and one to clear the backlog.
func (w *linkWatch) settling() sim.Time { return 2*w.window + w.rig.cfg.HKPeriod }

func (w *linkWatch) expectLoss()   { w.lossUntil = max(w.lossUntil, w.now().Add(w.settling())) }
func (w *linkWatch) expectErrors() { w.errorsUntil = w.now().Add(w.settling()); w.expectLoss() }

func (w *linkWatch) disturbed() bool { return w.now() < w.errorsUntil }
func (w *linkWatch) mayLose() bool   { return w.now() < w.lossUntil || w.clock.tooFast }

func (w *linkWatch) linkError() {
	if w.up {
		w.lose()
	}
}

func (w *linkWatch) stateChanged(spw.State) {
	mdpRuns, unitRuns := w.ends[0].State() == spw.Run, w.ends[1].State() == spw.Run
	switch up := mdpRuns && unitRuns; {
	case up && !w.up:
		w.up = true
		w.link.Pass()
		if w.errorsUntil != 0 {
			w.lossUntil = 0
			w.expectErrors()
		}
		if !w.icd.Safety.TimeCodes {
			w.guard.lostAt = sim.Forever
		}
	case !up && w.up:
		w.lose()
	}
}

func (w *linkWatch) lose() {
	if w.unit.Mode() != payload.Off && !w.rig.run.Faulted() && !w.disturbed() {
		w.that(w.link, false, "the link left Run without a fault")
	}
	w.up, w.errorsUntil, w.lossUntil = false, sim.Forever, sim.Forever
	w.traffic.open, w.data.lastRead = w.traffic.open[:0], 0
	if !w.icd.Safety.TimeCodes {
		w.guard.lostAt = w.now()
	}
}

// measureRate keeps the fastest packet, which is one that no FCT has stretched.
func (w *linkWatch) measureRate(s spw.Sent) {
	if !s.Spilled && s.Last > s.First {
		w.busy += wireTime(w.icd, len(s.Data))
		w.fastestHz = max(w.fastestHz, float64(bitsPerByte*len(s.Data))/(s.Last-s.First).Seconds())
	}
}

// judgeRate ends a measurement of the rate, and returns it. It is 0 if the payload sent nothing.
func (w *linkWatch) judgeRate() float64 {
	hz, declared := math.Round(w.fastestHz), w.icd.Rate.Hertz()
	if w.fastestHz = 0; hz != 0 {
		w.that(w.link, hz >= minLinkHz && hz <= maxLinkHz, "it sends at %g Mbit/s", hz/1e6)
		w.that(w.fixedRate, math.Abs(hz/declared-1) < 0.001, "it sends at %g Mbit/s, not %g", hz/1e6, declared/1e6)
	}
	return hz
}

func (w *linkWatch) logged(e mdp.Error) {
	if e.Node == w.icd.Node {
		w.figures.errors.add(1)
		if !w.disturbed() {
			w.that(w.errors, false, "%v: %v error: %s", e.During, e.Kind, e.Detail)
		}
	}
}

func (w *linkWatch) modeChanged(m payload.Mode) {
	g, now := &w.guard, w.now()
	switch m {
	case payload.Safe:
		if g.orderedAt != sim.Forever {
			w.safetyCommand.Pass()
		} else if g.lostAt != sim.Forever {
			w.within(w.safety, now-g.lostAt, minSafetyTime, maxSafetyTime)
		}
		g.safeAt = now
		w.figures.safety.SetTime(now)
	case payload.Off:
		if g.safeAt != sim.Forever {
			w.within(w.supply, now-g.safeAt, w.icd.Safety.PowerOff, sim.Forever)
		}
		w.figures.off.SetTime(now)
		w.lose()
		w.forget()
		*g = guardWatch{sim.Forever, sim.Forever, sim.Forever}
	default:
		if !w.up {
			w.forget()
		}
		g.safeAt = sim.Forever
	}
	g.orderedAt = sim.Forever
}

func (w *linkWatch) endWindow() {
	if !w.disturbed() {
		w.within(w.load, w.asked, 0, w.window)
		w.errors.Pass()
	}
	w.asked = 0
	w.findOverdue()
}

// findOverdue fails what should have happened by now.
func (w *linkWatch) findOverdue() {
	g, now := &w.guard, w.now()
	if w.plan.N != 0 {
		w.enterSequence(now)
	}
	if w.icd.Safety.Timeout == 0 || w.unit.Mode() != payload.Observing {
		return
	}
	if now > g.lostAt.Add(maxSafetyTime) {
		w.that(w.safety.Check, false, "not in safety mode %v after it lost the MDP", now-g.lostAt)
		g.lostAt = sim.Forever
	}
	if now > g.orderedAt.Add(mmo.MinInterval) {
		w.that(w.safetyCommand, false, "not in safety mode %v after the command", now-g.orderedAt)
		g.orderedAt = sim.Forever
	}
}

func (w *linkWatch) finish() {
	if !w.up && w.errorsUntil == 0 && w.now() >= linkStart && !w.rig.run.Faulted() {
		w.that(w.link, false, "the link never reached Run")
	}
	w.judgeRate()
	w.findOverdue()
	for _, q := range w.traffic.open {
		if t, limit := w.replyRule(q.op); w.now()-q.at > limit {
			w.missed(t, q)
		}
	}
}
