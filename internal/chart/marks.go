package chart

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Point is left out if it is not finite.
type Point struct{ X, Y float64 }

// A Box is a rectangle, such as a cell of a map.
type Box struct{ From, To Point }

const pixel = vg.Inch / dpi

// marks draws points, with no more detail than shows, so a million of them still make a small file.
type marks struct {
	plotter.XYs
	colour Colour
	joined bool
}

func (c *Chart) addMarks(s Series, points []Point, joined bool) {
	m := marks{colour: s.Colour, joined: joined}
	for _, p := range points {
		if c.x.holds(p.X) && c.y.holds(p.Y) {
			m.XYs = append(m.XYs, plotter.XY(p))
		}
	}
	if len(m.XYs) != 0 {
		c.plot.Add(m)
		c.name(s)
	}
}

// Line joins points.
func (c *Chart) Line(s Series, points []Point) { c.addMarks(s, points, true) }

// Dots marks points.
func (c *Chart) Dots(s Series, points []Point) { c.addMarks(s, points, false) }

func (m marks) DataRange() (xmin, xmax, ymin, ymax float64) { return plotter.XYRange(m) }

func (m marks) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	dot := draw.GlyphStyle{Color: m.colour, Radius: 2.5, Shape: draw.CircleGlyph{}}
	var line []vg.Point
	taken := map[[2]int]bool{}
	for _, v := range m.XYs {
		at := vg.Point{X: x(v.X), Y: y(v.Y)}
		cell := [2]int{int(at.X / 2), int(at.Y / 2)}
		switch {
		case taken[cell]:
		case m.joined:
			line = append(line, at)
		default:
			c.DrawGlyphNoClip(dot, at)
		}
		taken[cell] = true
	}
	c.StrokeLines(draw.LineStyle{Color: m.colour, Width: 1.2}, line)
}

type boxes struct {
	plotter.XYs // two corners for each
	colour      Colour
}

// Boxes fills rectangles. Each is at least one pixel wide and high, so none is lost.
func (c *Chart) Boxes(s Series, all []Box) {
	b := boxes{colour: s.Colour}
	for _, box := range all {
		if c.x.holds(box.From.X) && c.x.holds(box.To.X) && c.y.holds(box.From.Y) && c.y.holds(box.To.Y) {
			b.XYs = append(b.XYs, plotter.XY(box.From), plotter.XY(box.To))
		}
	}
	if len(b.XYs) != 0 {
		c.plot.Add(b)
		c.name(s)
	}
}

func (b boxes) DataRange() (xmin, xmax, ymin, ymax float64) { return plotter.XYRange(b) }

func (b boxes) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	// Whole pixels leave no seams between neighbours.
	span := func(from, to vg.Length) (lo, hi vg.Length) {
		lo = vg.Length(math.Round(float64(min(from, to)/pixel))) * pixel
		return lo, max(lo+pixel, vg.Length(math.Round(float64(max(from, to)/pixel)))*pixel)
	}
	// Neighbours in a row are joined, since the time to fill a path grows with the square of its edges in a row.
	var all []vg.Rectangle
	rightEdges := map[[3]vg.Length]int{}
	for i := 0; i < len(b.XYs); i += 2 {
		var r vg.Rectangle
		r.Min.X, r.Max.X = span(x(b.XYs[i].X), x(b.XYs[i+1].X))
		r.Min.Y, r.Max.Y = span(y(b.XYs[i].Y), y(b.XYs[i+1].Y))
		left := [3]vg.Length{r.Min.X, r.Min.Y, r.Max.Y}
		k, joins := rightEdges[left]
		if delete(rightEdges, left); joins {
			all[k].Max.X = r.Max.X
		} else {
			k, all = len(all), append(all, r)
		}
		rightEdges[[3]vg.Length{r.Max.X, r.Min.Y, r.Max.Y}] = k
	}
	var path vg.Path
	for _, r := range all {
		path = append(path, r.Path()...)
	}
	c.SetColor(b.colour)
	c.Fill(path)
}

const maxBins = 50

// Histogram counts the values of each series in common bins, and stacks the first at the bottom.
func (c *Chart) Histogram(series []Series, values [][]float64) {
	lo, hi, n, whole := math.Inf(1), math.Inf(-1), 0, true
	for _, group := range values {
		for _, v := range group {
			if c.x.holds(v) {
				lo, hi, n, whole = min(lo, v), max(hi, v), n+1, whole && v == math.Trunc(v)
			}
		}
	}
	if n == 0 {
		return
	}
	bins := min(maxBins, int(math.Sqrt(float64(n)))+1)
	size := (hi - lo) / float64(bins)
	if whole || size == 0 { // or some bins would hold one more whole number than others
		size, lo = math.Ceil((hi-lo+1)/float64(bins)), lo-0.5
	}
	below := make([]float64, bins)
	for i, group := range values {
		counts := make([]float64, bins)
		for _, v := range group {
			if c.x.holds(v) {
				counts[min(int((v-lo)/size), bins-1)]++
			}
		}
		var bars []Box
		for bin, count := range counts {
			if left := lo + size*float64(bin); count != 0 {
				bars = append(bars, Box{Point{left + size/20, below[bin]}, Point{left + size*19/20, below[bin] + count}})
				below[bin] += count
			}
		}
		c.Boxes(series[i], bars)
	}
}
