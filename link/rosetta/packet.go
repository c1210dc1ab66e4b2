// Package rosetta holds what crosses the link between Rosetta's MIP instrument
// and the PIU: link packets, the configuration table with its commands, and
// housekeeping. Section numbers refer to RPC/MIP/RP/126/990253/LPCE 3.3.
//
// That document gives no bit format. The header and trailer bits, the types
// [TypeTable] and [TypeAlarm] and the UART line code are strobe's assumptions.
package rosetta

import (
	"errors"
	"fmt"

	"github.com/google/gopacket"
)

// The sizes of a link packet and of its data, in bytes (3.2).
const (
	PacketSize = 8
	DataSize   = 6
)

// Protocol is the description of a Rosetta interface in packets.pcapng.
const Protocol = "mip-link"

// headerMark fills the top half of a header, so that few data bytes look like one.
const headerMark = 0xa0

// Type is the data type of a link packet (3.3).
type Type uint8

// The data types.
const (
	TypeNone    Type = 0x0 // no packet; never sent
	TypeTable   Type = 0x1 // the configuration table, from the PIU
	TypeHK1     Type = 0x2
	TypeHK2     Type = 0x3
	TypeMinimum Type = 0x6 // part of a frame at each telemetry rate
	TypeNormal  Type = 0x7
	TypeBurst   Type = 0x8
	TypeAlarm   Type = 0xf // the watchdog has expired (8.1)
)

var typeNames = [16]string{
	TypeNone: "none", TypeTable: "table", TypeHK1: "hk1", TypeHK2: "hk2", TypeAlarm: "alarm",
	TypeMinimum: "science_minimum", TypeNormal: "science_normal", TypeBurst: "science_burst",
}

func (t Type) String() string {
	if t == TypeNone || t.valid() {
		return typeNames[t]
	}
	return fmt.Sprintf("type_%d", uint8(t))
}

func (t Type) valid() bool { return t != TypeNone && int(t) < len(typeNames) && typeNames[t] != "" }

// FrameSize returns the bytes in a frame of packets of type t (3.2), or 0 if t carries no frame.
func (t Type) FrameSize() int {
	switch t {
	case TypeMinimum:
		return 18
	case TypeNormal:
		return 198
	case TypeBurst:
		return 1200
	default:
		return 0
	}
}

// Why bytes are not a link packet.
var (
	ErrSize    = errors.New("a link packet has 8 bytes")
	ErrHeader  = errors.New("not the header of a link packet")
	ErrTrailer = errors.New("the trailer does not match the link packet")
)

// LayerTypePacket is the gopacket layer type of [Packet].
var LayerTypePacket = gopacket.RegisterLayerType(990253, gopacket.LayerTypeMetadata{
	Name: "RosettaLink",
	Decoder: gopacket.DecodeFunc(func(data []byte, b gopacket.PacketBuilder) error {
		p := new(Packet)
		if err := p.DecodeFromBytes(data, b); err != nil {
			return err
		}
		b.AddLayer(p)
		return nil
	}),
})

// Packet is a link packet. On the line it is a header (0xA0 plus the type), the
// data, and a trailer: the CRC-8 of those seven bytes, with polynomial 0x07,
// initial value 0 and the top bit first.
type Packet struct {
	Type Type
	Data [DataSize]byte
}

// Bytes returns the packet as it is sent.
func (p Packet) Bytes() (b [PacketSize]byte) {
	b[0] = headerMark | byte(p.Type)&0x0f
	copy(b[1:], p.Data[:])
	b[PacketSize-1] = crc8(b[:PacketSize-1])
	return b
}

// DecodeFromBytes reads one whole packet into p, which an error leaves unchanged.
func (p *Packet) DecodeFromBytes(data []byte, df gopacket.DecodeFeedback) error {
	switch {
	case len(data) != PacketSize:
		if len(data) < PacketSize {
			df.SetTruncated()
		}
		return ErrSize
	case !Type(data[0] ^ headerMark).valid():
		return ErrHeader
	case crc8(data) != 0:
		return ErrTrailer
	}
	*p = Packet{Type(data[0] ^ headerMark), [DataSize]byte(data[1:])}
	return nil
}

// SerializeTo implements [gopacket.SerializableLayer].
func (p *Packet) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	if !p.Type.valid() {
		return fmt.Errorf("%w: no packet has the type %v", ErrHeader, p.Type)
	}
	out, err := b.PrependBytes(PacketSize)
	if err == nil {
		copy(out, p.LayerContents())
	}
	return err
}

// LayerType returns [LayerTypePacket].
func (p *Packet) LayerType() gopacket.LayerType { return LayerTypePacket }

// CanDecode returns [LayerTypePacket].
func (p *Packet) CanDecode() gopacket.LayerClass { return LayerTypePacket }

// NextLayerType returns the zero type: no layer follows.
func (p *Packet) NextLayerType() gopacket.LayerType { return gopacket.LayerTypeZero }

// LayerContents returns the eight bytes.
func (p *Packet) LayerContents() []byte {
	b := p.Bytes()
	return b[:]
}

// LayerPayload returns nil: the data belongs to this layer.
func (p *Packet) LayerPayload() []byte { return nil }

func crc8(data []byte) (crc byte) {
	for _, b := range data {
		// Times x^8, which is x^2+x+1; two bits overflow and are folded back the same way.
		v := uint16(crc ^ b)
		v ^= v<<1 ^ v<<2
		over := v >> 8
		crc = byte(v ^ over ^ over<<1 ^ over<<2)
	}
	return crc
}
