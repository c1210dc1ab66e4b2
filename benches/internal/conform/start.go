package conform

import (
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

func (t *tester) startUp() {
	t.auto = t.cfg.AutoStart == Yes
	if t.cfg.AutoStart == Detect {
		t.auto = !t.Await(t.rx.sending, patience, t.rx.begun)
	}
	t.awaitStart(t.Now() + readyAfter)
	if missing := t.handshake(); missing != "" {
		t.failf("%s", missing)
	}
	t.proveRun()
	t.speedUp()
	t.hold(2*t.cfg.Profile.timeout.hi, "on a healthy link")
	if t.cfg.Rate.Valid() {
		// A receiver that is too slow may see edges and no bits, and stay up.
		t.spoil = true
		t.send(spw.ESC, spw.ESC, spw.FCT)
		if !t.stops(t.Now()) {
			t.failf("the design notices no error at %v: its receiver cannot keep up", t.cfg.Rate)
		}
	}
	t.measured("Run, by LinkStart")
	if t.auto {
		t.measured("Run, by AutoStart")
	}
}

func (t *tester) autoStart() {
	if !t.auto {
		t.end(Skip, "the design starts by itself")
	}
	t.Sleep(patience / 2)
	for end := t.Now() + patience/4; t.Now() < end; {
		t.send(spw.FCT)
	}
	if t.rx.edges > closingEdges {
		t.failf("the design sent at %v, before it had heard a NULL", t.rx.first)
	}
	t.fallSilent()
	nullsAt := t.Now() + patience/4
	t.awaitStart(nullsAt)
	if t.rx.first < nullsAt {
		t.failf("the design sent at %v, before it had heard a NULL", t.rx.first)
	}
	t.measured("starts %v after a NULL begins", round(t.rx.first-nullsAt))
}

func (t *tester) startRate() {
	t.connect()
	rate, p := float64(us)*(firstNullBits-1)/float64(t.rx.opened-t.rx.first), t.cfg.Profile
	t.measured("%.4g Mbit/s", rate)
	if rate < p.slowest || rate > p.fastest {
		t.failf("its first NULL is at the wrong rate: is the clock the one that the design was built for?")
	}
}

func (t *tester) firstNull() {
	for range 2 { // after the reset, and after an error
		t.connect()
		t.measured("%09b", t.rx.opening)
		if t.rx.opening != firstNull {
			t.failf("the bits from %v on are not a NULL that begins on Strobe", t.rx.first)
		}
	}
}

// stopOrder stops the design at each bit of a NULL.
func (t *tester) stopOrder() {
	const stops = 16
	for i := range stops {
		t.connect()
		t.send(null, null)
		// A pause of up to one more bit in each of several NULLs moves the stop along.
		for shift := t.rx.bit() * sim.Time(i) / 2; shift > 0; shift -= 100 * ns {
			t.SleepUntil(t.last + t.period + min(shift, 100*ns))
			t.send(null)
		}
		t.fallSilent()
		if t.rx.merged {
			t.failf("both wires changed at once when the design stopped at %v", t.rx.last)
		}
	}
	t.measured("one at a time in %d stops", stops)
}

func (t *tester) simultaneous() {
	const trials = 8
	t.connect()
	for i := range trials {
		t.measured("recovers %d of %d times", i, trials)
		for _, b := range []bool{false, true, true, true, false, true, false}[:i] {
			t.bit(b)
		}
		t.run.Mark("simultaneous edges")
		for range 1 + i%3 {
			t.drive(!t.d, !t.s)
		}
		t.stops(t.Now()) // either is right
		t.connect()
		t.proveRun()
	}
	t.measured("recovers %d of %[1]d times", trials)
}

func (t *tester) manyRestarts() {
	const restarts = 100
	t.connect()
	for i := range restarts {
		t.measured("%d of %d", i, restarts)
		t.shiftPhase()
		for _, b := range []bool{t.odd, true, true, true, false, true, false}[:t.rand.IntN(8)] {
			t.bit(b)
		}
		t.connect()
		t.proveRun()
	}
	t.hold(2*t.cfg.Profile.timeout.hi, "after the last restart")
	t.measured("%d of %[1]d", restarts)
}
