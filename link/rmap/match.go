package rmap

import (
	"encoding/binary"

	"github.com/strobe-sim/strobe/link/spw"
)

// sent notes when the command of an open transaction left the link.
func (i *Initiator) sent(s spw.Sent) {
	if !IsCommand(s.Data) {
		return
	}
	n := headerSize(Instruction(s.Data[2]))
	if len(s.Data) < n || s.Spilled {
		return
	}
	id := binary.BigEndian.Uint16(s.Data[n-11:])
	for _, t := range i.open {
		if t.Command.Transaction == id && t.Sent == 0 && s.First >= t.Started {
			t.Sent = s.Last
			return
		}
	}
}

func (i *Initiator) receive(p spw.Packet) {
	// Two bytes are enough to know that a cut packet was RMAP.
	if len(p.Data) < 2 || p.Data[1] != ProtocolID || IsCommand(p.Data) {
		return
	}
	// A reply at the very deadline is late, whichever process runs first.
	i.expire()

	var r Reply
	found := r.decode(p.Data)
	if f := found.first(); f.InHeader() {
		i.report(f)
		return
	}
	index, f := i.owner(&r)
	if f != 0 {
		i.report(f)
		return
	}
	t := i.open[index]
	t.replyData = append(t.replyData[:0], r.Data...)
	r.Data, r.header = t.replyData, nil
	t.Reply, t.First, t.Last = r, p.First, p.Last
	if f = judge(t, found, p.End); f != 0 && i.discard.has(f) {
		i.report(f)
		return
	}
	i.conclude(index, f)
	i.advance()
}

// owner finds the oldest open transaction that r answers, or says why there is none.
func (i *Initiator) owner(r *Reply) (int, Fault) {
	why := ErrTransaction
	for index, t := range i.open {
		switch c := &t.Command; {
		case r.Transaction != c.Transaction:
		case r.Target != c.Target:
			why = ErrTargetAddress
		case r.Initiator != c.Initiator || r.Instruction != c.Instruction&^FlagCommand:
			why = ErrMismatch
		default:
			return index, 0
		}
	}
	return 0, why
}

// judge returns the fault of a reply that belongs to t.
func judge(t *transaction, found faultSet, end spw.Marker) Fault {
	want := t.Command.Length
	if t.Command.Instruction.IsReadModifyWrite() {
		want /= 2
	}
	switch {
	case end == spw.EEP:
		return ErrEEP
	case found != 0:
		return found.first()
	case t.Reply.Status != Success:
		return ErrStatus
	case !t.Command.Instruction.IsWrite() && t.Reply.Length != want:
		return ErrLength
	}
	return 0
}
