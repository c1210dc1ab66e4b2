package rmap

import (
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/sim"
)

// Do is [Initiator.Start] for a coroutine: it waits for the end of the
// transaction. The result's slices are the caller's to keep.
func (i *Initiator) Do(p *sim.Proc, c Command) Result {
	var result Result
	ended := false
	i.Start(c, func(r Result) {
		r.Command.Data, r.Command.ReplyAddress = c.Data, c.ReplyAddress
		r.Reply.Data = slices.Clone(r.Reply.Data)
		result, ended = r, true
		i.finished.Notify()
	})
	for !ended {
		p.Wait(i.finished)
	}
	return result
}

// Read fills dst from rising addresses. After an error, dst is unchanged.
func (i *Initiator) Read(p *sim.Proc, address uint32, dst []byte) error {
	r := i.Do(p, Command{Instruction: Read, Address: address, Length: uint32(min(len(dst), MaxLength+1))})
	if r.Err == nil {
		copy(dst, r.Reply.Data)
	}
	return explain(&r)
}

// Write stores data at rising addresses, unverified, and waits for the reply.
func (i *Initiator) Write(p *sim.Proc, address uint32, data []byte) error {
	r := i.Do(p, Command{Instruction: Write, Address: address, Data: data})
	return explain(&r)
}

func explain(r *Result) error {
	if r.Err == nil {
		return nil
	}
	err := fmt.Errorf("RMAP %v at 0x%08X, attempt %d: %w", r.Command.Instruction, r.Command.Address, r.Attempts, r.Err)
	if r.Reply.Status != Success {
		return fmt.Errorf("%w: %v", err, r.Reply.Status)
	}
	return err
}
