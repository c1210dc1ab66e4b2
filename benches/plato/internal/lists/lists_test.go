package lists

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/link/plato"
)

var (
	room = Room{plato.DefaultReadout(), plato.DefaultLimits(), plato.DefaultMap().ListArea()}
	six  = plato.Windows{Width: 6, Height: 6}
)

func TestBuiltInListsAreWhatTheyAreCalled(t *testing.T) {
	// most returns the size of a list, and of its largest group.
	most := func(name string, width int, group func(plato.Position) int) [2]int {
		w, err := Load(name, width, 6, room, rand.New(rand.NewPCG(1, 1)))
		require.NoError(t, err)
		counts, largest := map[int]int{}, 0
		for _, c := range w.Corners {
			counts[group(c)]++
			largest = max(largest, counts[group(c)])
		}
		return [2]int{len(w.Corners), largest}
	}
	ccd := func(p plato.Position) int { return p.CCD }
	assert.Equal(t, [2]int{700, 175}, most("field", 6, ccd))
	assert.Equal(t, [2]int{30, 8}, most("guide-stars", 32, ccd))
	assert.Equal(t, [2]int{512, 512}, most("one-ccd", 6, ccd))
	assert.Equal(t, [2]int{128, 128}, most("one-column", 6, func(p plato.Position) int { return p.X }))
	assert.Equal(t, [2]int{128, 128}, most("one-row", 32, func(p plato.Position) int { return p.Y }))
	assert.Equal(t, [2]int{128, 128}, most("one-row-e", 6, func(p plato.Position) int { return 2*p.Y + int(p.Side) }))
	assert.Equal(t, [2]int{8 * 41, 41}, most("half-overscan", 28, func(p plato.Position) int { return 2*p.CCD + int(p.Side) }))
}

func TestFileAsASpreadsheetSavesIt(t *testing.T) {
	w, err := parse("w.csv", "Targets\n\nStar;Y;X;Side;CCD\nVega; 86;209,0;F;3\n;;;;\nSirius;7;8;0;1\n", six, room)
	require.NoError(t, err)
	assert.Equal(t, []plato.Position{{CCD: 3, Side: plato.SideF, X: 209, Y: 86}, {CCD: 1, X: 8, Y: 7}}, w.Corners)
}

func TestSizeInAFileMustBeTheRuns(t *testing.T) {
	const list = "ccd,side,x,y,Width,Height\n0,0,1,1,6,6\n0,0,9,9,,\n"
	_, err := parse("w.csv", list, six, room)
	require.NoError(t, err)
	_, err = parse("w.csv", list+"0,0,20,20,6,9\n", six, room)
	assert.ErrorContains(t, err, "w.csv:4: height = 9, but all windows have one size, and the height is set to 6: set window.height")
}

func FuzzList(f *testing.F) {
	f.Add("ccd,side,x,y\n0,1,209,86\n3,E,0,0\n")
	f.Fuzz(func(t *testing.T, text string) {
		if w, err := parse("w.csv", text, six, room); err != nil {
			require.Regexp(t, `^w\.csv:`, err.Error())
		} else {
			require.NoError(t, w.Check(room.Readout, room.Limits))
		}
	})
}
