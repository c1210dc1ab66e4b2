package mmo

import (
	"bytes"
	"hash/crc32"
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/dmc"
	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// Limits of JX-MMO-C0007 and JX-MMO-MDP-0001, stated apart from the model's own.
const (
	longestHold    = 2 * sim.Second
	modeNotice     = 75 * sim.Millisecond
	packetsInASlot = 4
	longestPacket  = 1042
	longestHK      = 864
	systemHKAPID   = 0x608
	// A time-code waits for one character and takes 14 bits: 12 µs at 2 Mbit/s.
	longestTickDelay = 20 * sim.Microsecond
)

// A dmcWatch checks the DMC from its links, its frames and the commands that it says it ran.
type dmcWatch struct {
	run      *benches.Run
	fullTick bool

	priority, delivered, accepted, double, tickCount, broadcast, quota, intact, housekeeping *benches.Check
	timeLine, tick, notice                                                                   *benches.Timing

	lastSlot int64
	open     [dmc.Hardware]int64 // for each source, the last slot that it could have had
	armed    uint8
	firing   int // the output that has fired in this instant, or -1
	timeSet  bool
	links    [2]dmcLinkWatch
	frames   sentFrames
	seen     map[packetName]packetPrint
	lastHK   ccsds.TMPacket
}

type dmcLinkWatch struct {
	used       bool
	owed       []owedCommand
	broadcasts []int64 // their slots
	tick       int64
	slot       int64
	packets    int // in that slot
}

type owedCommand struct {
	packet []byte
	text   tmtc.Command
	at     sim.Time
}

type packetName struct {
	apid  ccsds.APID
	count uint16
}

type packetPrint struct{ time, crc uint32 }

func newDMCWatch(r *benches.Run, fullTick, allowRefusals bool) *dmcWatch {
	w := &dmcWatch{
		run: r, fullTick: fullTick, firing: -1, lastSlot: -1, seen: map[packetName]packetPrint{},
		priority:     r.Check("TCDC 3.4", "one command a slot, in the order of Table 3.4-1, except while a macro holds the slots"),
		timeLine:     r.Timing("TCDC 3.3.2.1", "a time line command runs at its second, or as soon as a macro lets it", 0, longestHold),
		delivered:    r.Check("TCDC 3.2.1", "each command for a unit crosses its link once, unchanged"),
		notice:       r.Timing("TCDC 3.2.1-2", "a broadcast arrives in slot 8, at least 75 ms before slot 1", modeNotice, sim.Forever),
		broadcast:    r.Check("TCDC 3.3.3", "a broadcast reaches both DPUs in the same slot"),
		tick:         r.Timing("TCDC 4.3-1 time", "each time-code arrives just after a multiple of 1/512 s", 0, longestTickDelay),
		tickCount:    r.Check("TCDC 4.3-1 count", "the time-codes count on without a gap"),
		housekeeping: r.Check("TCDC 6.1 (5)", "system housekeeping has one format of at most 864 bytes, made each second"),
		quota:        r.Check("MDP-IRD B-9 (2) flow", "a DPU gives at most 4 packets of 1042 bytes in a slot"),
		intact:       r.Check("TCDC 6.2", "a packet goes down, live or replayed, as it came from its DPU"),
		double:       r.Check("TCDC 7.1", "an output fires only once for each time that it is armed"),
	}
	if !allowRefusals {
		w.accepted = r.Check("commands-accepted", "no command is refused")
	}
	w.frames.init(w.packetSent)
	r.AtEnd(w.finish)
	return w
}

func (w *dmcWatch) attach(d *dmc.DMC) {
	d.OnExecute(w.executed)
	d.OnFire(func(output int) { w.firing = output })
	d.OnFrame(w.frames.add)
	w.run.AtEnd(func() { w.refusals(d.Stats().Refused) })
}

func (w *dmcWatch) attachLink(node mmo.Node, near, far *spw.End) {
	l := &w.links[node-mmo.DPU1]
	l.used = true
	far.MonitorTimeCodes(func(t spw.TimeCode) { w.timeCode(l, t.Code) })
	far.Monitor(func(p spw.Packet) {
		var c rmap.Command
		if c.DecodeFromBytes(p.Data, nil) == nil && c.Extended == dmcformat.Mailboxes && c.Address == dmcformat.CommandBox && c.Instruction.IsWrite() {
			w.commandCrossed(l, c.Data)
		}
	})
	near.Monitor(func(p spw.Packet) {
		var r rmap.Reply
		if r.DecodeFromBytes(p.Data, nil) == nil && r.Transaction&dmcformat.CarriesPacket != 0 && len(r.Data) != 0 {
			w.packetCrossed(l, r.Data)
		}
	})
}

func (w *dmcWatch) slot() int64 { return int64(w.run.Top.Now() / tmtc.Slot) }

func (w *dmcWatch) executed(e dmc.Execution) {
	if e.Due != sim.Forever {
		w.checkTurn(e)
	}
	c := e.Command
	if e.Err != nil && w.accepted != nil {
		w.accepted.Failf("%v: %v", c, e.Err)
	}
	if w.firing >= 0 {
		w.double.That(w.armed>>w.firing&1 != 0, "output %d fired without being armed", w.firing)
		w.armed, w.firing = w.armed&^(1<<w.firing), -1
	}
	switch op := dmcformat.Op(c.Code); {
	case e.Err != nil || c.IsMemory():
	case c.Node != tmtc.DMC && c.Node != tmtc.Broadcast:
		packet, _ := c.Packet() // the DMC took it, so it has one
		l := &w.links[dmcformat.ServedBy(c.Node)-mmo.DPU1]
		l.owed = append(l.owed, owedCommand{packet, c, w.run.Top.Now()})
	case op == dmcformat.Arm:
		w.armed |= 1 << c.Data[0]
	case op == dmcformat.Disarm:
		w.armed &^= 1 << c.Data[0]
	case op == dmcformat.TimeSet:
		w.timeSet = true
	}
}

// checkTurn works backwards: no slot since the command fell due may have gone unused, or to a lower priority.
func (w *dmcWatch) checkTurn(e dmc.Execution) {
	now, slot := w.run.Top.Now(), w.slot()
	for s := dmc.TimeLine; s < dmc.Memory && slot > w.lastSlot+1; s++ {
		w.open[s] = slot - 1 // not for Memory, whose dumps fill slots without commands
	}
	switch {
	case now%tmtc.Slot != 0 || slot == w.lastSlot || now < e.Due:
		w.priority.Failf("%v did not have the start of a slot to itself", e.Command)
	case sim.Time(w.open[e.Source])*tmtc.Slot >= e.Due:
		w.priority.Failf("%v (%v) was due at %v, but the slot at %v was idle or went to a lower priority", e.Command, e.Source, e.Due, sim.Time(w.open[e.Source])*tmtc.Slot)
	default:
		w.priority.Pass()
	}
	for s := dmc.TimeLine; s < e.Source && !e.Held; s++ {
		w.open[s] = slot
	}
	if w.lastSlot = slot; e.Source == dmc.TimeLine && !e.InMacro {
		w.timeLine.Observe(now - e.Due)
	}
}

func (w *dmcWatch) refusals(n int) {
	if w.accepted != nil {
		w.accepted.That(n == 0, "%d refused: see the events of kind refused, or set allow_refusals", n)
	}
}

func (w *dmcWatch) commandCrossed(l *dmcLinkWatch, packet []byte) {
	c, err := tmtc.DecodeCommand(packet)
	if err == nil && c.Node == tmtc.Broadcast {
		if notice := sim.Second - w.run.Top.Now()%sim.Second; notice > tmtc.Slot {
			w.notice.Failf("%v came before slot 8", c)
		} else {
			w.notice.Observe(notice)
		}
		l.broadcasts = append(l.broadcasts, w.slot())
		return
	}
	if err == nil && c.IsMemory() {
		return // the DMC may have given it another address; its dump shows what it did
	}
	i := slices.IndexFunc(l.owed, func(o owedCommand) bool { return bytes.Equal(o.packet, packet) })
	if i < 0 {
		w.delivered.Failf("%x crossed the link, but the DMC had no such command to send", packet)
		return
	}
	w.missed(l.owed[:i])
	w.delivered.Pass()
	l.owed = l.owed[i+1:]
}

// missed allows for a fault on a link, after which the DMC reports the command as lost.
func (w *dmcWatch) missed(commands []owedCommand) {
	for _, o := range commands {
		if !w.run.Faulted() && w.run.Top.Now()-o.at >= tmtc.Slot {
			w.delivered.Failf("%v, of %v, never crossed its link", o.text, o.at)
		}
	}
}

func (w *dmcWatch) timeCode(l *dmcLinkWatch, code uint8) {
	now, step := w.run.Top.Now(), int64(64)
	if w.fullTick {
		step = 1
	}
	tick, last := int64(now/mmo.TIStep), l.tick
	l.tick = tick
	if w.run.Faulted() {
		return
	}
	w.tick.Observe(now % mmo.TIStep)
	if int64(code) != tick%64 || tick != last+step {
		w.tickCount.Failf("tick %d came with the count %d, after tick %d", tick, code, last)
	} else {
		w.tickCount.Pass()
	}
}

func (w *dmcWatch) packetCrossed(l *dmcLinkWatch, packet []byte) {
	if slot := w.slot(); slot != l.slot {
		l.slot, l.packets = slot, 0
	}
	l.packets++
	w.quota.That(l.packets <= packetsInASlot && len(packet) <= longestPacket, "packet %d of its slot has %d bytes", l.packets, len(packet))
	var p ccsds.TMPacket
	if p.DecodeFromBytes(packet, nil) == nil {
		w.seen[packetName{p.APID, p.Count}] = packetPrint{p.Time, crc32.ChecksumIEEE(packet)}
	}
}

func (w *dmcWatch) packetSent(channel uint8, p *ccsds.TMPacket, packet []byte) {
	if mmo.Node(p.APID>>3&31) != tmtc.DMC {
		// After 16384 packets, a name belongs to a later one.
		if seen, ok := w.seen[packetName{p.APID, p.Count}]; !ok || seen.time == p.Time {
			w.intact.That(ok && seen.crc == crc32.ChecksumIEEE(packet), "packet %d of APID %#x is not one that a DPU gave", p.Count, p.APID)
		}
	}
	if p.APID != systemHKAPID || channel != tmtc.RealTimeChannel {
		return
	}
	const second = 32
	last := &w.lastHK
	regular := w.timeSet || last.APID == 0 || (p.Time-last.Time)/second%(1<<14) == uint32(p.Count-last.Count)%(1<<14)
	w.housekeeping.That(p.ADULength <= longestHK && (last.APID == 0 || p.ADULength == last.ADULength) && p.Time%second == 0 && regular,
		"packet %d has %d bytes and the time %d/32 s, after packet %d at %d/32 s", p.Count, p.ADULength, p.Time, last.Count, last.Time)
	*last = *p
}

func (w *dmcWatch) finish() {
	for i := range w.links {
		w.missed(w.links[i].owed)
	}
	if a, b := &w.links[0], &w.links[1]; a.used && b.used && !w.run.Faulted() && len(a.broadcasts)+len(b.broadcasts) != 0 {
		w.broadcast.That(slices.Equal(a.broadcasts, b.broadcasts), "dpu1 had broadcasts in slots %v, dpu2 in %v", a.broadcasts, b.broadcasts)
	}
}

// sentFrames takes the packets out of the frames that the DMC sends.
type sentFrames struct {
	extractors [2]ccsds.Extractor
	count      uint32    // of the frame being read
	began      uint32    // the frame in which the packet being delivered began
	lastHeader [2]uint32 // the last frame of each channel in which a packet began
	onPacket   []func(channel uint8, p *ccsds.TMPacket, packet []byte)
}

func (s *sentFrames) init(onPacket func(uint8, *ccsds.TMPacket, []byte)) {
	s.onPacket = append(s.onPacket, onPacket)
	for i := range s.extractors {
		s.extractors[i].OnPacket = func(packet []byte) {
			var p ccsds.TMPacket
			if p.DecodeFromBytes(packet, nil) == nil {
				for _, fn := range s.onPacket {
					fn(uint8(tmtc.RealTimeChannel+i), &p, packet)
				}
			}
			s.began = s.count
		}
	}
}

func (s *sentFrames) add(frame []byte) {
	var f ccsds.AOSFrame
	if f.DecodeFromBytes(frame, nil) != nil || f.Channel != tmtc.RealTimeChannel && f.Channel != tmtc.ReplayChannel {
		return
	}
	i := f.Channel - tmtc.RealTimeChannel
	if s.count, s.began = f.Count, f.Count; f.FirstHeader != 0 {
		s.began = s.lastHeader[i]
	}
	if s.extractors[i].Add(&f); f.FirstHeader < ccsds.ZoneSize {
		s.lastHeader[i] = f.Count
	}
}
