package plato

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/internal/textfile"
)

// Limits of a map file. An F-FEE stores every word of every area.
const (
	maxAreas     = 256
	maxAreaBytes = 64 << 20
)

// LoadMap reads a CSV file with the columns name, address and last. A row named
// critical, general, housekeeping or windowing is an area from address to last;
// if there is one, the file's areas replace all default ones. Any other row
// moves a register. Registers that it leaves out stay where [DefaultMap] has them.
func LoadMap(path string) (*Map, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return parseMap(path, text, DefaultMap())
}

// mapFile is a map that is being read. Without a base, the file defines the registers.
type mapFile struct {
	Map
	path  string
	base  *Map
	lines map[Register]int
	bytes int64
}

func parseMap(path, text string, base *Map) (*Map, error) {
	rows, err := textfile.ParseTable(path, text,
		textfile.Column{Name: "name", Aliases: []string{"register"}}, textfile.Column{Name: "address", Aliases: []string{"first"}},
		textfile.Column{Name: "last", Optional: true}, textfile.Column{Name: "description", Optional: true})
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, textfile.Errorf(path, 1, "the map has no rows: add one for each area or register to move")
	}
	f := mapFile{path: path, base: base, lines: map[Register]int{}}
	if base != nil {
		f.entries = base.Entries()
	}
	for _, row := range rows {
		if err := f.add(row); err != nil {
			return nil, err
		}
	}
	if len(f.areas) == 0 {
		f.areas = base.areas
	}
	slices.SortFunc(f.areas, func(a, b Area) int { return cmp.Compare(a.First, b.First) })
	slices.SortStableFunc(f.entries, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(a.Address, b.Address), f.lines[a.Name]-f.lines[b.Name])
	})
	if err := f.place(rows[0].Line); err != nil {
		return nil, err
	}
	return &f.Map, nil
}

func (f *mapFile) add(row textfile.Row) error {
	name := row.Text("name")
	address, err := readAddress(row, "address")
	if err != nil {
		return err
	}
	var known []string
	for kind := CriticalArea; kind <= WindowingArea; kind++ {
		if textfile.Fold(name) == kind.String() {
			return f.addArea(row, Area{Kind: kind, First: address})
		}
		known = append(known, kind.String())
	}
	if f.base == nil {
		f.entries = append(f.entries, Entry{Register(name), address, f.Area(address).Kind == HousekeepingArea, row.Text("description")})
		return nil
	}
	for i, e := range f.entries {
		known = append(known, string(e.Name))
		if textfile.Fold(name) != textfile.Fold(string(e.Name)) {
			continue
		}
		if line, twice := f.lines[e.Name]; twice {
			return row.Errorf("%s already has an address, on line %d: keep one", e.Name, line)
		}
		if last, err := readAddress(row, "last"); row.Text("last") != "" && (err != nil || last != address) {
			return row.Errorf("%s is one word: leave last empty", e.Name)
		}
		f.entries[i].Address, f.lines[e.Name] = address, row.Line
		return nil
	}
	return row.Errorf("%w", hint.Unknown("register or area", name[:min(len(name), 80)], known))
}

func (f *mapFile) addArea(row textfile.Row, a Area) (err error) {
	if row.Text("last") == "" {
		return row.Errorf("the %v area has no end: give its last word in the column last", a.Kind)
	}
	if a.Last, err = readAddress(row, "last"); err != nil {
		return err
	}
	if a.Last < a.First {
		return row.Errorf("last = 0x%X lies before address = 0x%X", a.Last, a.First)
	}
	for _, b := range f.areas {
		if a.First <= b.Last && b.First <= a.Last {
			return row.Errorf("this area overlaps the %v area from 0x%X to 0x%X", b.Kind, b.First, b.Last)
		}
	}
	if f.bytes += int64(a.Last-a.First) + 4; f.bytes > maxAreaBytes || len(f.areas) == maxAreas {
		return row.Errorf("too much: a map has at most %d areas, of %d MiB together", maxAreas, maxAreaBytes>>20)
	}
	f.areas = append(f.areas, a)
	return nil
}

func readAddress(row textfile.Row, column string) (uint32, error) {
	if text := row.Text(column); len(text) > 1 && text[0] == '0' && text[1] >= '0' && text[1] <= '9' && text[len(text)-1] != 'h' {
		if v, err := row.Int(column); err != nil || v > 9 {
			return 0, row.Errorf("%s = %s could be decimal or hexadecimal: write it like 0x100", column, textfile.Quote(text))
		}
	}
	v, err := row.Int(column)
	if text := row.Text(column); err != nil && strings.HasPrefix(text, "0x") { // the IRD prints 0x00 0080 0000
		if grouped, bad := strconv.ParseUint(strings.Join(strings.Fields(text[2:]), ""), 16, 32); bad == nil {
			return wordAddress(row, column, int64(grouped))
		}
	}
	if err != nil {
		return 0, err
	}
	return wordAddress(row, column, int64(v))
}

func wordAddress(row textfile.Row, column string, v int64) (uint32, error) {
	switch {
	case v < 0 || v > math.MaxUint32:
		return 0, row.Errorf("%s = %s does not fit 32 bits", column, textfile.Quote(row.Text(column)))
	case v%4 != 0:
		return 0, row.Errorf("%s = 0x%X is not the address of a word: use a multiple of 4", column, v)
	}
	return uint32(v), nil
}

// place checks that each register has a word of its own, in an area that suits it.
func (f *mapFile) place(firstLine int) error {
	if !slices.ContainsFunc(f.areas, func(a Area) bool { return a.Kind == WindowingArea }) {
		return textfile.Errorf(f.path, firstLine, "the map has no windowing area: a file that gives areas must give them all")
	}
	f.addresses = make(map[Register]uint32, len(f.entries))
	for i, e := range f.entries {
		line, given := f.lines[e.Name]
		what := fmt.Sprintf("%s at 0x%X", e.Name, e.Address)
		if !given {
			line, what = firstLine, what+", its default address,"
		}
		switch kind := f.Area(e.Address).Kind; {
		case kind == UnusedArea || kind == WindowingArea:
			return textfile.Errorf(f.path, line, "%s lies in the %v area: move it to a critical, general or housekeeping area", what, kind)
		case kind == HousekeepingArea && !e.ReadOnly:
			return textfile.Errorf(f.path, line, "%s cannot be written in a housekeeping area: move it to a critical or general area", what)
		case i > 0 && f.entries[i-1].Address == e.Address:
			return textfile.Errorf(f.path, line, "%s shares its word with %s: move one of them", what, f.entries[i-1].Name)
		}
		f.addresses[e.Name] = e.Address
	}
	return nil
}
