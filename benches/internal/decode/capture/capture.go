// Package capture streams the levels of chosen wires from a VCD file or a
// logic analyser's CSV export, in constant memory.
package capture

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

// MaxWires is the most wires that one File follows.
const MaxWires = 64

// A Sample holds the levels from Time on, wire n in bit n. A wire that is not
// Known is at x, z or the like, or has had no value yet.
type Sample struct {
	Time        sim.Time
	High, Known uint64
}

func (s *Sample) set(wire int, level byte) {
	bit := uint64(1) << wire
	s.High, s.Known = s.High&^bit, s.Known|bit
	switch level {
	case '1', 'H', 'h':
		s.High |= bit
	case '0', 'L', 'l':
	default:
		s.Known &^= bit
	}
}

// A wire is one digit of one signal's values, counted from the last.
type wire struct{ signal, digit int }

type format interface {
	follow(wires []wire)
	// next returns the next sample that differs from the one before, or io.EOF.
	next() (Sample, error)
	end() sim.Time
}

// File is an open capture.
type File struct {
	Name    string
	Signals []vcd.Var
	Notes   []string // what had to be assumed
	format  format
}

var vcdStart = regexp.MustCompile(`^\s*(META [^\n]*\s*)*\$`)

// New reads the header of a capture, whose content tells its format. The rate
// is that of a CSV file's rows, and may be zero. Reading stops when ctx ends.
func New(ctx context.Context, name string, r io.Reader, rate sim.Freq) (*File, error) {
	text := textfile.NewReader(interruptible{ctx, r})
	head, err := text.Peek(4096)
	if len(bytes.TrimSpace(head)) == 0 && err != nil {
		if errors.Is(err, io.EOF) {
			err = errors.New("the file is empty")
		}
		return nil, &textfile.Error{File: name, Line: 1, Err: err}
	}
	f := &File{Name: name}
	if !vcdStart.Match(head) && !strings.HasSuffix(strings.ToLower(name), ".vcd") {
		return f, f.openCSV(text, rate)
	}
	if rate.Valid() {
		return nil, textfile.Errorf(name, 0, "a VCD file has its own times: leave out the sample rate")
	}
	return f, f.openVCD(text)
}

type interruptible struct {
	ctx context.Context
	io.Reader
}

func (r interruptible) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.Reader.Read(p)
}

// Follow chooses the wires, before the first call of Next. A name is a signal's
// full dotted name or an unambiguous tail of it, with [N] for a bit of a vector.
func (f *File) Follow(names ...string) error {
	if len(names) > MaxWires {
		return fmt.Errorf("more than the limit of %d wires", MaxWires)
	}
	wires := make([]wire, len(names))
	for i, name := range names {
		var err error
		if wires[i], err = f.find(strings.TrimSpace(name)); err != nil {
			return &textfile.Error{File: f.Name, Err: err}
		}
		if j := slices.Index(wires[:i], wires[i]); j >= 0 {
			return textfile.Errorf(f.Name, 0, "%q and %q are the same wire: name different ones", names[j], name)
		}
	}
	f.format.follow(wires)
	return nil
}

// Next returns the levels at the next instant at which any has changed, or io.EOF.
func (f *File) Next() (Sample, error) { return f.format.next() }

// End returns the latest time read: after io.EOF, the end of the capture.
func (f *File) End() sim.Time { return f.format.end() }

var indexed = regexp.MustCompile(`^(.+?) ?\[(-?\d{1,9})\]$`)

func (f *File) find(name string) (wire, error) {
	found, digit := f.matches(name), 0
	m := indexed.FindStringSubmatch(name)
	whole := len(found) > 0 || m == nil
	if !whole {
		found = f.matches(m[1])
	}
	if len(found) == 0 {
		var names []string
		for _, v := range f.Signals[:min(len(f.Signals), 20_000)] {
			names = append(names, v.Name, v.Name[strings.LastIndexByte(v.Name, '.')+1:])
		}
		return wire{}, fmt.Errorf("%w (strobe decode --list shows all)", hint.Unknown("signal", name, names))
	}
	v := found[0]
	for _, other := range found {
		if other.ID != v.ID {
			return wire{}, fmt.Errorf("%q may mean %q or %q: give more of the name", name, v.Name, other.Name)
		}
	}
	switch {
	case slices.Contains([]string{"real", "realtime", "shortreal", "string", "event"}, v.Type):
		return wire{}, fmt.Errorf("%q is of type %s: name a wire", v.Name, v.Type)
	case whole && v.Width != 1:
		return wire{}, fmt.Errorf("%q is %d bits wide: name one bit, like %s[%d]", v.Name, v.Width, name, v.LSB)
	case !whole:
		n, _ := strconv.Atoi(m[2])
		if n < min(v.MSB, v.LSB) || n > max(v.MSB, v.LSB) {
			return wire{}, fmt.Errorf("%q has the bits %d to %d, not %d", v.Name, v.LSB, v.MSB, n)
		}
		digit = max(n-v.LSB, v.LSB-n)
	}
	return wire{v.ID, digit}, nil
}

// matches prefers a full name to a tail, and the exact spelling to a loose one.
func (f *File) matches(name string) []vcd.Var {
	folded := textfile.Fold(name)
	for _, match := range []func(string) bool{
		func(s string) bool { return s == name },
		func(s string) bool { return strings.HasSuffix(s, "."+name) || strings.HasSuffix(s, "/"+name) },
		func(s string) bool { return strings.HasSuffix("."+textfile.Fold(s), "."+folded) },
	} {
		var found []vcd.Var
		for _, v := range f.Signals {
			if match(v.Name) {
				found = append(found, v)
			}
		}
		if len(found) > 0 {
			return found
		}
	}
	return nil
}
