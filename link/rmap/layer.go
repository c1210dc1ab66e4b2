package rmap

import (
	"errors"

	"github.com/google/gopacket"
)

// The gopacket layer types. Either decodes both kinds of packet, by the packet type field.
var (
	LayerTypeCommand = gopacket.RegisterLayerType(505201, gopacket.LayerTypeMetadata{Name: "RMAPCommand", Decoder: decoder{}})
	LayerTypeReply   = gopacket.RegisterLayerType(505202, gopacket.LayerTypeMetadata{Name: "RMAPReply", Decoder: decoder{}})
)

var (
	errTooLong      = errors.New("rmap: a data length is at most 16777215 bytes")
	errReplyAddress = errors.New("rmap: a reply address is at most 12 bytes")
)

// IsCommand reports whether packet claims to be an RMAP command. Nothing is verified.
func IsCommand(packet []byte) bool {
	return len(packet) > 2 && packet[1] == ProtocolID && Instruction(packet[2]).Has(FlagCommand)
}

// IsReply reports whether packet claims to be an RMAP reply. Nothing is verified.
func IsReply(packet []byte) bool {
	return len(packet) > 2 && packet[1] == ProtocolID && !Instruction(packet[2]).Has(FlagCommand)
}

type decoder struct{}

func (decoder) Decode(data []byte, p gopacket.PacketBuilder) error {
	var layer interface {
		gopacket.Layer
		gopacket.DecodingLayer
	} = new(Command)
	if IsReply(data) {
		layer = new(Reply)
	}
	err := layer.DecodeFromBytes(data, p)
	if len(layer.LayerContents()) > 0 {
		p.AddLayer(layer)
	}
	if err != nil {
		return err
	}
	return p.NextDecoder(gopacket.LayerTypePayload)
}

// report turns what a decoder found into the result of DecodeFromBytes.
func report(found faultSet, df gopacket.DecodeFeedback) error {
	if found == 0 {
		return nil
	}
	if df != nil && found&setOf(ErrShortHeader, ErrEarlyEOP) != 0 {
		df.SetTruncated()
	}
	return found.first()
}

// checkHeader tests what both kinds of packet share, and returns the length of the header.
func checkHeader(packet []byte, kind Instruction) (int, Fault) {
	switch {
	case len(packet) > 1 && packet[1] != ProtocolID:
		return 0, ErrNotRMAP
	case len(packet) < 3:
		return 0, ErrShortHeader
	}
	// The packet type sets the layout, so the CRC tells a wrong type from a damaged one.
	i := Instruction(packet[2])
	n := headerSize(i)
	switch {
	case len(packet) < n:
		return 0, ErrShortHeader
	case CRC(packet[:n]) != 0:
		return 0, ErrHeaderCRC
	case i&(flagReserved|FlagCommand) != kind:
		return 0, ErrPacketType
	}
	return n, 0
}

// headerSize returns the length of the header, with its CRC, of a packet with instruction i.
func headerSize(i Instruction) int {
	switch {
	case i.Has(FlagCommand):
		return 16 + 4*int(i&replyAddressBits)
	case i.IsWrite():
		return 8
	default:
		return 12
	}
}

// splitData checks the data field that follows a header and returns as much of it as came.
func splitData(rest []byte, length uint32) (data []byte, crc byte, found faultSet) {
	n := int(length)
	if len(rest) <= n {
		return rest, 0, setOf(ErrEarlyEOP)
	}
	if CRC(rest[:n]) != rest[n] {
		found = setOf(ErrDataCRC)
	}
	if len(rest) > n+1 {
		found |= setOf(ErrTooMuchData)
	}
	return rest[:n:n], rest[n], found
}

func append24(dst []byte, v uint32) []byte { return append(dst, byte(v>>16), byte(v>>8), byte(v)) }

func get24(b []byte) uint32 { return uint32(b[0])<<16 | uint32(b[1])<<8 | uint32(b[2]) }

// takeData returns the data of a layer that is being serialised: what later
// layers have put into b, or else own, which it puts there.
func takeData(b gopacket.SerializeBuffer, own []byte) ([]byte, error) {
	if len(b.Bytes()) == 0 {
		room, err := b.AppendBytes(len(own))
		if err != nil {
			return nil, err
		}
		copy(room, own)
	}
	return b.Bytes(), nil
}

// wrap puts a header before the contents of b, and a trailer after them.
func wrap(b gopacket.SerializeBuffer, header, trailer []byte) error {
	room, err := b.PrependBytes(len(header))
	if err != nil {
		return err
	}
	copy(room, header)
	room, err = b.AppendBytes(len(trailer))
	copy(room, trailer)
	return err
}
