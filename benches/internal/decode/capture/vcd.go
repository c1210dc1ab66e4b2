package capture

import (
	"errors"
	"io"

	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

type vcdFormat struct {
	*vcd.Reader
	name        string
	wires       []wire
	followed    []bool // by ID
	now, handed Sample
	err         error
}

func (f *File) openVCD(text io.Reader) error {
	r, err := vcd.NewReader(f.Name, text)
	if err != nil {
		return err
	}
	if !r.HasTimescale() {
		f.Notes = append(f.Notes, "there is no $timescale: times are taken as nanoseconds")
	}
	f.Signals, f.format = r.Vars(), &vcdFormat{Reader: r, name: f.Name, followed: make([]bool, len(r.Vars()))}
	return nil
}

func (v *vcdFormat) follow(wires []wire) {
	v.wires = wires
	for _, w := range wires {
		v.followed[w.signal] = true
	}
}

func (v *vcdFormat) end() sim.Time { return v.Time() }

// next takes the last value of an instant, so that delta cycles leave no glitch.
func (v *vcdFormat) next() (Sample, error) {
	for v.err == nil {
		var c vcd.Change
		if c, v.err = v.Next(); v.err == nil && !v.followed[c.ID] {
			continue
		}
		settled, over := v.now, errors.Is(v.err, io.EOF) || v.Time() != v.now.Time
		if v.err == nil {
			v.err = v.apply(c)
		}
		if over && (settled.High != v.handed.High || settled.Known != v.handed.Known) {
			v.handed = settled
			return settled, nil
		}
	}
	return Sample{}, v.err
}

func (v *vcdFormat) apply(c vcd.Change) error {
	digits := c.Value
	switch digits[0] {
	case 'b', 'B':
		digits = digits[1:]
	case 'r', 'R', 's', 'S':
		return textfile.Errorf(v.name, 0, "at %v a chosen signal has the value %s: name a wire", c.Time, textfile.Quote(string(digits)))
	}
	v.now.Time = c.Time
	for i, w := range v.wires {
		switch {
		case w.signal != c.ID:
		case w.digit < len(digits):
			v.now.set(i, digits[len(digits)-1-w.digit])
		case len(digits) == 0:
			v.now.set(i, 'x')
		case digits[0] == '1': // a short value is filled with its first digit, but with 0 for 1
			v.now.set(i, '0')
		default:
			v.now.set(i, digits[0])
		}
	}
	return nil
}
