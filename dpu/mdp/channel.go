package mdp

import (
	"encoding/binary"
	"fmt"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const (
	unacknowledgedWrite = rmap.Write &^ rmap.FlagReply
	dumpTransaction     = 0xC000 // the IRD gives none; this is neither housekeeping nor mission data

	// A byte takes 5 us at 2 Mbit/s. The rest allows for FCTs and a time-code.
	byteTime    = 5600 * sim.Nanosecond
	packetSlack = 30 * sim.Microsecond
)

// A channel is all that a DPU does for one payload. Commands, housekeeping,
// mission data and memory access run side by side, each to its own timing.
type channel struct {
	dpu   *DPU
	scope *sim.Scope
	icd   mmo.ICD
	end   *spw.End
	task  Task

	commands commandQueue
	sequence sequence
	memory   memoryAccess
	hkRead   exchange
	hkTimer  *sim.Timer
	hkDue    sim.Time // of the next read, by the period alone
	hk       []byte   // the newest
	owesTI   bool

	stores      []*store
	collecting  bool
	spinsLeft   int // until collection stops; 0 for no limit
	compression [2]mmo.Compression

	out       []byte
	busyUntil sim.Time // an estimate for the transmitter
	deferred  [][]byte
	flush     *sim.Timer
}

// An exchange is a request whose reply is due within mmo.ReplyTime. A late reply is an error, but is still used.
type exchange struct {
	open  bool
	timer *sim.Timer
}

func newChannel(d *DPU, end *spw.End, icd mmo.ICD) *channel {
	s := d.scope.Child(icd.Name)
	c := &channel{dpu: d, scope: s, icd: icd, end: end}
	c.flush = s.NewTimer(c.sendDeferred)
	c.commands.timer, c.commands.notBefore = s.NewTimer(c.sendCommand), d.cfg.Start
	c.memory.timer = s.NewTimer(c.memoryFrame)
	c.commands.reply, c.hkRead, c.memory.reply = c.newExchange(OpCommand), c.newExchange(OpHK), c.newExchange(OpDump)
	if icd.HK.Size != 0 {
		c.hkTimer = s.NewTimer(c.readHK)
		c.hkDue = d.cfg.Start.Add(d.cfg.HKPhase)
		c.hkTimer.At(c.hkDue)
	}
	c.startCollection()
	c.initUser()
	end.OnPacket(c.receive)
	end.OnSent(c.sent)
	return c
}

func (c *channel) newExchange(op Operation) exchange {
	return exchange{timer: c.scope.NewTimer(func() { c.fail(TimeoutError, op, "no reply within 63ms") })}
}

// close reports whether a reply was awaited.
func (e *exchange) close() bool {
	was := e.open
	e.open = false
	e.timer.Stop()
	return was
}

func (c *channel) running() bool { return c.end.State() == spw.Run }

func (c *channel) fail(kind ErrorKind, op Operation, detail string) {
	// A packet that cannot be told apart may have been mission data.
	if op == OpData || op == OpUnknown && c.sequence.received < c.sequence.issued {
		c.haltSequence()
	}
	e := Error{c.icd.Node, kind, op, detail}
	c.dpu.fail(e)
	if c.task != nil {
		c.task.Fault(e)
	}
}

// ready reports whether the link can take a request. Nothing is kept for a link that is down (5.1.0-5).
func (c *channel) ready(op Operation) bool {
	if !c.running() {
		c.fail(InternalError, op, "the link is down")
	}
	return c.running()
}

func (c *channel) encode(cmd rmap.Command) []byte {
	cmd.Target, cmd.Initiator = c.icd.Node.Address(), mmo.MDPAddress
	c.out = cmd.Append(c.out[:0])
	return c.out
}

func (c *channel) freeAfter(packet []byte) sim.Time {
	return max(c.busyUntil, c.scope.Now()).Add(sim.Time(len(packet))*byteTime + packetSlack)
}

func (c *channel) transmit(packet []byte) {
	c.busyUntil = c.freeAfter(packet)
	c.end.Send(packet, spw.EOP)
}

// send holds a packet back if it would delay a mission data read, whose jitter would then exceed 1.3 ms.
func (c *channel) send(cmd rmap.Command) {
	packet := c.encode(cmd)
	if read := c.nextRead(); len(c.deferred) == 0 && c.freeAfter(packet) <= read {
		c.transmit(packet)
	} else if c.deferred = append(c.deferred, append([]byte(nil), packet...)); len(c.deferred) == 1 {
		c.flush.At(max(read, c.scope.Now()).Add(sim.Nanosecond))
	}
}

func (c *channel) sendDeferred() {
	for _, packet := range c.deferred {
		c.transmit(packet)
	}
	c.deferred = c.deferred[:0]
}

// sent starts the clocks that count from the end of a request.
func (c *channel) sent(s spw.Sent) {
	var cmd rmap.Command
	if cmd.DecodeFromBytes(s.Data, nil) != nil {
		return
	}
	var e *exchange
	switch {
	case cmd.Instruction == rmap.Write && c.commands.leaving:
		e = &c.commands.reply
		defer c.commandLeft(cmd.Data)
	case cmd.Instruction == rmap.Read && cmd.Transaction == mmo.HKTransaction:
		e = &c.hkRead
		// A read that left late must not bring the next within 875 ms of it (5.2.1.0-1).
		if c.hkTimer != nil && c.dpu.cfg.HKPeriod >= mmo.MinInterval {
			c.hkTimer.At(max(c.hkDue, s.First.Add(mmo.MinInterval), c.scope.Now()))
		}
	case cmd.Instruction == rmap.Read && cmd.Transaction == dumpTransaction:
		e = &c.memory.reply
	}
	if e != nil && e.open {
		e.timer.After(mmo.ReplyTime)
	}
}

func (c *channel) readHK() {
	for c.hkDue <= c.scope.Now() {
		c.hkDue = c.hkDue.Add(c.dpu.cfg.HKPeriod)
	}
	c.hkTimer.At(c.hkDue)
	if c.hkRead.close(); c.ready(OpHK) {
		c.hkRead.open = true
		c.send(rmap.Command{Instruction: rmap.Read, Transaction: mmo.HKTransaction, Address: c.icd.HK.Address, Length: uint32(c.icd.HK.Size)})
	}
}

func (c *channel) sunPulse() {
	c.end.SendTimeCode(c.dpu.code)
	// A TI without its time-code would be taken for that of an earlier pulse.
	c.owesTI = c.running() && c.icd.Time.Size != 0
	if c.spinsLeft != 0 {
		if c.spinsLeft--; c.spinsLeft == 0 {
			c.collecting = false
		}
	}
	if c.task != nil {
		c.task.SunPulse(c.dpu.pulseTI)
	}
}

func (c *channel) writeTI() {
	if c.owesTI && c.running() {
		var ti [4]byte
		binary.BigEndian.PutUint32(ti[:], uint32(c.dpu.pulseTI))
		c.send(rmap.Command{Instruction: unacknowledgedWrite, Address: c.icd.Time.Address, Data: ti[:]})
	}
}

func (c *channel) receive(p spw.Packet) {
	if rmap.IsCommand(p.Data) {
		c.receiveWrite(p)
		return
	}
	var r rmap.Reply
	err := r.DecodeFromBytes(p.Data, nil)
	if fault, ok := err.(rmap.Fault); ok && fault.InHeader() { //nolint:errorlint // never wrapped, and errors.As allocates
		c.fail(ReceiveError, OpUnknown, fault.String())
		return
	}
	op, awaited, request, length := c.match(&r)
	switch {
	case !awaited:
		c.fail(ReceiveError, op, fmt.Sprintf("a reply with TID 0x%04X, which no request awaits", r.Transaction))
	case p.End == spw.EEP:
		c.fail(ReceiveError, op, rmap.ErrEEP.String())
	case err != nil:
		c.fail(ReceiveError, op, err.Error())
	case r.Status != rmap.Success:
		c.fail(PayloadError, op, r.Status.String())
	case r.Instruction != request&^rmap.FlagCommand || r.Initiator != mmo.MDPAddress:
		c.fail(ReceiveError, op, rmap.ErrMismatch.String())
	case len(r.Data) != length:
		c.fail(ReceiveError, op, fmt.Sprintf("%d bytes in place of %d", len(r.Data), length))
	case op == OpData:
		c.collect(c.stores[0], r.Data)
	case op == OpHK:
		c.hk = append(c.hk[:0], r.Data...)
		if c.task != nil {
			c.task.Housekeeping(r.Data)
		}
	case op == OpDump:
		for _, fn := range c.dpu.onDump {
			fn(c.icd.Node, c.memory.dumping, r.Data)
		}
	}
}

// match closes the request that r answers, and says what the reply should be.
func (c *channel) match(r *rmap.Reply) (op Operation, awaited bool, request rmap.Instruction, length int) {
	switch {
	case r.Instruction.IsWrite():
		return OpCommand, r.Transaction == c.commands.transaction && c.commands.reply.close(), rmap.Write, 0
	case r.Transaction == dumpTransaction:
		return OpDump, c.memory.reply.close(), rmap.Read, mmo.DumpSize
	case r.Transaction&mmo.HKTransaction != 0:
		return OpHK, r.Transaction == mmo.HKTransaction && c.hkRead.close(), rmap.Read, c.icd.HK.Size
	}
	return OpData, c.sequence.accept(int(r.Transaction)), c.readInstruction(), c.icd.Schedule.L
}
