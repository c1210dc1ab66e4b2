package decode

import (
	"errors"

	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
)

const (
	firstLogical = 32 // lower leading bytes are a path through routers
	longestPath  = 12
)

// nameFields knows a packet by its protocol identifier. Behind a path, or in
// place of a logical address, only a good header CRC is believed.
func nameFields(packet []byte) Layer {
	for path := 0; path <= longestPath && path < len(packet); path++ {
		layer, trusted := nameAt(packet[path:])
		switch logical := packet[path] >= firstLogical; {
		case trusted && path > 0:
			layer.Fields = append([]Field{octets("path", packet[:path])}, layer.Fields...)
			return layer
		case trusted || logical && path == 0:
			return layer
		case logical:
			return Layer{}
		}
	}
	return Layer{}
}

func nameAt(packet []byte) (layer Layer, trusted bool) {
	var err error
	switch {
	case len(packet) < 3:
		return Layer{}, false
	case packet[1] == rmap.ProtocolID && rmap.Instruction(packet[2]).Has(rmap.FlagCommand):
		layer.Protocol = "rmap"
		layer.Fields, err = commandFields(packet)
	case packet[1] == rmap.ProtocolID:
		layer.Protocol = "rmap"
		layer.Fields, err = replyFields(packet)
	case plato.IsData(packet) && packet[0] == plato.DPUAddress:
		layer.Protocol = "plato"
		layer.Fields, err = platoFields(packet)
	default:
		return Layer{}, false
	}
	var fault interface{ InHeader() bool }
	if trusted = !errors.As(err, &fault) || !fault.InHeader(); !trusted {
		layer.Fields = nil
	}
	if err != nil {
		layer.Fields = append(layer.Fields, word("fault", err.Error()))
	}
	return layer, trusted
}

func commandFields(packet []byte) ([]Field, error) {
	var c rmap.Command
	err := c.DecodeFromBytes(packet, nil)
	fields := []Field{
		word("type", c.Instruction.String()), address("instruction", c.Instruction, 2),
		address("target", c.Target, 2), address("key", c.Key, 2), address("initiator", c.Initiator, 2), number("transaction", c.Transaction),
		address("extended_address", c.Extended, 2), address("address", c.Address, 8), number("length", c.Length),
	}
	if len(c.ReplyAddress) > 0 {
		fields = append(fields, octets("reply_address", c.ReplyAddress))
	}
	return withData(fields, c.Data), err
}

func replyFields(packet []byte) ([]Field, error) {
	var r rmap.Reply
	err := r.DecodeFromBytes(packet, nil)
	fields := []Field{
		word("type", r.Instruction.String()), address("instruction", r.Instruction, 2),
		address("target", r.Target, 2), address("initiator", r.Initiator, 2), number("transaction", r.Transaction),
		number("status", r.Status), word("meaning", r.Status.String()),
	}
	if !r.Instruction.IsWrite() {
		fields = append(fields, number("length", r.Length))
	}
	return withData(fields, r.Data), err
}

func withData(fields []Field, data []byte) []Field {
	if len(data) == 0 {
		return fields
	}
	f := octets("data", data)
	f.Text = f.Text[:min(len(f.Text), 2*shownBytes)] + ellipsis(data)
	return append(fields, f)
}

func platoFields(packet []byte) ([]Field, error) {
	var p plato.Packet
	err := p.DecodeFromBytes(packet, nil)
	return []Field{
		word("type", p.Type.String()), word("mode", p.Mode.String()), number("ccd", p.CCD), word("side", p.Side.String()),
		flag("last", p.Last), number("frame", p.Frame), number("sequence", p.Sequence), number("length", p.Length),
	}, err
}
