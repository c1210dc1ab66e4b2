package ccsds

import (
	"encoding/binary"

	"github.com/strobe-sim/strobe/internal/bitfield"
	"github.com/strobe-sim/strobe/link/ccsds/internal/fec"
)

// Coding is one of MMO's two downlink codes (JX-MMO-C0007, 4.1).
type Coding uint8

// The codings.
const (
	Concatenated Coding = iota // Reed-Solomon with interleave 2, inside the K=7 convolutional code
	Turbo                      // k = 3568, rate 1/2
)

const (
	interleave    = 2
	codeBlock     = aosSize + interleave*fec.RSCheck
	plainMarker   = 0x1acffc1d
	turboMarker   = 0x034776c7272895b0
	markerSymbols = 64 // in either coding
)

func (c Coding) String() string { return bitfield.Name(c, "concatenated", "turbo") }

// FrameSize returns the length of a transfer frame in bytes.
func (c Coding) FrameSize() int {
	if c == Turbo {
		return aosSize + crcSize
	}
	return aosSize
}

// Symbols returns the number of channel symbols for a frame, with its marker.
func (c Coding) Symbols() int {
	if c == Turbo {
		return markerSymbols + fec.TurboSymbols
	}
	return markerSymbols + 16*codeBlock
}

// CodeRate returns the frame bits for each symbol, which is Es/Eb. As in the
// published error rates, the marker's energy is not counted.
func (c Coding) CodeRate() float64 {
	return float64(8*c.FrameSize()) / float64(c.Symbols()-markerSymbols)
}

// An Encoder turns transfer frames into channel symbols. The zero value uses the concatenated code.
type Encoder struct {
	Coding Coding // may change between frames

	convolver fec.Convolver // runs on from frame to frame
}

// Append adds the marker and the coded, randomised frame to dst, with the first symbol in the top bit.
func (e *Encoder) Append(dst, frame []byte) ([]byte, error) {
	if len(frame) != e.Coding.FrameSize() {
		return dst, malformed("the %v code takes frames of %d bytes, not %d", e.Coding, e.Coding.FrameSize(), len(frame))
	}
	if e.Coding == Turbo {
		dst = fec.TurboAppend(binary.BigEndian.AppendUint64(dst, turboMarker), frame)
		fec.TMRandomiser.Apply(dst[len(dst)-fec.TurboSymbols/8:])
		return dst, nil
	}
	var unit [4 + codeBlock]byte
	binary.BigEndian.PutUint32(unit[:], plainMarker)
	copy(unit[4:], frame)
	fec.RSEncode(unit[4:], interleave)
	fec.TMRandomiser.Apply(unit[4:])
	return e.convolver.Append(dst, unit[:]), nil
}

// Decoded is the outcome of decoding one frame.
type Decoded struct {
	// Frame is valid until the decoder is used again. Unless OK, it is only a best guess.
	Frame []byte
	// OK says that both Reed-Solomon codewords, or the turbo frame's CRC, came out right.
	OK bool
	// Corrected holds the bytes repaired in each Reed-Solomon codeword, or -1 for a failure.
	Corrected [interleave]int
	// Iterations is how many the turbo decoder took, 10 at most.
	Iterations int
}

// A Decoder turns soft symbols back into transfer frames. A symbol is positive
// for 1 and negative for 0, in any scale; about ±32 before noise suits best.
type Decoder struct {
	coding  Coding
	viterbi fec.Viterbi
	turbo   *fec.Turbo
	symbols []int8
	block   [codeBlock]byte
	sync    synchroniser
}

// NewDecoder returns a decoder for one coding.
func NewDecoder(c Coding) *Decoder {
	d := &Decoder{coding: c, sync: newSynchroniser(c)}
	if c == Turbo {
		d.turbo = new(fec.Turbo)
	}
	return d
}

// Decode decodes the symbols of exactly one frame, marker first, with no synchronisation.
func (d *Decoder) Decode(symbols []int8) (Decoded, error) {
	if len(symbols) != d.coding.Symbols() {
		return Decoded{}, malformed("a %v frame has %d symbols, not %d", d.coding, d.coding.Symbols(), len(symbols))
	}
	return d.decode(symbols, 1), nil
}

func (d *Decoder) decode(symbols []int8, polarity int8) Decoded {
	d.symbols = append(d.symbols[:0], symbols[markerSymbols:]...)
	for i, s := range d.symbols {
		d.symbols[i] = max(s, -127) * polarity
	}
	out := Decoded{Frame: d.block[:d.coding.FrameSize()], OK: true}
	if d.coding == Turbo {
		fec.TMRandomiser.ApplySoft(d.symbols)
		out.Iterations = d.turbo.Decode(out.Frame, d.symbols)
		out.OK = fec.CRC16(out.Frame) == 0
		return out
	}
	d.viterbi.Decode(d.block[:], d.symbols, plainMarker&0xff)
	fec.TMRandomiser.Apply(d.block[:])
	for word := range interleave {
		out.Corrected[word] = fec.RSDecode(d.block[:], interleave, word)
		out.OK = out.OK && out.Corrected[word] >= 0
	}
	return out
}
