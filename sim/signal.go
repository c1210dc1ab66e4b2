package sim

import (
	"fmt"
	"reflect"
	"unsafe"
)

// Value is what a signal can carry. A type with a String method is traced by its names.
type Value interface {
	~bool | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uint | ~int8 | ~int16 | ~int32 | ~int64 | ~int | ~float64
}

// wire is the untyped part of a signal or probe. Every value lives in the low
// bytes of a 64-bit word, so that the kernel needs no code for each type.
type wire struct {
	cur, next unsafe.Pointer // into own, or into a clock's bank
	armed     *process       // the process whose Set needs no bookkeeping
	sim       *Sim
	own       [2]uint64
	mask      uint64
	driver    *process
	listeners listeners
	size      uint8 // of the type, in bytes
	live      bool  // changes go to the tracer
	listed    bool
	watched   bool  // something listens or traces, so it cannot stay in a bank
	slot      int32 // index in the bank plus one, or 0
	traceID   int32
	clock     *Clock
	shown     uint64
	info      Var
}

func initWire[T Value](w *wire, s *Scope, name string, init T) {
	w.sim = s.sim
	w.cur, w.next = unsafe.Pointer(&w.own[0]), unsafe.Pointer(&w.own[1])
	*(*T)(w.cur), *(*T)(w.next) = init, init
	w.mask, w.size = ^uint64(0), uint8(unsafe.Sizeof(init))
	w.info = Var{Path: s.claim(name), Kind: Bits, Width: 8 * int(unsafe.Sizeof(init))}
	switch reflect.TypeFor[T]().Kind() {
	case reflect.Bool:
		w.info.Width = 1
	case reflect.Float64:
		w.info.Kind = Real
	default:
	}
	if _, named := any(init).(fmt.Stringer); named {
		w.info.Kind = Text
		w.info.Name = func(word uint64) string { return any(*(*T)(unsafe.Pointer(&word))).(fmt.Stringer).String() }
	}
	s.sim.trace.wires = append(s.sim.trace.wires, w)
}

func (w *wire) narrow(bits int) {
	if bits < 1 || bits > w.info.Width || w.info.Kind == Real {
		w.sim.fail(w.info.Path, fmt.Errorf("its type cannot have a width of %d bits", bits))
		return
	}
	w.info.Width = bits
	w.mask >>= 64 - bits
	w.own[0] &= w.mask
	w.watched = true
}

// staged returns the value that was set. It reads no more bytes than Set wrote, or the processor would stall.
func (w *wire) staged() uint64 {
	p := unsafe.Pointer(&w.own[1])
	switch w.size {
	case 1:
		return uint64(*(*uint8)(p)) & w.mask
	case 4:
		return uint64(*(*uint32)(p)) & w.mask
	}
	return w.own[1] & w.mask
}

// touch is the slow half of Set: it checks the driver and queues the update.
//
//go:noinline
func (w *wire) touch() {
	s, p := w.sim, w.sim.current
	if n := len(s.dirty); p == w.driver && w.armed == nil && (w.watched || w.clock == nil) && n < cap(s.dirty) {
		s.dirty = s.dirty[:n+1]
		s.dirty[n], w.armed = w, p
		return
	}
	w.touchFirst()
}

func (w *wire) touchFirst() {
	s, p := w.sim, w.sim.current
	if p != w.driver && p != s.outside {
		w.adopt(p)
	}
	if w.slot != 0 { // set from outside the run
		w.watch()
	}
	if w.armed == nil {
		if c := p.sleeper; c != nil && w.clock == c.clock && !w.watched && !c.hasSlept {
			c.keep(w)
		} else {
			s.dirty = append(s.dirty, w)
		}
	}
	w.armed = p
}

func (w *wire) adopt(p *process) {
	switch {
	case w.driver != nil:
		w.sim.fail(w.info.Path, fmt.Errorf("%w: processes of %s and %s both set it", ErrTwoDrivers, shown(w.driver.path), shown(p.path)))
	case w.clock != nil && (p.sleeper == nil || p.sleeper.clock != w.clock):
		w.sim.fail(w.info.Path, fmt.Errorf("%s sets this register, but not on an edge of its clock", shown(p.path)))
	default:
		w.driver = p
	}
}

// watch makes sure that changes of w are noticed one by one.
func (w *wire) watch() {
	w.watched = true
	if w.slot != 0 {
		w.clock.bank.remove(w)
	}
}

// A Signal is a wire or a register with one driver. A value that is set shows
// in the next delta cycle. Code outside the run may set any signal.
type Signal[T Value] struct{ w wire }

// NewSignal returns a signal that any one process may drive.
func NewSignal[T Value](s *Scope, name string, init T) *Signal[T] {
	sig := new(Signal[T])
	initWire(&sig.w, s, name, init)
	return sig
}

// NewReg returns a register: a signal that is set only on rising edges of clk.
func NewReg[T Value](s *Scope, clk *Clock, name string, init T) *Signal[T] {
	sig := NewSignal(s, name, init)
	sig.w.clock = clk
	return sig
}

// Width cuts the signal to its low bits, so that it wraps as in hardware, and returns it.
func (s *Signal[T]) Width(bits int) *Signal[T] {
	s.w.narrow(bits)
	return s
}

// Detail makes the signal show only inside wire windows, and returns it. Use
// it for all that changes with each bit, character or pixel.
func (s *Signal[T]) Detail() *Signal[T] {
	s.w.info.Detail = true
	return s
}

// Path returns the signal's dotted name.
func (s *Signal[T]) Path() string { return s.w.info.Path }

// Get returns the current value.
func (s *Signal[T]) Get() T { return *(*T)(s.w.cur) }

// Set gives the value for the next delta cycle. The last call wins.
func (s *Signal[T]) Set(v T) {
	*(*T)(s.w.next) = v
	if s.w.armed != s.w.sim.current {
		s.w.touch()
	}
}

// Deposit changes the value at once, from any process, and wakes nobody. It is
// for a model that has skipped ahead and must bring its wires up to date.
func (s *Signal[T]) Deposit(v T) {
	s.w.watch()
	*(*T)(s.w.next) = v
	s.w.own[0] = s.w.own[1] & s.w.mask
	if s.w.live {
		s.w.list()
	}
}

func (s *Signal[T]) heard() *listeners {
	s.w.watch()
	return &s.w.listeners
}

// A Probe shows a model's inner value in the trace. Unlike a signal, any
// process may set it, it changes at once, and nothing can wait for it.
type Probe[T Value] struct{ w wire }

// NewProbe returns a probe.
func NewProbe[T Value](s *Scope, name string, init T) *Probe[T] {
	p := new(Probe[T])
	initWire(&p.w, s, name, init)
	return p
}

// Width sets the number of bits that the trace shows, and returns the probe.
func (p *Probe[T]) Width(bits int) *Probe[T] {
	p.w.narrow(bits)
	return p
}

// Detail makes the probe show only inside wire windows, and returns it.
func (p *Probe[T]) Detail() *Probe[T] {
	p.w.info.Detail = true
	return p
}

// Path returns the probe's dotted name.
func (p *Probe[T]) Path() string { return p.w.info.Path }

// Get returns the value last set.
func (p *Probe[T]) Get() T { return *(*T)(p.w.cur) }

// Set changes the value.
func (p *Probe[T]) Set(v T) {
	*(*T)(p.w.cur) = v
	if p.w.live {
		p.w.list()
	}
}
