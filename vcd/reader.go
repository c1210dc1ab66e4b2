package vcd

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/big"
	"math/bits"
	"regexp"

	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/sim"
)

// A Var is one declaration in a file.
type Var struct {
	Name     string // with its scopes, joined by dots; a range such as [7:0] is left off, an index such as [3] is not
	Type     string // "wire", "real", "string" and so on
	Width    int
	MSB, LSB int // numbers of the first and last digit of a value
	ID       int // counts from 0; declarations of the same signal share it
}

// A Change is a new value of the variables with that ID.
type Change struct {
	Time sim.Time
	ID   int
	// Value is as the file has it, without the identifier: "1", "b10x", "r0.5"
	// or "sRun". It is valid until the next call of [Reader.Next].
	Value []byte
}

// Reader streams a VCD file as simulators and logic analysers write it. Its
// memory grows with the header, not with the changes. Times are rounded down
// to a picosecond. Errors begin with the file's name and the line.
type Reader struct {
	words
	vars     []Var
	ids      map[string]int
	short    [256]int32 // ID+1 of the identifiers of one character
	scale    *big.Rat   // picoseconds in a tick
	num, den uint64     // the same
	scaled   bool
	now      sim.Time
	fine     uint64 // what rounding took off now, in 1/den ps
	value    []byte
}

// NewReader reads the header of the file in r. The name is for messages.
func NewReader(name string, r io.Reader) (*Reader, error) {
	v := &Reader{words: newWords(name, r), ids: map[string]int{}}
	v.setScale(big.NewRat(int64(sim.Nanosecond), 1))
	if err := v.header(); err != nil {
		return nil, err
	}
	return v, nil
}

// Vars returns the declarations in the order of the file.
func (r *Reader) Vars() []Var { return r.vars }

// HasTimescale reports whether the file states its unit of time. If not, it is taken as 1 ns.
func (r *Reader) HasTimescale() bool { return r.scaled }

// Time returns the latest time read: after [io.EOF], the end of the trace.
func (r *Reader) Time() sim.Time { return r.now }

// Next returns the next change, or [io.EOF] after the last.
func (r *Reader) Next() (Change, error) {
	for {
		word, err := r.next()
		if err != nil {
			return Change{}, err
		}
		switch first := word[0]; {
		case isLevel[first] && len(word) > 1:
			return r.change(word[:1], word[1:])
		case first == '#':
			err = r.advance(word)
		case first == '$':
			err = r.command(string(word))
		default:
			return r.spacedChange(word)
		}
		if err != nil {
			return Change{}, err
		}
	}
}

// isLevel holds Verilog's four values and VHDL's nine.
var isLevel = func() (set [256]bool) {
	for _, c := range "01xXzZuUwWlLhH-" {
		set[c] = true
	}
	return set
}()

func (r *Reader) change(value, id []byte) (Change, error) {
	if len(id) == 1 && r.short[id[0]] != 0 {
		return Change{r.now, int(r.short[id[0]] - 1), value}, nil
	}
	n, ok := r.ids[string(id)]
	if !ok {
		return Change{}, r.errorf("no $var declares the identifier %s: %s", textfile.Quote(string(id)), damaged)
	}
	return Change{r.now, n, value}, nil
}

const damaged = "the file is damaged or cut short, so export it again"

// spacedChange reads a change whose identifier is a word of its own.
func (r *Reader) spacedChange(word []byte) (Change, error) {
	valid := isLevel[word[0]]
	switch word[0] {
	case 'b', 'B':
		valid = true
		for _, c := range word[1:] {
			valid = valid && isLevel[c]
		}
	case 'r', 'R', 's', 'S':
		valid = true
	}
	if !valid {
		return Change{}, r.errorf("%s is neither a time nor a value: %s", textfile.Quote(string(word)), damaged)
	}
	r.value = append(r.value[:0], word...)
	line := r.line
	id, err := r.next()
	if errors.Is(err, io.EOF) || err == nil && r.line != line {
		return Change{}, textfile.Errorf(r.name, line, "the value %s has no identifier: %s", textfile.Quote(string(r.value)), damaged)
	} else if err != nil {
		return Change{}, err
	}
	return r.change(r.value, id)
}

func (r *Reader) command(word string) error {
	switch word {
	case "$end", "$dumpvars", "$dumpall", "$dumpon", "$dumpoff", "$enddefinitions", "$upscope":
		return nil
	case "$var", "$scope", "$timescale":
		return r.errorf("%s comes after the header has ended: if two files were joined, read them one by one", word)
	}
	return r.skip(word)
}

var decimalTime = regexp.MustCompile(`^\d{1,30}(\.\d{0,30})?([eE][+-]?\d{1,2})?$`)

func (r *Reader) advance(word []byte) error {
	ps, fine, ok := r.wholeTicks(word[1:])
	if !ok {
		if !decimalTime.Match(word[1:]) {
			return r.errorf("%s is not a time: %s", textfile.Quote(string(word)), damaged)
		}
		t, _ := new(big.Rat).SetString(string(bytes.TrimSuffix(word[1:], []byte("."))))
		n := new(big.Int).Mul(t.Num(), r.scale.Num())
		n, rest := n.Quo(n, t.Denom()).QuoRem(n, r.scale.Denom(), new(big.Int))
		if ps, fine = n.Uint64(), rest.Uint64(); !n.IsUint64() {
			ps = math.MaxUint64
		}
	}
	if ps >= math.MaxInt64 {
		return r.errorf("the time %s is beyond the limit of 106 days: check $timescale", word)
	}
	if t := sim.Time(ps); t < r.now || t == r.now && fine < r.fine {
		return r.errorf("time goes back, from %v to %v (%s): %s", r.now, t, word, damaged)
	}
	r.now, r.fine = sim.Time(ps), fine
	return nil
}

// wholeTicks is the quick way for nearly all times.
func (r *Reader) wholeTicks(digits []byte) (ps, fine uint64, ok bool) {
	var ticks uint64
	for _, c := range digits {
		if c-'0' > 9 {
			return 0, 0, false
		}
		ticks = ticks*10 + uint64(c-'0')
	}
	hi, lo := bits.Mul64(ticks, r.num)
	switch {
	case len(digits) == 0 || len(digits) > 19 || hi != 0:
		return 0, 0, false
	case r.den == 1:
		return lo, 0, true
	}
	return lo / r.den, lo % r.den, true
}
