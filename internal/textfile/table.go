package textfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Limits of a table.
const (
	MaxRows       = 200_000
	MaxColumns    = 1000
	MaxCells      = 2_000_000
	MaxTitleLines = 100 // lines with text above the header
)

// Separators are the characters that may part the cells of a table.
const Separators = ",;\t|"

// A Column is one that a table must or may have. Letter case, spaces, "_" and
// "-" do not count in its heading.
type Column struct {
	Name     string
	Aliases  []string
	Optional bool
}

// A Row is one line of a table. Its methods take a Column's Name.
type Row struct {
	Line  int
	cells []string
	*header
}

type header struct {
	file      string
	separator rune
	width     int
	index     map[string]int
}

// ParseTable returns the rows of CSV text from Read or Decode. It finds the separator and the
// header by the columns' names, and passes over other columns, lines above the
// header, empty rows and rows that begin with "#".
func ParseTable(name, text string, columns ...Column) ([]Row, error) {
	if strings.Count(text, "\n") > 10*MaxRows {
		return nil, Errorf(name, 0, "more than the limit of %d lines", 10*MaxRows)
	}
	lines := strings.Split(text, "\n")
	h, above, err := findHeader(name, lines, columns)
	if err != nil {
		return nil, err
	}
	if strings.Count(text, string(h.separator)) > MaxCells {
		return nil, Errorf(name, above, "more than the limit of %d cells: remove the columns that are not needed", MaxCells)
	}
	lines = lines[above:]
	for i, line := range lines {
		if lines[i] = strings.TrimRight(line, " "); isComment(line) {
			lines[i] = ""
		}
	}
	r := newCSV(strings.Join(lines, "\n"), h.separator)
	var rows []Row
	for {
		cells, err := r.Read()
		row := Row{cells: cells, header: h}
		var bad *csv.ParseError
		switch {
		case errors.Is(err, io.EOF):
			return rows, nil
		case !errors.As(err, &bad):
			row.Line, _ = r.FieldPos(0)
		case errors.Is(err, csv.ErrBareQuote) && bad.StartLine == bad.Line: // such as 6" in a remark
			row.Line, row.cells = bad.Line, Split(lines[bad.Line-1], h.separator)
		default:
			return nil, Errorf(name, above+bad.StartLine, "a quotation mark is not closed at the end of its cell: close or remove it")
		}
		row.Line += above
		switch row.cells = trim(row.cells); {
		case len(row.cells) == 0:
		case len(row.cells) > h.width:
			return nil, row.Errorf("%d cells, but the header has %d: put a value that contains %q in quotation marks",
				len(row.cells), h.width, h.separator)
		case len(rows) == MaxRows:
			return nil, row.Errorf("more than the limit of %d rows", MaxRows)
		default:
			rows = append(rows, row)
		}
	}
}

func isComment(line string) bool {
	line = strings.TrimSpace(line)
	// "#N/A" and "#REF!" are a spreadsheet's broken cells, and their row must not vanish.
	broken := slices.ContainsFunc([]string{"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"},
		func(s string) bool { return strings.HasPrefix(line, s) })
	return strings.HasPrefix(line, "#") && !broken || strings.HasPrefix(line, "```")
}

func newCSV(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = separator, -1, separator != '\t'
	return r
}

// Split returns the cells of one line, without their quotes and outer spaces.
func Split(line string, separator rune) []string {
	r := newCSV(strings.TrimRight(line, " "), separator)
	r.LazyQuotes = true
	cells, _ := r.Read() // with lazy quotes, only an empty line fails
	for i, c := range cells {
		cells[i] = strings.TrimSpace(c)
	}
	return cells
}

// trim drops outer spaces, and empty cells at the end.
func trim(cells []string) []string {
	n := 0
	for i, c := range cells {
		if cells[i] = strings.TrimSpace(c); cells[i] != "" {
			n = i + 1
		}
	}
	return cells[:n]
}

// Fold returns a name without what people vary: case, width, spaces, "_" and "-".
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' || r == '-' {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKC.String(name))
}

// findHeader also returns the number of the header's line.
func findHeader(file string, lines []string, columns []Column) (*header, int, error) {
	var needed []string
	known := map[string]string{}
	for _, c := range columns {
		if !c.Optional {
			needed = append(needed, c.Name)
		}
		for _, alias := range append([]string{c.Name}, c.Aliases...) {
			known[Fold(alias)] = c.Name
		}
	}
	failure := Errorf(file, 1, "no header: begin with a line that names the columns %s", strings.Join(needed, ", "))
	best, tried := 0, 0
	for n, line := range lines {
		if strings.TrimSpace(line) == "" {
			continue
		}
		if tried++; tried > MaxTitleLines {
			break
		}
		for _, separator := range Separators {
			if strings.Count(line, string(separator)) >= MaxColumns {
				return nil, 0, Errorf(file, n+1, "more than the limit of %d columns", MaxColumns)
			}
			cells := Split(line, separator)
			h := &header{file, separator, len(trim(cells)), map[string]int{}}
			twice := h.match(cells, known)
			missing := slices.DeleteFunc(slices.Clone(needed), h.Has)
			switch {
			case len(h.index) == 0:
			case len(missing) == 0 && twice != "":
				return nil, 0, Errorf(file, n+1, "two columns are named %q: rename or remove one", twice)
			case len(missing) == 0:
				return h, n + 1, nil
			case len(h.index) > best:
				best = len(h.index)
				failure = Errorf(file, n+1, "no column %q in the header %s: it needs %s",
					missing[0], Quote(line), strings.Join(needed, ", "))
			}
		}
	}
	return nil, 0, failure
}

// match notes where the known columns are, and returns one that came twice.
func (h *header) match(cells []string, known map[string]string) (twice string) {
	for i, cell := range cells {
		if name, ok := known[Fold(cell)]; ok {
			if h.Has(name) {
				twice = name
			}
			h.index[name] = i
		}
	}
	return twice
}

// Has reports whether the table has a column.
func (h *header) Has(column string) bool {
	_, ok := h.index[column]
	return ok
}

// Text returns a cell, or "" if it is empty or the table lacks its column.
func (r Row) Text(column string) string {
	if i, ok := r.index[column]; ok && i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// Errorf returns an error that begins with the row's file and line.
func (r Row) Errorf(format string, args ...any) error {
	return &Error{r.file, r.Line, fmt.Errorf(format, args...)}
}
