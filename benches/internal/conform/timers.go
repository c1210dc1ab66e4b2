package conform

import (
	"github.com/strobe-sim/strobe/sim"
)

// delayed is more than a restart varies by, and less than any error delays it.
const delayed = us

// bisect returns the time, to 2 ns, from which holds is true; it is false at lo and true at hi.
func bisect(lo, hi sim.Time, holds func(sim.Time) bool) sim.Time {
	for hi-lo > 2*ns {
		if mid := (lo + hi) / 2; holds(mid) {
			hi = mid
		} else {
			lo = mid
		}
	}
	return hi
}

// dropsAfter reports whether one gap between two edges ends Run, and leaves the link in Run.
func (t *tester) dropsAfter(gap sim.Time) bool {
	t.shiftPhase()
	t.send(null)
	t.SleepUntil(t.last + gap)
	dropped := t.stops(t.Now())
	if dropped {
		t.connect()
	}
	return dropped
}

func (t *tester) disconnectTime() {
	const longest, phases = 5 * us, 8
	l := t.cfg.Profile.disconnect
	t.connect()
	if !t.dropsAfter(longest) {
		t.measured("over %v", longest)
		t.failf("the link survives a gap of %v", longest)
	}
	t.disconnect = bisect(t.period, longest, t.dropsAfter)
	// The design's clock blurs the threshold, so each limit is also tried in several phases.
	for range phases {
		t.measured("%v", round(t.disconnect))
		t.run.Mark("gaps at the limits")
		if t.dropsAfter(l.lo - ns) {
			t.failf("a gap of %v ends the link", l.lo-ns)
		}
		if !t.dropsAfter(l.hi + ns) {
			t.failf("the link survives a gap of %v", l.hi+ns)
		}
	}
	t.judge(t.disconnect, 0, l)
}

// restartAfter cuts a running link, lets meddle act on the design while it is
// down, and returns the time from the cut to the design's next start.
func (t *tester) restartAfter(meddle func(cut sim.Time)) sim.Time {
	t.send(null)
	t.stop()
	cut := t.last
	meddle(cut)
	t.SleepUntil(cut + t.disconnect + t.reaction())
	// Until the restart time is known, an AutoStart design gets NULLs early.
	t.awaitStart(cut + max(t.disconnect+8*us, t.restarts-12*t.period))
	took := t.rx.first - cut
	if t.handshake() != "" {
		t.connect()
	}
	return took
}

// errorReset finds when the receiver comes on: from then, a lone pulse arms the
// disconnect timer, whose error puts the restart off.
func (t *tester) errorReset() {
	t.connect()
	t.restarts = t.restartAfter(func(sim.Time) {})
	heard := func(at sim.Time) bool {
		return t.restartAfter(func(cut sim.Time) {
			t.SleepUntil(cut + at - t.period)
			t.drive(false, true)
			t.drive(false, false)
		}) > t.restarts+delayed
	}
	lo, hi := t.disconnect+t.period+500*ns, t.restarts-2*us
	if t.auto {
		hi -= 12 * t.period
	}
	switch {
	case hi <= lo || heard(lo):
		t.measured("under %v", lo-t.disconnect)
		t.failf("the design listens again almost at once")
	case !heard(hi):
		t.failf("a pulse and then silence in ErrorWait is not taken as a disconnect")
	}
	t.listens = bisect(lo, hi, heard)
	t.judge(t.listens-t.disconnect, t.lag, t.cfg.Profile.reset)
}

func (t *tester) errorWait() {
	t.connect()
	// The first edge comes up to a bit after the state has changed.
	t.judge(t.restartAfter(func(sim.Time) {})-t.listens, t.rx.bit()+t.lag, t.cfg.Profile.wait)
}

func (t *tester) startedTimeout() {
	if t.auto {
		t.end(Skip, "an AutoStart design does not wait in Started")
	}
	t.restart()
	t.fallSilent()
	t.judge(t.rx.last-t.rx.first, closingEdges*t.rx.bit(), t.cfg.Profile.timeout)
}

func (t *tester) connectingTimeout() {
	t.restart()
	// A late NULL shows whether the timer starts afresh.
	if !t.auto {
		t.SleepUntil(t.rx.first + 4*us)
	}
	entered := t.Now() + (firstNullBits-1)*t.period
	if !t.nullsUntil(t.rx.silent) {
		t.measured("over %v", patience)
		t.failf("the design waits for an FCT without end")
	}
	doubt := t.period + closingEdges*t.rx.bit()
	if t.auto { // it leaves Started before or after its first NULL, by the edition of the standard
		entered, doubt = t.rx.first+4*t.rx.bit(), (4+closingEdges)*t.rx.bit()
	}
	t.judge(t.rx.last-entered, doubt+t.lag, t.cfg.Profile.timeout)
}
