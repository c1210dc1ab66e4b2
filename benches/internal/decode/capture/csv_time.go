package capture

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/sim"
)

// clock turns a cell of the time column into a time.
type clock struct {
	rate     sim.Freq
	exponent int   // a cell counts 10^exponent ps, unless step is set
	step     int64 // a cell counts samples, in steps of this
	origin   int64 // the count of the first sample
}

var (
	timeHeading = regexp.MustCompile(`^(?:(?:time(?:stamp)?|t)[\[(/]?(|[munpμ]?s|sec|seconds)[\])]?|((?:milli|micro|nano|pico|)seconds|samples?))$`)
	exponents   = map[string]int{
		"s": 12, "sec": 12, "seconds": 12, "ms": 9, "milliseconds": 9, "us": 6, "μs": 6, "microseconds": 6,
		"ns": 3, "nanoseconds": 3, "ps": 0, "picoseconds": 0,
	}
)

func isTimeHeading(cell string) bool { return timeHeading.MatchString(textfile.Fold(cell)) }

// setRate takes the file's word unless the user has given one.
func (c *clock) setRate(text string, given bool) (err error) {
	if numeric.MatchString(text) {
		text += "Hz"
	}
	if !given {
		c.rate, err = sim.ParseFreq(strings.NewReplacer("S/s", "Hz", "Sa/s", "Hz").Replace(text))
	}
	return err
}

// chooseClock also returns what it had to assume.
func (c *csvFormat) chooseClock(rows []string) (notes []string, err error) {
	errNoRate := errors.New(`there is no time column, such as "Time [s]", and no sample rate: give one with --sample-rate`)
	if c.timeColumn < 0 {
		if !c.rate.Valid() {
			return nil, errNoRate
		}
		return nil, nil
	}
	var times []string
	for _, row := range rows {
		if c.split([]byte(row)) {
			times = append(times, string(c.cell(c.timeColumn)))
		}
	}
	fractions := slices.ContainsFunc(times, func(t string) bool { return strings.ContainsAny(t, ".,eE") })
	m := timeHeading.FindStringSubmatch(textfile.Fold(c.names[c.timeColumn]))
	unit, stated := m[1]+m[2], false
	c.exponent, stated = exponents[unit]
	switch {
	case strings.HasPrefix(unit, "sample"):
		if c.step = 1; !c.rate.Valid() {
			return nil, errNoRate
		}
	case c.rate.Valid() && !fractions && len(times) > 0 && (!stated || m[2] != ""):
		c.sigrok(times[0], stated)
	case !stated && fractions:
		c.exponent = exponents["s"]
		notes = append(notes, "the time column has no unit: it is taken as seconds")
	case !stated:
		return nil, fmt.Errorf(`the column %q has no unit: name it like "Time [s]" or "Time [ns]"`, c.names[c.timeColumn])
	}
	return notes, nil
}

// sigrok counts in the largest of s, ms, us, ns and ps that is no longer than a
// sample. Version 0.5 adds up a truncated period, from one period on: at 24 MHz
// it writes 41, 82, 123. Those are sample numbers, not times.
func (c *clock) sigrok(first string, stated bool) {
	exponent, period := exponents["s"], c.rate.Span(1)
	for ; period < sim.Time(math.Pow10(exponent)); exponent -= 3 {
	}
	if stated && exponent != c.exponent {
		return
	}
	c.exponent = exponent
	if step := int64(period) / int64(math.Pow10(exponent)); first == strconv.FormatInt(step, 10) {
		c.step, c.origin = step, step
	}
}

var errNotTime = errors.New("is not a number: export times as seconds from the start of the capture")

func (c *clock) parseTime(cell []byte) (sim.Time, error) {
	n, ok := parseDecimal(cell, c.exponent)
	if c.step != 0 {
		if n, ok = parseDecimal(cell, 0); ok && (n < c.origin || n%c.step != 0) {
			return 0, fmt.Errorf("is not that of a sample at %v", c.rate)
		} else if ok {
			return c.rate.Span((n - c.origin) / c.step), nil
		}
	}
	if !ok {
		return 0, errNotTime
	}
	return sim.Time(n), nil
}

// parseDecimal returns text × 10^shift, rounded, and saturated if too large.
// Floating point would move edges by picoseconds after an hour.
func parseDecimal(text []byte, shift int) (int64, bool) {
	s, negative := strings.CutPrefix(string(text), "-")
	if !negative {
		s, negative = strings.CutPrefix(strings.TrimPrefix(s, "+"), "−")
	}
	if i := strings.IndexAny(s, "eE"); i >= 0 {
		e, err := strconv.ParseInt(s[i+1:], 10, 8)
		if err != nil {
			return 0, false
		}
		s, shift = s[:i], shift+int(e)
	}
	whole, fraction := s, ""
	if i := strings.IndexAny(s, ".,"); i >= 0 {
		whole, fraction = s[:i], s[i+1:]
	}
	const most = math.MaxInt64/10 - 1
	var n int64
	keep, count := len(whole)+shift, len(whole)+len(fraction)
	for i := range max(count, keep) {
		digit := byte(0)
		if i < len(whole) {
			digit = whole[i] - '0'
		} else if i < count {
			digit = fraction[i-len(whole)] - '0'
		}
		switch {
		case digit > 9:
			return 0, false
		case i < keep:
			n = min(n, most)*10 + int64(digit)
		case i == keep && digit >= 5:
			n++
		}
	}
	if negative {
		n = -n
	}
	return n, count > 0
}
