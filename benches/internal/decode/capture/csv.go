package capture

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/sim"
)

// lines reads a text, and can read its first lines again.
type lines struct {
	name  string
	text  textfile.Reader
	again []string
	line  int
}

func (l *lines) errorf(format string, args ...any) error {
	return textfile.Errorf(l.name, l.line, format, args...)
}

func (l *lines) read() ([]byte, error) {
	l.line++
	if len(l.again) > 0 {
		line := l.again[0]
		l.again = l.again[1:]
		return []byte(line), nil
	}
	line, err := l.text.ReadSlice('\n')
	switch {
	case err == nil:
		return line[:len(line)-1], nil
	case errors.Is(err, bufio.ErrBufferFull):
		return nil, l.errorf("a line is longer than the limit of %d KiB: is this a CSV or VCD file?", textfile.BufferSize>>10)
	case !errors.Is(err, io.EOF):
		return nil, l.errorf("%w", err)
	case len(line) > 0:
		return line, nil
	}
	return nil, io.EOF
}

type csvFormat struct {
	lines
	layout
	wires    []wire
	cells    [][]byte
	previous []byte // the latest row, if rows have no time
	rows     int64
	now      Sample
	changed  uint64 // wires that changed at now.Time
	last     sim.Time
}

func (c *csvFormat) follow(wires []wire) { c.wires = wires }

func (c *csvFormat) end() sim.Time {
	if c.timeColumn < 0 {
		return c.rate.Span(c.rows)
	}
	return c.last
}

// next holds each sample back until time moves on, since two rows may share a time.
func (c *csvFormat) next() (Sample, error) {
	for {
		s, err := c.row()
		if err != nil && (c.changed == 0 || !errors.Is(err, io.EOF)) {
			return Sample{}, err
		}
		held, ready := c.now, c.changed != 0 && (err != nil || s.Time != c.now.Time)
		if ready {
			c.changed = 0
		}
		if changed := (s.High ^ held.High) | (s.Known ^ held.Known); err == nil {
			if c.changed&changed != 0 {
				return Sample{}, c.errorf("a wire changes twice at the time %v: export times with more digits, or a sample rate in their place", s.Time)
			}
			c.now, c.changed = s, c.changed|changed
		}
		if ready {
			return held, nil
		}
	}
}

func (c *csvFormat) row() (Sample, error) {
	for {
		line, err := c.read()
		if err != nil {
			return Sample{}, err
		}
		if len(c.previous) > 0 && bytes.Equal(line, c.previous) {
			c.rows++
			continue
		}
		if !c.split(line) {
			continue
		}
		if len(c.cells) > len(c.names) {
			return Sample{}, c.errorf("%d cells, but the header has %d: if commas mark decimals, part the cells with semicolons", len(c.cells), len(c.names))
		}
		var s Sample
		if s.Time, err = c.time(line); err != nil {
			return s, err
		}
		for i, w := range c.wires {
			level, ok := parseLevel(c.cell(w.signal))
			if !ok {
				return s, c.errorf("%s is %s, not 0 or 1: export the channel as digital, with a value in every row",
					textfile.Quote(c.names[w.signal]), textfile.Quote(string(c.cell(w.signal))))
			}
			s.set(i, level)
		}
		return s, nil
	}
}

// split reports whether the line is a row, and neither empty nor a comment.
func (c *csvFormat) split(line []byte) bool {
	c.cells = c.cells[:0]
	if bytes.IndexByte(line, '"') >= 0 {
		for _, cell := range textfile.Split(string(line), c.separator) {
			c.cells = append(c.cells, []byte(cell))
		}
	} else {
		for cell := range bytes.SplitSeq(line, []byte{byte(c.separator)}) {
			c.cells = append(c.cells, bytes.TrimSpace(cell))
		}
	}
	for len(c.cells) > 0 && len(c.cells[len(c.cells)-1]) == 0 {
		c.cells = c.cells[:len(c.cells)-1]
	}
	return len(c.cells) > 0 && (line[0]-'0' <= 9 || !remark.Match(line))
}

func (c *csvFormat) cell(column int) []byte {
	if column < len(c.cells) {
		return c.cells[column]
	}
	return nil
}

func (c *csvFormat) time(line []byte) (t sim.Time, err error) {
	if c.timeColumn < 0 {
		t, c.previous = c.rate.Span(c.rows), append(c.previous[:0], line...)
	} else if t, err = c.parseTime(c.cell(c.timeColumn)); err != nil {
		return 0, c.errorf("the time %s %w", textfile.Quote(string(c.cell(c.timeColumn))), err)
	}
	switch {
	case t > maxTime || t < -maxTime:
		return 0, c.errorf("the time is beyond the limit of 50 days: export times from the start of the capture")
	case c.rows > 0 && t < c.last:
		return 0, c.errorf("time goes back, from %v to %v: sort the rows by time, or export the capture again", c.last, t)
	}
	c.rows, c.last = c.rows+1, t
	return t, nil
}

// maxTime keeps the difference of any two times in range.
const maxTime = 50 * 24 * sim.Hour

var spelledLevel = regexp.MustCompile(`^([01])[.,]0*([eE]\+?0+)?$`)

func parseLevel(cell []byte) (level byte, ok bool) {
	if len(cell) == 1 {
		return cell[0], strings.IndexByte("01xXzZHhLl", cell[0]) >= 0
	}
	if spelledLevel.Match(cell) {
		return cell[0], true
	}
	return 0, false
}
