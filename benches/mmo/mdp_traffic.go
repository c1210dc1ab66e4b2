package mmo

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/mdp"
	"github.com/strobe-sim/strobe/fee/payload"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const (
	plainWrite = rmap.Write &^ rmap.FlagReply
	// A load or dump holds the link for one 125 ms frame, less what its packet may have waited.
	memoryFrame = 120 * sim.Millisecond
)

// trafficWatch pairs requests with replies.
type trafficWatch struct {
	open                []openRequest
	lastCommand, lastHK sim.Time
	commandTID          uint16
	memoryUntil         sim.Time
	urgent              [][]byte // the wire does not show which commands are emergencies
	forged              int      // packets that the bench has spoilt on purpose
	payloadState
}

// payloadState is what a payload must know from the requests that have reached it.
type payloadState struct {
	shown
	shownBefore shown // at the last housekeeping read
	errorCount  byte  // as that read gave it
	loaded      map[uint32]byte
}

// shown is the part that housekeeping shows.
type shown struct {
	writes, headerErrors byte
	commands             int
	answer               [2]byte
	ti                   mmo.TI
	timed                bool
}

type openRequest struct {
	op      mdp.Operation
	command rmap.Command // without data
	at      sim.Time
	state   shown
	code    int // the last time-code, or -1
}

// operation says what a request is for, by Table 4.1 and B-2. A load counts as OpDump.
func (w *linkWatch) operation(c *rmap.Command) mdp.Operation {
	icd, n := &w.icd, int(c.Length)
	in := func(areas []mmo.Area, n int) bool {
		return slices.ContainsFunc(areas, func(a mmo.Area) bool { return a.Holds(c.Address, n) })
	}
	dataRead := rmap.Read
	if w.plan.FIFO {
		dataRead &^= rmap.FlagIncrement
	}
	switch i := c.Instruction; {
	case i == rmap.Write && c.Address == icd.Command.Address && icd.Command.Holds(c.Address, n) && n <= mmo.MaxCommand:
		return mdp.OpCommand
	case i == rmap.Read && c.Address == icd.HK.Address && n == icd.HK.Size && c.Transaction == mmo.HKTransaction:
		return mdp.OpHK
	case i == dataRead && c.Address == icd.Data.Address && n == w.plan.L && int(c.Transaction) < w.plan.N:
		return mdp.OpData
	case i == plainWrite && n == 4 && icd.Time.Holds(c.Address, n):
		return mdp.OpTime
	case i == plainWrite && n <= mmo.MaxLoad && in(icd.Load, n), i == rmap.Read && n == mmo.DumpSize && in(icd.Dump, 1):
		return mdp.OpDump
	}
	return mdp.OpUnknown
}

// requestSent checks the MDP, as its packets leave it.
func (w *linkWatch) requestSent(s spw.Sent) {
	t := &w.traffic
	var c rmap.Command
	err := c.DecodeFromBytes(s.Data, nil)
	op := w.operation(&c)
	switch {
	case s.Spilled:
		return
	case err != nil && t.forged != 0:
		t.forged--
		return
	case err != nil:
		w.that(w.requests, false, "the MDP sent a bad packet: %v", err)
		return
	case op == mdp.OpUnknown || c.Target != w.icd.Node.Address() || c.Initiator != mmo.MDPAddress || c.Key != 0:
		w.that(w.requests, false, "the MDP sent % X", s.Data[:min(len(s.Data), 16)])
		return
	}
	w.requests.Pass()
	switch op {
	case mdp.OpCommand:
		if t.lastCommand != 0 {
			w.within(w.commandGap, s.First-t.lastCommand, mmo.MinInterval, sim.Forever)
			w.that(w.recovery, c.Transaction != t.commandTID, "command %d was sent again", c.Transaction)
		}
		t.lastCommand, t.commandTID = s.First, c.Transaction
		// A task's emergencies are unknown to the bench.
		if i := slices.IndexFunc(t.urgent, func(u []byte) bool { return bytes.Equal(u, c.Data) }); i >= 0 {
			t.urgent = slices.Delete(t.urgent, i, i+1)
		} else if s.First < t.memoryUntil && w.unit.Instrument() == nil {
			w.that(w.suspended, false, "a normal command was sent")
		}
	case mdp.OpHK:
		// One that waited for the link to come back is not on the MDP's own timing.
		if t.lastHK != 0 && !w.disturbed() {
			w.within(w.hkGap, s.First-t.lastHK, mmo.MinInterval, sim.Forever)
		}
		t.lastHK = s.First
	case mdp.OpData:
		if s.First < t.memoryUntil {
			w.that(w.suspended, false, "mission data was read")
		}
		w.readSent(int(c.Transaction), s.First)
	case mdp.OpDump:
		t.memoryUntil = s.First + memoryFrame
		w.suspended.Pass()
		w.expectLoss()
	}
}

