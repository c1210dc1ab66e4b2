package plato

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
)

// The range of a window's width and height (IRD section 6).
const (
	MinWindowSize = 2
	MaxWindowSize = 32
)

// The two words of a window (IF-551).
const (
	tagMask = 0xC000
	tagX    = 0x8000
	tagY    = 0x4000
	sideBit = 13
	maxX    = 1<<sideBit - 1
	maxY    = 1<<14 - 1
)

// Windows is a set of windows of one size, on any of the CCDs.
type Windows struct {
	Width, Height int
	Corners       []Position // of each window, the pixel that is read first
}

// Limits is how many windows an F-FEE can handle.
type Limits struct {
	Total     int
	PerCCD    int
	PerColumn int // windows that cover one column of one side
}

// DefaultLimits returns the limits of IRD section 6.
func DefaultLimits() Limits { return Limits{Total: 700, PerCCD: 512, PerColumn: 128} }

// A WindowError is about the window with the given index in Corners.
type WindowError struct {
	Index int
	Cause string
}

func (e *WindowError) Error() string { return fmt.Sprintf("window %d: %s", e.Index+1, e.Cause) }

// Check reports a wrong size, or as a [*WindowError] the first window that is
// off the CCD or one too many.
func (w Windows) Check(r Readout, limits Limits) error {
	if min(w.Width, w.Height) < MinWindowSize || max(w.Width, w.Height) > MaxWindowSize {
		return fmt.Errorf("a window of %d×%d pixels is not within 2×2 to 32×32", w.Width, w.Height)
	}
	var onCCD [CCDs]int
	var onColumn [CCDs][2][]int
	for i, p := range w.Corners {
		refuse := func(format string, args ...any) error { return &WindowError{i, fmt.Sprintf(format, args...)} }
		switch {
		case p.CCD < 0 || p.CCD >= CCDs:
			return refuse("ccd = %d does not exist: use 0 to 3", p.CCD)
		case p.Side > SideF:
			return refuse("side = %d does not exist: use 0 (left, E) or 1 (right, F)", p.Side)
		case i >= limits.Total:
			return refuse("one window too many: the F-FEE stores %d in all", limits.Total)
		}
		if cause := cmp.Or(offCCD("x", p.X, w.Width, min(r.Columns, maxX+1)), offCCD("y", p.Y, w.Height, min(r.Rows, maxY+1))); cause != "" {
			return refuse("%s", cause)
		}
		if onCCD[p.CCD]++; onCCD[p.CCD] > limits.PerCCD {
			return refuse("one window too many on CCD %d: the F-FEE handles %d a CCD", p.CCD, limits.PerCCD)
		}
		columns := &onColumn[p.CCD][p.Side]
		if *columns == nil {
			*columns = make([]int, r.Columns)
		}
		for x := p.X; x < p.X+w.Width; x++ {
			if (*columns)[x]++; (*columns)[x] > limits.PerColumn {
				return refuse("one window too many on column %d of CCD %d, side %d: the F-FEE handles %d a column", x, p.CCD, p.Side, limits.PerColumn)
			}
		}
	}
	return nil
}

func offCCD(axis string, at, size, extent int) string {
	switch {
	case at < 0:
		return fmt.Sprintf("%s = %d is off the CCD: it counts from 0", axis, at)
	case size > extent:
		return fmt.Sprintf("a %d-pixel window does not fit the CCD, which has %d pixels in %s", size, extent, axis)
	case at > extent-size:
		return fmt.Sprintf("%s = %d is off the CCD: a %d-pixel window starts at %d at most", axis, at, size, extent-size)
	}
	return ""
}

// AppendList adds the list of one CCD to dst, as it is uploaded: an X and a Y
// word for each window, sorted by X and then by Y (IF-561). The windows must have passed Check.
func (w Windows) AppendList(dst []byte, ccd int) []byte {
	list := slices.DeleteFunc(slices.Clone(w.Corners), func(p Position) bool { return p.CCD != ccd })
	slices.SortFunc(list, func(a, b Position) int { return cmp.Or(a.X-b.X, a.Y-b.Y, int(a.Side)-int(b.Side)) })
	for _, p := range list {
		dst = binary.BigEndian.AppendUint16(dst, tagX|uint16(p.Side)<<sideBit|uint16(p.X))
		dst = binary.BigEndian.AppendUint16(dst, tagY|uint16(p.Y))
	}
	return dst
}

// DecodeList reads the list of one CCD. The windows of each side must be sorted.
func DecodeList(list []byte, ccd int) ([]Position, error) {
	if len(list)%4 != 0 {
		return nil, errors.New("a window list is pairs of 16-bit words")
	}
	corners := make([]Position, 0, len(list)/4)
	var last [2]Position
	for pair := range slices.Chunk(list, 4) {
		x, y := binary.BigEndian.Uint16(pair), binary.BigEndian.Uint16(pair[2:])
		if x&tagMask != tagX || y&tagMask != tagY {
			return nil, &WindowError{len(corners), fmt.Sprintf("%04X %04X are not an X and a Y word", x, y)}
		}
		p := Position{CCD: ccd, Side: Side(x >> sideBit & 1), X: int(x & maxX), Y: int(y & maxY)}
		if cmp.Or(p.X-last[p.Side].X, p.Y-last[p.Side].Y) < 0 {
			return nil, &WindowError{len(corners), "the list is not sorted by X and then by Y"}
		}
		last[p.Side], corners = p, append(corners, p)
	}
	return corners, nil
}
