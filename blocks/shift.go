package blocks

import "github.com/strobe-sim/strobe/sim"

// ShiftConfig holds the ports and settings of a [ShiftRegister].
type ShiftConfig struct {
	Width    int                 // from 1 to 64
	LSBFirst bool                // shift towards bit 0; otherwise towards the top bit
	Shift    *sim.Signal[bool]   // move by one bit on this edge
	In       *sim.Signal[bool]   // the bit that enters; nil gives 0
	Load     *sim.Signal[bool]   // take Parallel; wins over Shift; may be nil
	Parallel *sim.Signal[uint64] // needed with Load
}

// ShiftRegister converts between serial and parallel. Out is the bit of Value
// that the next shift drops. Reset gives 0.
type ShiftRegister struct {
	Value *sim.Signal[uint64]
	Out   *sim.Signal[bool]

	cfg   ShiftConfig
	reset *sim.Signal[bool]
	edge  *sim.Clocked
}

// NewShiftRegister returns a shift register that holds 0.
func NewShiftRegister(s *sim.Scope, d Domain, cfg ShiftConfig) *ShiftRegister {
	if !inRange(s, "the width", int64(cfg.Width), 1, 64) {
		cfg.Width = 1
	}
	r := &ShiftRegister{
		Value: sim.NewReg(s, d.Clock, "value", uint64(0)).Width(cfg.Width),
		Out:   sim.NewReg(s, d.Clock, "out", false),
		cfg:   cfg, reset: d.Reset,
	}
	connected(s, "Shift", cfg.Shift != nil)
	r.edge = d.onRise(s, r.tick, cfg.Shift, cfg.Load)
	if cfg.Load != nil && connected(s, "Parallel", cfg.Parallel != nil) {
		r.edge.WakeOn(cfg.Parallel)
	}
	return r
}

func (r *ShiftRegister) tick() {
	value, top := r.Value.Get(), r.cfg.Width-1
	var in uint64
	if high(r.cfg.In) {
		in = 1
	}
	switch {
	case high(r.reset):
		value = 0
		r.edge.Sleep()
	case high(r.cfg.Load):
		value = r.cfg.Parallel.Get()
		r.edge.Sleep()
	case !r.cfg.Shift.Get():
		r.edge.Sleep()
	case r.cfg.LSBFirst:
		value = value>>1 | in<<top
	default:
		value = value<<1 | in
	}
	r.Value.Set(value)
	if !r.cfg.LSBFirst {
		value >>= top
	}
	r.Out.Set(value&1 != 0)
}
