package sim

import (
	"cmp"
	"slices"
)

type span struct{ from, to Time }

// windows tracks the spans of time in which Detail values are traced.
type windows struct {
	sim     *Sim
	spans   []span // sorted, apart from each other
	wanted  bool   // a Detail value is being traced
	was     bool
	timer   *Timer
	changed *Event
}

func (w *windows) init(s *Sim) {
	w.sim = s
	w.changed = s.top.NewEvent()
	w.timer = s.top.NewTimer(w.turn)
	w.timer.process.passive = true
}

// OpenWindow traces the Detail values from the instant from, or from now if
// that is past, until just before to. Windows may overlap.
func (s *Sim) OpenWindow(from, to Time) {
	w := &s.windows
	add := span{max(from, s.now), to}
	if add.to <= add.from || s.started && !w.wanted {
		return
	}
	i, _ := slices.BinarySearchFunc(w.spans, add.from, func(o span, t Time) int { return cmp.Compare(o.to, t) })
	j := i
	for ; j < len(w.spans) && w.spans[j].from <= add.to; j++ {
		add = span{min(add.from, w.spans[j].from), max(add.to, w.spans[j].to)}
	}
	w.spans = slices.Replace(w.spans, i, j, add)
	w.timer.At(s.now)
}

// InWindow reports whether Detail values are being traced. A model that skips
// ahead must then keep them true, and must give the same results as ever.
func (s *Scope) InWindow() bool { return s.sim.windows.open() }

// WindowChanged fires in the instant in which InWindow changes.
func (s *Scope) WindowChanged() *Event { return s.sim.windows.changed }

func (w *windows) open() bool {
	now := w.sim.now
	for len(w.spans) != 0 && w.spans[0].to <= now {
		w.spans = w.spans[1:]
	}
	return w.wanted && len(w.spans) != 0 && w.spans[0].from <= now
}

func (w *windows) turn() {
	open := w.open()
	if open != w.was {
		w.was, w.sim.trace.stale = open, true
		w.changed.Notify()
	}
	switch {
	case open:
		w.timer.At(w.spans[0].to)
	case w.wanted && len(w.spans) != 0:
		w.timer.At(w.spans[0].from)
	}
}
