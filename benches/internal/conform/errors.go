package conform

import (
	"slices"

	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// An offence sends something illegal, and returns when the design could first know of it.
type offence struct {
	name   string
	commit func() sim.Time
}

// chars is the offence of sending the characters, which the next two bits prove.
func (t *tester) chars(name string, list ...spw.Char) offence {
	return offence{name, func() sim.Time {
		t.send(list...)
		return t.last + 2*t.period
	}}
}

// punishes requires the design to stop after each offence, in the state that prepare leads to.
func (t *tester) punishes(prepare func(), offences ...offence) {
	var worst sim.Time
	for _, o := range offences {
		prepare()
		t.run.Mark(o.name)
		cause := o.commit()
		if !t.stops(cause) {
			t.measured("goes on")
			t.failf("the design ignores %s at %v", o.name, cause)
		}
		worst = max(worst, t.reacted(cause))
	}
	t.measured("stops within %v", round(worst))
}

// reacted returns the time from cause to the first edge that the design left out.
func (t *tester) reacted(cause sim.Time) sim.Time { return max(t.rx.last-cause, 0) + t.rx.bit() }

func (t *tester) running() {
	t.connect()
	t.proveRun()
}

func (t *tester) parity() {
	after := func(name string, c spw.Char) offence {
		return offence{name, func() sim.Time {
			t.send(c)
			t.spoil = true
			t.send(null)
			return t.flagAt
		}}
	}
	t.punishes(t.running, after("a parity error after a NULL", null), after("a parity error after data", 0xA7))
}

func (t *tester) escape() {
	// A third character pairs the second ESC off, so that nothing else is wrong.
	twice := offence{"ESC ESC", func() sim.Time {
		t.send(spw.ESC, spw.ESC, spw.FCT)
		return t.last - 2*t.period
	}}
	t.punishes(t.running, twice, t.chars("ESC EOP", spw.ESC, eop), t.chars("ESC EEP", spw.ESC, eep))
}

func (t *tester) creditGranted() {
	t.connect()
	t.hold(400*t.period, "on an idle link")
	t.queue = t.packet(100, eop)
	t.hold(1600*t.period, "during a packet")
	t.measured("%d N-Chars", t.rx.mostCredit)
	if t.rx.mostCredit > maxCredit {
		t.failf("the design has sent more FCTs than the far end may hold")
	}
}

func (t *tester) creditExcess() {
	prepare := func() {
		t.running()
		t.hold(100*t.period, "with the 56 credits that are allowed")
	}
	t.punishes(prepare, offence{"an FCT beyond 56 credits", func() sim.Time {
		// A design that is sending has used more than the tester has seen yet.
		limit := maxCredit
		if len(t.rx.chars) > 0 {
			limit += perFCT
		}
		for n := 0; t.rx.granted <= limit && n < 100; n++ {
			t.grant()
		}
		return t.last + 2*t.period
	}})
}

// creditOverrun needs the design's buffer to fill, so the tester takes nothing back.
func (t *tester) creditOverrun() {
	most := 600
	if t.echoes {
		most = 20_000
	}
	t.withhold = true
	t.running()
	for sent := 0; sent < most; {
		if len(t.queue) == 0 {
			t.queue = t.packet(15, eop)
			sent += len(t.queue)
		}
		t.step()
		t.stillUp("while it was given data within its credit")
		if t.rx.credit > 0 {
			continue
		}
		if t.hold(100*t.period, "when its credit ran out"); t.rx.credit > 0 {
			continue
		}
		t.run.Mark("N-Char without credit")
		t.rx.credit--
		cause := t.chars("", 0x55).commit()
		if t.stops(cause) {
			t.measured("stops within %v", round(t.reacted(cause)))
			return
		}
		if t.rx.credit < 0 { // otherwise an FCT crossed it
			t.measured("goes on")
			t.failf("the design ignores an N-Char without credit at %v", cause)
		}
	}
	t.end(Skip, "the design takes %d N-Chars without running out of credit", most)
}

func (t *tester) sequence() {
	t.connect()
	for _, o := range []offence{t.chars(""), t.chars("an FCT", spw.FCT), t.chars("an EOP", eop)} {
		took := t.restartAfter(func(cut sim.Time) {
			t.SleepUntil(cut + t.listens + 300*ns)
			t.send(null)
			t.run.Mark("in ErrorWait")
			o.commit()
			t.nullsUntil(t.rx.sending)
		})
		switch late := took > t.restarts+delayed; {
		case late && o.name == "":
			t.failf("the design takes NULLs in ErrorWait for an error")
		case !late && o.name != "":
			t.measured("goes on")
			t.failf("the design ignores %s in ErrorWait", o.name)
		}
	}
	connecting := func() {
		t.restart()
		t.nullsUntil(func() bool { return t.rx.credit > 0 || t.rx.silent() })
		t.stillUp("before it had sent an FCT")
	}
	timeCode := offence{"a time-code in Connecting", func() sim.Time {
		t.timeCode(1)
		return t.last + 2*t.period
	}}
	t.punishes(connecting, t.chars("data in Connecting", 0x5A), t.chars("an EOP in Connecting", eop), timeCode)
}

// packet returns random data and an end marker.
func (t *tester) packet(size int, end spw.Char) []spw.Char {
	chars := slices.Grow([]spw.Char(nil), size+1)
	for range size {
		chars = append(chars, spw.Char(t.rand.UintN(256)))
	}
	return append(chars, end)
}
