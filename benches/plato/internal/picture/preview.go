package picture

import (
	"image"
	"image/png"
	"io"
	"math"
)

const (
	previewWidth = 1200
	maxZoom      = 16
)

// Preview draws planes of one size side by side, with row 0 at the bottom, as
// FITS viewers do. Brightness goes with the square root, and a picture that is
// too large keeps the brightest pixel of each block, so that faint stars show.
func Preview(w io.Writer, planes []*image.Gray16) error {
	if len(planes) == 0 {
		return png.Encode(w, image.NewGray(image.Rect(0, 0, 1, 1)))
	}
	size := planes[0].Rect.Size()
	if len(planes) > 1 {
		size = size.Add(image.Pt(1, 1)) // a gap
	}
	across := int(math.Ceil(math.Sqrt(float64(len(planes)))))
	whole := image.Pt(across*size.X, (len(planes)+across-1)/across*size.Y)
	longer := max(whole.X, whole.Y)
	shrink, zoom := (longer+previewWidth-1)/previewWidth, min(max(previewWidth/longer, 1), maxZoom)
	small := image.NewGray16(image.Rect(0, 0, (whole.X+shrink-1)/shrink, (whole.Y+shrink-1)/shrink))
	lo, hi := uint16(math.MaxUint16), uint16(0)
	for i, p := range planes {
		left, top := i%across*size.X, i/across*size.Y
		for y := range p.Rect.Dy() {
			for x := range p.Rect.Dx() {
				v, toX, toY := p.Gray16At(x, y), (left+x)/shrink, (top+p.Rect.Dy()-1-y)/shrink
				lo, hi = min(lo, v.Y), max(hi, v.Y)
				if v.Y > small.Gray16At(toX, toY).Y {
					small.SetGray16(toX, toY, v)
				}
			}
		}
	}
	out := image.NewGray(image.Rectangle{Max: small.Rect.Max.Mul(zoom)})
	for i := range out.Pix {
		v := max(small.Gray16At(i%out.Stride/zoom, i/out.Stride/zoom).Y, lo)
		out.Pix[i] = uint8(255 * math.Sqrt(float64(v-lo)/float64(max(hi-lo, 1))))
	}
	return (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(w, out)
}
