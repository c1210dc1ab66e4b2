package conform

import (
	"fmt"
	"math/rand/v2"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const (
	// patience is several rounds of the state machine in any profile.
	patience = 200 * us
	// An AutoStart design is in Ready this long after an error.
	readyAfter = 22 * us
	attempts   = 3
)

// findings are what earlier cases have learnt about the design.
type findings struct {
	auto, echoes bool
	disconnect   sim.Time // the silence that it takes for an error
	// From the tester's last edge until the design listens again, and until it sends again.
	listens, restarts sim.Time
}

// tester is the far end of the link in one case.
type tester struct {
	sender
	findings
	cfg  Config
	run  *benches.Run
	rx   *receiver
	rand *rand.Rand
	row  *Row
	// lag is what the design's synchronisers may add to a time seen on the wires.
	lag sim.Time

	withhold bool       // send no more FCTs
	queue    []spw.Char // N-Chars that wait for credit
}

// verdict unwinds a case that has reached its verdict early.
type verdict struct{}

func (t *tester) end(v Verdict, format string, args ...any) {
	t.row.Verdict, t.row.Detail = v, fmt.Sprintf(format, args...)
	panic(verdict{})
}

func (t *tester) failf(format string, args ...any) { t.end(Fail, format, args...) }

func (t *tester) measured(format string, args ...any) { t.row.Measured = fmt.Sprintf(format, args...) }

// judge holds a time, which is known to within doubt either way, against its limits.
func (t *tester) judge(d, doubt sim.Time, l limits) {
	t.measured("%v", round(d))
	if doubt > 0 {
		t.measured("%v ± %v", round(d), round(doubt))
	}
	switch {
	case d+doubt < l.lo:
		t.failf("too short by %v", round(l.lo-d))
	case d-doubt > l.hi:
		t.failf("too long by %v", round(d-l.hi))
	case d-doubt < l.lo || d+doubt > l.hi:
		t.end(Unsure, "the wires cannot show on which side of the limit it lies")
	}
}

func round(d sim.Time) sim.Time { return (d + ns/2) / ns * ns }

// step sends what a well-behaved end in Run would send next.
func (t *tester) step() {
	switch {
	case !t.withhold && t.rx.granted <= maxCredit-perFCT:
		t.grant()
	case len(t.queue) > 0 && t.rx.credit > 0:
		t.rx.credit--
		t.send(t.queue[0])
		t.queue = t.queue[1:]
	default:
		t.send(null)
	}
	if t.rx.violation != "" {
		t.failf("%s", t.rx.violation)
	}
}

func (t *tester) grant() {
	t.rx.granted += perFCT
	t.send(spw.FCT)
}

// nullsUntil sends NULLs until done holds, and reports false if that takes too long.
func (t *tester) nullsUntil(done func() bool) bool {
	for deadline := t.Now() + patience; !done() && t.Now() < deadline; {
		t.send(null)
	}
	return done()
}

// fallSilent stops sending, and waits for the design to stop too.
func (t *tester) fallSilent() {
	t.stop()
	t.period, t.queue = t.cfg.Profile.rate.Span(1), nil
	for deadline := t.Now() + patience; !t.rx.silent(); t.SleepUntil(t.rx.last + quiet) {
		if t.Now() > deadline {
			t.failf("the design still sends %v after the tester fell silent", patience)
		}
	}
	t.rx.shown.Set(nothing)
}

// awaitStart waits for the design to send. An AutoStart design gets NULLs from nullsAt on.
func (t *tester) awaitStart(nullsAt sim.Time) {
	if t.auto {
		t.SleepUntil(nullsAt)
		t.nullsUntil(t.rx.sending)
	} else {
		t.Await(t.rx.sending, patience, t.rx.begun)
	}
	if !t.rx.sending() {
		t.failf("the design does not start within %v", patience)
	}
}

func (t *tester) restart() {
	t.fallSilent()
	t.awaitStart(t.Now() + readyAfter)
}

// handshake answers a design that has started, and says what is missing if it does not get to Run.
func (t *tester) handshake() (missing string) {
	t.send(null, null)
	if t.nullsUntil(func() bool { return t.rx.gotNull || t.rx.silent() }); !t.rx.gotNull {
		return "the design sends, but no NULL: are dout and sout the right way round?"
	}
	t.grant()
	if t.nullsUntil(func() bool { return t.rx.credit > 0 || t.rx.silent() }); t.rx.credit == 0 || t.rx.silent() {
		return "the design sends NULLs, but answers ours with no FCT: check din, sin and the clock"
	}
	t.send(null) // which proves the tester's FCT
	return ""
}

// connect brings the link to Run afresh. Like a real end, it tries more than once.
func (t *tester) connect() {
	var missing string
	for range attempts {
		t.restart()
		if missing = t.handshake(); missing == "" {
			return
		}
	}
	t.failf("%s", missing)
}

// reaction is how long a design may go on sending after an error. The standard sets no limit.
func (t *tester) reaction() sim.Time { return t.cfg.Profile.rate.Span(16) + 2*us }

// stops sends NULLs, and reports whether the design stops in reaction to what happened at cause.
func (t *tester) stops(cause sim.Time) bool {
	t.nullsUntil(func() bool { return t.rx.silent() || t.rx.last > cause+t.reaction() })
	return t.rx.silent()
}

// hold keeps the link busy for d, and fails if the design leaves it.
func (t *tester) hold(d sim.Time, doing string) {
	for end := t.Now() + d; t.Now() < end || t.rx.last < end; t.step() {
		t.stillUp(doing)
	}
}

func (t *tester) stillUp(doing string) {
	if t.rx.silent() {
		t.failf("the design stopped at %v, %s", t.rx.last, doing)
	}
}

// proveRun shows that the design is in Run: any earlier state refuses a time-code.
func (t *tester) proveRun() {
	t.timeCode(1)
	t.hold(t.reaction(), "after the handshake and a time-code")
}

// speedUp changes to the tester's rate in Run.
func (t *tester) speedUp() {
	if t.cfg.Rate.Valid() {
		t.period = t.cfg.Rate.Span(1)
	}
}

// shiftPhase lengthens one bit a little, so that the next edges meet the design's clock anew.
func (t *tester) shiftPhase() {
	t.SleepUntil(t.last + t.period + sim.Time(t.rand.Int64N(int64(100*ns))))
}
