package blocks

import (
	"fmt"

	"github.com/strobe-sim/strobe/sim"
)

// Access says what a bus write does to a field.
type Access uint8

// The kinds of field.
const (
	ReadWrite       Access = iota
	ReadOnly               // only Field.Set changes it
	WriteOneToClear        // each 1 written clears that bit
	Pulse                  // the value goes to Field.OnWrite and is not kept
)

func (a Access) String() string {
	if a > Pulse {
		return fmt.Sprintf("access %d", uint8(a))
	}
	return [...]string{"read-write", "read-only", "write-one-to-clear", "pulse"}[a]
}

// FieldConfig places a named field in a 32-bit register.
type FieldConfig struct {
	Name    string // letters, digits and underscores; also its name in the trace
	Address uint32 // of the register, in whatever unit the bus uses
	Low     int    // number of its lowest bit
	Width   int
	Access  Access
	Reset   uint32
}

func (c FieldConfig) mask() uint32 { return uint32(uint64(1)<<c.Width - 1) }

func (c FieldConfig) check() error {
	switch {
	case c.Low < 0 || c.Low > 31 || c.Width < 1 || c.Width > 32-c.Low:
		return fmt.Errorf("field %s: %d bits from bit %d do not fit a 32-bit register", c.Name, c.Width, c.Low)
	case c.Reset > c.mask():
		return fmt.Errorf("field %s: the reset value %#x does not fit %d bits", c.Name, c.Reset, c.Width)
	case c.Access > Pulse:
		return fmt.Errorf("field %s: unknown %v", c.Name, c.Access)
	}
	return nil
}

// A Field is the design's side of some bits of a [RegisterFile].
type Field struct {
	cfg      FieldConfig
	value    *sim.Probe[uint32]
	changed  *sim.Event
	watchers []func(uint32)
}

// Get returns the value, shifted down to bit 0.
func (f *Field) Get() uint32 { return f.value.Get() }

// Set changes the value at once, whatever the field's Access, and drops the
// bits that do not fit. Clocked logic should drive a signal and call Set from
// Scope.OnChange, so that a bus read on the same edge gets the old value.
func (f *Field) Set(v uint32) {
	if v &= f.cfg.mask(); v != f.Get() {
		f.value.Set(v)
		f.changed.Notify()
	}
}

// Changed fires when the value has changed, from either side.
func (f *Field) Changed() *sim.Event { return f.changed }

// OnWrite calls fn with the field's bits of each bus write, even an unchanged
// value, once the whole register has taken it. A read-only field calls nothing.
func (f *Field) OnWrite(fn func(v uint32)) { f.watchers = append(f.watchers, fn) }

func (f *Field) extract(word uint32) uint32 { return word >> f.cfg.Low & f.cfg.mask() }
