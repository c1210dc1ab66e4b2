// Package lists gives the window lists of the PLATO benches: the cases that the
// IRD names, and the user's CSV files.
package lists

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/link/plato"
)

// Room is what a list must fit.
type Room struct {
	Readout plato.Readout
	Limits  plato.Limits
	Area    plato.Area
}

func (r Room) check(w plato.Windows) error {
	if err := w.Check(r.Readout, r.Limits); err != nil {
		return err
	}
	if most := int64(r.Area.Last-r.Area.First)/4 + 1; int64(len(w.Corners)) > most {
		return &plato.WindowError{Index: int(most), Cause: fmt.Sprintf("one window too many: the register map's windowing area holds %d", most)}
	}
	return nil
}

// Load returns the built-in list of that name, placed by rng where it is random, or else reads the file.
func Load(name string, width, height int, room Room, rng *rand.Rand) (plato.Windows, error) {
	w := plato.Windows{Width: width, Height: height}
	i := slices.IndexFunc(builtIn, func(b named) bool { return b.name == name })
	if i < 0 {
		text, err := textfile.Read(name)
		if err != nil {
			return w, err
		}
		return parse(name, text, w, room)
	}
	w.Corners = builtIn[i].place(placer{w, room, rng})
	if err := room.check(w); err != nil {
		return w, fmt.Errorf("the built-in list %q does not fit: %w; give your own with --set windows=FILE.csv", name, err)
	}
	return w, nil
}

func parse(name, text string, w plato.Windows, room Room) (plato.Windows, error) {
	rows, err := textfile.ParseTable(name, text, textfile.Column{Name: "ccd"}, textfile.Column{Name: "side"},
		textfile.Column{Name: "x"}, textfile.Column{Name: "y"},
		textfile.Column{Name: "width", Optional: true}, textfile.Column{Name: "height", Optional: true})
	if err != nil {
		return w, err
	}
	if len(rows) == 0 {
		return w, textfile.Errorf(name, 1, "the list has no windows: add a row for each, under the header")
	}
	for _, row := range rows {
		corner, err := readCorner(row)
		if err = cmp.Or(err, sameSize(row, "width", w.Width), sameSize(row, "height", w.Height)); err != nil {
			return w, err
		}
		w.Corners = append(w.Corners, corner)
	}
	err = room.check(w)
	if bad := new(plato.WindowError); errors.As(err, &bad) {
		return w, rows[bad.Index].Errorf("%s", bad.Cause)
	}
	return w, err
}

// sameSize refuses a size in the file that is not the run's, which would otherwise be passed over.
func sameSize(row textfile.Row, column string, size int) error {
	if n, err := row.Int(column); err == nil && n != size {
		return row.Errorf("%s = %d, but all windows have one size, and the %[1]s is set to %[3]d: set window.%[1]s (in an upload, %[1]s), or remove the column", column, n, size)
	}
	return nil
}

func readCorner(row textfile.Row) (p plato.Position, err error) {
	switch strings.ToLower(row.Text("side")) {
	case "e", "left":
	case "f", "right":
		p.Side = plato.SideF
	default:
		side, err := row.Int("side")
		if err != nil || side != 0 && side != 1 {
			return p, row.Errorf("side = %s does not exist: use 0 (left, E) or 1 (right, F)", textfile.Quote(row.Text("side")))
		}
		p.Side = plato.Side(side)
	}
	if p.CCD, err = row.Int("ccd"); err != nil {
		return p, err
	}
	if p.X, err = row.Int("x"); err != nil {
		return p, err
	}
	p.Y, err = row.Int("y")
	return p, err
}
