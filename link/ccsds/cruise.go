package ccsds

import (
	"encoding/binary"

	"github.com/google/gopacket"
)

// DataType is the header of a DataBlock.
type DataType uint16

// The data types of JX-MMO-C0007, Tables 3.1.6-4 and 4.7-3.
const (
	DataPackets  DataType = 0x0000 // up: one command packet; down: real-time packets
	DataPlayback DataType = 0x00ff // down: recorded packets
	DataSpecial  DataType = 0xffff // up: bytes of any form; down: one system housekeeping packet
)

const (
	maxTCBlock = 210
	maxTMBlock = 2 + MaxTMPacket
)

// DataBlock is what MMO exchanges with the MPO in the cruise phase
// (JX-MMO-C0007, 3.1.6 and 4.7): a data type, then packets.
type DataBlock struct {
	layer
	Type DataType
	// Telecommand is the direction. A block does not say which it has, so set it before decoding too.
	Telecommand bool
}

// DecodeFromBytes reads a block that fills data. df may be nil.
func (d *DataBlock) DecodeFromBytes(data []byte, df gopacket.DecodeFeedback) error {
	if len(data) < 3 {
		return truncated(df, "data block", len(data), 3)
	}
	d.layer, d.Type = layer{data[:2], data[2:]}, DataType(binary.BigEndian.Uint16(data))
	return d.check(d.payload, df)
}

// systemHK is the APID of the DMC's common housekeeping (Table 4.2-2, note 3).
const systemHK APID = 0x608

func (d *DataBlock) check(payload []byte, df gopacket.DecodeFeedback) error {
	limit := maxTMBlock
	if d.Telecommand {
		limit = maxTCBlock
	}
	switch {
	case len(payload) == 0 || 2+len(payload) > limit:
		return malformed("this data block holds 3 to %d bytes, not %d", limit, 2+len(payload))
	case d.Type != DataPackets && d.Type != DataSpecial && (d.Type != DataPlayback || d.Telecommand):
		return malformed("data type %04x is not defined in this direction", uint16(d.Type))
	case d.Type == DataSpecial && d.Telecommand:
		return nil
	}
	for len(payload) != 0 {
		var p Packet
		if err := p.DecodeFromBytes(payload, df); err != nil {
			return err
		}
		payload = payload[p.Size():]
		switch {
		case p.Telecommand != d.Telecommand:
			return malformed("a packet of the other direction in a data block")
		case len(payload) != 0 && (d.Telecommand || d.Type == DataSpecial):
			return malformed("%d bytes after the data block's one packet", len(payload))
		case !d.Telecommand && (p.APID == systemHK) != (d.Type == DataSpecial):
			return malformed("system housekeeping, and nothing else, goes in data type ffff")
		}
	}
	return nil
}

// Packets returns the packets of a decoded block. Special telecommand data has none.
func (d *DataBlock) Packets() (packets [][]byte) {
	var p Packet
	for rest := d.payload; d.NextLayerType() == LayerTypePacket && p.DecodeFromBytes(rest, nil) == nil; rest = rest[p.Size():] {
		packets = append(packets, rest[:p.Size()])
	}
	return packets
}

// Append adds the block to dst. The payload is its packets, one after another.
func (d *DataBlock) Append(dst, payload []byte) ([]byte, error) {
	if err := d.check(payload, nil); err != nil {
		return dst, err
	}
	return append(binary.BigEndian.AppendUint16(dst, uint16(d.Type)), payload...), nil
}

// SerializeTo implements gopacket.SerializableLayer.
func (d *DataBlock) SerializeTo(b gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	return wrapBuffer(b, d.Append)
}

// LayerType returns LayerTypeDataBlock.
func (*DataBlock) LayerType() gopacket.LayerType { return LayerTypeDataBlock }

// CanDecode returns LayerTypeDataBlock.
func (*DataBlock) CanDecode() gopacket.LayerClass { return LayerTypeDataBlock }

// NextLayerType leads to the first packet; Packets gives them all.
func (d *DataBlock) NextLayerType() gopacket.LayerType {
	if d.Type == DataSpecial && d.Telecommand {
		return gopacket.LayerTypePayload
	}
	return LayerTypePacket
}
