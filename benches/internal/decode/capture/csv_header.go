package capture

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

// layout is what the first lines of a CSV file tell.
type layout struct {
	separator  rune
	names      []string
	timeColumn int // or -1 if each row is one sample
	clock
}

var (
	// A row whose first cell is empty, or a spreadsheet's #N/A, is no comment.
	remark      = regexp.MustCompile(`^\s*"?(;\s*\pL|#(\s|$|\pL\p{Ll})|META |` + "```)")
	rateLine    = regexp.MustCompile(`(?i)sampl(?:e|ing)[ _]?rate"?\s*[:=,;\t]?\s*"?(\d+(?:[.,]\d+)*(?:e\+?\d+)?[ \x{a0}]*[\pL/]*) *(?:[,;"\t]|$)`)
	channelLine = regexp.MustCompile(`(?i)channels \(\d+/\d+\): (.*?)[\s,;"]*$`)
	numeric     = regexp.MustCompile(`^[-+−]?[\d.,]*\d([eE][-+]?\d+)?$`)
)

func (f *File) openCSV(text textfile.Reader, rate sim.Freq) error {
	c := &csvFormat{lines: lines{name: f.Name, text: text}, layout: layout{clock: clock{rate: rate}}}
	var head []string
	for len(head) < 2*textfile.MaxTitleLines {
		line, err := c.read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		head = append(head, string(line))
	}
	first, err := c.header(head)
	if err != nil {
		return err
	}
	if f.Notes, err = c.chooseClock(head[first:]); err != nil {
		return c.errorf("%w", err)
	}
	for i, name := range c.names {
		if i != c.timeColumn && name != "" {
			f.Signals = append(f.Signals, vcd.Var{Name: name, Type: "wire", Width: 1, ID: i})
		}
	}
	c.again, c.line, f.format = head[first:], first, c
	return nil
}

// header returns the index of the first row of samples, and leaves c.line at the headings.
func (c *csvFormat) header(head []string) (int, error) {
	var channels []string
	given, headings := c.rate.Valid(), -1
	for i, line := range head {
		c.line = i + 1
		if m := channelLine.FindStringSubmatch(line); m != nil {
			channels = textfile.Split(strings.NewReplacer(";", ",", "\t", ",", `"`, "").Replace(m[1]), ',')
			continue
		}
		if m := rateLine.FindStringSubmatch(line); m != nil {
			if err := c.setRate(m[1], given); err != nil {
				return 0, c.errorf("the sample rate %s: %w", textfile.Quote(m[1]), err)
			}
			continue
		}
		if strings.Trim(line, textfile.Separators+` "`) == "" || remark.MatchString(line) {
			continue
		}
		separator := separatorOf(line)
		cells := textfile.Split(line, separator)
		if headings < 0 && slices.Equal(cells, channels) || !isSamples(cells) {
			headings, c.separator, c.names = i, separator, cells
			continue
		}
		if headings < 0 {
			c.separator, c.names = separator, make([]string, len(cells))
		} else {
			c.line = headings + 1
		}
		return i, c.nameColumns(channels, headings >= 0)
	}
	return 0, textfile.Errorf(c.name, max(headings+1, 1), "no rows of samples follow: the file must be a VCD, or a CSV with a column for each channel")
}

// separatorOf puts the comma last, since it may also mark decimals.
func separatorOf(line string) rune {
	for _, separator := range "\t;|" {
		if len(textfile.Split(line, separator)) > 1 {
			return separator
		}
	}
	return ','
}

// isSamples tells a row of samples from headings, of which some may be numbers.
func isSamples(cells []string) bool {
	level := slices.ContainsFunc(cells, func(cell string) bool {
		_, ok := parseLevel([]byte(cell))
		return ok && (numeric.MatchString(cell) || numeric.MatchString(cells[0]))
	})
	number := numeric.MatchString(cells[0])
	return (level || number) && !slices.ContainsFunc(cells, isTimeHeading)
}

// nameColumns falls back on sigrok's list of channels, whose default headings are all "logic".
func (c *csvFormat) nameColumns(channels []string, headed bool) error {
	for len(c.names) > 0 && headed && c.names[len(c.names)-1] == "" {
		c.names = c.names[:len(c.names)-1]
	}
	if len(c.names) > textfile.MaxColumns {
		return c.errorf("more than the limit of %d columns", textfile.MaxColumns)
	}
	c.timeColumn = slices.IndexFunc(c.names, isTimeHeading)
	if !headed && len(channels) > 0 && len(c.names) == len(channels)+1 {
		c.timeColumn, c.names[0] = 0, "Time"
	}
	if headed && !slices.Contains(c.names, "logic") {
		return nil
	}
	from := c.timeColumn + 1
	switch {
	case len(c.names)-from == len(channels):
		copy(c.names[from:], channels)
	case !headed:
		return c.errorf("there is no header: add a line that names the columns")
	default:
		for i := range c.names[from:] {
			c.names[from+i] = fmt.Sprintf("D%d", i)
		}
	}
	return nil
}
