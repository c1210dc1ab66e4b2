package ffee

import (
	"bytes"
	"errors"
	"slices"
	"sort"

	"github.com/strobe-sim/strobe/link/plato"
)

// A run is wanted pixels that follow each other in a line.
type run struct {
	x, y, length int
	clock        int // of its first pixel, counting all pixels of the side
	first        int // the same, counting wanted pixels
}

// A selection is the wanted pixels of one side, in the order in which they are read (IF-901).
type selection struct {
	runs         []run
	image, total int // pixels before the overscan, and with it
}

// cover adds pixels of line y. Calls come by rising y and then x; a pixel in two windows counts once.
func (s *selection) cover(x, y, length, columns int) {
	if n := len(s.runs) - 1; n >= 0 && s.runs[n].y == y && x <= s.runs[n].x+s.runs[n].length {
		r := &s.runs[n]
		r.length = max(r.length, x+length-r.x)
		s.total = r.first + r.length
		return
	}
	s.runs = append(s.runs, run{x, y, length, y*columns + x, s.total})
	s.total += length
}

// clockOf returns the pixel clock of a wanted pixel.
func (s *selection) clockOf(pixel int) int {
	r := &s.runs[sort.Search(len(s.runs), func(i int) bool { return s.runs[i].first > pixel })-1]
	return r.clock + pixel - r.first
}

// before returns how many wanted pixels come before a pixel clock.
func (s *selection) before(clock int) int {
	i := sort.Search(len(s.runs), func(i int) bool { return s.runs[i].clock >= clock })
	if i == 0 {
		return 0
	}
	r := &s.runs[i-1]
	return r.first + min(r.length, clock-r.clock)
}

// fill selects windows that are sorted by X, and their columns in the overscan.
func (s *selection) fill(corners []plato.Position, sh shape) {
	s.runs, s.total = s.runs[:0], 0
	lines := make([][]int, sh.rows)
	for _, p := range corners {
		for y := p.Y; y < p.Y+sh.height; y++ {
			lines[y] = append(lines[y], p.X)
		}
	}
	for y, xs := range lines {
		for _, x := range xs {
			s.cover(x, y, sh.width, sh.columns)
		}
	}
	s.image = s.total
	for y := sh.rows; y < sh.rows+sh.overscan; y++ {
		for _, p := range corners {
			s.cover(p.X, y, sh.width, sh.columns)
		}
	}
}

// shape is all but the list that a selection depends on.
type shape struct{ width, height, rows, columns, overscan int }

// windowList is what a channel latched. It is worked out again only when it has changed.
type windowList struct {
	shape       shape
	whole       bool // a full image
	words, next []byte
	sides       [2]selection
	err         error
}

func (w *windowList) update(c *channel) error {
	sh := shape{c.readout.Columns, c.readout.Rows, c.readout.Rows, c.readout.Columns, min(c.overscan, c.readout.Overscan)}
	w.next = w.next[:0]
	if c.mode.IsWindowing() {
		size := c.fee.regs.get(plato.RegWindowSize)
		sh.width, sh.height = int(size>>8&0xFF), int(size&0xFF)
		if err := w.fetch(c); err != nil {
			return err
		}
	}
	whole := !c.mode.IsWindowing()
	if sh == w.shape && bytes.Equal(w.next, w.words) && whole == w.whole {
		return w.err
	}
	w.shape, w.whole, w.words, w.next = sh, whole, w.next, w.words
	corners := []plato.Position{{Side: plato.SideE}, {Side: plato.SideF}} // a full image is one window a side
	if w.err = nil; !whole {
		if corners, w.err = plato.DecodeList(w.words, c.ccd); w.err == nil {
			w.err = plato.Windows{Width: sh.width, Height: sh.height, Corners: corners}.Check(c.readout, c.fee.cfg.Limits)
		}
	}
	if w.err == nil {
		for side := range w.sides {
			w.sides[side].fill(slices.DeleteFunc(slices.Clone(corners), func(p plato.Position) bool { return int(p.Side) != side }), sh)
		}
	}
	return w.err
}

// fetch copies the list from the windowing area.
func (w *windowList) fetch(c *channel) error {
	regs := &c.fee.regs
	var all int64
	for ccd := range plato.CCDs {
		all += int64(regs.getOf(plato.RegListLength, ccd))
	}
	if all > 2*int64(c.fee.cfg.Limits.Total) {
		return errors.New("the four lists hold too many windows") // IF-906
	}
	pointer, n := regs.getOf(plato.RegListPointer, c.ccd), 2*int(regs.getOf(plato.RegListLength, c.ccd))
	if n == 0 {
		return nil
	}
	if area := regs.layout.Area(pointer); area.Kind != plato.WindowingArea || pointer%4 != 0 || !area.Holds(pointer, n) {
		return errors.New("the list does not lie on whole words of a windowing area")
	}
	w.next = slices.Grow(w.next, n)[:n]
	regs.load(w.next, pointer)
	return nil
}
