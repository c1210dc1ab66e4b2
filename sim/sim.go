package sim

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
)

// Engine tells models whether they may skip ahead. Both give identical results.
type Engine uint8

// The engines.
const (
	Fast Engine = iota // jump wherever the future is plain arithmetic
	Edge               // simulate every edge on every wire
)

func (e Engine) String() string {
	if e == Edge {
		return "edge"
	}
	return "fast"
}

// Config holds the settings of a whole simulation.
type Config struct {
	Seed   uint64
	Engine Engine
}

// Sim is one simulation. Build the design under Top, call Run, then Close.
type Sim struct {
	current *process // the running process, or outside
	now     Time
	err     error

	queue   timeQueue
	ready   []*process // due in the next delta cycle
	late    []*process // due once the instant has settled
	edges   []*Clock   // rising in the next delta cycle
	dirty   []*wire
	pending []*Event
	passive int  // queued processes that only serve the trace
	resumed bool // a coroutine ran in this delta cycle

	cfg       Config
	top       *Scope
	outside   *process
	processes []*process
	procs     []*Proc
	idlers    []idler
	names     map[string]bool
	started   bool
	stopped   bool
	closed    bool
	interrupt atomic.Bool

	trace   trace
	windows windows
	log     eventLog
}

// New returns an empty simulation at time 0.
func New(cfg Config) *Sim {
	s := &Sim{cfg: cfg, names: make(map[string]bool, 64)}
	s.top = &Scope{sim: s}
	s.outside = s.top.newProcess(nil)
	s.current = s.outside
	s.windows.init(s)
	if binary.NativeEndian.Uint16([]byte{1, 0}) != 1 {
		s.fail("", errors.New("signals need a little-endian machine"))
	}
	return s
}

// Top returns the root scope, whose path is empty.
func (s *Sim) Top() *Scope { return s.top }

// Now returns the simulated time.
func (s *Sim) Now() Time { return s.now }

// Err returns the first fault found in the design, while building or running it.
func (s *Sim) Err() error { return s.err }

// Stop makes Run return once the current instant has settled.
func (s *Sim) Stop() { s.stopped = true }

// Run simulates up to and including the instant until. With Forever it runs
// until nothing is left to do, and reports a deadlock if a coroutine made with
// [Scope.Go] still waits. It returns early after Stop, with an [*Error] after a
// fault, and with the context's error if that ends. Except after a fault, a
// further call carries on.
func (s *Sim) Run(ctx context.Context, until Time) (err error) {
	defer func() {
		if value := recover(); value != nil {
			s.panicked(value)
			err = s.err
		}
		s.current = s.outside
	}()
	if s.closed {
		return errors.New("the simulation is closed")
	}
	s.start()
	s.stopped = false
	s.interrupt.Store(ctx.Err() != nil)
	defer context.AfterFunc(ctx, func() { s.interrupt.Store(true) })()
	for !s.advance(until) && s.err == nil {
		s.interrupt.Store(false) // it may stem from the context of an earlier call
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return s.err
}

// advance reports false if it was interrupted.
func (s *Sim) advance(until Time) bool {
	for s.err == nil {
		if !s.quiet() && !s.settle() {
			return false
		}
		if len(s.idlers) != 0 && s.announceIdle(until) {
			continue
		}
		next := s.queue.earliest()
		if next > s.now {
			idle := until == Forever && s.queue.len() == s.passive
			switch {
			case s.stopped || s.err != nil:
				return true
			case idle:
				s.findDeadlock()
				return true
			case next > until:
				if until > s.now {
					s.endInstant()
					s.now = until
				}
				return true
			case s.interrupt.Load():
				return false
			}
			s.endInstant()
			s.now = next
		}
		s.expireAll()
	}
	return true
}

// expireAll makes all that is due now ready. A timer that is due alone runs at once: it is the whole first delta cycle.
func (s *Sim) expireAll() {
	p := s.processes[s.queue.first()]
	plain := p.clock == nil && p.resume == nil && !p.passive
	if s.queue.pop(); s.queue.earliest() != s.now && plain {
		p.at, s.current = Forever, p
		p.run()
		return
	}
	for s.expire(p); s.queue.earliest() == s.now; s.queue.pop() {
		s.expire(s.processes[s.queue.first()])
	}
}

func (s *Sim) endInstant() {
	if s.trace.stale {
		s.flushTrace()
	}
	if len(s.log.entries) != 0 {
		s.log.flush()
	}
}

// start ranks the processes by path, which fixes their order within a delta cycle.
func (s *Sim) start() {
	if s.started || s.err != nil {
		return
	}
	s.started = true
	sorted := slices.Clone(s.processes)
	slices.SortStableFunc(sorted, func(a, b *process) int { return cmp.Compare(a.path, b.path) })
	for rank, p := range sorted {
		p.rank = int32(rank)
	}
	for _, p := range sorted {
		if p.clock != nil {
			p.clock.start()
		}
	}
	s.startTrace()
}

func (s *Sim) findDeadlock() {
	var first *Proc
	for _, p := range s.procs {
		if !p.done && !p.server && (first == nil || p.process.rank < first.process.rank) {
			first = p
		}
	}
	if first != nil {
		s.fail(first.process.path, fmt.Errorf("%w: it still waits, and nothing is left to wake it", ErrDeadlock))
	}
}

// Close ends the trace at the current time and releases the coroutines. It
// returns the tracer's error, if any. Values can still be read afterwards.
func (s *Sim) Close() error {
	if s.closed {
		return nil
	}
	s.closed = true
	s.endInstant()
	for _, p := range s.procs {
		p.kill()
	}
	return s.endTrace()
}
