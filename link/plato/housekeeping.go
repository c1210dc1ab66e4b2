package plato

import "encoding/binary"

// Bytes in the data field of the two housekeeping packets. An AEB's begins with
// its [RegAEBStatus].
const (
	DEBHousekeepingSize = 24
	AEBHousekeepingSize = 128
)

// Flags are the bits of [RegFlags]. Each stays set until [RegClear] is written.
type Flags uint32

// The flags. Shift FlagOverflow left by 2×CCD + side, and FlagBadSetup by the CCD.
const (
	FlagOverflow   Flags = 1 << 0  // a side's buffer was full, and a packet was lost
	FlagBadSetup   Flags = 1 << 8  // a window list or a setting is not valid, and the CCD sent no pixels
	FlagLateUpload Flags = 1 << 12 // a list or the window size was written while lines were being read
	FlagEarlySync  Flags = 1 << 13 // a sync came before the read-out had been sent
)

// The bits of each link's byte in [RegLinkErrors]; link 0 has the lowest byte.
const (
	LinkDisconnect = 1 << iota
	LinkParity
	LinkEscape
	LinkCredit
	LinkSequence
)

// Status is the data field of the DEB's housekeeping packet: six big-endian
// words, with the values that the housekeeping registers had at the sync.
type Status struct {
	Mode       Mode
	Frame      uint16
	TimeCode   uint8
	LinkErrors uint32
	Flags      Flags
	PixelsLost uint32
}

// Append adds the data field to dst.
func (s Status) Append(dst []byte) []byte {
	for _, word := range [...]uint32{uint32(s.Mode), uint32(s.Frame), uint32(s.TimeCode), s.LinkErrors, uint32(s.Flags), s.PixelsLost} {
		dst = binary.BigEndian.AppendUint32(dst, word)
	}
	return dst
}

// Decode reads a data field. The error is [ErrLength].
func (s *Status) Decode(data []byte) error {
	if len(data) != DEBHousekeepingSize {
		return ErrLength
	}
	word := func(i int) uint32 { return binary.BigEndian.Uint32(data[4*i:]) }
	*s = Status{Mode(word(0)), uint16(word(1)), uint8(word(2)), word(3), Flags(word(4)), word(5)}
	return nil
}
