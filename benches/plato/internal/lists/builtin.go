package lists

import (
	"math/rand/v2"

	"github.com/strobe-sim/strobe/link/plato"
)

type named struct {
	name  string
	place func(placer) []plato.Position
}

var builtIn = []named{
	{"example", placer.example}, // Figure 6.3 of the IRD
	{"field", func(p placer) []plato.Position { return p.scattered(p.room.Limits.Total, plato.CCDs) }},
	{"guide-stars", func(p placer) []plato.Position { return p.scattered(30, plato.CCDs) }},
	{"one-ccd", func(p placer) []plato.Position { return p.scattered(p.room.Limits.PerCCD, 1) }},
	{"one-column", placer.column},
	{"one-row", func(p placer) []plato.Position { return p.row(2) }},
	{"one-row-e", func(p placer) []plato.Position { return p.row(1) }},
	{"half-overscan", placer.halfOverscan},
}

// Names returns the built-in lists, the default first.
func Names() []string {
	names := make([]string, len(builtIn))
	for i, b := range builtIn {
		names[i] = b.name
	}
	return names
}

// A placer makes lists for a window size. What does not fit is left to the list's check.
type placer struct {
	plato.Windows
	room Room
	rng  *rand.Rand
}

func (placer) example() (list []plato.Position) {
	for _, c := range [][2]int{{209, 86}, {214, 77}, {217, 69}, {217, 83}, {224, 75}, {226, 86}, {233, 71}, {239, 76}, {239, 86}} {
		list = append(list, plato.Position{X: c[0], Y: c[1]})
	}
	return list
}

func (p placer) anyRow() int { return p.rng.IntN(max(p.room.Readout.Rows-p.Height+1, 1)) }

// scattered deals windows to the CCDs in turn, anywhere in their image areas.
func (p placer) scattered(n, ccds int) (list []plato.Position) {
	for i := range n {
		list = append(list, plato.Position{
			CCD: i % ccds, Side: plato.Side(p.rng.IntN(2)), X: plato.Prescan + p.rng.IntN(plato.ImageColumns-p.Width+1), Y: p.anyRow(),
		})
	}
	return list
}

// column stacks windows without gaps, or closer if the CCD is short.
func (p placer) column() (list []plato.Position) {
	n := p.room.Limits.PerColumn
	reach := max(min((n-1)*p.Height, p.room.Readout.Rows-p.Height), 0)
	for i := range n {
		list = append(list, plato.Position{X: 1000, Y: i * reach / max(n-1, 1)})
	}
	return list
}

// row puts 128 windows side by side on one CCD. On two sides they fill both buffers
// at once, which is worst for a fast link; on one they have one buffer, which is worst for a slow link.
func (p placer) row(sides int) (list []plato.Position) {
	for i := range 128 {
		list = append(list, plato.Position{Side: plato.Side(i % sides), X: plato.Prescan + i/sides*p.Width, Y: max(p.room.Readout.Rows-p.Height, 0) / 2})
	}
	return list
}

// halfOverscan covers half of the columns of every side, in one stretch (IF-934).
func (p placer) halfOverscan() (list []plato.Position) {
	for x := 0; 2*x < p.room.Readout.Columns; x += p.Width {
		for i := range 2 * plato.CCDs {
			list = append(list, plato.Position{CCD: i / 2, Side: plato.Side(i % 2), X: plato.Prescan + x, Y: p.anyRow()})
		}
	}
	return list
}
