package dmcformat

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/internal/units"
	"github.com/strobe-sim/strobe/sim"
)

// A Field is one parameter of a command. One without a name is spare.
type Field struct {
	Name     string
	Bits     int
	Min, Max uint32
	Names    map[string]uint32 // if set, the only values
	Optional bool
	Default  uint32
	Seconds  bool // a time with its unit is read too
}

func (f Field) or(value uint32) Field {
	f.Optional, f.Default = true, value
	return f
}

// Range describes the values that the field takes.
func (f Field) Range() string {
	if f.Seconds {
		return fmt.Sprintf("whole seconds, %d to %d", f.Min, f.Max)
	}
	if f.Names == nil {
		return fmt.Sprintf("%d to %d", f.Min, f.Max)
	}
	return strings.Join(slices.SortedFunc(maps.Keys(f.Names), func(a, b string) int { return cmp.Compare(f.Names[a], f.Names[b]) }), ", ")
}

// Format writes a value as Parse reads it.
func (f Field) Format(value uint32) string {
	for name, v := range f.Names {
		if v == value {
			return name
		}
	}
	if f.Name == "address" || f.Name == "mask" {
		return fmt.Sprintf("%#x", value)
	}
	return strconv.FormatUint(uint64(value), 10)
}

// Parse reads one of the field's names or, if it has none, a decimal or 0x number.
// A time or a bit rate may have any unit.
func (f Field) Parse(text string) (uint32, error) {
	for name, value := range f.Names {
		if textfile.Fold(name) == textfile.Fold(text) {
			return value, nil
		}
	}
	if rate, err := units.Rate.Parse(text); err == nil && f.Name == "rate" {
		if hertz, _ := rate.Float64(); hertz >= 1 && hertz < 1e6 {
			if code, near := RateCode(sim.Hz(hertz)); near {
				return uint32(code), nil
			}
		}
	}
	digits, base := strings.ToLower(text), 10
	if rest, ok := strings.CutPrefix(digits, "0x"); ok {
		digits, base = rest, 16
	} else if seconds, err := units.For("s").Parse(text); f.Seconds && err == nil {
		digits = seconds.RatString()
	}
	value, err := strconv.ParseUint(digits, base, 32)
	if err != nil || f.Names != nil || !f.holds(uint32(value)) {
		return 0, fmt.Errorf("%s is %s: it takes %s", f.Name, textfile.Quote(text), f.Range())
	}
	return uint32(value), nil
}

func (f Field) holds(value uint32) bool {
	if f.Names != nil {
		return slices.Contains(slices.Collect(maps.Values(f.Names)), value)
	}
	return value >= f.Min && value <= f.Max
}

// Args are a command's values, by the names of its fields.
type Args map[string]uint32

// Size returns the length of the command's parameters.
func (s *Spec) Size() int {
	bits := 0
	for _, f := range s.Fields {
		bits += f.Bits
	}
	if s.Stores {
		return bits/8 + MaxStored
	}
	return bits / 8
}

// Encode returns the parameters. A missing value is the field's default. The
// values must be in range, and stored at most MaxStored bytes.
func (s *Spec) Encode(args Args, stored []byte) []byte {
	data, at := make([]byte, s.Size()), 0
	for _, f := range s.Fields {
		value, given := args[f.Name]
		if !given {
			value = f.Default
		}
		for bit := f.Bits - 1; bit >= 0; bit, at = bit-1, at+1 {
			data[at/8] |= byte(value>>bit&1) << (7 - at%8)
		}
	}
	copy(data[at/8:], stored)
	return data
}

// Decode reads the parameters. stored is nil where only padding follows them.
func (s *Spec) Decode(data []byte) (args Args, stored []byte, err error) {
	if len(data) != s.Size() {
		return nil, nil, Refusef(BadParameter, "%s takes %d bytes of parameters, not %d", s.Name, s.Size(), len(data))
	}
	args = Args{}
	at := 0
	for _, f := range s.Fields {
		var value uint32
		for end := at + f.Bits; at < end; at++ {
			value = value<<1 | uint32(data[at/8]>>(7-at%8)&1)
		}
		if !f.holds(value) {
			return nil, nil, Refusef(BadParameter, "%s is %d: it takes %s", f.Name, value, f.Range())
		}
		args[f.Name] = value
	}
	if stored = data[at/8:]; len(stored) == 0 || stored[0] == 0 {
		return args, nil, nil
	}
	size := 7 + int(binary.BigEndian.Uint16(stored[4:]))
	if size > MaxStored {
		return nil, nil, TooLongToStore(size)
	}
	return args, stored[:size], nil
}

// TooLongToStore is the refusal of a stored packet of the given size.
func TooLongToStore(size int) error {
	return Refusef(NotStorable, "a stored packet has at most %d bytes, not %d (JX-MMO-C0007 3.1.1.1)", MaxStored, size)
}

// Reason is why the DMC refused a command, as its report telemetry gives it.
type Reason uint16

// The reasons.
const (
	Malformed Reason = iota + 1
	Unknown
	BadParameter
	NotStorable
	Full
	Conflict
	Undefined
	NoRoute
	NotArmed
)

// A Refusal is an error with a reason code.
type Refusal struct {
	Reason Reason
	text   string
}

func (r *Refusal) Error() string { return r.text }

// Refusef returns a *Refusal.
func Refusef(reason Reason, format string, args ...any) error {
	return &Refusal{reason, fmt.Sprintf(format, args...)}
}
