package chart

import (
	"bytes"
	"encoding/xml"
	"image/color"
	"image/png"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// area counts the pixels of each colour above the legend.
func area(t *testing.T, c *Chart, colours ...Colour) []float64 {
	t.Helper()
	var file bytes.Buffer
	require.NoError(t, c.PNG(&file))
	img, err := png.Decode(&file)
	require.NoError(t, err)
	counts := make([]float64, len(colours))
	for y := range img.Bounds().Dy() - 40 {
		for x := range img.Bounds().Dx() {
			for i, colour := range colours {
				if color.RGBAModel.Convert(img.At(x, y)) == color.RGBAModel.Convert(colour) {
					counts[i]++
				}
			}
		}
	}
	return counts
}

func TestBoxesAndBarsKeepTheirProportions(t *testing.T) {
	c := New("", Axis{}, Axis{})
	c.Boxes(Series{"a", Blue}, []Box{{Point{0, 0}, Point{3, 1}}})
	c.Boxes(Series{"b", Red}, []Box{{Point{3, 0}, Point{4, 1}}})
	c.Boxes(Series{"thin", Yellow}, []Box{{Point{1, 0}, Point{1 + 1e-9, 1}}})
	got := area(t, c, Blue, Red, Yellow)
	assert.InDelta(t, 3, got[0]/got[1], 0.05)
	assert.Greater(t, got[2], 300.0)

	c = New("", Axis{}, Axis{})
	c.Histogram([]Series{{"a", Blue}, {"b", Red}}, [][]float64{{1, 1, 2, 3, math.NaN()}, {1, 3}})
	got = area(t, c, Blue, Red)
	assert.InDelta(t, 2, got[0]/got[1], 0.05)
}

func TestTextStaysText(t *testing.T) {
	const nasty = `</text><script>&"$x_1$`
	c := New(nasty+"\x01\xff", Axis{Names: []string{"<a>", "b"}}, Axis{Log: true})
	c.Line(Series{nasty, Blue}, []Point{{0, 1e-3}, {1, 0}, {1, math.Inf(1)}})
	var file bytes.Buffer
	require.NoError(t, c.SVG(&file))
	var svg struct {
		Text []string `xml:"g>text"`
	}
	require.NoError(t, xml.Unmarshal(file.Bytes(), &svg))
	assert.Subset(t, svg.Text, []string{nasty, "<a>", "0.001"})
}

func TestManyPointsMakeASmallFile(t *testing.T) {
	points := make([]Point, 200_000)
	for i := range points {
		points[i] = Point{float64(i), math.Sqrt(float64(i))}
	}
	c := New("", Axis{}, Axis{})
	c.Line(Series{}, points)
	c.Dots(Series{}, points)
	var file bytes.Buffer
	require.NoError(t, c.SVG(&file))
	assert.Less(t, file.Len(), 200_000)
}

func TestTicks(t *testing.T) {
	var labels []string
	for _, tick := range roundTicks(-0.05, 0.52) {
		labels = append(labels, tick.Label)
	}
	assert.Equal(t, []string{"-0.05", "0.00", "0.05", "0.10"}, labels[:4])
	assert.Equal(t, "0.50", labels[len(labels)-1])
}
