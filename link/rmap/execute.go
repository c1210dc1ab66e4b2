package rmap

import (
	"slices"

	"github.com/strobe-sim/strobe/link/spw"
)

// executor is the part of a target that takes no time: checks, memory and the reply's bytes.
type executor struct {
	TargetConfig
	discard                         faultSet
	writeOrder, readOrder, rmwOrder []Fault
	data, reply                     []byte
}

func newExecutor(cfg TargetConfig) executor {
	if cfg.Modify == nil {
		cfg.Modify = func(old, data, mask byte) byte { return data&mask | old&^mask }
	}
	access := []Fault{ErrKey, ErrTargetAddress, ErrNotAuthorised}
	code := []Fault{ErrCommandCode}
	return executor{
		TargetConfig: cfg,
		discard:      setOf(cfg.Discard...),
		// The orders of 5.3.3, 5.4.3 and 5.5.3.
		writeOrder: slices.Concat(cfg.Order, access, []Fault{ErrVerifyBuffer, ErrDataCRC, ErrEarlyEOP, ErrTooMuchData, ErrEEP}),
		readOrder:  slices.Concat(cfg.Order, code, []Fault{ErrTooMuchData, ErrEEP}, access),
		rmwOrder:   slices.Concat(cfg.Order, []Fault{ErrVerifyBuffer, ErrDataCRC, ErrEarlyEOP, ErrTooMuchData, ErrRMWLength, ErrEEP}, access),
	}
}

func (x *executor) run(o *Outcome) {
	c := &o.Command
	found := c.decode(o.Packet.Data)
	if f := found.first(); f.InHeader() {
		o.Fault = f
		return
	}
	if o.Packet.End == spw.EEP {
		// With nothing after the header there is no reply (5.3.3.4.5).
		if len(o.Packet.Data) == len(c.header) {
			o.Fault = ErrEEP
			return
		}
		found = found&^setOf(ErrEarlyEOP) | setOf(ErrEEP)
	}
	found |= x.checkHeader(c)
	o.Fault = x.choose(c, found)

	var data []byte
	switch {
	case o.Fault == 0:
		data = x.access(o)
	case x.streamed(c, found, o.Fault):
		o.Stored = x.Memory.Write(c, c.Data) == nil
	}
	if c.Instruction.Has(FlagReply) && (o.Fault == 0 || !x.discard.has(o.Fault)) {
		r := c.Reply(faults[o.Fault].status, data)
		x.reply = r.Append(append(x.reply[:0], c.ReplyAddress...))
		o.Reply = x.reply
	}
}

func (x *executor) checkHeader(c *Command) (found faultSet) {
	if c.Key != x.Key {
		found |= setOf(ErrKey)
	}
	if c.Target != x.Address {
		found |= setOf(ErrTargetAddress)
	}
	if c.Instruction.carriesData() && c.Instruction.Has(FlagVerify) && x.VerifyBuffer > 0 && int(c.Length) > x.VerifyBuffer {
		found |= setOf(ErrVerifyBuffer)
	}
	if c.Instruction.IsReadModifyWrite() && (c.Length > 2*maxModified || c.Length%2 != 0) {
		found |= setOf(ErrRMWLength)
	}
	return found
}

// choose returns the fault that counts. The memory is asked only when its turn comes.
func (x *executor) choose(c *Command, found faultSet) Fault {
	order := x.readOrder
	switch {
	case c.Instruction.IsWrite():
		order = x.writeOrder
	case c.Instruction.IsReadModifyWrite():
		order = x.rmwOrder
	}
	ask := c.Instruction.known()
	for _, f := range order {
		if found.has(f) {
			return f
		}
		if f == ErrNotAuthorised && ask {
			if !x.Memory.Authorise(c) {
				return f
			}
			ask = false
		}
	}
	return 0
}

// streamed reports whether the data of a faulty command has reached the memory
// all the same: an unverified write stores each byte as it comes.
func (x *executor) streamed(c *Command, found faultSet, fault Fault) bool {
	return c.Instruction&(FlagWrite|FlagVerify) == FlagWrite && len(c.Data) > 0 &&
		found&(x.discard|setOf(ErrKey, ErrTargetAddress)) == 0 &&
		fault != ErrNotAuthorised && x.Memory.Authorise(c)
}

// maxModified is the most bytes that one read-modify-write changes (5.5.1).
const maxModified = 4

// access carries out a command that passed every check, and returns the reply's data.
func (x *executor) access(o *Outcome) []byte {
	c := &o.Command
	n, store := int(c.Length), c.Data
	if c.Instruction.IsWrite() {
		n = 0
	} else {
		if c.Instruction.IsReadModifyWrite() {
			n /= 2
		}
		x.data = slices.Grow(x.data[:0], n+maxModified)[:n]
		clear(x.data)
		if x.Memory.Read(c, x.data) != nil {
			o.Fault = ErrMemory
			return nil
		}
	}
	if c.Instruction.IsReadModifyWrite() {
		store = x.data[n : 2*n]
		for i, old := range x.data {
			store[i] = x.Modify(old, c.Data[i], c.Data[n+i])
		}
	}
	if c.Instruction.carriesData() {
		if x.Memory.Write(c, store) != nil {
			o.Fault = ErrMemory
			return nil
		}
		o.Stored = true
	}
	return x.data[:n]
}
