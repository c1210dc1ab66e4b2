package plato

import "github.com/strobe-sim/strobe/sim"

// The geometry of one side of a CCD (IRD Figure 6.1 and section 6).
const (
	Prescan      = 25   // pixels of a line before the image
	ImageColumns = 2255 // pixels of the image, before the serial overscan
	MaxOverscan  = 10   // lines of parallel overscan
)

// A Position is a pixel's place. Each side counts X from its outer edge,
// beginning with the prescan, and row 0 is read first.
type Position struct {
	CCD  int
	Side Side
	X, Y int
}

// Readout is the shape and timing of the read-out of a CCD. After the sync, the
// image is shifted into the store; then both sides are read together, line by line.
type Readout struct {
	Rows     int // lines of the image
	Overscan int // lines of parallel overscan, which follow them
	Columns  int // pixels in a line of one side

	RowShift  sim.Time // frame transfer, for each row
	LineShift sim.Time // before each line
	Pixel     sim.Time
}

// DefaultReadout returns the fast camera's read-out, without parallel overscan.
func DefaultReadout() Readout {
	return Readout{
		Rows: 2255, Columns: Prescan + ImageColumns + 15,
		RowShift: 90 * sim.Microsecond, LineShift: 110 * sim.Microsecond, Pixel: 340 * sim.Nanosecond,
	}
}

// Transfer returns the length of the frame transfer.
func (r Readout) Transfer() sim.Time { return sim.Time(r.Rows) * r.RowShift }

// Line returns the period of a line.
func (r Readout) Line() sim.Time { return r.LineShift + sim.Time(r.Columns)*r.Pixel }

// PixelTime returns how long after the sync a pixel has been read.
func (r Readout) PixelTime(x, y int) sim.Time {
	return r.Transfer() + sim.Time(y)*r.Line() + r.LineShift + sim.Time(x+1)*r.Pixel
}

// Duration returns how long after the sync the last pixel has been read.
func (r Readout) Duration() sim.Time { return r.PixelTime(r.Columns-1, r.Rows+r.Overscan-1) }

// Pattern returns the test pattern's pixel in the read-out that began with the
// given time-code (IRD section 9).
func Pattern(timeCode uint8, p Position) uint16 {
	return uint16(timeCode&7)<<13 | uint16(p.CCD&3)<<11 | uint16(p.Side&1)<<10 | uint16(p.Y&31)<<5 | uint16(p.X&31)
}
