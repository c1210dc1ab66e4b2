package ccsds

import (
	"encoding/binary"

	"github.com/google/gopacket"

	"github.com/strobe-sim/strobe/internal/bitfield"
	"github.com/strobe-sim/strobe/link/ccsds/internal/fec"
)

// FrameType is a telecommand frame's bypass and control command flags.
type FrameType uint8

// The frame types.
const (
	AD FrameType = 0 // data, in sequence
	BD FrameType = 2 // data that bypasses the sequence check
	BC FrameType = 3 // a command to the FARM: Unlock or Set V(R)
)

func (t FrameType) String() string { return bitfield.Name(t, "AD", "AC", "BD", "BC") }

const (
	tcHeader   = 5
	crcSize    = 2
	maxTCFrame = 1024
	maxTCData  = maxTCFrame - tcHeader - crcSize
)

// TCFrame is a telecommand transfer frame with its CRC (JX-MMO-C0007, 3.1.4).
type TCFrame struct {
	layer
	Type       FrameType
	Spacecraft uint16 // 10 bits
	Channel    uint8  // the virtual channel; 6 bits
	Sequence   uint8  // N(S)
}

// DecodeFromBytes reads the frame at the start of data, and ignores the fill after it. df may be nil.
func (f *TCFrame) DecodeFromBytes(data []byte, df gopacket.DecodeFeedback) error {
	if len(data) < tcHeader {
		return truncated(df, "TC frame header", len(data), tcHeader)
	}
	size := int(binary.BigEndian.Uint16(data[2:])&0x3ff) + 1
	kind := FrameType(data[0] >> 4 & 3)
	switch {
	case data[0]&0xcc != 0 || kind == 1:
		return malformed("TC frame begins with %02x", data[0])
	case size <= tcHeader+crcSize:
		return malformed("TC frame of %d bytes has no data", size)
	case len(data) < size:
		return truncated(df, "TC frame", len(data), size)
	case fec.CRC16(data[:size]) != 0:
		return ErrCRC
	}
	*f = TCFrame{
		layer: layer{data[:tcHeader], data[tcHeader : size-crcSize]},
		Type:  kind, Spacecraft: binary.BigEndian.Uint16(data) & 0x3ff, Channel: data[2] >> 2, Sequence: data[4],
	}
	return nil
}

// Append adds the frame with the given data field to dst.
func (f *TCFrame) Append(dst, data []byte) ([]byte, error) {
	if err := checkTCData(data); err != nil {
		return dst, err
	}
	if f.Type == 1 || f.Type > BC || f.Spacecraft > 0x3ff || f.Channel > 63 {
		return dst, malformed("type %v, spacecraft %#x or channel %d does not fit a TC frame", f.Type, f.Spacecraft, f.Channel)
	}
	start := len(dst)
	dst = binary.BigEndian.AppendUint16(dst, uint16(f.Type)<<12|f.Spacecraft)
	dst = binary.BigEndian.AppendUint16(dst, uint16(f.Channel)<<10|uint16(tcHeader+len(data)+crcSize-1))
	return appendCRC(append(append(dst, f.Sequence), data...), start), nil
}

func checkTCData(data []byte) error {
	if len(data) < 1 || len(data) > maxTCData {
		return malformed("a TC frame carries 1 to %d bytes, not %d", maxTCData, len(data))
	}
	return nil
}

// SerializeTo implements gopacket.SerializableLayer.
func (f *TCFrame) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	return wrapBuffer(b, f.Append)
}

// LayerType returns LayerTypeTCFrame.
func (*TCFrame) LayerType() gopacket.LayerType { return LayerTypeTCFrame }

// CanDecode returns LayerTypeTCFrame.
func (*TCFrame) CanDecode() gopacket.LayerClass { return LayerTypeTCFrame }

// NextLayerType returns LayerTypeSegment, except for a BC frame, which has none.
func (f *TCFrame) NextLayerType() gopacket.LayerType {
	if f.Type == BC {
		return gopacket.LayerTypePayload
	}
	return LayerTypeSegment
}

// Segment is the one-byte header between a TC frame and its packet (JX-MMO-C0007, 3.1.3).
type Segment struct {
	layer
	Flag SequenceFlag
	MAP  uint8 // the multiplexer access point; 6 bits
}

// DecodeFromBytes reads a segment that fills data. df may be nil.
func (s *Segment) DecodeFromBytes(data []byte, df gopacket.DecodeFeedback) error {
	if len(data) == 0 {
		return truncated(df, "TC segment", 0, 1)
	}
	*s = Segment{layer{data[:1], data[1:]}, SequenceFlag(data[0] >> 6), data[0] & 63}
	return nil
}

// Append adds the segment with the given data to dst.
func (s *Segment) Append(dst, data []byte) ([]byte, error) {
	if s.Flag > Whole || s.MAP > 63 {
		return dst, malformed("flag %d or MAP %d does not fit a segment header", s.Flag, s.MAP)
	}
	return append(append(dst, byte(s.Flag)<<6|s.MAP), data...), nil
}

// SerializeTo implements gopacket.SerializableLayer.
func (s *Segment) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	return wrapBuffer(b, s.Append)
}

// LayerType returns LayerTypeSegment.
func (*Segment) LayerType() gopacket.LayerType { return LayerTypeSegment }

// CanDecode returns LayerTypeSegment.
func (*Segment) CanDecode() gopacket.LayerClass { return LayerTypeSegment }

// NextLayerType returns LayerTypePacket for a segment that holds a whole one.
func (s *Segment) NextLayerType() gopacket.LayerType {
	if s.Flag == Whole {
		return LayerTypePacket
	}
	return gopacket.LayerTypeFragment
}
