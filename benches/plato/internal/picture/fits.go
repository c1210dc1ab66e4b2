// Package picture writes received pixels as FITS files and PNG previews.
package picture

import (
	"encoding/binary"
	"image"
	"io"
	"slices"

	"codeberg.org/astrogo/fitsio"
)

// About is what the header says of a read-out.
type About struct {
	Frame uint16
	Lost  int
}

// FITS writes one HDU for each read-out, and keeps none of them.
type FITS struct {
	out    fitsio.Encoder
	count  int
	values []int16
}

// NewFITS returns a writer that has written nothing yet.
func NewFITS(w io.Writer) *FITS { return &FITS{out: fitsio.NewEncoder(w)} }

// Add writes planes of one size, as a cube or as the one image. Without planes, the HDU is empty.
func (f *FITS) Add(planes []*image.Gray16, cube bool, about About) error {
	var axes []int
	values := f.values[:0]
	if len(planes) > 0 {
		axes = []int{planes[0].Rect.Dx(), planes[0].Rect.Dy()}
		values = slices.Grow(values, len(planes)*axes[0]*axes[1])
	}
	if cube {
		axes = append(axes, len(planes))
	}
	for _, p := range planes {
		for i := 0; i < len(p.Pix); i += 2 {
			values = append(values, int16(binary.BigEndian.Uint16(p.Pix[i:])^0x8000))
		}
	}
	f.count, f.values = f.count+1, values
	cards := []fitsio.Card{{Name: "SIMPLE", Value: true}, {Name: "BITPIX", Value: 16}, {Name: "NAXIS", Value: len(axes)}}
	for i, n := range axes {
		cards = append(cards, fitsio.Card{Name: "NAXIS" + string(rune('1'+i)), Value: n})
	}
	if f.count == 1 {
		cards = append(cards, fitsio.Card{Name: "EXTEND", Value: true})
	} else {
		cards[0] = fitsio.Card{Name: "XTENSION", Value: "IMAGE   "}
		cards = append(cards, fitsio.Card{Name: "PCOUNT", Value: 0}, fitsio.Card{Name: "GCOUNT", Value: 1},
			fitsio.Card{Name: "EXTNAME", Value: "READOUT"}, fitsio.Card{Name: "EXTVER", Value: f.count})
	}
	if len(planes) > 0 {
		cards = append(cards, fitsio.Card{Name: "BZERO", Value: 32768}, fitsio.Card{Name: "BSCALE", Value: 1},
			fitsio.Card{Name: "FRAME", Value: int(about.Frame), Comment: "frame counter"},
			fitsio.Card{Name: "LOST", Value: about.Lost, Comment: "pixels lost; their window or line is 0"})
	}
	img := fitsio.NewImage(16, axes)
	*img.Header() = *fitsio.NewHeader(cards, fitsio.IMAGE_HDU, 16, axes)
	if err := img.Write(values); err != nil {
		return err
	}
	return f.out.EncodeHDU(img)
}
