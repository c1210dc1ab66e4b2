package ccsds

import (
	"encoding/binary"

	"github.com/google/gopacket"

	"github.com/strobe-sim/strobe/internal/bitfield"
)

// APID is an 11-bit application process identifier.
type APID uint16

// IdleAPID marks a packet that only fills a frame.
const IdleAPID APID = 0x7ff

// SequenceFlag says which part of a larger whole a packet or a segment is.
type SequenceFlag uint8

// The sequence flags.
const (
	Continuation SequenceFlag = iota
	First
	Last
	Whole
)

func (f SequenceFlag) String() string {
	return bitfield.Name(f, "continuation", "first", "last", "whole")
}

const (
	packetHeader = 6
	packetCounts = 1 << 14
)

// Packet is a space packet of CCSDS 133.0 (JX-MMO-C0007, Tables 3.1.2-1 and
// 4.2-1). Its payload begins with the secondary header, if there is one.
type Packet struct {
	layer
	Telecommand     bool
	SecondaryHeader bool
	APID            APID
	Flag            SequenceFlag
	Count           uint16 // 14 bits
}

func packetSize(header []byte) int {
	return packetHeader + int(binary.BigEndian.Uint16(header[4:])) + 1
}

// Size returns the length of the decoded packet, which may be less than the bytes given.
func (p *Packet) Size() int { return len(p.header) + len(p.payload) }

// DecodeFromBytes reads the packet at the start of data. df may be nil.
func (p *Packet) DecodeFromBytes(data []byte, df gopacket.DecodeFeedback) error {
	if len(data) < packetHeader {
		return truncated(df, "packet header", len(data), packetHeader)
	}
	if version := data[0] >> 5; version != 0 {
		return malformed("packet version %d, not 0", version)
	}
	size := packetSize(data)
	if len(data) < size {
		return truncated(df, "packet", len(data), size)
	}
	*p = Packet{
		layer:       layer{data[:packetHeader], data[packetHeader:size]},
		Telecommand: data[0]&0x10 != 0, SecondaryHeader: data[0]&0x08 != 0,
		APID: APID(binary.BigEndian.Uint16(data)) & IdleAPID,
		Flag: SequenceFlag(data[2] >> 6), Count: binary.BigEndian.Uint16(data[2:]) % packetCounts,
	}
	return nil
}

// Append adds the packet with the given payload to dst.
func (p *Packet) Append(dst, payload []byte) ([]byte, error) {
	out, err := p.appendHeader(dst, len(payload))
	if err != nil {
		return dst, err
	}
	return append(out, payload...), nil
}

func (p *Packet) appendHeader(dst []byte, payload int) ([]byte, error) {
	if payload < 1 || payload > 1<<16 {
		return dst, malformed("a packet carries 1 to 65536 bytes, not %d", payload)
	}
	if p.APID > IdleAPID || p.Flag > Whole || p.Count >= packetCounts {
		return dst, malformed("APID %#x, flag %d or count %d is too large for its field", p.APID, p.Flag, p.Count)
	}
	dst = append(dst, bitfield.Flag(p.Telecommand, 4)|bitfield.Flag(p.SecondaryHeader, 3)|byte(p.APID>>8), byte(p.APID))
	dst = binary.BigEndian.AppendUint16(dst, uint16(p.Flag)<<14|p.Count)
	return binary.BigEndian.AppendUint16(dst, uint16(payload-1)), nil
}

// SerializeTo implements gopacket.SerializableLayer.
func (p *Packet) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	return wrapBuffer(b, p.Append)
}

// LayerType returns LayerTypePacket.
func (*Packet) LayerType() gopacket.LayerType { return LayerTypePacket }

// CanDecode returns LayerTypePacket.
func (*Packet) CanDecode() gopacket.LayerClass { return LayerTypePacket }

// NextLayerType returns gopacket.LayerTypePayload.
func (*Packet) NextLayerType() gopacket.LayerType { return gopacket.LayerTypePayload }

// MaxTMPacket is the size of MMO's longest telemetry packet (JX-MMO-C0007, 4.2).
const MaxTMPacket = packetHeader + longADUHeader + maxTMData

const (
	shortADUHeader = 7
	longADUHeader  = 12
	maxTMData      = 1024
	aduCounts      = 64
	maxADU         = 1 << 24
)

