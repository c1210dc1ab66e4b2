package ccsds

import (
	"encoding/binary"

	"github.com/google/gopacket"

	"github.com/strobe-sim/strobe/internal/bitfield"
	"github.com/strobe-sim/strobe/link/ccsds/internal/fec"
)

// Values of an AOS frame (JX-MMO-C0007, 4.4 and 4.5).
const (
	ZoneSize    = 432   // bytes of packets in a frame
	NoHeader    = 0x7ff // first header pointer: no packet begins here
	OnlyIdle    = 0x7fe // first header pointer: the zone holds no data
	FillChannel = 63

	aosHeader   = 8 // with the M_PDU header
	aosSize     = aosHeader + ZoneSize + 4
	frameCounts = 1 << 24
)

// AOSFrame is a transfer frame of CCSDS 732.0 with an M_PDU and a CLCW: 444
// bytes, or 446 with the CRC that the turbo code needs. Its payload is the packet zone.
type AOSFrame struct {
	layer
	Spacecraft  uint8
	Channel     uint8  // the virtual channel; 6 bits
	Count       uint32 // of the channel's frames; 24 bits
	Replay      bool   // MMO leaves it clear, even on its replay channel
	FirstHeader uint16 // where in the zone the first packet begins, NoHeader or OnlyIdle
	Control     uint32 // for ParseCLCW
	CRC         bool
}

// DecodeFromBytes reads a frame that fills data, whose length tells whether it has a CRC. df may be nil.
func (f *AOSFrame) DecodeFromBytes(data []byte, df gopacket.DecodeFeedback) error {
	crc := len(data) == aosSize+crcSize
	switch {
	case len(data) < aosSize:
		return truncated(df, "AOS frame", len(data), aosSize)
	case len(data) != aosSize && !crc:
		return malformed("an AOS frame has %d or %d bytes, not %d", aosSize, aosSize+crcSize, len(data))
	case crc && fec.CRC16(data) != 0:
		return ErrCRC
	case data[0]>>6 != 1:
		return malformed("frame version %02b, not 01", data[0]>>6)
	}
	*f = AOSFrame{
		layer:      layer{data[:aosHeader], data[aosHeader : aosHeader+ZoneSize]},
		Spacecraft: data[0]<<2 | data[1]>>6, Channel: data[1] & 63, Count: uint24(data[2:]), Replay: data[5]>>7 != 0,
		FirstHeader: binary.BigEndian.Uint16(data[6:]) & NoHeader, Control: binary.BigEndian.Uint32(data[aosSize-4:]), CRC: crc,
	}
	return f.checkPointer()
}

func (f *AOSFrame) checkPointer() error {
	if p := f.FirstHeader; p >= ZoneSize && p != NoHeader && p != OnlyIdle {
		return malformed("first header pointer %d lies outside the packet zone", p)
	}
	return nil
}

// Append adds the frame with the given packet zone to dst.
func (f *AOSFrame) Append(dst, zone []byte) ([]byte, error) {
	if len(zone) != ZoneSize || f.Channel > 63 || f.Count >= frameCounts {
		return dst, malformed("a zone of %d bytes, channel %d or count %d does not fit an AOS frame", len(zone), f.Channel, f.Count)
	}
	if err := f.checkPointer(); err != nil {
		return dst, err
	}
	start := len(dst)
	dst = binary.BigEndian.AppendUint16(dst, 1<<14|uint16(f.Spacecraft)<<6|uint16(f.Channel))
	dst = binary.BigEndian.AppendUint32(dst, f.Count<<8|uint32(bitfield.Flag(f.Replay, 7)))
	dst = binary.BigEndian.AppendUint16(dst, f.FirstHeader)
	dst = binary.BigEndian.AppendUint32(append(dst, zone...), f.Control)
	if f.CRC {
		dst = appendCRC(dst, start)
	}
	return dst, nil
}

// SerializeTo implements gopacket.SerializableLayer.
func (f *AOSFrame) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	return wrapBuffer(b, f.Append)
}

// LayerType returns LayerTypeAOSFrame.
func (*AOSFrame) LayerType() gopacket.LayerType { return LayerTypeAOSFrame }

// CanDecode returns LayerTypeAOSFrame.
func (*AOSFrame) CanDecode() gopacket.LayerClass { return LayerTypeAOSFrame }

// NextLayerType returns gopacket.LayerTypePayload: packets span frames, so it takes an Extractor to get them.
func (*AOSFrame) NextLayerType() gopacket.LayerType { return gopacket.LayerTypePayload }
