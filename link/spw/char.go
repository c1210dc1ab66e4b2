package spw

import (
	"fmt"
	"math/bits"
)

// A Char is a character or a control code. The values 0 to 255 are data.
type Char uint16

// The control characters, in the order of their two bits, and NULL.
const (
	FCT Char = 0x100 + iota
	eopChar
	eepChar
	ESC
	null
	noChar
	// What the decoder passes on in place of a character.
	badParity
	badEscape
	silence

	timeCode Char = 0x200 // with the code in the low byte
)

const (
	dataBits    = 10
	controlBits = 4
	nullBits    = 8
	// A character is proven by the parity and flag bits of the next (5.4.2).
	proofBits = 2
)

// Marker ends a packet.
type Marker uint8

// The markers.
const (
	EOP Marker = iota // a normal end
	EEP               // an end by error
)

func (m Marker) String() string { return name(m, "EOP", "EEP") }

// Char returns the character that carries m.
func (m Marker) Char() Char { return eopChar + Char(m&1) }

// TimeCodeChar returns the control code that carries all eight bits of code.
func TimeCodeChar(code uint8) Char { return timeCode | Char(code) }

func (c Char) isData() bool     { return c < FCT }
func (c Char) isMarker() bool   { return c == eopChar || c == eepChar }
func (c Char) isTimeCode() bool { return c >= timeCode }

func (c Char) String() string {
	switch {
	case c.isData():
		return fmt.Sprintf("%02X", uint8(c))
	case c.isTimeCode():
		return fmt.Sprintf("TIME:%02X", uint8(c))
	}
	return name(uint8(c), "FCT", "EOP", "EEP", "ESC", "NULL", "-")
}

// size returns the number of bits on the wire.
func (c Char) size() int64 {
	switch {
	case c.isData():
		return dataBits
	case c.isTimeCode():
		return controlBits + dataBits
	case c == null:
		return nullBits
	}
	return controlBits
}

// encode returns the bits of c, first bit lowest. Parity is odd over the
// payload before, the parity bit and the flag; odd is that payload's parity.
func (c Char) encode(odd uint16) (word, oddAfter uint16) {
	switch {
	case c.isData():
		return odd ^ 1 | uint16(c)<<2, uint16(bits.OnesCount8(uint8(c)) & 1)
	case c == null || c.isTimeCode():
		second := FCT
		if c != null {
			second = c & 0xff
		}
		esc, odd := ESC.encode(odd)
		word, odd = second.encode(odd)
		return esc | word<<controlBits, odd
	}
	high, low := uint16(c>>1&1), uint16(c&1)
	return odd | 1<<1 | high<<2 | low<<3, high ^ low
}

// wires are the levels of Data and Strobe.
type wires struct{ d, s bool }

// after returns the levels that send a bit: Strobe changes when Data does not.
func (w wires) after(bit bool) wires { return wires{bit, w.s != (bit == w.d)} }
