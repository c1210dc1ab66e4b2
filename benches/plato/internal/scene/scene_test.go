package scene

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/strobe-sim/strobe/link/plato"
)

var tiny = plato.Readout{Rows: 2, Columns: 2}

func hdu(first string, cards map[string]string, values ...int16) []byte {
	all := map[string]string{"BITPIX": "16", "NAXIS": "2", "NAXIS1": "4", "NAXIS2": "2"}
	maps.Copy(all, cards)
	text := fmt.Sprintf("%-80s", first)
	for key, value := range all {
		text += fmt.Sprintf("%-8s= %20s / %-47s", key, value, "a comment")
	}
	out, _ := binary.Append(fmt.Appendf(nil, "%-2880s", text+"END"), binary.BigEndian, values)
	return out
}

func fits(cards map[string]string, values ...int16) []byte {
	return hdu("SIMPLE  =                    T", cards, values...)
}

func line(source interface {
	Pixels([]byte, plato.Position, uint16)
}, n int, at plato.Position, frame uint16) (values []float64) {
	data := make([]byte, 2*n)
	source.Pixels(data, at, frame)
	for i := range n {
		values = append(values, float64(binary.BigEndian.Uint16(data[2*i:])))
	}
	return values
}

func TestFITSLayouts(t *testing.T) {
	at := plato.Position{CCD: 3, Side: plato.SideF, Y: 1}
	counting := []int16{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16}
	for want, data := range map[[2]float64][]byte{
		{8, 7}:         fits(nil, counting...),
		{32776, 32775}: fits(map[string]string{"BZERO": "3.2768D4"}, counting...),
		{3, 4}:         fits(map[string]string{"NAXIS1": "2"}, counting...),
		{15, 16}:       fits(map[string]string{"NAXIS": "3", "NAXIS1": "2", "NAXIS3": "4"}, counting...),
		{9, 8}:         append(fits(map[string]string{"NAXIS": "0"}), hdu("XTENSION= 'IMAGE   '", nil, counting[1:]...)...),
	} {
		img, err := readFITS(bytes.NewReader(data), tiny)
		require.NoError(t, err)
		assert.Equal(t, append(want[:], 0), line(img, 3, at, 0))
		assert.Equal(t, []float64{0}, line(img, 1, plato.Position{Y: 2}, 0), "overscan that the file lacks")
	}
}

func TestBadFITS(t *testing.T) {
	for want, data := range map[string][]byte{
		"not a FITS file":              nil,
		"ends inside its header":       fits(nil)[:100],
		`BITPIX is "-32"`:              fits(map[string]string{"BITPIX": "-32"}),
		"scaled":                       fits(map[string]string{"BSCALE": "2"}),
		"neither one image nor":        fits(map[string]string{"NAXIS": "3", "NAXIS3": "3"}),
		"the size 4×1, but":            fits(map[string]string{"NAXIS2": "1"}),
		"but the CCD needs 4×2":        fits(map[string]string{"NAXIS1": "99999999999999"}),
		"the size 4×NaN":               fits(map[string]string{"NAXIS2": "x"}),
		"no image":                     fits(map[string]string{"NAXIS": "0"}),
		"ends after 2 of the image's ": fits(nil, 1),
		"pixel 2 of row 2 is -1":       fits(nil, 0, 0, 0, 0, 0, -1, 0, 0),
	} {
		_, err := readFITS(bytes.NewReader(data), tiny)
		assert.ErrorContains(t, err, want)
	}
}

func FuzzFITS(f *testing.F) {
	f.Add(fits(nil, 1, 2, 3, 4, 5, 6, 7, 8))
	f.Fuzz(func(t *testing.T, data []byte) {
		if img, err := readFITS(bytes.NewReader(data), tiny); err == nil {
			require.Len(t, line(img, 3, plato.Position{CCD: 3, Side: plato.SideF, Y: 1}, 0), 3)
		}
	})
}

func TestStars(t *testing.T) {
	w := plato.Windows{Width: 20, Height: 20, Corners: []plato.Position{{X: 100, Y: 100}}}
	s := NewStars(Sky{Flux: 100_000, Sigma: 1.5, Noise: 10}, plato.DefaultReadout(), w, rand.New(rand.NewPCG(1, 2)))

	sky := line(s, 2255, plato.Position{X: 25}, 0)
	mean, variance := stat.MeanVariance(sky, nil)
	assert.InDelta(t, 1050, mean, 1)
	assert.InEpsilon(t, 100+50, variance, 0.1)
	assert.Equal(t, sky[700:710], line(s, 10, plato.Position{X: 725}, 0), "a pixel does not depend on how it is asked for")
	assert.InDelta(t, 0, stat.Correlation(sky, line(s, 2255, plato.Position{X: 25}, 1), nil), 0.1, "the noise is new in each frame")
	assert.InDelta(t, 1000, stat.Mean(line(s, 2295, plato.Position{Y: 2255}, 0), nil), 1, "overscan")

	star, ok := s.Nearest(w.Corners[0], 20, 20)
	require.True(t, ok)
	var sum, spread float64
	for y := range 20 {
		for x, v := range line(s, 20, plato.Position{X: 100, Y: 100 + y}, 0) {
			d := float64(100+x) - star.X
			sum, spread = sum+v-1050, spread+(v-1050)*d*d
		}
	}
	assert.InEpsilon(t, star.flux, sum, 0.03)
	assert.InEpsilon(t, 1.5*1.5+1.0/12, spread/sum, 0.2)
	_, ok = s.Nearest(plato.Position{X: 200, Y: 100}, 20, 20)
	assert.False(t, ok)
}
