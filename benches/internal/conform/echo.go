package conform

import (
	"slices"

	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// transfer sends the queue, until want N-Chars have come back or nothing moves any more.
func (t *tester) transfer(want int) {
	// A store-and-forward design is silent while it reads.
	moved, left, got := t.Now(), len(t.queue), len(t.rx.chars)
	for (len(t.queue) > 0 || len(t.rx.chars) < want) && t.Now() < moved+patience {
		t.step()
		t.stillUp("while packets were exchanged")
		if len(t.queue) != left || len(t.rx.chars) != got && got < want {
			moved, left, got = t.Now(), len(t.queue), len(t.rx.chars)
		}
	}
	t.hold(t.cfg.Profile.rate.Span(100), "after packets were exchanged") // for anything extra
}

func (t *tester) expect(want []spw.Char) {
	got := t.rx.chars
	same := 0
	for same < min(len(got), len(want)) && got[same] == want[same] {
		same++
	}
	t.measured("%d of %d N-Chars", same, len(want))
	switch {
	case same < min(len(got), len(want)):
		t.failf("N-Char %d came back as %v, not %v", same, got[same], want[same])
	case len(got) != len(want):
		t.failf("%d N-Chars came back, not %d", len(got), len(want))
	}
}

func (t *tester) echoing() {
	if !t.echoes {
		t.end(Skip, "the design does not echo packets")
	}
	t.running()
	t.speedUp()
}

func (t *tester) echo(chars []spw.Char) {
	t.queue = chars
	t.transfer(len(chars))
	t.expect(chars)
}

func (t *tester) echoData() {
	t.echoes = t.cfg.Echo == Yes
	if t.cfg.Echo == Detect {
		t.running()
		probe := t.packet(8, eop)
		t.queue = probe
		t.transfer(len(probe))
		// Loosely, so that a faulty echo is still tested.
		t.echoes = len(t.rx.chars) > 0 && (t.rx.chars[0] == probe[0] || len(t.rx.chars) == len(probe))
	}
	t.echoing()
	var chars []spw.Char
	for i, value := range t.rand.Perm(256) {
		if chars = append(chars, spw.Char(value)); i%64 == 63 {
			chars = append(chars, eop)
		}
	}
	for _, size := range []int{1, 2, 7, 8, 9, 55, 56, 57} {
		chars = append(chars, t.packet(size, eop)...)
	}
	t.echo(chars)
}

func (t *tester) echoEEP() {
	t.echoing()
	t.echo(slices.Concat(t.packet(5, eep), t.packet(5, eop), t.packet(1, eep), t.packet(20, eep)))
}

// echoEmpty accepts both readings of the standard: empty packets may be passed on or dropped.
func (t *tester) echoEmpty() {
	t.echoing()
	before, after := t.packet(3, eop), t.packet(4, eop)
	all := slices.Concat(before, []spw.Char{eop, eop, eep}, after)
	t.queue = all
	t.transfer(len(all))
	if slices.Equal(t.rx.chars, slices.Concat(before, after)) {
		t.measured("dropped")
		return
	}
	t.expect(all)
	t.measured("passed on")
}

// echoFlow starves the design of credit, and then feeds it one FCT at a time.
func (t *tester) echoFlow() {
	t.withhold = true
	t.echoing()
	var chars []spw.Char
	for range 12 {
		chars = append(chars, t.packet(1+t.rand.IntN(60), eop)...)
	}
	t.queue = chars
	t.hold(10*sim.Time(len(chars))*t.period, "while the tester gave no credit")
	for range 10 {
		if t.rx.granted == 0 {
			t.grant()
		}
		t.hold(t.cfg.Profile.rate.Span(int64(60+t.rand.IntN(100))), "while the tester gave little credit")
	}
	t.withhold = false
	t.transfer(len(chars))
	t.expect(chars)
}

// echoCut cuts a packet. Some of it may come back later, but then with an EEP.
func (t *tester) echoCut() {
	t.echoing()
	cut, next := t.packet(40, eop), t.packet(20, eop)
	for t.queue = cut; len(t.queue) > 20; t.step() {
		t.stillUp("in a packet")
		if t.Now() > 100*patience {
			t.failf("the design gives no credit for 20 bytes")
		}
	}
	t.run.Mark("cut")
	t.fallSilent()
	begun := len(t.rx.chars) > 0
	t.echoing()
	t.queue = next
	t.transfer(len(next) + len(cut))
	if i := slices.Index(t.rx.chars, eep); i >= 0 && !begun && slices.Equal(t.rx.chars[:i], cut[:min(i, len(cut))]) {
		t.rx.chars = t.rx.chars[i+1:]
	}
	t.expect(next)
}
