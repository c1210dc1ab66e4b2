package plato

import (
	"bytes"
	"encoding/binary"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"codeberg.org/astrogo/fitsio"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/internal/testenv"
)

func written(t *testing.T, bench string, opts benches.Options) string {
	opts.Out, opts.Wires = t.TempDir(), []benches.Span{}
	benchtest.Run(t, named(bench), opts)
	return opts.Out
}

func contents(t *testing.T, dir, name string) []byte {
	data, err := os.ReadFile(filepath.Join(dir, name))
	require.NoError(t, err)
	return data
}

func images(t *testing.T, dir, name string) (list []fitsio.Image) {
	f, err := fitsio.Open(bytes.NewReader(contents(t, dir, name)))
	require.NoError(t, err)
	for _, hdu := range f.HDUs() {
		list = append(list, hdu.(fitsio.Image))
	}
	return list
}

func pixel(img fitsio.Image, i int) int {
	return int(int16(binary.BigEndian.Uint16(img.Raw()[2*i:]))) + 32768
}

func TestFITSFilesVerify(t *testing.T) {
	tool := testenv.Tool(t, "fitsverify", "fitsverify")
	for _, path := range []string{
		filepath.Join(written(t, "windowing", with("source=stars")), "windows.fits"),
		filepath.Join(written(t, "full-image", with("ccd.rows=5", "cycles=2", "overscan=1")), "image.fits"),
		filepath.Join(written(t, "windowing", steps(with(), benchtest.Step(0, "fee", "no_reply", "count=9"))), "windows.fits"),
	} {
		out, err := exec.Command(tool, path).CombinedOutput()
		require.NoError(t, err, "%s", out)
		assert.Contains(t, string(out), "0 warning(s) and 0 error(s)")
	}
}

func TestPicturesHoldThePixels(t *testing.T) {
	dir := written(t, "windowing", with("window.height=4"))
	stacks := images(t, dir, "windows.fits")
	require.Len(t, stacks, 3)
	assert.Equal(t, []int{6, 4, 9}, stacks[2].Header().Axes())
	assert.Equal(t, 3<<13|(77+1)%32<<5|(214+2)%32, pixel(stacks[2], 24+6+2), "window 2, one row up and two pixels along, at time-code 3")
	assert.Contains(t, string(contents(t, dir, "window-stack.csv")), "\n2,2,0,0,214,77,true,,,,\n")
	_, err := png.Decode(bytes.NewReader(contents(t, dir, "windows.png")))
	require.NoError(t, err)

	whole := images(t, written(t, "full-image", with("ccd.rows=5", "ccd=1")), "image.fits")[0]
	assert.Equal(t, []int{4590, 5}, whole.Header().Axes())
	assert.Equal(t, []int{1<<13 | 1<<11 | 2<<5 | 3, 1<<13 | 1<<11 | 1<<10 | 2<<5 | 3}, []int{pixel(whole, 2*4590+3), pixel(whole, 3*4590-1-3)}, "side F is mirrored")
}

func TestAnImageComesBackAsItWent(t *testing.T) {
	size := []string{"ccd.rows=30", "overscan=2", "stars.count=20"}
	first := written(t, "full-image", with(append(size, "source=stars")...))
	source := "source=" + filepath.Join(first, "image.fits")
	second := written(t, "full-image", with(append(size, source)...))
	assert.True(t, bytes.Equal(contents(t, first, "image.fits"), contents(t, second, "image.fits")))

	stack := written(t, "windowing", with(append(size, source, "windows="+file(t, "w.csv", "ccd,side,x,y\n3,1,100,20\n"))...))
	assert.Equal(t, pixel(images(t, first, "image.fits")[0], 21*4590+4589-101), pixel(images(t, stack, "windows.fits")[0], 6+1))
}

func TestCentroids(t *testing.T) {
	settings := []string{"source=stars", "windows=guide-stars", "window.width=9", "window.height=9"}
	rms := func(more ...string) float64 {
		return benchtest.Metric(t, benchtest.Pass(t, named("windowing"), with(append(settings, more...)...)), "centroid_rms")
	}
	// Shot noise alone gives the width of the spot over the root of the counts, 0.004 pixels on each axis.
	assert.InDelta(t, 0.009, rms(), 0.004)
	assert.Greater(t, rms("stars.flux=5000"), 0.05)

	opts := with(settings...)
	one, same := written(t, "windowing", opts), written(t, "windowing", opts)
	opts.Seed++
	assert.Equal(t, contents(t, one, "windows.fits"), contents(t, same, "windows.fits"))
	assert.NotEqual(t, contents(t, one, "windows.fits"), contents(t, written(t, "windowing", opts), "windows.fits"))
	assert.Equal(t, 1+3*30, strings.Count(string(contents(t, one, "window-stack.csv")), "\n"))
}

func TestInputIsNotReplacedByOutput(t *testing.T) {
	const list = "ccd,side,x,y\n0,0,1,1\n"
	path := file(t, "window-stack.csv", list)
	opts := with("windows=" + path)
	opts.Out = filepath.Dir(path)
	_, err := benches.Execute(t.Context(), named("windowing"), opts)
	require.ErrorContains(t, err, "would replace this input")
	kept, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, list, string(kept))
}
