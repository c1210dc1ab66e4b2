package blocks

import (
	"slices"

	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/sim"
)

// RegisterFile is a set of 32-bit registers made of named fields, each of which
// shows in the trace. Bits and addresses without a field read 0 and ignore writes.
type RegisterFile struct {
	scope     *sim.Scope
	fields    []*Field
	names     []string
	registers map[uint32][]*Field
}

// NewRegisterFile returns a register file with its fields at their reset values.
func NewRegisterFile(s *sim.Scope, fields []FieldConfig) *RegisterFile {
	r := &RegisterFile{scope: s, registers: make(map[uint32][]*Field)}
	for _, cfg := range fields {
		if err := cfg.check(); err != nil {
			s.Failf("%w", err)
			cfg.Low, cfg.Width = 0, 1
		}
		for _, other := range r.registers[cfg.Address] {
			if other.extract(cfg.mask()<<cfg.Low) != 0 {
				s.Failf("fields %s and %s overlap in the register at %#x", other.cfg.Name, cfg.Name, cfg.Address)
			}
		}
		f := &Field{cfg: cfg, value: sim.NewProbe(s, cfg.Name, cfg.Reset).Width(cfg.Width), changed: s.NewEvent()}
		r.fields, r.names = append(r.fields, f), append(r.names, cfg.Name)
		r.registers[cfg.Address] = append(r.registers[cfg.Address], f)
	}
	return r
}

// Field returns a field by its name. Look it up once, while building: an
// unknown name fails the design.
func (r *RegisterFile) Field(name string) *Field {
	if i := slices.Index(r.names, name); i >= 0 {
		return r.fields[i]
	}
	r.scope.Failf("%w", hint.Unknown("field", name, r.names))
	// A stand-in, so that the caller gets as far as the error.
	spare := sim.New(sim.Config{}).Top()
	return &Field{value: sim.NewProbe(spare, "unknown", uint32(0)), changed: r.scope.NewEvent()}
}

// Attach adds a bus port. The first edge of each reset of the domain also resets the fields.
func (r *RegisterFile) Attach(d Domain, bus Bus[uint32]) {
	bus.serve(r.scope, d,
		func(address uint32) uint32 {
			word, _ := r.Read(address)
			return word
		},
		func(address, word uint32) { r.Write(address, word) })
	if d.Reset == nil {
		return
	}
	reset := r.scope.NewTimer(r.Reset)
	var edge *sim.Clocked
	edge = d.onRise(r.scope, func() {
		if d.Reset.Get() {
			reset.After(0)
		}
		edge.Sleep()
	})
}

// Read is a bus read that takes no time. It reports false if the address has no field.
func (r *RegisterFile) Read(address uint32) (word uint32, ok bool) {
	fields := r.registers[address]
	for _, f := range fields {
		word |= f.Get() << f.cfg.Low
	}
	return word, fields != nil
}

// Write is a bus write that takes no time. It reports false if the address has no field.
func (r *RegisterFile) Write(address, word uint32) bool {
	fields := r.registers[address]
	for _, f := range fields {
		switch f.cfg.Access {
		case ReadWrite:
			f.Set(f.extract(word))
		case WriteOneToClear:
			f.Set(f.Get() &^ f.extract(word))
		case ReadOnly, Pulse:
		}
	}
	for _, f := range fields {
		if f.cfg.Access != ReadOnly {
			for _, fn := range f.watchers {
				fn(f.extract(word))
			}
		}
	}
	return fields != nil
}

// Reset gives every field its reset value.
func (r *RegisterFile) Reset() {
	for _, f := range r.fields {
		f.Set(f.cfg.Reset)
	}
}
