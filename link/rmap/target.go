package rmap

import (
	"slices"

	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// TargetConfig describes a target. With only the first three fields set, it
// follows the standard.
type TargetConfig struct {
	Address uint8 // logical address
	Key     uint8
	Memory  Memory

	// VerifyBuffer is the most data that can be verified before it is written. 0 is no limit.
	VerifyBuffer int
	// Order lists the faults to look for first. The first one found counts, as
	// 5.6.1 allows; the others follow in the order of the standard's clauses.
	Order []Fault
	// Discard lists the faults for which a command is dropped, with no reply and nothing stored.
	Discard []Fault
	// Modify gives a byte's new value in a read-modify-write. The default
	// takes data where mask is 1 and keeps the old bits elsewhere.
	Modify func(old, data, mask byte) byte
	// Delay is the time from a command's end marker to handing the reply to the link.
	Delay sim.Time
}

// Outcome is what a target made of one packet. It is valid only during the
// call that it is passed to.
type Outcome struct {
	End     *spw.End
	Packet  spw.Packet
	Command Command // zero if Fault.InHeader
	Fault   Fault   // 0 if the command was carried out
	Stored  bool    // the memory was written, which an unverified write can do despite a fault

	// A callback may change these two, to model a slow or a faulty unit.
	Reply []byte // empty if there is none
	Delay sim.Time
}

// A Target carries out commands at the instant at which their end marker is
// read, and replies in the same order. It traces the latest address and fault
// and counts of both outcomes, and logs each fault as an "rmap_fault" event.
type Target struct {
	scope    *sim.Scope
	executor executor
	outcome  Outcome
	watchers []func(*Outcome)
	waiting  []waitingReply
	spare    [][]byte
	timer    *sim.Timer
	counts   counts

	address, executed, refused *sim.Probe[uint32]
	fault                      *sim.Probe[Fault]
}

type waitingReply struct {
	due    sim.Time
	end    *spw.End
	packet []byte
}

// NewTarget returns a target in the scope s, which is its own.
func NewTarget(s *sim.Scope, cfg TargetConfig) *Target {
	switch {
	case cfg.Memory == nil:
		s.Failf("an RMAP target needs a Memory")
	case cfg.Delay < 0 || cfg.VerifyBuffer < 0:
		s.Failf("an RMAP target's Delay and VerifyBuffer cannot be negative")
	}
	t := &Target{
		scope:    s,
		executor: newExecutor(cfg),
		address:  sim.NewProbe(s, "address", uint32(0)),
		executed: sim.NewProbe(s, "executed", uint32(0)),
		refused:  sim.NewProbe(s, "refused", uint32(0)),
		fault:    sim.NewProbe(s, "fault", Fault(0)),
	}
	t.timer = s.NewTimer(t.sendDue)
	return t
}

// Attach makes t receive every packet of end. A target may have several ends.
func (t *Target) Attach(end *spw.End) {
	end.OnPacket(func(p spw.Packet) { t.Receive(end, p) })
}

// OnCommand calls fn for each packet received, good or bad, after the memory
// has been used and before the reply is sent.
func (t *Target) OnCommand(fn func(*Outcome)) { t.watchers = append(t.watchers, fn) }

// Count returns how many packets had the fault f; 0 counts those carried out.
func (t *Target) Count(f Fault) int64 { return t.counts.of(f) }

// Reset drops the replies that wait for their delay, as a loss of power would.
func (t *Target) Reset() {
	t.waiting = t.waiting[:0]
	t.timer.Stop()
}

// Receive handles one packet and sends any reply on end. Use it in place of
// Attach where a unit chooses which packets its target sees.
func (t *Target) Receive(end *spw.End, p spw.Packet) {
	o := &t.outcome
	*o = Outcome{End: end, Packet: p, Delay: t.executor.Delay}
	t.executor.run(o)
	t.record(o)
	for _, fn := range t.watchers {
		fn(o)
	}
	switch {
	case len(o.Reply) == 0:
	case o.Delay <= 0 && len(t.waiting) == 0:
		end.Send(o.Reply, spw.EOP)
	default:
		var buffer []byte
		if n := len(t.spare) - 1; n >= 0 {
			buffer, t.spare = t.spare[n], t.spare[:n]
		}
		due := t.scope.Now().Add(max(o.Delay, 0))
		t.waiting = append(t.waiting, waitingReply{due, end, append(buffer[:0], o.Reply...)})
		t.sendDue()
	}
}

func (t *Target) record(o *Outcome) {
	t.counts[o.Fault]++
	t.fault.Set(o.Fault)
	if !o.Fault.InHeader() {
		t.address.Set(o.Command.Address)
	}
	if o.Fault == 0 {
		t.executed.Set(t.executed.Get() + 1)
		return
	}
	t.refused.Set(t.refused.Get() + 1)
	t.scope.Log("rmap_fault", o.Fault.String())
}

func (t *Target) sendDue() {
	for len(t.waiting) > 0 {
		next := t.waiting[0]
		if next.due > t.scope.Now() {
			t.timer.At(next.due)
			return
		}
		t.waiting = slices.Delete(t.waiting, 0, 1)
		next.end.Send(next.packet, spw.EOP)
		t.spare = append(t.spare, next.packet)
	}
}
