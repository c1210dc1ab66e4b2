package textfile

import (
	"encoding/hex"
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/strobe-sim/strobe/internal/units"
)

var (
	pointThousands = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}\.\d{3}(\D|$)`)
	spaceThousands = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}([ \x{a0}\x{202f}]\d{3})+([.,]\d+)?$`)
	number         = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
)

// Quantity returns a cell exactly, in the given unit (see units.For); "" is for plain numbers.
func (r Row) Quantity(column, unit string) (*big.Rat, error) {
	cell := r.Text(column)
	if cell == "" {
		return nil, r.Errorf("%s is empty: fill it in, or remove the row", column)
	}
	text := width.Narrow.String(cell)
	if spaceThousands.MatchString(text) {
		text = strings.Join(strings.Fields(text), "")
	}
	// Where commas do not part the cells they may be decimal marks, and points may group thousands.
	if r.separator != ',' && pointThousands.MatchString(text) {
		return nil, r.Errorf("%s = %s: the point may mark decimals or thousands: write it without one, or add a decimal",
			column, Quote(cell))
	}
	v, err := units.For(unit).Parse(text)
	if err != nil {
		return nil, r.Errorf("%s = %s: %w", column, Quote(cell), err)
	}
	return v, nil
}

// Int returns a cell such as 209, 209.0, "209,0" or 0xD1.
func (r Row) Int(column string) (int, error) {
	v, err := r.Quantity(column, "")
	if err != nil {
		return 0, err
	}
	if !v.IsInt() {
		return 0, r.Errorf("%s = %s is not a whole number", column, r.Text(column))
	}
	if n := v.Num().Int64(); v.Num().IsInt64() && int64(int(n)) == n {
		return int(n), nil
	}
	return 0, r.Errorf("%s = %s is too large", column, r.Text(column))
}

// Hex reads bytes such as "50 01 0c", "50010C" or "0x50, 0x01".
func Hex(text string) ([]byte, error) {
	var data []byte
	apart := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(",:_", r) }
	for word := range strings.FieldsFuncSeq(text, apart) {
		digits, marked := strings.CutPrefix(strings.ToLower(word), "0x")
		if marked && len(digits) == 1 {
			digits = "0" + digits
		}
		var err error
		if data, err = hex.AppendDecode(data, []byte(digits)); err != nil || digits == "" {
			return nil, fmt.Errorf("%s is not hex: write two digits for each byte, like 50 01 0c", Quote(word))
		}
	}
	return data, nil
}

// Cell returns s for a CSV file, with an apostrophe in front if a spreadsheet
// would run it as a formula. Numbers stay as they are. encoding/csv adds the quotes.
func Cell(s string) string {
	bare := strings.TrimLeftFunc(s, unicode.IsSpace)
	formula := bare != "" && strings.ContainsRune("=+-@", rune(bare[0])) && !number.MatchString(s)
	if formula || s != "" && strings.ContainsRune("'\t\r", rune(s[0])) {
		return "'" + s
	}
	return s
}

// Uncell undoes Cell.
func Uncell(s string) string { return strings.TrimPrefix(s, "'") }
