package rmap

import (
	"slices"

	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// InitiatorConfig describes an initiator and the one target that it talks to.
type InitiatorConfig struct {
	Address uint8 // its own logical address
	Target  uint8 // the target's
	Key     uint8

	// Timeout is how long each attempt waits for its reply, from when the
	// command is handed to the link. It must be set; sim.Forever is allowed.
	Timeout sim.Time
	// Retries is how often a command is repeated after a failed attempt.
	Retries int
	// Discard lists the faults, ErrStatus among them, for which a reply is
	// ignored, so that the attempt runs into its time-out. Any other fault ends
	// the attempt at once. A reply with a damaged header, or for another
	// transaction, target or instruction, is always ignored.
	Discard []Fault
	// MaxOpen is how many commands may wait for a reply at once; later ones queue. 0 means 1.
	MaxOpen int
	// KeepIDs sends each command with its own Transaction. Otherwise every
	// attempt takes the next number, from 0.
	KeepIDs bool
}

// Result is the end of a transaction. The times are those of its last attempt.
type Result struct {
	Command  Command // as it was last sent
	Reply    Reply   // the last attempt's, even if faulty or discarded; zero if none came
	Err      error   // nil, a Fault, or the error of Command.Validate
	Attempts int

	Started     sim.Time // the command was handed to the link
	Sent        sim.Time // its end marker left, or 0 if it had not
	First, Last sim.Time // the reply's, as in spw.Packet
}

// An Initiator sends commands and matches their replies. It leaves alone all
// packets that are not RMAP replies, so it can share its link end. It traces
// the open commands, the latest transaction and the retries, and logs each
// fault as an "rmap_fault" event.
type Initiator struct {
	scope    *sim.Scope
	end      *spw.End
	cfg      InitiatorConfig
	discard  faultSet
	open     []*transaction // by rising deadline
	queued   []*transaction
	spare    []*transaction
	timer    *sim.Timer
	finished *sim.Event
	nextID   uint16
	packet   []byte
	watchers []func(Fault)
	counts   counts

	opened, latest *sim.Probe[uint16]
	retries        *sim.Probe[uint32]
}

type transaction struct {
	Result
	done           func(Result)
	deadline       sim.Time
	own, replyData []byte // copies, since the caller's and the link's slices do not last
}

// NewInitiator returns an initiator on end, in the scope s, which is its own.
func NewInitiator(s *sim.Scope, end *spw.End, cfg InitiatorConfig) *Initiator {
	switch {
	case cfg.Timeout <= 0:
		s.Failf("an RMAP initiator needs a Timeout above 0; sim.Forever waits without limit")
	case cfg.Retries < 0 || cfg.MaxOpen < 0 || cfg.MaxOpen >= 1<<16:
		s.Failf("an RMAP initiator needs Retries of 0 or more and a MaxOpen from 0 to 65535")
	}
	cfg.MaxOpen = max(cfg.MaxOpen, 1)
	i := &Initiator{
		scope: s, end: end, cfg: cfg,
		discard:  setOf(cfg.Discard...),
		finished: s.NewEvent(),
		opened:   sim.NewProbe(s, "open", uint16(0)),
		latest:   sim.NewProbe(s, "transaction", uint16(0)),
		retries:  sim.NewProbe(s, "retries", uint32(0)),
	}
	i.timer = s.NewTimer(i.expire)
	end.OnPacket(i.receive)
	end.OnSent(i.sent)
	return i
}

// OnFault calls fn for each faulty reply and each time-out, also where a retry follows.
func (i *Initiator) OnFault(fn func(Fault)) { i.watchers = append(i.watchers, fn) }

// Count returns how often the fault f was met; 0 counts the transactions that succeeded.
func (i *Initiator) Count(f Fault) int64 { return i.counts.of(f) }

// Pending returns the number of transactions that have not ended.
func (i *Initiator) Pending() int { return len(i.open) + len(i.queued) }

// Start begins a transaction and returns at once. It copies c and fills in the
// two logical addresses and the key. done, which may be nil, is called at the
// end, with slices that are valid during the call. A command that asks for no
// reply ends when it is handed to the link, which can be inside Start.
func (i *Initiator) Start(c Command, done func(Result)) {
	if err := c.Validate(); err != nil {
		if done != nil {
			done(Result{Command: c, Err: err})
		}
		return
	}
	var t *transaction
	if n := len(i.spare) - 1; n >= 0 {
		t, i.spare = i.spare[n], i.spare[:n]
	} else {
		t = new(transaction)
	}
	t.own = append(append(t.own[:0], c.ReplyAddress...), c.Data...)
	n := len(c.ReplyAddress)
	c.ReplyAddress, c.Data = t.own[:n:n], t.own[n:]
	c.Target, c.Key, c.Initiator = i.cfg.Target, i.cfg.Key, i.cfg.Address
	c.Instruction = c.wireInstruction() | FlagCommand
	if c.Instruction.carriesData() {
		c.Length = uint32(len(c.Data))
	}
	t.Result, t.done = Result{Command: c}, done
	i.queued = append(i.queued, t)
	i.advance()
}

// Cancel ends every pending transaction with ErrCancelled. What the link has
// already been given is still sent.
func (i *Initiator) Cancel() {
	all := slices.Concat(i.open, i.queued)
	i.open, i.queued = i.open[:0], i.queued[:0]
	i.counts[ErrCancelled] += int64(len(all))
	for _, t := range all {
		i.finish(t, ErrCancelled)
	}
	i.advance()
}

// advance sends what has room, and sets the timer.
func (i *Initiator) advance() {
	for len(i.queued) > 0 && len(i.open) < i.cfg.MaxOpen {
		t := i.queued[0]
		i.queued = slices.Delete(i.queued, 0, 1)
		i.attempt(t)
	}
	i.opened.Set(uint16(len(i.open)))
	if len(i.open) == 0 {
		i.timer.Stop()
		return
	}
	i.timer.At(i.open[0].deadline)
}

func (i *Initiator) attempt(t *transaction) {
	if !i.cfg.KeepIDs {
		t.Command.Transaction = i.nextID
		i.nextID++
	}
	t.Result = Result{Command: t.Command, Attempts: t.Attempts + 1, Started: i.scope.Now()}
	t.deadline = t.Started.Add(i.cfg.Timeout)
	i.latest.Set(t.Command.Transaction)
	i.packet = t.Command.Append(i.packet[:0])
	i.end.Send(i.packet, spw.EOP)
	if t.Command.Instruction.Has(FlagReply) {
		i.open = append(i.open, t)
		return
	}
	i.finish(t, 0)
}

// conclude ends the current attempt of the open transaction at index.
func (i *Initiator) conclude(index int, f Fault) {
	t := i.open[index]
	i.open = slices.Delete(i.open, index, index+1)
	if f != 0 && t.Attempts <= i.cfg.Retries {
		i.retries.Set(i.retries.Get() + 1)
		i.attempt(t)
	} else {
		defer i.finish(t, f)
	}
	if f != 0 {
		i.report(f)
	}
}

func (i *Initiator) finish(t *transaction, f Fault) {
	if f == 0 {
		i.counts[0]++
	} else {
		t.Err = f
	}
	if t.done != nil {
		t.done(t.Result)
	}
	i.spare = append(i.spare, t)
}

func (i *Initiator) report(f Fault) {
	i.counts[f]++
	i.scope.Log("rmap_fault", f.String())
	for _, fn := range i.watchers {
		fn(f)
	}
}

func (i *Initiator) expire() {
	for len(i.open) > 0 && i.open[0].deadline <= i.scope.Now() {
		i.conclude(0, ErrTimeout)
	}
	i.advance()
}
