package mmo

import (
	"bytes"
	"reflect"
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/dmc"
	"github.com/strobe-sim/strobe/dpu/ground"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/sim"
)

// A commandLedger follows each command from the ground to the DMC, and on to its payload.
type commandLedger struct {
	run                    *benches.Run
	once, payload, average *benches.Check

	sent     [2][]tmtc.Command // in sequence: loads and dumps have their own queue on board
	bypassed []tmtc.Command    // may be lost, but may not run twice
	foreign  bool              // the scenario sends frames of its own, whose commands are not in the ledger
	toward   map[mmo.Node][]owedCommand
	sizes    []int // of the last 256 packets
	total    int
}

func newCommandLedger(r *benches.Run) *commandLedger {
	l := &commandLedger{
		run: r, toward: map[mmo.Node][]owedCommand{},
		once:    r.Check("commands-once", "each command from the ground has its turn in the DMC once, and in order"),
		payload: r.Check("commands-reach-payloads", "each command that the DMC passes on for a payload arrives on that payload's link"),
		average: r.Check("TCDC 3.3.1", "any 256 real-time commands in a row average more than 16 bytes"),
	}
	r.Metric("commands_open", "commands of the ground that had not run when the run ended").
		From(func() float64 { return float64(len(l.sent[0]) + len(l.sent[1])) }).Minor()
	r.AtEnd(l.finish)
	return l
}

func (l *commandLedger) queue(c tmtc.Command) *[]tmtc.Command {
	if c.IsMemory() {
		return &l.sent[1]
	}
	return &l.sent[0]
}

func (l *commandLedger) add(c tmtc.Command, bypass bool) {
	if bypass {
		l.bypassed = append(l.bypassed, c)
	} else {
		*l.queue(c) = append(*l.queue(c), c)
	}
	packet, _ := c.Packet() // the station took it, so it has one
	const span = 256
	if l.sizes, l.total = append(l.sizes, len(packet)), l.total+len(packet); len(l.sizes) == span {
		l.average.That(l.total > 16*span, "the last %d average %.1f bytes", span, float64(l.total)/span)
		l.sizes, l.total = l.sizes[1:], l.total-l.sizes[0]
	}
}

func sameCommand(a tmtc.Command) func(tmtc.Command) bool {
	want, _ := a.Packet()
	return func(b tmtc.Command) bool {
		got, _ := b.Packet()
		return bytes.Equal(want, got)
	}
}

func (l *commandLedger) executed(e dmc.Execution) {
	c := e.Command
	if e.Err == nil && c.Node >= mmo.MEA1 && c.Node <= mmo.MAST && c.Relayed() != nil {
		l.toward[c.Node] = append(l.toward[c.Node], owedCommand{c.Data, c, l.run.Top.Now()})
	}
	if e.InMacro || e.Source != dmc.RealTime && e.Source != dmc.Memory && e.Source != dmc.Hardware {
		return
	}
	queue, same := l.queue(c), sameCommand(c)
	switch i, b := slices.IndexFunc(*queue, same), slices.IndexFunc(l.bypassed, same); {
	case i == 0 || i > 0 && b < 0 && e.Source == dmc.Hardware:
		*queue = slices.Delete(*queue, i, i+1)
		l.once.Pass()
	case b >= 0:
		l.bypassed = slices.Delete(l.bypassed, b, b+1)
		l.once.Pass()
	case l.foreign:
	case i > 0:
		l.once.Failf("%q ran before %q", c, (*queue)[0])
		*queue = slices.Delete(*queue, i, i+1)
	default:
		l.once.Failf("%q ran more often than it was sent", c)
	}
}

// reached lets other commands for MEA pass, since its task sends its own: mea.check judges those.
func (l *commandLedger) reached(node mmo.Node, data []byte) {
	if i := slices.IndexFunc(l.toward[node], func(o owedCommand) bool { return bytes.Equal(o.packet, data) }); i >= 0 {
		l.toward[node] = slices.Delete(l.toward[node], i, i+1)
		l.payload.Pass()
	} else if node != mmo.MEA1 && node != mmo.MEA2 {
		l.payload.Failf("%v got %x more often than the DMC passed it on", node, data)
	}
}

func (l *commandLedger) finish() {
	if open := slices.Concat(l.sent[0], l.sent[1]); len(open) != 0 {
		l.once.Failf("%d had not run by the end, such as %q: is the duration too short?", len(open), open[0])
	}
	for node := mmo.MEA1; node <= mmo.MAST; node++ {
		// The MDP sends one command a second or so to each payload.
		if owed := l.toward[node]; len(owed) != 0 && l.run.Top.Now()-owed[0].at > sim.Time(len(owed)+1)*sim.Second {
			l.payload.Failf("%q, passed on at %v, never arrived: is %v among the payloads, and switched on?", owed[0].text, owed[0].at, node)
		}
	}
}

