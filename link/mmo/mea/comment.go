package mea

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/strobe-sim/strobe/internal/rice"
	"github.com/strobe-sim/strobe/link/mmo"
)

// DataID tells the layouts of Table MDPSW-MEA-8 apart.
type DataID uint8

// The data IDs. In H mode, 0 and 1 are the two 3D-H products.
const (
	Science      DataID = 0 // of one spin
	ScienceHalf  DataID = 1 // of each half of a spin, from MEA2
	Engineering  DataID = 2
	Distribution DataID = 3 // 3D-LL or 3D-M
	Raw          DataID = 4
	FirstPacket  DataID = 7 // in the sensor's modes M1, M3 and M5
)

// Label is what a product's comment, or a record of an L product, says of the data.
type Label struct {
	Mode      DataMode
	ID        DataID
	Potential bool // the spacecraft's potential was taken into account
}

func parseLabel(b []byte) Label { return Label{parseDataMode(b[0]), DataID(b[1] & 15), b[1]&0x10 != 0} }

// Rice is the part of CCSDS 121.0 that the task and the ground must agree on.
type Rice struct {
	Block    int // samples in a block: 8, 16, 32 or 64
	Interval int // blocks from one reference sample to the next: 1 to 4096
}

// DefaultRice returns blocks of 16 samples, with a reference in every 128th.
func DefaultRice() Rice { return Rice{Block: 16, Interval: 128} }

const (
	commentSize = 8
	riceUint8   = 1 // in bits 6 and 7 of the comment's MPPE mode; 0 is RICE_UINT16
)

// unpack returns the data as they were before compression.
func (r Rice) unpack(p mmo.Product) ([]byte, error) {
	if len(p.Comment) != commentSize {
		return nil, fmt.Errorf("a comment of %d bytes, not %d", len(p.Comment), commentSize)
	}
	node, err := parseID(p.Comment)
	coding, size, sent := p.Comment[2]>>6, int(binary.BigEndian.Uint16(p.Comment[4:])), int(binary.BigEndian.Uint16(p.Comment[6:]))
	switch {
	case err != nil:
		return nil, err
	case node != p.Node:
		return nil, fmt.Errorf("the comment is of %v", node)
	case sent != len(p.Data):
		return nil, fmt.Errorf("the comment announces %d bytes, and %d came", sent, len(p.Data))
	case p.Compression == mmo.Uncompressed && size != sent:
		return nil, fmt.Errorf("not compressed, but of %d bytes in place of %d", sent, size)
	case p.Compression == mmo.Uncompressed:
		return p.Data, nil
	case p.Compression != mmo.UserDefined:
		return nil, errors.New("it is marked as JPEG, which JX-MMO-MDP-0001 B-9 names but does not define: set TLM_CMP to 0 (none) or 3 (Rice)")
	case coding > riceUint8 || coding != riceUint8 && size%2 != 0:
		return nil, fmt.Errorf("the Rice type %d does not suit %d bytes", coding, size)
	}
	f := rice.Format{Bits: 16 >> coding, Block: r.Block, Interval: r.Interval}
	if err := f.Check(); err != nil {
		return nil, err
	}
	return f.Decode(make([]byte, 0, size), p.Data, size*8/f.Bits)
}
