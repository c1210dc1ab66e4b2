package vcd

import (
	"errors"
	"io"

	"github.com/strobe-sim/strobe/internal/textfile"
)

const maxWord = 16 << 20 // bytes; a value has a digit for each bit

// words splits a file at white space.
type words struct {
	name     string
	in       io.Reader
	buf      []byte
	pos      int
	last     int // where the latest word began
	line     int // of the latest word
	pastLine int // of pos
	err      error
}

func newWords(name string, r io.Reader) words {
	return words{name: name, in: textfile.NewReader(r), buf: make([]byte, 0, 64<<10), line: 1, pastLine: 1}
}

func (w *words) errorf(format string, args ...any) error {
	return textfile.Errorf(w.name, w.line, format, args...)
}

// next returns a word that is valid until the next call.
func (w *words) next() ([]byte, error) {
	for {
		buf, from := w.buf, w.pos
		for ; from < len(buf) && buf[from] <= ' '; from++ {
			if buf[from] == '\n' {
				w.pastLine++
			}
		}
		to := from
		for to < len(buf) && buf[to] > ' ' {
			to++
		}
		if to < len(buf) || to > from && errors.Is(w.err, io.EOF) {
			w.last, w.pos, w.line = from, to, w.pastLine
			return buf[from:to], nil
		}
		w.pos = from
		if err := w.fill(); err != nil {
			return nil, err
		}
	}
}

// back makes next return the latest word again.
func (w *words) back() { w.pos = w.last }

func (w *words) fill() error {
	rest := w.buf[w.pos:]
	switch {
	case errors.Is(w.err, io.EOF):
		return io.EOF
	case w.err != nil:
		return &textfile.Error{File: w.name, Line: w.pastLine, Err: w.err}
	case len(rest) >= maxWord:
		return textfile.Errorf(w.name, w.pastLine, "a word is longer than the limit of %d MiB: is this a VCD file?", maxWord>>20)
	case len(rest) == cap(w.buf):
		w.buf = make([]byte, 0, 2*len(rest))
	}
	w.buf, w.pos = append(w.buf[:0], rest...), 0
	for len(w.buf) < cap(w.buf) && w.err == nil {
		var n int
		n, w.err = w.in.Read(w.buf[len(w.buf):cap(w.buf)])
		w.buf = w.buf[:len(w.buf)+n]
	}
	return nil
}

// until passes each word before the command's $end to use, which reports whether to go on.
func (w *words) until(command string, use func(word []byte) bool) error {
	for line := w.line; ; {
		word, err := w.next()
		switch {
		case err != nil && !errors.Is(err, io.EOF):
			return err
		case string(word) == "$end":
			return nil
		case err != nil || !use(word):
			return textfile.Errorf(w.name, line, "%s has no $end: %s", textfile.Quote(command), damaged)
		}
	}
}

// skip passes over a command such as $comment. A time at the start of a line
// ends any other, lest a missing $end should swallow changes.
func (w *words) skip(command string) error {
	line := w.line
	return w.until(command, func(word []byte) bool {
		first := w.line != line
		line = w.line
		return command == "$comment" || !first || len(word) < 2 || word[0] != '#' || word[1]-'0' > 9
	})
}