type sentADU struct {
	ccsds.ADU
	first, last uint32 // the frames that carried it
}

type ledgerChannel struct {
	joiner ccsds.Joiner
	began  map[[2]uint16]uint32 // by APID and category
	sent   []sentADU
	losses []ground.Loss
	heard  int64 // the last frame that the ground received or reported lost
}

// An aduLedger compares what the ground delivers with the ADUs in the frames that were sent.
type aduLedger struct {
	run           *benches.Run
	check         *benches.Check
	channels      [2]ledgerChannel
	arrived, lost int
	silence       int // frames that have reached the ground since its last good one
}

// longestSilence is how many frames may be unreadable at the end of a run, with no later one to report them.
const longestSilence = 20

func newADULedger(r *benches.Run, frames *sentFrames) *aduLedger {
	l := &aduLedger{run: r, check: r.Check("adus-whole-or-reported", "each ADU that was sent arrives whole and unchanged, or lies in frames that the ground reports lost")}
	for i := range l.channels {
		ch := &l.channels[i]
		ch.began, ch.heard = map[[2]uint16]uint32{}, -1
		ch.joiner.OnADU = func(a ccsds.ADU) {
			ch.sent = append(ch.sent, sentADU{a, ch.began[[2]uint16{uint16(a.APID), uint16(a.Category)}], frames.count})
		}
	}
	frames.onPacket = append(frames.onPacket, func(channel uint8, p *ccsds.TMPacket, _ []byte) {
		ch := l.channel(channel)
		if p.ADUFlag&ccsds.First != 0 {
			ch.began[[2]uint16{uint16(p.APID), uint16(p.Category)}] = frames.began
		}
		ch.joiner.Add(p)
	})
	countMetric(r, "adus", "ADUs that arrived whole, live or replayed", &l.arrived)
	countMetric(r, "adus_lost", "ADUs in frames that the ground reported lost", &l.lost)
	r.Metric("adus_open", "ADUs sent after the last frame that the ground knew of when the run ended").
		From(func() float64 { return float64(len(l.channels[0].sent) + len(l.channels[1].sent)) })
	r.AtEnd(l.finish)
	return l
}

func (l *aduLedger) channel(id uint8) *ledgerChannel { return &l.channels[id-tmtc.RealTimeChannel] }

func (l *aduLedger) frameReceived(frame []byte) {
	l.silence = 0
	var f ccsds.AOSFrame
	if f.DecodeFromBytes(frame, nil) == nil && f.Channel != ccsds.FillChannel {
		l.channel(f.Channel).heard = int64(f.Count)
	}
}

func (l *aduLedger) lossReported(loss ground.Loss) {
	ch := l.channel(loss.Channel)
	ch.losses, ch.heard = append(ch.losses, loss), max(ch.heard, int64(loss.First)+int64(loss.Frames)-1)
}

func (l *aduLedger) delivered(channel uint8, a ccsds.ADU) {
	ch := l.channel(channel)
	i := slices.IndexFunc(ch.sent, func(s sentADU) bool { return reflect.DeepEqual(s.ADU, a) })
	if i < 0 {
		l.check.Failf("ADU %d of APID %#x is not one that was sent", a.Count, a.APID)
		return
	}
	l.missing(ch, i)
	l.check.Pass()
	l.arrived++
	ch.sent[0], ch.sent = sentADU{}, ch.sent[1:]
}

// missing accounts for the n oldest ADUs, which did not arrive.
func (l *aduLedger) missing(ch *ledgerChannel, n int) {
	for _, s := range ch.sent[:n] {
		reported := false
		for i := len(ch.losses) - 1; i >= 0 && !reported && ch.losses[i].First+uint32(ch.losses[i].Frames) > s.first; i-- {
			reported = ch.losses[i].First <= s.last
		}
		if l.check.That(reported, "ADU %d of APID %#x, in frames %d to %d, vanished", s.Count, s.APID, s.first, s.last); reported {
			l.lost++
		}
	}
	ch.sent = ch.sent[n:]
}

func (l *aduLedger) finish() {
	for i := range l.channels {
		ch, n := &l.channels[i], 0
		for n < len(ch.sent) && int64(ch.sent[n].last) <= ch.heard {
			n++
		}
		l.missing(ch, n)
	}
	if live := &l.channels[0]; live.heard < 0 && len(live.sent) != 0 {
		l.check.Failf("the ground received none of %d ADUs: is ebn0 too low, or the duration too short?", len(live.sent))
	} else if open := len(live.sent) + len(l.channels[1].sent); open != 0 && l.silence > longestSilence {
		l.check.Failf("the ground could read none of the last %d frames, so %d ADUs have neither arrived nor been reported lost", l.silence, open)
	}
}
