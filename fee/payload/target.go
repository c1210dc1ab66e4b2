package payload

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const (
	maxRead    = 1 << 20 // bytes
	maxWaiting = 64      // commands; the link is held back beyond that
)

// Fault is a wrong answer that a payload can be told to give.
type Fault uint8

// The faults.
const (
	NoReply     Fault = iota + 1
	ErrorStatus       // general error, and no data
	WrongCRC          // in the reply's last byte
)

func (f Fault) String() string { return [...]string{"none", "silent", "status", "crc"}[f] }

// Spoil makes the next reply faulty. The command is still executed.
func (p *Payload) Spoil(f Fault) { p.target.fault = f }

// target serves one command at a time, in order, each when its latency has passed and the last reply has left.
type target struct {
	timer     *sim.Timer
	waiting   []request
	replying  bool
	stalled   bool
	fault     Fault
	data, out []byte
}

type request struct {
	packet []byte
	eep    bool
	due    sim.Time
}

func (t *target) reset() { t.waiting, t.replying, t.fault = t.waiting[:0], false, 0 }

func (p *Payload) receive(packet spw.Packet) {
	t := &p.target
	n := len(t.waiting)
	t.waiting = slices.Grow(t.waiting, 1)[:n+1]
	r := &t.waiting[n]
	r.packet, r.eep, r.due = append(r.packet[:0], packet.Data...), packet.End == spw.EEP, p.scope.Now().Add(p.icd.Latency)
	p.nextRequest()
}

func (p *Payload) nextRequest() {
	t := &p.target
	if full := len(t.waiting) >= maxWaiting; full != t.stalled {
		t.stalled = full
		p.end.SetReading(!full)
	}
	if len(t.waiting) != 0 && !t.replying {
		t.timer.At(max(t.waiting[0].due, p.scope.Now()))
	}
}

func (p *Payload) sent(s spw.Sent) {
	if len(s.Data) > 2 && s.Data[0] == mmo.MDPAddress && s.Data[1] == rmap.ProtocolID && rmap.Instruction(s.Data[2]) == streamWrite {
		return
	}
	p.target.replying = false
	p.readEnded()
	p.nextRequest()
}

func (p *Payload) serve() {
	t := &p.target
	r := t.waiting[0]
	// The served request goes to the back, so that its bytes are used again.
	last := copy(t.waiting, t.waiting[1:])
	t.waiting[last], t.waiting = r, t.waiting[:last]
	p.execute(r)
	if !t.replying {
		p.readEnded()
	}
	p.nextRequest()
}

// execute leaves the target address unchecked, as Table 4.1 allows.
func (p *Payload) execute(r request) {
	var c rmap.Command
	var fault rmap.Fault
	if err := c.DecodeFromBytes(r.packet, nil); err != nil {
		fault = faultOf(err)
	}
	if fault.InHeader() {
		p.reject(fault)
		return
	}
	if c.Instruction.IsWrite() {
		count(p.writes)
	}
	var data []byte
	switch {
	case fault == rmap.ErrCommandCode:
	case c.Key != 0:
		fault = rmap.ErrKey
	case r.eep:
		fault = rmap.ErrEEP
	case fault != 0:
	case c.Extended != 0 || c.Instruction.IsReadModifyWrite():
		fault = rmap.ErrNotAuthorised
	case c.Instruction.IsWrite():
		fault = p.write(&c)
	default:
		data, fault = p.read(&c)
	}
	if fault != 0 {
		p.reject(fault)
	}
	if c.Instruction.Has(rmap.FlagReply) {
		p.reply(&c, statusOf[fault], data)
	}
}

func faultOf(err error) rmap.Fault {
	fault := rmap.ErrNotRMAP
	errors.As(err, &fault)
	return fault
}

var statusOf = map[rmap.Fault]rmap.Status{
	rmap.ErrCommandCode: rmap.StatusUnusedCode, rmap.ErrKey: rmap.StatusInvalidKey, rmap.ErrDataCRC: rmap.StatusDataCRC,
	rmap.ErrEarlyEOP: rmap.StatusEarlyEOP, rmap.ErrTooMuchData: rmap.StatusTooMuchData, rmap.ErrEEP: rmap.StatusEEP,
	rmap.ErrNotAuthorised: rmap.StatusNotAuthorised,
}

func (p *Payload) reject(fault rmap.Fault) {
	count(p.errors)
	p.scope.Log("rmap_error", fault.String())
}

func (p *Payload) reply(c *rmap.Command, status rmap.Status, data []byte) {
	t := &p.target
	fault := t.fault
	t.fault = 0
	if fault == NoReply || !p.linked {
		return
	}
	if fault == ErrorStatus {
		status, data = rmap.StatusGeneralError, nil
	}
	reply := c.Reply(status, data)
	t.out = reply.Append(append(t.out[:0], c.ReplyAddress...))
	if fault == WrongCRC {
		t.out[len(t.out)-1] ^= 1
	}
	t.replying = true
	p.end.Send(t.out, spw.EOP)
}

// write acts only on a whole packet with a good CRC, so a command is never read half written (5.1.1.0-2 (4)).
func (p *Payload) write(c *rmap.Command) rmap.Fault {
	n := len(c.Data)
	switch {
	case !c.Instruction.Has(rmap.FlagIncrement):
		return rmap.ErrNotAuthorised
	case c.Address == p.icd.Command.Address && p.icd.Command.Holds(c.Address, n):
		p.memory.write(c.Address, c.Data)
		p.command(c.Data)
	case n == 4 && p.icd.Time.Holds(c.Address, n):
		p.memory.write(c.Address, c.Data)
		p.setTime(mmo.TI(binary.BigEndian.Uint32(c.Data)))
	case inAny(p.icd.Load, c.Address, n):
		p.memory.write(c.Address, c.Data)
	default:
		return rmap.ErrNotAuthorised
	}
	return 0
}

func inAny(areas []mmo.Area, address uint32, n int) bool {
	return slices.ContainsFunc(areas, func(a mmo.Area) bool { return a.Holds(address, n) })
}

// read may run on beyond the area in which it begins, as every dump of MEA does.
func (p *Payload) read(c *rmap.Command) ([]byte, rmap.Fault) {
	icd, at, increment := &p.icd, c.Address, c.Instruction.Has(rmap.FlagIncrement)
	mission := icd.Schedule.N != 0 && icd.Data.Holds(at, 1)
	if c.Length > maxRead || increment == (mission && icd.Schedule.FIFO) {
		return nil, rmap.ErrNotAuthorised
	}
	p.target.data = slices.Grow(p.target.data[:0], int(c.Length))[:c.Length]
	data := p.target.data
	switch {
	case mission && icd.Schedule.FIFO:
		p.readFIFO(data)
	case mission:
		p.readBuffer(int(at-icd.Data.Address), data)
	case icd.HK.Holds(at, 1):
		clear(data[copy(data, p.housekeeping()[at-icd.HK.Address:]):])
	case icd.Command.Holds(at, 1), icd.Time.Holds(at, 1), inAny(icd.Load, at, 1), inAny(icd.Dump, at, 1):
		p.memory.read(at, data)
	default:
		return nil, rmap.ErrNotAuthorised
	}
	return data, 0
}
