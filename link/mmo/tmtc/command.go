// Package tmtc holds what MMO's ground station, its Data Management Controller
// (DMC) and the units on the DMC's SpaceWire network agree on (JX-MMO-C0007):
// commands, as packets and as text, and the identifiers of the space link.
package tmtc

import (
	"encoding/binary"
	"fmt"

	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/sim"
)

// The nodes beside those of package mmo (Table 3.1.2-2).
const (
	DMC       = dmcformat.DMC
	Broadcast = dmcformat.Broadcast
)

// Identifiers of the space link (Tables 3.1.4-1 and 4.5-1).
const (
	UplinkSpacecraft   = 0x338
	DownlinkSpacecraft = 0x27
	CommandChannel     = 1
	RealTimeChannel    = 1
	ReplayChannel      = 2
)

// The multiplexer access points (Table 3.1.3-1).
const (
	HardwareMAP = 1
	NormalMAP   = 2
	LongMAP     = 4
)

// Slot is the length of the DMC's processing slot. Slot 1 begins each second.
const Slot = 125 * sim.Millisecond

const (
	realTimeBits = 2 // in the APID
	storedBits   = 1

	controlFormat  = 1
	userDataFormat = 2
	loadFormat     = 3
	discreteType   = 1
	serialType     = 2
)

// Kind is the form of a command's data (3.2.1).
type Kind uint8

// The kinds. The first two are control commands.
const (
	Discrete   Kind = iota // a code
	Serial                 // a channel ID in Code, and parameters
	UserData               // bytes in a unit's own format
	MemoryLoad             // a node, an address and up to 512 bytes
)

// A Command is the content of one TC packet.
type Command struct {
	Node      mmo.Node // that decodes it
	Extension uint8    // the APID's last three bits
	Stored    bool     // it comes from the DMC's tables, not straight from the ground
	Kind      Kind
	Code      uint16
	Data      []byte

	// Only UserData is numbered, or spread over several packets (3.1.2).
	Count uint16
	Flag  ccsds.SequenceFlag

	// Only for MemoryLoad.
	Target  mmo.Node
	Address uint32
}

// DecodeCommand reads a packet that fills data. The command's Data is part of it.
func DecodeCommand(data []byte) (Command, error) {
	var p ccsds.Packet
	if err := p.DecodeFromBytes(data, nil); err != nil {
		return Command{}, err
	}
	use, body := p.APID>>8, p.LayerPayload()
	switch {
	case p.Size() != len(data) || len(data) > dmcformat.MaxPacket || len(body) < 2:
		return Command{}, malformed("%d bytes with a packet of %d: a command fills its 8 to %d bytes", len(data), p.Size(), dmcformat.MaxPacket)
	case !p.Telecommand || !p.SecondaryHeader || use != realTimeBits && use != storedBits:
		return Command{}, malformed("%x does not begin a command packet", data[:2])
	}
	c := Command{Node: mmo.Node(p.APID >> 3 & 31), Extension: uint8(p.APID & 7), Stored: use == storedBits}
	switch format := body[0]; {
	case format == userDataFormat:
		c.Kind, c.Data, c.Count, c.Flag = UserData, body[1:], p.Count, p.Flag
	case p.Flag != ccsds.Whole:
		return Command{}, malformed("only user data may be spread over packets")
	case format == loadFormat && len(body) > 6:
		c.Kind, c.Target, c.Address, c.Data = MemoryLoad, mmo.Node(body[1]), binary.BigEndian.Uint32(body[2:]), body[6:]
	case format == controlFormat && len(body) == 4 && body[1] == discreteType:
		c.Kind, c.Code = Discrete, binary.BigEndian.Uint16(body[2:])
	case format == controlFormat && len(body) > 4 && body[1] == serialType:
		c.Kind, c.Code, c.Data = Serial, binary.BigEndian.Uint16(body[2:]), body[4:]
	default:
		return Command{}, malformed("%d bytes that begin %x are in no command format", len(body), body[:2])
	}
	return c, c.check()
}

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ccsds.ErrFormat, fmt.Sprintf(format, args...))
}

func (c Command) check() error {
	const header = 6
	most := [...]int{Discrete: 0, Serial: dmcformat.MaxPacket - header - 4, UserData: dmcformat.MaxPacket - header - 1, MemoryLoad: dmcformat.MaxLoad}
	if c.Node > Broadcast || c.Extension > 7 || c.Kind > MemoryLoad {
		return malformed("node %d, extension %d or kind %d is out of range", c.Node, c.Extension, c.Kind)
	}
	if limit := most[c.Kind]; len(c.Data) > limit || len(c.Data) < min(limit, 1) {
		return malformed("this command takes %d to %d bytes of data, not %d", min(limit, 1), limit, len(c.Data))
	}
	return nil
}

// Packet returns the command's TC packet.
func (c Command) Packet() ([]byte, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	use := ccsds.APID(realTimeBits)
	if c.Stored {
		use = storedBits
	}
	p := ccsds.Packet{Telecommand: true, SecondaryHeader: true, APID: use<<8 | ccsds.APID(c.Node)<<3 | ccsds.APID(c.Extension), Flag: ccsds.Whole}
	var body []byte
	switch c.Kind {
	case Discrete:
		body = binary.BigEndian.AppendUint16([]byte{controlFormat, discreteType}, c.Code)
	case Serial:
		body = binary.BigEndian.AppendUint16([]byte{controlFormat, serialType}, c.Code)
	case UserData:
		body, p.Flag, p.Count = []byte{userDataFormat}, c.Flag, c.Count
	case MemoryLoad:
		body = binary.BigEndian.AppendUint32([]byte{loadFormat, byte(c.Target)}, c.Address)
	}
	return p.Append(nil, append(body, c.Data...))
}

// MAP returns the multiplexer access point that the command goes up on.
func (c Command) MAP() uint8 {
	switch {
	case c.Node == DMC && c.Extension == dmcformat.ExtHardware:
		return HardwareMAP
	case c.Kind == MemoryLoad:
		return LongMAP
	}
	return NormalMAP
}

// Relayed returns the bytes that the command holds for a payload or for the MDP's user task, or nil.
func (c Command) Relayed() []byte {
	if c.Kind == UserData || c.Kind == Serial && len(c.Data) < 256 && int(c.Code) == int(dmcformat.Relay)+len(c.Data) {
		return c.Data
	}
	return nil
}

// IsMemory reports whether the command is a memory load or dump.
func (c Command) IsMemory() bool {
	return c.Kind == MemoryLoad || c.Kind == Serial && dmcformat.Op(c.Code) == dmcformat.Dump
}
