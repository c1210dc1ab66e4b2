package mmo

import (
	"encoding/binary"
	"fmt"
)

// HeadersSize is the length of the three headers of an undivided packet.
const HeadersSize = 6 + 7 + productHeader

// Headers is the head of a TM packet that holds a whole product (B-9 (2)).
type Headers struct {
	APID       uint16
	Count      uint16 // of the APID's packets
	PacketSize int    // in bytes, with the headers
	Time       uint32 // in steps of 31.25 ms
	Category   uint8
	PacketID   uint8
	ADUCount   uint8
	// Product has the FM header's fields, without Comment and Data.
	Product
	CommentSize, DataSize int
}

// ParseHeaders reads the first HeadersSize bytes of a packet. It goes by the
// lengths and not by the sequence flags, which are 11 in the format of B-9 (2)
// but 00 in its example. The packets of a divided product need a ccsds.Joiner.
func ParseHeaders(packet []byte) (Headers, error) {
	if len(packet) < HeadersSize {
		return Headers{}, fmt.Errorf("%d bytes are too few: the headers take %d", len(packet), HeadersSize)
	}
	be := binary.BigEndian
	h := Headers{
		APID: be.Uint16(packet) & 0x7FF, Count: be.Uint16(packet[2:]) & 0x3FFF, PacketSize: 7 + int(be.Uint16(packet[4:])),
		Time: be.Uint32(packet[6:]), Category: packet[10], PacketID: packet[11], ADUCount: packet[12] & 0x3F,
	}
	h.Product, h.CommentSize, h.DataSize = parseFMHeader(packet[HeadersSize-productHeader:])
	switch flags := packet[12] >> 6; {
	case packet[0]>>3 != 1:
		return Headers{}, fmt.Errorf("a first byte of 0x%02X: not a telemetry packet with a secondary header", packet[0])
	case flags == 1 || flags == 2 || HeadersSize+h.CommentSize+h.DataSize != h.PacketSize:
		return Headers{}, fmt.Errorf("a packet of %d bytes that holds no whole product", h.PacketSize)
	}
	return h, h.Validate()
}
