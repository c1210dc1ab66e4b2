package spw

import "github.com/strobe-sim/strobe/sim"

// streamLimits say when a packet that goes one way can be skipped in closed form.
type streamLimits struct {
	threshold int      // the credit outstanding at which the far end sends an FCT; -1 if FCTs would queue up
	roundTrip sim.Time // from the end of a character until the FCT that it caused has been acted on, at most
	credit    int      // N-Chars that last for a round trip
}

func (f *flight) limits() streamLimits {
	from, to := f.from, f.to
	out, back := from.tx.rate, to.tx.rate
	var trip sim.Time
	for _, part := range [...]sim.Time{
		out.Span(proofBits + 1), 2 * from.link.delay, back.Span(nullBits + controlBits + proofBits + 1),
		to.clock.Freq().Span(to.rx.delay + 2), from.clock.Freq().Span(from.rx.delay + 2),
	} {
		trip = trip.Add(part)
	}
	s := streamLimits{min(maxCredit, to.in.capacity) - fctCredit, trip, int(min(out.Cycles(trip)/dataBits+1, maxCredit))}
	if back.Span(nullBits+controlBits+1).Add(to.clock.Freq().Span(2)) >= out.Span(fctCredit*dataBits) {
		s.threshold = -1
	}
	return s
}

// skipStream jumps over whole FCTs' worth of a packet. It is called when the far
// end, with no packet of its own, has just accepted the byte that makes it want an FCT.
//
// The sender never waits for credit, so its bytes lie back to back, and each
// FCT only moves the far end's NULLs by four bits. The jump ends on a like
// byte, with earlier FCTs counted as arrived. They are, a round trip later.
func (f *flight) skipStream(until sim.Time) bool {
	from, to := f.from, f.to
	t := &from.tx
	if t.sent == 0 || t.credit < f.stream.credit || t.at == sim.Forever {
		return false
	}
	data := t.queue.At(0).data[t.sent:]
	ahead := f.chars.Len()
	inTime := (t.rate.Cycles(until-f.stream.roundTrip-t.origin) - t.n) / dataBits
	fcts := (ahead + int(min(int64(len(data)), inTime))) / fctCredit
	n := fcts*fctCredit - ahead
	if n < fctCredit || to.in.stalls != 0 || t.timeCode != noChar || to.tx.timeCode != noChar || from.in.wantsFCT() {
		return false
	}
	if _, back := to.out.count(); back != to.out.chars.Len() || !f.onlyData() || f.spareCredit() != 0 {
		return false
	}
	for f.chars.Len() != 0 {
		to.in.data = append(to.in.data, byte(f.chars.Pop().char))
	}
	to.in.data = append(to.in.data, data[:n]...)
	to.stats.BytesReceived += int64(ahead + n)
	from.count(n)
	t.credit = f.stream.threshold
	t.n += dataBits * int64(n)
	t.at = t.timeOf(t.n)
	f.landed = flying{t.n - dataBits, to.clock.Edge(f.dueCycle(t.n)), Char(data[n-1])}
	to.out.chars.Clear()
	to.tx.n += controlBits * int64(fcts)
	to.tx.at = sim.Forever
	return true
}

// count notes n more bytes of the first packet as sent.
func (p *port) count(n int) {
	p.tx.sent += n
	p.tx.backlog -= n
	p.stats.BytesSent += int64(n)
}

func (f *flight) onlyData() bool {
	for i := range f.chars.Len() {
		if !f.chars.At(i).char.isData() {
			return false
		}
	}
	return true
}
