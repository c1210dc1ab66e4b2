// Package units reads and writes quantities such as "850ns" and "2.4576 MHz"
// without rounding them through floating point.
package units

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A Unit is one spelling and its size in the base unit of its Kind.
type Unit struct {
	Name string
	Size *big.Rat
}

// A Kind is a physical dimension.
type Kind struct {
	Name    string // for messages: "a time"
	Example string
	Print   []Unit // used for output, largest first
	Aliases []Unit // also read
	Bare    bool   // a number alone means the base unit
}

func unit(name string, num, den int64) Unit { return Unit{name, big.NewRat(num, den)} }

func scaled(prefixes, base string) []Unit {
	sizes := map[rune]int64{'G': 1e9, 'M': 1e6, 'k': 1e3}
	var all []Unit
	for _, p := range prefixes {
		all = append(all, unit(string(p)+base, sizes[p], 1))
	}
	return append(all, unit(base, 1, 1))
}

func rateAliases(other string) []Unit {
	var all []Unit
	for _, base := range []string{other, "bit/s", "b/s", "baud", "Bd"} {
		all = append(all, scaled("GMk", base)...)
	}
	return all
}

// The kinds that parameters use. Time counts picoseconds; the others use SI units.
var (
	Time = &Kind{
		Name: "a time", Example: "850ns, 32us or 2.5s",
		Print: []Unit{unit("s", 1e12, 1), unit("ms", 1e9, 1), unit("us", 1e6, 1), unit("ns", 1e3, 1), unit("ps", 1, 1)},
		Aliases: []Unit{
			unit("µs", 1e6, 1), unit("μs", 1e6, 1), unit("usec", 1e6, 1), unit("msec", 1e9, 1), unit("sec", 1e12, 1),
			unit("min", 60e12, 1), unit("h", 3600e12, 1), unit("d", 86400e12, 1),
		},
	}
	Frequency = &Kind{Name: "a frequency", Example: "50MHz", Print: scaled("GMk", "Hz"), Aliases: rateAliases("bps")}
	Rate      = &Kind{Name: "a bit rate", Example: "100Mbps", Print: scaled("GMk", "bps"), Aliases: rateAliases("Hz")}
	Length    = &Kind{
		Name: "a length", Example: "10m", Print: []Unit{unit("m", 1, 1)},
		Aliases: []Unit{unit("km", 1000, 1), unit("cm", 1, 100), unit("mm", 1, 1000)},
	}
	Voltage = &Kind{Name: "a voltage", Example: "350mV", Print: []Unit{unit("V", 1, 1), unit("mV", 1, 1000)}}
	baud    = &Kind{Name: "a baud rate", Example: "19200 or 19.2kbps", Bare: true, Print: []Unit{unit("", 1, 1)}, Aliases: rateAliases("bps")}
	PPM     = &Kind{
		Name: "a clock error", Example: "50, 50ppm or 10%", Bare: true, Print: []Unit{unit("", 1, 1)},
		Aliases: []Unit{unit("ppm", 1, 1), unit("%", 10000, 1)},
	}
)

// A Scale reads and writes values that are counted in one unit of a Kind.
type Scale struct {
	kind *Kind
	size *big.Rat
}

// For returns the scale of a unit such as "ps", "bps" or "mV". Any other name
// gives a plain number, which that name may follow.
func For(name string) Scale {
	for _, k := range []*Kind{Time, Frequency, Rate, Length, Voltage} {
		for _, u := range k.Print {
			if u.Name == name {
				return Scale{k, u.Size}
			}
		}
	}
	one := PPM.Print[0]
	switch name {
	case "ppm":
		return Scale{PPM, one.Size}
	case "baud":
		return Scale{baud, one.Size}
	}
	return Scale{&Kind{Name: "a number", Example: "12", Bare: true, Print: PPM.Print, Aliases: []Unit{{name, one.Size}}}, one.Size}
}

// Parse returns the value of text in the scale's unit.
func (s Scale) Parse(text string) (*big.Rat, error) {
	v, err := s.kind.Parse(text)
	if err != nil {
		return nil, err
	}
	return v.Quo(v, s.size), nil
}

// Format writes a value in the scale's unit so that Parse reads it back.
func (s Scale) Format(v *big.Rat) string {
	if !s.size.IsInt() || s.size.Num().BitLen() != 1 {
		v = new(big.Rat).Mul(v, s.size)
	}
	return s.kind.Format(v)
}

