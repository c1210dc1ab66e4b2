package plato

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/google/gopacket"

	"github.com/strobe-sim/strobe/internal/bitfield"
	"github.com/strobe-sim/strobe/link/rmap"
)

// Sizes of a data packet. The IRD's text gives the header 10 bytes and its
// figure 12; this is the figure's.
const (
	HeaderSize = 12
	Overhead   = HeaderSize + 1 // all but the data field
)

// PacketType says what a packet's data field holds (IF-878).
type PacketType uint8

// The types of packet.
const (
	ImageData PacketType = iota
	OverscanData
	DEBHousekeeping
	AEBHousekeeping
)

func (t PacketType) String() string { return bitfield.Name(t, "image", "overscan", "DEB_HK", "AEB_HK") }

// HasPixels reports whether the data field is big-endian 16-bit pixels.
func (t PacketType) HasPixels() bool { return t <= OverscanData }

// Header is the part of a data packet that varies (IRD section 8).
type Header struct {
	Length   uint16 // bytes of the data field
	Mode     Mode
	Last     bool // the last packet of this type and side in the read-out
	Side     Side
	CCD      uint8 // the AEB ID
	Type     PacketType
	Frame    uint16
	Sequence uint16
}

// Packet is a data or housekeeping packet, as a gopacket layer.
type Packet struct {
	Header
	Data []byte

	contents []byte
}

// A Fault is what is wrong with a data packet.
type Fault uint8

// The faults that decoding finds. After the first three, the header is unusable.
const (
	ErrShortHeader Fault = iota + 1
	ErrNotData           // another address or protocol
	ErrHeaderCRC
	ErrLength // more or less data than the header says
	ErrDataCRC
)

func (f Fault) Error() string {
	return bitfield.Name(f, "no fault", "short header", "not a data packet for the DPU", "header CRC", "wrong length", "data CRC")
}

// InHeader reports whether f leaves the decoded header unusable.
func (f Fault) InHeader() bool { return f >= ErrShortHeader && f <= ErrHeaderCRC }

// LayerTypePacket is the gopacket layer type of a [Packet].
var LayerTypePacket = gopacket.RegisterLayerType(505210, gopacket.LayerTypeMetadata{Name: "PLATOData", Decoder: decoder{}})

type decoder struct{}

func (decoder) Decode(data []byte, b gopacket.PacketBuilder) error {
	p := new(Packet)
	if err := p.DecodeFromBytes(data, b); err != nil {
		return err
	}
	b.AddLayer(p)
	return b.NextDecoder(gopacket.LayerTypePayload)
}

// IsData reports whether packet claims to be a data packet. Nothing is verified.
func IsData(packet []byte) bool { return len(packet) >= 2 && packet[1] == ProtocolID }

// Decode fills h from the start of a packet, and leaves the data field unread.
// The error is a [Fault].
func (h *Header) Decode(packet []byte) error {
	switch {
	case len(packet) < HeaderSize:
		return ErrShortHeader
	case packet[0] != DPUAddress || packet[1] != ProtocolID:
		return ErrNotData
	case rmap.CRC(packet[:HeaderSize]) != 0:
		return ErrHeaderCRC
	}
	kind := packet[5]
	*h = Header{
		Length: binary.BigEndian.Uint16(packet[2:]),
		Mode:   Mode(packet[4] & 7), Last: kind&0x80 != 0, Side: Side(kind >> 6 & 1), CCD: kind >> 4 & 3, Type: PacketType(kind & 3),
		Frame: binary.BigEndian.Uint16(packet[6:]), Sequence: binary.BigEndian.Uint16(packet[8:]),
	}
	return nil
}

// DecodeFromBytes fills p with slices of packet. df may be nil. The error is a
// [Fault]; unless that is [Fault.InHeader], the header is good and Data holds what came.
func (p *Packet) DecodeFromBytes(packet []byte, df gopacket.DecodeFeedback) error {
	*p = Packet{}
	err := p.Decode(packet)
	end := HeaderSize + int(p.Length)
	if df != nil && (len(packet) < HeaderSize || err == nil && len(packet) <= end) {
		df.SetTruncated()
	}
	if err != nil {
		return err
	}
	p.contents, p.Data = packet[:HeaderSize], packet[HeaderSize:min(end, len(packet))]
	switch {
	case len(packet) != end+1:
		return ErrLength
	case rmap.CRC(p.Data) != packet[end]:
		return ErrDataCRC
	}
	return nil
}

// Seal completes a packet in place: it writes h, with the length, into the first
// [HeaderSize] bytes and the data CRC into the last. The data lies between them.
func (h Header) Seal(packet []byte) {
	data := packet[HeaderSize : len(packet)-1]
	if len(data) > math.MaxUint16 {
		panic("plato: a data field holds at most 65535 bytes")
	}
	kind := uint8(h.Side&1)<<6 | h.CCD&3<<4 | uint8(h.Type&3)
	if h.Last {
		kind |= 0x80
	}
	packet[0], packet[1], packet[4], packet[5], packet[10] = DPUAddress, ProtocolID, uint8(h.Mode&7), kind, 0
	binary.BigEndian.PutUint16(packet[2:], uint16(len(data)))
	binary.BigEndian.PutUint16(packet[6:], h.Frame)
	binary.BigEndian.PutUint16(packet[8:], h.Sequence)
	packet[11], packet[len(packet)-1] = rmap.CRC(packet[:11]), rmap.CRC(data)
}

// Append adds the packet to dst. It works out the length and both CRCs.
// It panics if Data is longer than 65535 bytes.
func (p *Packet) Append(dst []byte) []byte {
	start := len(dst)
	dst = append(append(append(dst, make([]byte, HeaderSize)...), p.Data...), 0)
	p.Seal(dst[start:])
	return dst
}

// SerializeTo writes the packet around what b holds, or around Data if b is
// empty. The length and both CRCs are always worked out.
func (p *Packet) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	data := p.Data
	if len(b.Bytes()) != 0 {
		data = nil
	}
	if n := len(b.Bytes()) + len(data); n > math.MaxUint16 {
		return fmt.Errorf("%d bytes do not fit a data field, which holds 65535", n)
	}
	tail, err := b.AppendBytes(len(data) + 1)
	if err != nil {
		return err
	}
	copy(tail, data)
	if _, err := b.PrependBytes(HeaderSize); err != nil {
		return err
	}
	p.Seal(b.Bytes())
	return nil
}

// LayerType returns [LayerTypePacket].
func (p *Packet) LayerType() gopacket.LayerType { return LayerTypePacket }

// CanDecode returns [LayerTypePacket].
func (p *Packet) CanDecode() gopacket.LayerClass { return LayerTypePacket }

// NextLayerType returns gopacket.LayerTypePayload.
func (p *Packet) NextLayerType() gopacket.LayerType { return gopacket.LayerTypePayload }

// LayerContents returns the header that was decoded.
func (p *Packet) LayerContents() []byte { return p.contents }

// LayerPayload returns Data.
func (p *Packet) LayerPayload() []byte { return p.Data }
