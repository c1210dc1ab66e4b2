package plato

import (
	"fmt"
	"image"
	"io"
	"math"

	"github.com/strobe-sim/strobe/benches/plato/internal/picture"
	"github.com/strobe-sim/strobe/benches/plato/internal/scene"
	"github.com/strobe-sim/strobe/dpu/fdpu"
	"github.com/strobe-sim/strobe/link/plato"
)

// writePictures saves each read-out as a FITS image, and the first as a preview too.
func (a *acquisition) writePictures() {
	r, windowing := a.run, a.job.Mode.IsWindowing()
	if windowing {
		a.listWindows()
	}
	if !r.Writing() {
		return
	}
	name := "image"
	if windowing {
		name = "windows"
	}
	fits, preview := picture.NewFITS(r.Create(name+".fits")), r.Create(name+".png")
	previewed := false
	fail := func(err error) {
		if err != nil {
			r.Top.Failf("write %s.fits or %[1]s.png: %w", name, err)
		}
	}
	var whole *image.Gray16
	a.software.OnFrame(func(f *fdpu.Frame) {
		if len(f.Regions) == 0 {
			return
		}
		about := picture.About{Frame: f.Number, Lost: f.Lost}
		var planes []*image.Gray16
		if windowing {
			for _, g := range f.Regions[:len(f.Windows.Corners)] {
				planes = append(planes, &image.Gray16{Pix: g.Pix, Stride: 2 * g.Width, Rect: image.Rect(0, 0, g.Width, g.Height)})
			}
		} else {
			whole = joinSides(whole, f.Regions)
			planes = append(planes, whole)
		}
		fail(fits.Add(planes, windowing, about))
		if !previewed {
			previewed = true
			fail(picture.Preview(preview, planes))
		}
	})
	r.AtEnd(func() {
		if !previewed {
			fail(fits.Add(nil, false, picture.About{}))
			fail(picture.Preview(preview, nil))
		}
	})
}

// joinSides lays out the lines as they are on the CCD, where side F is mirrored. It reuses img if it can.
func joinSides(img *image.Gray16, lines []fdpu.Region) *image.Gray16 {
	if img == nil {
		img = image.NewGray16(image.Rect(0, 0, 2*lines[0].Width, len(lines)/2))
	}
	for _, line := range lines {
		row := img.Pix[line.Corner.Y*img.Stride:][:img.Stride]
		if line.Corner.Side == plato.SideE {
			copy(row, line.Pix)
			continue
		}
		for i := 0; i < len(line.Pix); i += 2 {
			row[len(row)-2-i], row[len(row)-1-i] = line.Pix[i], line.Pix[i+1]
		}
	}
	return img
}

// listWindows writes a row for each plane of the stacks. With stars, it adds the F-DPU's centroid and the truth.
func (a *acquisition) listWindows() {
	r := a.run
	stars, _ := a.fee.Source.(*scene.Stars)
	var squares, count float64
	rms := r.Metric("centroid_rms", "with stars: RMS distance of the centroids from the true positions, in pixels").
		From(func() float64 { return math.Sqrt(squares / count) })
	worst := r.Metric("centroid_worst", "the largest such distance")
	if stars == nil {
		rms.Minor()
		worst.Minor()
	}
	if stars == nil && !r.Writing() {
		return
	}
	out, headed := r.Create("window-stack.csv"), false
	head := func() {
		if !headed {
			headed = true
			_, _ = io.WriteString(out, "frame,plane,ccd,side,x,y,whole,centroid_x,centroid_y,true_x,true_y\n")
		}
	}
	r.AtEnd(head)
	a.software.OnFrame(func(f *fdpu.Frame) {
		head()
		for i := range f.Windows.Corners {
			g, found := &f.Regions[i], ",,,"
			if stars != nil && g.Assembled != 0 {
				star, there := stars.Nearest(g.Corner, g.Width, g.Height)
				if x, y, ok := g.Centroid(); ok && there {
					miss := math.Hypot(x-star.X, y-star.Y)
					squares, count = squares+miss*miss, count+1
					worst.Max(miss)
					found = fmt.Sprintf("%.4f,%.4f,%.4f,%.4f", x, y, star.X, star.Y)
				}
			}
			if c := g.Corner; r.Writing() {
				fmt.Fprintf(out, "%d,%d,%d,%d,%d,%d,%t,%s\n", f.Number, i+1, c.CCD, c.Side, c.X, c.Y, g.Assembled != 0, found)
			}
		}
	})
}
