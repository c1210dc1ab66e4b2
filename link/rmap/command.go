package rmap

import (
	"encoding/binary"

	"github.com/google/gopacket"
)

// Command is a write, read or read-modify-write command (5.3.1, 5.4.1, 5.5.1).
type Command struct {
	Target      uint8 // logical address
	Instruction Instruction
	Key         uint8
	// ReplyAddress is the path that goes before the reply, without the zeros
	// that pad it in front (5.1.6).
	ReplyAddress []byte
	Initiator    uint8 // logical address
	Transaction  uint16
	Extended     uint8
	Address      uint32
	// Length is the data length field. For read-modify-write it counts data and mask.
	Length    uint32
	HeaderCRC uint8
	// Data is the data of a write, or the data and then the mask of a read-modify-write.
	Data    []byte
	DataCRC uint8

	header []byte
}

// LayerType returns LayerTypeCommand.
func (c *Command) LayerType() gopacket.LayerType { return LayerTypeCommand }

// CanDecode returns LayerTypeCommand.
func (c *Command) CanDecode() gopacket.LayerClass { return LayerTypeCommand }

// NextLayerType returns gopacket.LayerTypePayload.
func (c *Command) NextLayerType() gopacket.LayerType { return gopacket.LayerTypePayload }

// LayerContents returns the header that was decoded.
func (c *Command) LayerContents() []byte { return c.header }

// LayerPayload returns Data.
func (c *Command) LayerPayload() []byte { return c.Data }

// DecodeFromBytes fills c with slices of packet. df may be nil. The error is
// the packet's first [Fault]; unless that is [Fault.InHeader], the header's
// fields are good and Data holds what came.
func (c *Command) DecodeFromBytes(packet []byte, df gopacket.DecodeFeedback) error {
	return report(c.decode(packet), df)
}

func (c *Command) decode(packet []byte) (found faultSet) {
	n, fault := checkHeader(packet, FlagCommand)
	if fault != 0 {
		*c = Command{}
		return setOf(fault)
	}
	tail := packet[n-12 : n]
	*c = Command{
		Target:       packet[0],
		Instruction:  Instruction(packet[2]),
		Key:          packet[3],
		ReplyAddress: stripPadding(packet[4 : n-12]),
		Initiator:    tail[0],
		Transaction:  binary.BigEndian.Uint16(tail[1:]),
		Extended:     tail[3],
		Address:      binary.BigEndian.Uint32(tail[4:]),
		Length:       get24(tail[8:]),
		HeaderCRC:    tail[11],
		header:       packet[:n],
	}
	switch {
	case !c.Instruction.known():
		found = setOf(ErrCommandCode)
	case c.Instruction.carriesData():
		c.Data, c.DataCRC, found = splitData(packet[n:], c.Length)
	case len(packet) > n:
		found = setOf(ErrTooMuchData)
	}
	return found
}

// stripPadding keeps the last byte even if it is zero: port 0 is an address too.
func stripPadding(field []byte) []byte {
	if len(field) == 0 {
		return nil
	}
	for len(field) > 1 && field[0] == 0 {
		field = field[1:]
	}
	return field
}

// Validate reports a field that is too large for the packet format.
func (c *Command) Validate() error {
	switch {
	case len(c.ReplyAddress) > maxReplyAddress:
		return errReplyAddress
	case len(c.Data) > MaxLength, c.Length > MaxLength:
		return errTooLong
	}
	return nil
}

// Append adds the packet to dst. It works out both CRCs, the length of the
// reply address and, unless c is a read, the data length; c is not changed. It
// panics if [Command.Validate] fails, rather than send another command than
// was meant. For a packet that is wrong on purpose, use SerializeTo.
func (c *Command) Append(dst []byte) []byte {
	if err := c.Validate(); err != nil {
		panic(err)
	}
	start, length := len(dst), c.Length
	if c.Instruction.carriesData() {
		length = uint32(len(c.Data))
	}
	dst = c.appendHeader(dst, length)
	dst = append(dst, CRC(dst[start:]))
	if c.Instruction.carriesData() {
		dst = append(append(dst, c.Data...), CRC(c.Data))
	}
	return dst
}

// wireInstruction makes room for the reply address, and keeps any more that was asked for.
func (c *Command) wireInstruction() Instruction {
	words := max(Instruction(len(c.ReplyAddress)+3)/4, c.Instruction&replyAddressBits)
	return c.Instruction&^replyAddressBits | words
}

func (c *Command) appendHeader(dst []byte, length uint32) []byte {
	i := c.wireInstruction()
	dst = append(dst, c.Target, ProtocolID, byte(i), c.Key)
	for range 4*int(i&replyAddressBits) - len(c.ReplyAddress) {
		dst = append(dst, 0)
	}
	dst = append(append(dst, c.ReplyAddress...), c.Initiator)
	dst = append(binary.BigEndian.AppendUint16(dst, c.Transaction), c.Extended)
	return append24(binary.BigEndian.AppendUint32(dst, c.Address), length)
}

// SerializeTo writes the packet around what b holds, or around Data if b is
// empty. Length and the CRCs go out as they are, unless opts has them updated.
func (c *Command) SerializeTo(b gopacket.SerializeBuffer, opts gopacket.SerializeOptions) error {
	data, err := takeData(b, c.Data)
	if err != nil {
		return err
	}
	if opts.FixLengths && c.Instruction.carriesData() {
		c.Length = uint32(min(len(data), MaxLength+1))
	}
	if err := c.Validate(); err != nil {
		return err
	}
	var room [16 + maxReplyAddress]byte
	header := c.appendHeader(room[:0], c.Length)
	if opts.ComputeChecksums {
		c.HeaderCRC, c.DataCRC = CRC(header), CRC(data)
	}
	var trailer []byte
	if c.Instruction.carriesData() {
		trailer = []byte{c.DataCRC}
	}
	return wrap(b, append(header, c.HeaderCRC), trailer)
}

// Reply returns the reply to c, without its ReplyAddress, which goes before it on the wire.
func (c *Command) Reply(status Status, data []byte) Reply {
	return Reply{
		Initiator:   c.Initiator,
		Instruction: c.wireInstruction() &^ (flagReserved | FlagCommand),
		Status:      status,
		Target:      c.Target,
		Transaction: c.Transaction,
		Length:      uint32(len(data)),
		Data:        data,
	}
}
