// Package chart draws curves, maps and histograms in one style, as PNG and SVG.
// The same data gives the same bytes, and all text stays text.
package chart

import (
	"fmt"
	"image/color"
	"image/png"
	"io"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Colour is one of a few that stay apart with colour blindness.
type Colour int

// The colours.
const (
	Blue Colour = iota
	Red
	Yellow
	Grey
	Green
	Black
)

// RGBA implements color.Color.
func (c Colour) RGBA() (r, g, b, a uint32) {
	return [...]color.RGBA{
		{0x44, 0x8a, 0xc0, 0xff}, {0xc8, 0x3c, 0x14, 0xff}, {0xf2, 0xc2, 0x4e, 0xff},
		{0x99, 0x99, 0x99, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0x20, 0x20, 0x20, 0xff},
	}[c].RGBA()
}

// A Series is what the legend says of some data. One with no name is left out of it.
type Series struct {
	Name   string
	Colour Colour
}

// An Axis is the scale along one side.
type Axis struct {
	Label string
	Log   bool     // values of zero and below are left out
	Names []string // if set, value i stands for Names[i]
}

// A Chart collects data, which is drawn in the order given.
type Chart struct {
	plot   *plot.Plot
	x, y   Axis
	legend []Series
}

const (
	width, height = 720, 420 // points
	dpi           = 96
	margin        = 12
	legendHeight  = 22
	maxText       = 110
	maxName       = 20
	maxNames      = 16
)

// New returns an empty chart.
func New(title string, x, y Axis) *Chart {
	p := plot.New()
	p.Title.Text, p.Title.Padding = clean(title, maxText), margin
	sans(&p.Title.TextStyle, 13)
	x.apply(&p.X)
	y.apply(&p.Y)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{0xe4}, color.Gray{0xe4}
	p.Add(grid)
	return &Chart{plot: p, x: x, y: y}
}

func sans(style *text.Style, size vg.Length) { style.Font.Variant, style.Font.Size = "Sans", size }

// clean drops what XML cannot hold, and cuts what would not fit.
func clean(s string, most int) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if strconv.IsGraphic(r) {
			return r
		}
		return ' '
	}, s))
	if len(runes) > most {
		runes = append(runes[:most-1], '…')
	}
	return string(runes)
}

func (a Axis) apply(to *plot.Axis) {
	to.Label.Text, to.Label.Padding = clean(a.Label, maxText), 4
	sans(&to.Label.TextStyle, 12)
	sans(&to.Tick.Label, 10)
	switch {
	case a.Log:
		to.Scale, to.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	case a.Names != nil:
		var ticks plot.ConstantTicks
		for i := 0; i < len(a.Names); i += 1 + (len(a.Names)-1)/maxNames {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: clean(a.Names[i], maxName)})
		}
		to.Min, to.Max, to.Tick.Marker = -0.5, float64(len(a.Names))-0.5, ticks
	default:
		to.Tick.Marker = plot.TickerFunc(roundTicks)
	}
}

// roundTicks steps by 1, 2 or 5 times a power of ten. The library's own choice is often 3 labels only.
func roundTicks(lo, hi float64) []plot.Tick {
	const most = 12
	exponent := int(math.Floor(math.Log10((hi - lo) / most)))
	step := math.Pow10(exponent)
	for _, factor := range []float64{1, 2, 5, 10} {
		if (hi-lo)/(step*factor) <= most {
			if step *= factor; factor == 10 {
				exponent++
			}
			break
		}
	}
	var ticks []plot.Tick
	for i := range most + 1 {
		if v := (math.Ceil(lo/step) + float64(i)) * step; v <= hi {
			label := strconv.FormatFloat(v, 'f', max(-exponent, 0), 64)
			if len(label) > 12 {
				label = strconv.FormatFloat(v, 'g', 12, 64)
			}
			ticks = append(ticks, plot.Tick{Value: v, Label: label})
		}
	}
	return ticks
}

func (a Axis) holds(v float64) bool { return math.Abs(v) < 1e300 && (!a.Log || v > 0) }

// widen gives an axis with one value, or none, some room.
func (a Axis) widen(to *plot.Axis) {
	switch {
	case to.Min > to.Max:
		to.Min, to.Max = 1, 10
	case to.Min == to.Max && a.Log:
		to.Min, to.Max = to.Min/10, to.Max*10
	case to.Min == to.Max:
		room := max(1, math.Abs(to.Min)/100)
		to.Min, to.Max = to.Min-room, to.Max+room
	}
}

func (c *Chart) name(s Series) {
	for _, known := range c.legend {
		if known.Name == s.Name {
			return
		}
	}
	if s.Name != "" {
		c.legend = append(c.legend, s)
	}
}

func (c *Chart) draw(canvas vg.CanvasSizer) (err error) {
	defer func() {
		if cause := recover(); cause != nil { // the library's way to refuse a range
			err = fmt.Errorf("cannot draw the chart: %v", cause)
		}
	}()
	c.x.widen(&c.plot.X)
	c.y.widen(&c.plot.Y)
	whole := draw.New(canvas)
	fill(whole, color.White, whole.Rectangle)
	c.plot.Draw(draw.Crop(whole, margin, -2*margin, margin+legendHeight, -margin))

	// The legend goes below, where it hides no data.
	style := c.plot.X.Label.TextStyle
	style.XAlign, style.YAlign = draw.XLeft, draw.YCenter
	at := vg.Point{X: 5 * margin, Y: margin}
	for _, s := range c.legend {
		fill(whole, s.Colour, vg.Rectangle{Min: at, Max: at.Add(vg.Point{X: 10, Y: 10})})
		name := clean(s.Name, maxText)
		whole.FillText(style, at.Add(vg.Point{X: 15, Y: 6}), name)
		at.X += style.Width(name) + 35
	}
	return nil
}

func fill(c draw.Canvas, colour color.Color, r vg.Rectangle) {
	c.SetColor(colour)
	c.Fill(r.Path())
}

// PNG writes the chart as a picture.
func (c *Chart) PNG(w io.Writer) error {
	canvas := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))
	if err := c.draw(canvas); err != nil {
		return err
	}
	return (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(w, canvas.Image())
}

// SVG writes the chart as a drawing.
func (c *Chart) SVG(w io.Writer) error {
	canvas := vgsvg.New(width, height)
	if err := c.draw(canvas); err != nil {
		return err
	}
	_, err := canvas.WriteTo(w)
	return err
}
