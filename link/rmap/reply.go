package rmap

import (
	"encoding/binary"

	"github.com/google/gopacket"
)

// Reply is the reply to a command (5.3.2, 5.4.2, 5.5.2). The reply to a write
// has no Length, Data or DataCRC.
type Reply struct {
	Initiator   uint8 // logical address
	Instruction Instruction
	Status      Status
	Target      uint8 // logical address
	Transaction uint16
	Length      uint32
	HeaderCRC   uint8
	Data        []byte
	DataCRC     uint8

	reserved uint8 // kept so that a decoded packet serialises to the same bytes
	header   []byte
}

// LayerType returns LayerTypeReply.
func (r *Reply) LayerType() gopacket.LayerType { return LayerTypeReply }

// CanDecode returns LayerTypeReply.
func (r *Reply) CanDecode() gopacket.LayerClass { return LayerTypeReply }

// NextLayerType returns gopacket.LayerTypePayload.
func (r *Reply) NextLayerType() gopacket.LayerType { return gopacket.LayerTypePayload }

// LayerContents returns the header that was decoded.
func (r *Reply) LayerContents() []byte { return r.header }

// LayerPayload returns Data.
func (r *Reply) LayerPayload() []byte { return r.Data }

// DecodeFromBytes is like [Command.DecodeFromBytes]. A status other than
// Success is not an error.
func (r *Reply) DecodeFromBytes(packet []byte, df gopacket.DecodeFeedback) error {
	return report(r.decode(packet), df)
}

func (r *Reply) decode(packet []byte) (found faultSet) {
	n, fault := checkHeader(packet, 0)
	if fault != 0 {
		*r = Reply{}
		return setOf(fault)
	}
	*r = Reply{
		Initiator:   packet[0],
		Instruction: Instruction(packet[2]),
		Status:      Status(packet[3]),
		Target:      packet[4],
		Transaction: binary.BigEndian.Uint16(packet[5:]),
		HeaderCRC:   packet[n-1],
		header:      packet[:n],
	}
	switch {
	case !r.Instruction.IsWrite():
		r.reserved, r.Length = packet[7], get24(packet[8:])
		r.Data, r.DataCRC, found = splitData(packet[n:], r.Length)
	case len(packet) > n:
		found = setOf(ErrTooMuchData)
	}
	// The reply to an unused code repeats that code, and is then in order.
	if !r.Instruction.Has(FlagReply) || !r.Instruction.known() && r.Status == Success {
		found |= setOf(ErrCommandCode)
	}
	return found
}

// Append adds the packet to dst. It works out the data length and both CRCs; r
// is not changed. It panics if Data is longer than MaxLength.
func (r *Reply) Append(dst []byte) []byte {
	if len(r.Data) > MaxLength {
		panic(errTooLong)
	}
	start := len(dst)
	dst = r.appendHeader(dst, uint32(len(r.Data)))
	dst = append(dst, CRC(dst[start:]))
	if !r.Instruction.IsWrite() {
		dst = append(append(dst, r.Data...), CRC(r.Data))
	}
	return dst
}

func (r *Reply) appendHeader(dst []byte, length uint32) []byte {
	dst = append(dst, r.Initiator, ProtocolID, byte(r.Instruction), byte(r.Status), r.Target)
	dst = binary.BigEndian.AppendUint16(dst, r.Transaction)
	if r.Instruction.IsWrite() {
		return dst
	}
	return append24(append(dst, r.reserved), length)
}

// SerializeTo is like [Command.SerializeTo].
func (r *Reply) SerializeTo(b gopacket.SerializeBuffer, opts gopacket.SerializeOptions) error {
	data, err := takeData(b, r.Data)
	if err != nil {
		return err
	}
	if opts.FixLengths {
		r.Length = uint32(min(len(data), MaxLength+1))
	}
	if r.Length > MaxLength {
		return errTooLong
	}
	var room [12]byte
	header := r.appendHeader(room[:0], r.Length)
	if opts.ComputeChecksums {
		r.HeaderCRC, r.DataCRC = CRC(header), CRC(data)
	}
	var trailer []byte
	if !r.Instruction.IsWrite() {
		trailer = []byte{r.DataCRC}
	}
	return wrap(b, append(header, r.HeaderCRC), trailer)
}