// requestArrived notes what the payload has been told.
func (w *linkWatch) requestArrived(p spw.Packet) {
	t := &w.traffic
	var c rmap.Command
	err := c.DecodeFromBytes(p.Data, nil)
	if c.Instruction == 0 {
		t.headerErrors++
	} else if c.Instruction.IsWrite() {
		t.writes++
	}
	if err != nil || p.End == spw.EEP {
		return
	}
	op := w.operation(&c)
	switch op {
	case mdp.OpCommand:
		w.figures.commands.add(1)
		t.commands, t.answer = t.commands+1, [2]byte{}
		copy(t.answer[:], c.Data)
		if w.icd.Safety.Timeout != 0 && bytes.Equal(c.Data, w.icd.Safety.Enter) && w.unit.Mode() == payload.Observing {
			w.guard.orderedAt = p.Last
		}
	case mdp.OpTime:
		t.ti, t.timed = mmo.TI(binary.BigEndian.Uint32(c.Data)), true
		w.timeWritten(t.ti)
	case mdp.OpDump:
		for i, b := range c.Data {
			t.loaded[c.Address+uint32(i)] = b
		}
	}
	if !c.Instruction.Has(rmap.FlagReply) {
		return
	}
	if i := w.findOpen(c.Instruction.IsWrite(), c.Transaction); i >= 0 {
		rule, _ := w.replyRule(t.open[i].op)
		w.missed(rule, t.open[i])
		t.open = slices.Delete(t.open, i, i+1)
	}
	if c.Instruction.IsRead() {
		w.asked += wireTime(w.icd, readReply+int(c.Length))
	}
	q := openRequest{op: op, at: p.Last, state: t.shown, code: -1}
	q.command.Instruction, q.command.Transaction, q.command.Target = c.Instruction, c.Transaction, c.Target
	q.command.Address, q.command.Length = c.Address, c.Length
	if w.clock.pulsed {
		q.code = int(w.clock.code)
	}
	t.open = append(t.open, q)
}

func (w *linkWatch) findOpen(write bool, tid uint16) int {
	return slices.IndexFunc(w.traffic.open, func(q openRequest) bool {
		return q.command.Instruction.IsWrite() == write && (write || q.command.Transaction == tid)
	})
}

// replyRule returns the check and the limit for a reply. B-8 item 4 gives a dump the limit of housekeeping.
func (w *linkWatch) replyRule(op mdp.Operation) (*benches.Timing, sim.Time) {
	switch op {
	case mdp.OpCommand:
		return w.commandReply, mmo.ReplyTime
	case mdp.OpData:
		return w.dataReply, shortestT2(w.plan)
	}
	return w.hkReply, mmo.ReplyTime
}

func (w *linkWatch) missed(rule *benches.Timing, q openRequest) {
	if q.at >= w.errorsUntil {
		w.that(rule.Check, false, "no reply to the %v request of %v", q.op, q.at)
	}
}

