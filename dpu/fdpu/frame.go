package fdpu

import (
	"encoding/binary"
	"slices"

	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/sim"
)

// A Frame is one read-out as the DPU has it at the next sync. It is valid only
// during the call that it is passed to.
type Frame struct {
	Number      uint16   // the frame counter, if any packet came
	Began, Last sim.Time // its time-code, or else its first packet; and its last packet
	Packets     int      // that were accepted
	// Pixels should have crossed the links, and Lost of them were missing or dumped.
	Pixels, Lost int
	// Windows is the list that was in force. Regions begins with those windows,
	// in the same order; then come the stretches of overscan. For a full image it
	// is the lines of side E and then those of side F.
	Windows plato.Windows
	Regions []Region
	// Status is from the DEB's housekeeping packet, and AEBs from the AEBs', where they came.
	Status plato.Status
	AEBs   [plato.CCDs]plato.AEBMode
}

// A Region is a rectangle of received pixels.
type Region struct {
	Corner        plato.Position
	Width, Height int
	Overscan      bool
	Pix           []byte   // row by row, big-endian, as in an image.Gray16; all 0 if it is not whole
	Assembled     sim.Time // when its last pixel came; 0 if any is missing

	missing int32 // bytes
}

// At returns a pixel, counted from the corner.
func (r *Region) At(x, y int) uint16 { return binary.BigEndian.Uint16(r.Pix[2*(y*r.Width+x):]) }

// Centroid returns the centre of the light above the background, which is the
// median of the border. It is in the coordinates of the side, where a pixel's
// centre is a whole number. It reports false if there is no such light.
func (r *Region) Centroid() (x, y float64, ok bool) {
	border := make([]uint16, 0, 4*plato.MaxWindowSize)
	for j := range r.Height {
		for i := range r.Width {
			if i == 0 || j == 0 || i == r.Width-1 || j == r.Height-1 {
				border = append(border, r.At(i, j))
			}
		}
	}
	slices.Sort(border)
	background := int64(border[len(border)/2])
	if len(border) == r.Width*r.Height { // all border: the median is the star itself
		background = int64(border[0])
	}
	var sum, sumX, sumY int64
	for j := range r.Height {
		for i := range r.Width {
			light := int64(r.At(i, j)) - background
			sum, sumX, sumY = sum+light, sumX+light*int64(i), sumY+light*int64(j)
		}
	}
	if sum <= 0 {
		return 0, 0, false
	}
	return float64(r.Corner.X) + float64(sumX)/float64(sum), float64(r.Corner.Y) + float64(sumY)/float64(sum), true
}
