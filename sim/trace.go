package sim

import (
	"cmp"
	"fmt"
	"slices"
)

// VarKind says how the 64-bit word of a traced value is to be read.
type VarKind uint8

// The kinds of traced value.
const (
	Bits VarKind = iota // the low Width bits
	Real                // the bits of a float64
	Text                // a state, named by Var.Name
)

// Var describes a signal, probe or clock.
type Var struct {
	Path   string
	Kind   VarKind
	Width  int
	Detail bool                     // known only inside wire windows
	Name   func(word uint64) string // for Text
}

// Change is a new value of the Var with the given index.
type Change struct {
	Word    uint64
	Index   int32
	Unknown bool
}

// A Tracer records values. It sees only the value that each has at the end of
// an instant. An error ends the run.
type Tracer interface {
	// Begin declares the values, in the order of their paths.
	Begin(vars []Var) error
	// Record gives the changes of one instant, by rising index. The first call has every value.
	Record(t Time, changes []Change) error
	// End gives the time at which the run ended.
	End(t Time) error
}

type trace struct {
	tracer   Tracer
	keep     func(Var) bool
	wires    []*wire
	selected []*wire
	changed  []*wire
	changes  []Change
	stale    bool
	begun    bool // the initial values are written
	open     bool // the last record was inside a wire window
	load     float64
	err      error
}

// Trace sends the values that keep accepts, or all if keep is nil, to t. Call it before Run.
func (s *Sim) Trace(t Tracer, keep func(Var) bool) {
	s.top.mustBeBuilding()
	s.trace.tracer, s.trace.keep = t, keep
}

// Vars describes every signal, probe and clock, in the order of their paths.
func (s *Sim) Vars() []Var {
	s.trace.sort()
	vars := make([]Var, len(s.trace.wires))
	for i, w := range s.trace.wires {
		vars[i] = w.info
	}
	return vars
}

// ExpectChanges adds to the estimate of how many Detail changes a simulated second holds.
func (s *Scope) ExpectChanges(perSecond float64) { s.sim.trace.load += perSecond }

// ExpectedChanges returns the sum of all calls to [Scope.ExpectChanges].
func (s *Sim) ExpectedChanges() float64 { return s.trace.load }

func (t *trace) sort() {
	slices.SortFunc(t.wires, func(a, b *wire) int { return cmp.Compare(a.info.Path, b.info.Path) })
}

func (w *wire) traced() bool { return w.traceID != 0 }

func (w *wire) list() {
	if !w.listed {
		t := &w.sim.trace
		w.listed, t.stale = true, true
		t.changed = append(t.changed, w)
	}
}

func (s *Sim) startTrace() {
	t := &s.trace
	if t.tracer == nil {
		return
	}
	t.sort()
	var vars []Var
	for _, w := range t.wires {
		if t.keep == nil || t.keep(w.info) {
			t.selected = append(t.selected, w)
			vars = append(vars, w.info)
			w.traceID = int32(len(vars))
			w.watch()
			s.windows.wanted = s.windows.wanted || w.info.Detail
		}
	}
	t.stale = true
	s.traceFailed(t.tracer.Begin(vars))
}

func (s *Sim) flushTrace() {
	t := &s.trace
	t.stale = false
	if t.tracer == nil || t.err != nil || !s.started {
		return
	}
	open := s.windows.open()
	list, turned := t.changed, open != t.open
	if turned || !t.begun {
		list = t.selected
	} else {
		sortByID(list)
	}
	changes := t.changes[:0]
	for _, w := range list {
		word := w.own[0] & w.mask
		w.listed, w.live = false, open || !w.info.Detail
		if !t.begun || w.info.Detail && turned || w.live && word != w.shown {
			w.shown = word
			if !w.live {
				word = 0
			}
			changes = append(changes, Change{word, w.traceID - 1, !w.live})
		}
	}
	t.changed, t.changes, t.begun, t.open = t.changed[:0], changes, true, open
	if len(changes) != 0 {
		s.traceFailed(t.tracer.Record(s.now, changes))
	}
}

func sortByID(list []*wire) {
	for i := 1; i < len(list); i++ {
		if list[i].traceID < list[i-1].traceID {
			slices.SortFunc(list, func(a, b *wire) int { return int(a.traceID - b.traceID) })
			return
		}
	}
}

func (s *Sim) endTrace() error {
	if t := &s.trace; t.tracer != nil && t.err == nil && s.started {
		s.traceFailed(t.tracer.End(s.now))
	}
	return s.trace.err
}

func (s *Sim) traceFailed(err error) {
	if err != nil {
		s.trace.err = fmt.Errorf("write trace: %w", err)
		s.fail("", s.trace.err)
	}
}