// TMPacket is a telemetry packet with MMO's secondary header (JX-MMO-C0007,
// Figure 4.2-2). Its payload is the user data.
type TMPacket struct {
	layer
	APID      APID
	Count     uint16 // of the APID's packets; 14 bits
	Time      uint32 // in units of 31.25 ms
	Category  uint8
	ID        uint8 // with the APID, it names the format of the data
	ADUFlag   SequenceFlag
	ADUCount  uint8  // 6 bits
	Index     uint16 // of the packet within its ADU
	ADULength int    // in bytes
}

// isDump reports whether the APID's telemetry ID is 11 (Table 4.2-2).
func isDump(apid APID) bool { return apid>>8 == 7 }

// headerSize is that of the secondary header. Dumps always have the long one.
func (p *TMPacket) headerSize() int {
	if p.ADUFlag == Whole && !isDump(p.APID) {
		return shortADUHeader
	}
	return longADUHeader
}

// DecodeFromBytes reads the packet at the start of data. df may be nil.
func (p *TMPacket) DecodeFromBytes(data []byte, df gopacket.DecodeFeedback) error {
	var primary Packet
	if err := primary.DecodeFromBytes(data, df); err != nil {
		return err
	}
	h := primary.payload
	switch {
	case primary.Telecommand || !primary.SecondaryHeader:
		return malformed("not a telemetry packet with a secondary header")
	case primary.Size() > MaxTMPacket:
		return malformed("telemetry packet of %d bytes; the limit is %d", primary.Size(), MaxTMPacket)
	case len(h) <= shortADUHeader:
		return truncated(df, "telemetry data field", len(h), shortADUHeader+1)
	}
	*p = TMPacket{
		APID: primary.APID, Count: primary.Count, Time: binary.BigEndian.Uint32(h), Category: h[4], ID: h[5],
		ADUFlag: SequenceFlag(h[6] >> 6), ADUCount: h[6] % aduCounts, ADULength: len(h) - shortADUHeader,
	}
	size := p.headerSize()
	if len(h) <= size {
		return truncated(df, "telemetry data field", len(h), size+1)
	}
	if size == longADUHeader {
		p.Index, p.ADULength = binary.BigEndian.Uint16(h[7:]), int(uint24(h[9:]))+1
	}
	p.layer = layer{data[:packetHeader+size], h[size:]}
	return nil
}

// Append adds the packet with the given user data to dst.
func (p *TMPacket) Append(dst, data []byte) ([]byte, error) {
	size := p.headerSize()
	if most := MaxTMPacket - packetHeader - size; len(data) < 1 || len(data) > most {
		return dst, malformed("this telemetry packet carries 1 to %d bytes, not %d", most, len(data))
	}
	if p.ADUFlag > Whole || p.ADUCount >= aduCounts || size == longADUHeader && (p.ADULength < 1 || p.ADULength > maxADU) {
		return dst, malformed("ADU flag %d, count %d or length %d does not fit its field", p.ADUFlag, p.ADUCount, p.ADULength)
	}
	primary := Packet{SecondaryHeader: true, APID: p.APID, Flag: Whole, Count: p.Count}
	dst, err := primary.appendHeader(dst, size+len(data))
	if err != nil {
		return dst, err
	}
	dst = append(binary.BigEndian.AppendUint32(dst, p.Time), p.Category, p.ID, byte(p.ADUFlag)<<6|p.ADUCount)
	if n := p.ADULength - 1; size == longADUHeader {
		dst = append(binary.BigEndian.AppendUint16(dst, p.Index), byte(n>>16), byte(n>>8), byte(n))
	}
	return append(dst, data...), nil
}

// SerializeTo implements gopacket.SerializableLayer.
func (p *TMPacket) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	return wrapBuffer(b, p.Append)
}

// LayerType returns LayerTypeTMPacket.
func (*TMPacket) LayerType() gopacket.LayerType { return LayerTypeTMPacket }

// CanDecode returns LayerTypeTMPacket.
func (*TMPacket) CanDecode() gopacket.LayerClass { return LayerTypeTMPacket }

// NextLayerType returns gopacket.LayerTypePayload.
func (*TMPacket) NextLayerType() gopacket.LayerType { return gopacket.LayerTypePayload }