// answerArrived checks the payload, as its packets reach the MDP.
func (w *linkWatch) answerArrived(p spw.Packet) {
	if rmap.IsCommand(p.Data) && len(w.icd.Streams) != 0 {
		w.streamArrived(p)
		return
	}
	var r rmap.Reply
	err := r.DecodeFromBytes(p.Data, nil)
	i := w.findOpen(r.Instruction.IsWrite(), r.Transaction)
	if r.Instruction == 0 || i < 0 {
		if !w.disturbed() {
			w.that(w.replies, false, "it sent % X, which answers no request", p.Data[:min(len(p.Data), 12)])
		}
		return
	}
	q := w.traffic.open[i]
	w.traffic.open = slices.Delete(w.traffic.open, i, i+1)
	c := &q.command
	good := err == nil && p.End == spw.EOP && r.Status == rmap.Success && r.Instruction == c.Instruction&^rmap.FlagCommand &&
		r.Initiator == mmo.MDPAddress && r.Target == c.Target && r.Transaction == c.Transaction &&
		(c.Instruction.IsWrite() || r.Length == c.Length)
	if q.op == mdp.OpData {
		w.readAnswered(q.at, good)
	}
	if !good {
		if !w.disturbed() {
			w.that(w.replies, false, "a bad reply to a %v request: header % X, status %q", q.op, r.LayerContents(), r.Status)
		}
		return
	}
	w.replies.Pass()
	rule, limit := w.replyRule(q.op)
	w.within(rule, p.Last-q.at, 0, limit)
	switch q.op {
	case mdp.OpHK:
		w.figures.hkReply.Max(float64(p.Last - q.at))
		w.checkHK(q, r.Data)
	case mdp.OpData:
		w.figures.dataReply.Max(float64(p.Last - q.at))
		w.checkPacket(0, r.Data, q.at)
	case mdp.OpDump:
		w.checkDump(c.Address, r.Data)
	}
}

func (w *linkWatch) checkHK(q openRequest, hk []byte) {
	t, want := &w.traffic, q.state
	own := w.unit.Instrument() != nil
	if len(hk) <= payload.HKErrors {
		w.that(w.hkCounters, false, "%d bytes have no room for both counters", len(hk))
		return
	}
	counted, sent := hk[payload.HKErrors]-t.errorCount, want.headerErrors-t.shownBefore.headerErrors
	if hk[payload.HKWrites] == want.writes && counted >= sent {
		w.hkCounters.Pass()
	} else {
		w.that(w.hkCounters, false, "it counts %d writes and %d new errors, after %d writes and %d bad headers", hk[payload.HKWrites], counted, want.writes, sent)
	}
	// A time-code may overtake the request while that waits to be served.
	if len(hk) > payload.HKStatus && q.code >= 0 && w.clock.pulseAt < q.at {
		got := int(hk[payload.HKStatus] &^ payload.StatusSafe)
		w.that(w.pulseCount, got == q.code, "it shows time-code %d, not %d", got, q.code)
	}
	// An instrument may refuse a command, and has its own bytes after the answer-back.
	if !own && len(hk) >= payload.HKLost && want.commands != t.shownBefore.commands {
		w.that(w.executed, hk[payload.HKCommands] == byte(want.commands) && [2]byte(hk[payload.HKAnswer:]) == want.answer,
			"it shows % X after %d commands, the last % X", hk[payload.HKCommands:payload.HKLost], want.commands, want.answer)
	}
	if !own && len(hk) >= payload.HKTime+4 && want.timed {
		got := mmo.TI(binary.BigEndian.Uint32(hk[payload.HKTime:]))
		w.that(w.endian, got == want.ti, "it shows TI 0x%08X, not 0x%08X", got, want.ti)
	}
	t.shownBefore, t.errorCount = want, hk[payload.HKErrors]
}

func (w *linkWatch) checkDump(address uint32, data []byte) {
	for i, got := range data {
		at := address + uint32(i)
		if want, ok := w.traffic.loaded[at]; ok && got != want {
			w.that(w.memory, false, "0x%04X holds %02X, not %02X", at, got, want)
			return
		}
	}
	w.memory.Pass()
}
