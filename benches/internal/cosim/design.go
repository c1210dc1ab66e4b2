// Package cosim runs a user's Verilog design at one end of a SpaceWire link.
// Verilator builds it into a child program, which strobe steps edge by edge.
package cosim

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/sim"
)

const (
	maxClocks   = 4
	resetCycles = 16 // of the slowest clock
)

var identifier = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]*$`)

// Wiring says what the ports of a design are for. Inputs that it does not name stay 0.
type Wiring struct {
	Clocks               []string // PORT=FREQUENCY
	Ties                 []string // PORT=VALUE
	Reset                string   // empty for none
	ResetLow             bool
	DIn, SIn, DOut, SOut string
	// Release is the end of the reset; 0 gives 16 cycles of the slowest clock.
	Release sim.Time
	// Patience is the wall time after which a silent design counts as hung.
	Patience time.Duration
}

// DefaultWiring has the port names of the example design, and no clock.
func DefaultWiring() Wiring {
	return Wiring{Reset: "rst", DIn: "din", SIn: "sin", DOut: "dout", SOut: "sout", Patience: 10 * time.Second}
}

// binding is a Wiring with its names looked up.
type binding struct {
	dout, sout int
	driven     []int // din, sin, each clock, and the reset if there is one
	clocks     []sim.Freq
	initial    []uint64 // for each port
	resetBit   uint64   // among an event's levels
	release    sim.Time
	cycle      sim.Time // of the slowest clock
}

// binder keeps the first error, so that a binding reads as a list.
type binder struct {
	ports []port
	used  map[int]string
	err   error
}

func (b *binder) failf(format string, args ...any) {
	if b.err == nil {
		b.err = fmt.Errorf(format, args...)
	}
}

// find returns the index of a port for a role, or 0 after an error.
func (b *binder) find(role, name string, dir direction, oneBit bool) int {
	i := slices.IndexFunc(b.ports, func(p port) bool { return p.name == name })
	switch {
	case i < 0:
		var names []string
		for _, p := range b.ports {
			if p.dir == dir {
				names = append(names, p.name)
			}
		}
		b.failf("%s: %w The %vs are: %s", role, hint.Unknown(dir.String(), name, names), dir, strings.Join(names, ", "))
		return 0
	case b.ports[i].dir != dir:
		b.failf("%s: port %s is an %v of the design, but must be an %v", role, name, b.ports[i].dir, dir)
	case oneBit && b.ports[i].width != 1:
		b.failf("%s: port %s has %d bits, but must have one: wrap the design in a module that picks it", role, name, b.ports[i].width)
	case b.used[i] != "":
		b.failf("%s: port %s is already taken for %s", role, name, b.used[i])
	}
	b.used[i] = role
	return i
}

func (b *binder) split(role, text, form string) (name, value string) {
	name, value, ok := strings.Cut(text, "=")
	if !ok {
		b.failf("%s %q: write %s", role, text, form)
	}
	return strings.TrimSpace(name), strings.TrimSpace(value)
}

func (w Wiring) bind(ports []port) (*binding, error) {
	switch {
	case len(ports) == 0:
		return nil, errors.New("the top module has no ports: name the design itself, not its test bench")
	case len(w.Clocks) == 0 || len(w.Clocks) > maxClocks:
		return nil, fmt.Errorf("clock: give 1 to %d, each as PORT=FREQUENCY, such as clk=50MHz", maxClocks)
	case w.Release < 0 || w.Release > sim.Second:
		return nil, errors.New("release: it must be from 0 to 1s")
	case w.Patience <= 0:
		return nil, errors.New("patience: it must be above 0")
	}
	b := binder{ports: ports, used: map[int]string{}}
	out := &binding{
		driven:  []int{b.find("din", w.DIn, input, true), b.find("sin", w.SIn, input, true)},
		dout:    b.find("dout", w.DOut, output, true),
		sout:    b.find("sout", w.SOut, output, true),
		initial: make([]uint64, len(ports)),
	}
	for _, text := range w.Clocks {
		name, value := b.split("clock", text, "PORT=FREQUENCY, such as clk=50MHz")
		out.driven = append(out.driven, b.find("clock", name, input, true))
		f, err := sim.ParseFreq(value)
		if err == nil && (f.Hertz() < 1e3 || f.Hertz() > 10e9) {
			err = errors.New("it must be from 1kHz to 10GHz")
		}
		if err != nil {
			b.failf("clock %q: %w", text, err)
			continue
		}
		out.clocks = append(out.clocks, f)
		out.cycle = max(out.cycle, f.Span(1))
	}
	out.release = cmp.Or(w.Release, resetCycles*out.cycle)
	if w.Reset != "" {
		out.resetBit = 1 << len(out.driven)
		out.driven = append(out.driven, b.find("reset", w.Reset, input, true))
	}
	for _, text := range w.Ties {
		name, value := b.split("tie", text, "PORT=VALUE, such as link_start=1")
		i := b.find("tie", name, input, false)
		base := 10 // so that a leading 0 does not mean octal
		if strings.ContainsAny(value, "xXbB") {
			base = 0
		}
		v, err := strconv.ParseUint(value, base, 64)
		if err != nil || v>>ports[i].width != 0 {
			b.failf("tie %q: the value must be a whole number that fits %d bits", text, ports[i].width)
		}
		out.initial[i] = v
	}
	return out, b.err
}
