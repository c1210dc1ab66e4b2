package decode

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"strconv"

	"github.com/strobe-sim/strobe/sim"
)

// A Field is a named value, in its forms for people and for JSON.
type Field struct {
	Name   string
	Text   string
	JSON   string
	Limit  string // if the value was judged: against what
	Within bool
	suffix string // the unit, in JSON's key
}

type integer interface {
	~int | ~int64 | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

func number[T integer](name string, v T) Field {
	digits := strconv.FormatInt(int64(v), 10)
	return Field{Name: name, Text: digits, JSON: digits}
}

// address is a number that people read in hex.
func address[T integer](name string, v T, digits int) Field {
	f := number(name, v)
	f.Text = fmt.Sprintf("0x%0*x", digits, int64(v))
	return f
}

func word(name, v string) Field { return Field{Name: name, Text: v, JSON: quote(v)} }

func octets(name string, v []byte) Field { return word(name, hex.EncodeToString(v)) }

func flag(name string, v bool) Field {
	return Field{Name: name, Text: strconv.FormatBool(v), JSON: strconv.FormatBool(v)}
}

func duration(name string, t sim.Time) Field {
	f := number(name, t)
	f.Text, f.suffix = t.String(), "_ps"
	return f
}

// rounded keeps five digits, which is more than a capture's clock is good for.
func rounded(v float64) float64 {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', 4, 64), 64)
	return v
}

func rate(name string, bps float64) Field {
	f := Field{Name: name, JSON: strconv.FormatFloat(rounded(bps), 'f', -1, 64), suffix: "_bps"}
	thousands := min(max(int(math.Log10(rounded(bps)))/3, 0), 3)
	f.Text = fmt.Sprintf("%.5g %sbit/s", bps/math.Pow10(3*thousands), []string{"", "k", "M", "G"}[thousands])
	return f
}

func (f Field) judged(limit string, within bool) Field {
	f.Limit, f.Within = limit, within
	return f
}

func quote(s string) string {
	var b bytes.Buffer
	enc := json.NewEncoder(&b)
	enc.SetEscapeHTML(false)
	_ = enc.Encode(s) // a string always encodes
	return string(bytes.TrimSpace(b.Bytes()))
}
