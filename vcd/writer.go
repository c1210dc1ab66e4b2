// Package vcd writes and reads Value Change Dump files (IEEE 1364), and writes
// GTKWave save files.
package vcd

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/strobe-sim/strobe/sim"
)

// Top is the name of the one scope that holds all of a trace.
const Top = "top"

const (
	flushAt   = 64 << 10
	maxCached = 1024 // state names kept for each value
)

// Writer is a [sim.Tracer] that streams VCD. Its memory does not grow with the
// run. Named states are string variables, which GTKWave shows as text.
type Writer struct {
	out   io.Writer
	scale sim.Time
	buf   []byte
	vars  []variable
	last  sim.Time
	begun bool
}

type variable struct {
	sim.Var
	tail  string // what follows the value: the identifier and the end of the line
	short uint64 // the tail again, to be stored in one go
	names map[uint64]string
}

// NewWriter returns a writer whose times count units of scale, a power of ten
// from 1 ps to 1 s. A change between two units is an error.
func NewWriter(out io.Writer, scale sim.Time) *Writer {
	return &Writer{out: out, scale: scale, buf: make([]byte, 0, 2*flushAt)}
}

// Begin writes the header.
func (w *Writer) Begin(vars []sim.Var) error {
	if w.scale < 1 || w.scale > sim.Second || strings.TrimRight(strconv.FormatInt(int64(w.scale), 10), "0") != "1" {
		return fmt.Errorf("time scale %v is not a power of ten from 1ps to 1s", w.scale)
	}
	w.buf = fmt.Appendf(w.buf, "$version strobe $end\n$timescale %v $end\n", w.scale)
	var open []string
	for i, v := range vars {
		parts := strings.Split(Top+"."+v.Path, ".")
		open = w.enter(open, parts[:len(parts)-1])
		w.declare(v, identifier(i), parts[len(parts)-1])
	}
	w.enter(open, nil)
	w.buf = append(w.buf, "$enddefinitions $end\n"...)
	return w.flush()
}

func (w *Writer) enter(open, want []string) []string {
	for len(open) > len(want) || !slices.Equal(open, want[:len(open)]) {
		open = open[:len(open)-1]
		w.buf = append(w.buf, "$upscope $end\n"...)
	}
	for _, name := range want[len(open):] {
		w.buf = fmt.Appendf(w.buf, "$scope module %s $end\n", name)
	}
	return want
}

func (w *Writer) declare(v sim.Var, id, name string) {
	tail := " " + id + "\n"
	switch {
	case v.Kind == sim.Text:
		w.buf = fmt.Appendf(w.buf, "$var string 1 %s %s $end\n", id, name)
	case v.Kind == sim.Real:
		w.buf = fmt.Appendf(w.buf, "$var real 64 %s %s $end\n", id, name)
	case v.Width == 1:
		w.buf = fmt.Appendf(w.buf, "$var wire 1 %s %s $end\n", id, name)
		tail = tail[1:]
	default:
		w.buf = fmt.Appendf(w.buf, "$var wire %d %s %s [%d:0] $end\n", v.Width, id, name, v.Width-1)
	}
	var short [8]byte // six characters name more signals than memory holds
	copy(short[:], tail)
	w.vars = append(w.vars, variable{Var: v, tail: tail, short: binary.LittleEndian.Uint64(short[:])})
}

// identifier avoids '#' and '$', which simple readers take for a time or a keyword.
func identifier(n int) string {
	const first, count = '%', '~' - '%' + 1
	id := []byte{byte(first + n%count)}
	for n /= count; n > 0; n /= count {
		id = append(id, byte(first+n%count))
	}
	return string(id)
}

// Record writes the changes of one instant.
func (w *Writer) Record(t sim.Time, changes []sim.Change) error {
	if t%w.scale != 0 {
		return fmt.Errorf("a change at %v falls between two units of %v", t, w.scale)
	}
	w.stamp(t)
	buf := w.buf
	if !w.begun {
		buf = append(buf, "$dumpvars\n"...)
	}
	for _, c := range changes {
		v := &w.vars[c.Index]
		switch {
		case c.Unknown:
			buf = append(buf, v.unknown()...)
		case v.Kind == sim.Bits && v.Width > 1:
			buf = v.appendVector(buf, c.Word)
			continue
		case v.Kind == sim.Text:
			buf = append(buf, v.text(c.Word)...)
		case v.Kind == sim.Real:
			buf = strconv.AppendFloat(append(buf, 'r'), math.Float64frombits(c.Word), 'g', -1, 64)
		default:
			buf = append(buf, '0'+byte(c.Word))
		}
		buf = append(buf, v.tail...)
	}
	if !w.begun {
		buf, w.begun = append(buf, "$end\n"...), true
	}
	if w.buf = buf; len(buf) >= flushAt {
		return w.flush()
	}
	return nil
}

// End writes the run's last time, so that the trace covers all of it, and flushes.
func (w *Writer) End(t sim.Time) error {
	if !w.begun || t/w.scale > w.last/w.scale {
		w.stamp(t)
	}
	return w.flush()
}

func (w *Writer) stamp(t sim.Time) {
	w.last = t
	w.buf = append(strconv.AppendInt(append(w.buf, '#'), int64(t/w.scale), 10), '\n')
}

func (w *Writer) flush() error {
	_, err := w.out.Write(w.buf)
	w.buf = w.buf[:0]
	return err
}

// digitsOf holds the eight binary digits of each byte.
var digitsOf = func() (table [256]uint64) {
	for i := range table {
		table[i] = binary.LittleEndian.Uint64(fmt.Appendf(nil, "%08b", i))
	}
	return table
}()

// appendVector writes a whole line, without leading zeros. Each store may overshoot; the next overwrites that.
func (v *variable) appendVector(buf []byte, word uint64) []byte {
	const room = 1 + 64 + 8
	buf = slices.Grow(buf, room)
	line := (*[room]byte)(buf[len(buf) : len(buf)+room])
	digits := bits.Len64(word | 1)
	word <<= (64 - digits) & 63
	line[0] = 'b'
	for i := 0; i < 64 && i < v.Width; i += 16 { // the width keeps the branch predictable
		binary.LittleEndian.PutUint64(line[1+i:], digitsOf[word>>56])
		binary.LittleEndian.PutUint64(line[9+i:], digitsOf[uint8(word>>48)])
		word <<= 16
	}
	binary.LittleEndian.PutUint64(line[1+digits:], v.short)
	return buf[:len(buf)+1+digits+len(v.tail)]
}

func (v *variable) unknown() string {
	switch {
	case v.Kind == sim.Text:
		return "sx"
	case v.Kind == sim.Real:
		return "rNaN"
	case v.Width == 1:
		return "x"
	}
	return "bx"
}

func (v *variable) text(word uint64) string {
	if text, ok := v.names[word]; ok {
		return text
	}
	text := "s" + escape(v.Name(word))
	if v.names == nil {
		v.names = map[uint64]string{}
	}
	if len(v.names) < maxCached {
		v.names[word] = text
	}
	return text
}

// escape keeps a name in one token. GTKWave takes a leading '?' for a colour.
func escape(name string) string {
	var out []byte
	for i, c := range []byte(name) {
		if i == 0 && c == '?' {
			out = append(out, `\040`...)
		}
		if c <= ' ' || c > '~' || c == '\\' {
			out = fmt.Appendf(out, `\%03o`, c)
		} else {
			out = append(out, c)
		}
	}
	return string(out)
}