// The exponent is short so that no input can ask for a huge number.
var (
	quantity  = regexp.MustCompile(`^([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,2})?)[\s\x{a0}\x{202f}]*(\D*)$`)
	hexNumber = regexp.MustCompile(`^0[xX][0-9a-fA-F]+$`)
	thousands = regexp.MustCompile(`^[+-]?[1-9]\d{0,2},\d{3}$`)
)

const maxText = 100

// Parse returns the value of text in the base unit of k.
func (k *Kind) Parse(text string) (*big.Rat, error) {
	text = strings.TrimSpace(strings.ReplaceAll(text, "−", "-"))
	if len(text) > maxText {
		return nil, fmt.Errorf("not %s: longer than %d characters", k.Name, maxText)
	}
	if k.Bare && hexNumber.MatchString(text) {
		n, _ := new(big.Int).SetString(text[2:], 16)
		return new(big.Rat).SetInt(n), nil
	}
	m := quantity.FindStringSubmatch(text)
	if m == nil {
		return nil, fmt.Errorf("not %s: write it like %s", k.Name, k.Example)
	}
	if thousands.MatchString(m[1]) {
		return nil, errors.New("the comma may mark decimals or thousands: use a decimal point, or no comma")
	}
	v, ok := new(big.Rat).SetString(strings.Replace(m[1], ",", ".", 1))
	if !ok {
		return nil, fmt.Errorf("not %s: write it like %s", k.Name, k.Example)
	}
	if m[2] == "" {
		if k.Bare || v.Sign() == 0 {
			return v, nil
		}
		return nil, fmt.Errorf("%s needs a unit: write it like %s", k.Name, k.Example)
	}
	size := k.size(m[2])
	if size == nil {
		return nil, fmt.Errorf("%q is not a unit of %s: write it like %s", m[2], k.Name, k.Example)
	}
	return v.Mul(v, size), nil
}

// size ignores letter case, except where it changes the meaning: B is a byte, and mHz is not MHz.
func (k *Kind) size(name string) *big.Rat {
	if name == "mHz" || name == "Ms" || name == "MV" || strings.HasSuffix(name, "B/s") || strings.HasSuffix(name, "Bps") {
		for _, u := range k.Aliases {
			if u.Name == name {
				return u.Size
			}
		}
		return nil
	}
	for _, list := range [][]Unit{k.Print, k.Aliases} {
		for _, u := range list {
			if strings.EqualFold(u.Name, name) {
				return u.Size
			}
		}
	}
	return nil
}

// Format writes v so that Parse reads it back, exactly if it has at most 24 decimals.
func (k *Kind) Format(v *big.Rat) string {
	if v.IsInt() && v.Sign() > 0 && v.Num().IsInt64() {
		return k.formatWhole(v.Num().Int64())
	}
	abs := new(big.Rat).Abs(v)
	u := k.Print[len(k.Print)-1]
	if v.Sign() == 0 {
		if k == Time {
			u = k.Print[0]
		}
		return "0" + u.Name
	}
	for _, c := range k.Print {
		if abs.Cmp(c.Size) >= 0 {
			u = c
			break
		}
	}
	n := new(big.Rat).Quo(v, u.Size)
	digits, exact := n.FloatPrec()
	if !exact || digits > 24 {
		digits = 12
	}
	text := n.FloatString(digits)
	if digits > 0 {
		text = strings.TrimRight(strings.TrimRight(text, "0"), ".")
	}
	return text + u.Name
}

// formatWhole is the common case, which a sweep meets for each parameter of each run.
// It relies on every kind printing its base unit, and powers of ten above it.
func (k *Kind) formatWhole(n int64) string {
	u := k.Print[slices.IndexFunc(k.Print, func(u Unit) bool { return u.Size.Num().Int64() <= n })]
	size := u.Size.Num().Int64()
	if n%size == 0 {
		return strconv.FormatInt(n/size, 10) + u.Name
	}
	decimals := strconv.FormatInt(size+n%size, 10)[1:]
	return strconv.FormatInt(n/size, 10) + "." + strings.TrimRight(decimals, "0") + u.Name
}

// Exact returns the decimal number that prints as x: 2.4576 and not its binary neighbour.
// It returns zero for NaN and the infinities.
func Exact(x float64) *big.Rat {
	if x > -1e15 && x < 1e15 && x == float64(int64(x)) {
		return new(big.Rat).SetInt64(int64(x))
	}
	if v, ok := new(big.Rat).SetString(fmt.Sprint(x)); ok {
		return v
	}
	return new(big.Rat)
}
