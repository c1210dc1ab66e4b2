package meaformat

import (
	"encoding/binary"

	"github.com/strobe-sim/strobe/internal/bitfield"
	"github.com/strobe-sim/strobe/internal/rice"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

// AppendLabel appends the bytes "MPPE mode" and "MDP Info." to dst.
func AppendLabel(dst []byte, l mea.Label) []byte {
	return append(dst, l.Mode.Byte(), byte(l.ID)|bitfield.Flag(l.Potential, 4))
}

// CheckRice refuses values that the standard does not have.
func CheckRice(r mea.Rice) error { return riceFormat(r, true).Check() }

func riceFormat(r mea.Rice, bytewise bool) rice.Format {
	return rice.Format{Bits: 16 >> bitfield.Flag(bytewise, 0), Block: r.Block, Interval: r.Interval}
}

// Pack gives p, which has its Node and Content, its comment and its data. If
// p.Compression is mmo.UserDefined the data are compressed, unless that saves
// nothing. The buffers of p are reused, and r must pass CheckRice.
func Pack(p *mmo.Product, r mea.Rice, l mea.Label, data []byte) {
	bytewise := p.Content < mmo.ContentH0 && l.ID != mea.Distribution && (l.ID != mea.FirstPacket || p.Content == mmo.ContentL)
	if p.Compression == mmo.UserDefined {
		p.Data = riceFormat(r, bytewise).Encode(p.Data[:0], data)
	}
	if p.Compression != mmo.UserDefined || len(p.Data) >= len(data) {
		p.Compression, p.Data = mmo.Uncompressed, append(p.Data[:0], data...)
	}
	p.Comment = AppendLabel(append(p.Comment[:0], 0xca, 0xe1+byte(p.Node-mmo.MEA1)), l)
	p.Comment[2] |= bitfield.Flag(bytewise, 6)
	p.Comment = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(p.Comment, uint16(len(data))), uint16(len(p.Data)))
}
