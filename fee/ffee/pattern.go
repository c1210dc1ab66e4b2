package ffee

import (
	"encoding/binary"

	"github.com/strobe-sim/strobe/link/plato"
)

// pattern is the generator of IRD section 9, in the DEB or in an AEB.
type pattern struct {
	timeCode uint8
	id       int
}

func (p pattern) Pixels(dst []byte, at plato.Position, _ uint16) {
	const period = 2 * 32 // bytes
	at.CCD = p.id
	for i := 0; i < min(len(dst), period); i += 2 {
		binary.BigEndian.PutUint16(dst[i:], plato.Pattern(p.timeCode, at))
		at.X++
	}
	for n := period; n < len(dst); n *= 2 {
		copy(dst[n:], dst[:n])
	}
}

type dark struct{}

func (dark) Pixels(dst []byte, _ plato.Position, _ uint16) { clear(dst) }
