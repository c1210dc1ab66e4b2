package mmo

import (
	"encoding/binary"
	"fmt"
)

// Content says what a [Product] holds (B-9 (2)).
type Content uint8

// The kinds of content.
const (
	ContentHK Content = iota
	ContentOneShot
	ContentL
	ContentM
	ContentH0 // calibration
	ContentH1
	ContentH2
	ContentH3
	ContentH4
	ContentH5
)

func (c Content) String() string {
	switch {
	case c < ContentH0:
		return [...]string{"HK", "OneShot", "L", "M"}[c]
	case c <= ContentH5:
		return fmt.Sprintf("H%d", c-ContentH0)
	}
	return fmt.Sprintf("content %d", uint8(c))
}

// Compression is a product's compression mode (B-9 (2)).
type Compression uint8

// The compression modes. The IRD does not define the two JPEG formats.
const (
	Uncompressed Compression = iota
	JPEGReversible
	JPEGLossy
	UserDefined
)

// Limits of a [Product], in bytes.
const (
	MaxComment     = 128
	MaxProductData = 0x2000

	productHeader = 1 + 10 // the blank byte and the FM header
)

// A Product is one unit of the MDP's telemetry: the FM header of B-9 (2), a
// comment and data. It is one ADU, which one or more TM packets carry.
type Product struct {
	Node        Node
	DataID      uint8 // 0 to 7
	Compression Compression
	Content     Content
	TI          TI
	Counter     uint8
	Comment     []byte
	Data        []byte
}

// Validate reports a field that does not fit the format.
func (p Product) Validate() error {
	switch {
	case p.Node > lastNode || p.DataID > 7:
		return fmt.Errorf("%v with data ID %d does not fit the FM header", p.Node, p.DataID)
	case p.Compression > UserDefined || p.Content > ContentH5:
		return fmt.Errorf("B-9 (2) has no %v in compression mode %d", p.Content, p.Compression)
	case len(p.Comment) > MaxComment:
		return fmt.Errorf("a comment of %d bytes: B-9 (2) allows %d", len(p.Comment), MaxComment)
	case len(p.Data) > MaxProductData:
		return fmt.Errorf("%d bytes of data: B-9 (2) allows %d in one product", len(p.Data), MaxProductData)
	}
	return nil
}

// AppendADU adds all that follows the secondary header to dst. p must be valid.
func (p Product) AppendADU(dst []byte) []byte {
	dst = append(dst, 0, p.Node.Address()|p.DataID, byte(p.Compression)<<4|byte(p.Content))
	dst = append(binary.BigEndian.AppendUint32(dst, uint32(p.TI)), p.Counter, byte(len(p.Comment)))
	dst = binary.BigEndian.AppendUint16(dst, uint16(len(p.Data)))
	return append(append(dst, p.Comment...), p.Data...)
}

// ParseProduct reads what [Product.AppendADU] writes. Comment and Data are slices of adu.
func ParseProduct(adu []byte) (Product, error) {
	if len(adu) < productHeader {
		return Product{}, fmt.Errorf("%d bytes are too few for the FM header", len(adu))
	}
	p, comment, size := parseFMHeader(adu)
	body := adu[productHeader:]
	if comment+size != len(body) {
		return Product{}, fmt.Errorf("the FM header announces %d bytes of comment and %d of data, but %d follow", comment, size, len(body))
	}
	p.Comment, p.Data = body[:comment], body[comment:]
	return p, p.Validate()
}

func parseFMHeader(adu []byte) (p Product, comment, data int) {
	return Product{
		Node: Node(adu[1] >> 3), DataID: adu[1] & 7, Compression: Compression(adu[2] >> 4), Content: Content(adu[2] & 15),
		TI: TI(binary.BigEndian.Uint32(adu[3:])), Counter: adu[7],
	}, int(adu[8]), int(binary.BigEndian.Uint16(adu[9:]))
}

// APID returns the application process ID of the packets that carry p (B-9 (3)).
func (p Product) APID() uint16 {
	id := uint16(p.Node.Address())
	if p.Node == DPU1 || p.Node == DPU2 {
		id |= 1 // the user task, not the firmware
	}
	if p.Content <= ContentOneShot {
		return 0x600 | id
	}
	return 0x500 | id
}

// categories holds those of User-HK, L, M and H0. A kind that a node lacks goes with the nearest that it has.
var categories = map[Node][4]uint8{
	DPU1: {32, 50, 60, 70}, DPU2: {32, 50, 60, 70},
	MEA1: {33, 51, 61, 71}, MEA2: {33, 51, 61, 71}, MIA: {33, 51, 61, 71}, MSA: {33, 51, 61, 71},
	HEPE: {34, 52, 62, 72}, HEPI: {34, 52, 62, 72},
	ENA: {35, 44, 44}, MGFO: {36, 53, 63, 73}, MGFI: {36, 54, 64, 74}, MDM: {37, 45, 45}, MSASI: {38, 46, 47},
	EWOE: {39, 55, 65, 75}, SORBET: {40, 59, 69},
}

// Category returns the data recorder's category for p (B-9 (3) and (5) to (8)).
func (p Product) Category() uint8 {
	row, listed := categories[p.Node.Reporter()]
	if !listed {
		row = [4]uint8{40, 50, 60, 70}
	}
	var channel uint8
	if p.Node.Reporter() == EWOE && p.DataID != 0 {
		channel = 4 - min(p.DataID, 3) // WFC-B, EFD and AM2P follow WFC-E
	}
	switch {
	case p.Content == ContentHK:
		return row[0]
	case p.Content == ContentOneShot && (p.Node == DPU1 || p.Node == DPU2):
		return 41
	case p.Content == ContentOneShot:
		return 42
	case p.Content == ContentL:
		return row[1] + channel
	case p.Content == ContentM || row[3] == 0:
		return row[2] + channel
	}
	return row[3] + channel + 10*uint8(p.Content-ContentH0)
}
