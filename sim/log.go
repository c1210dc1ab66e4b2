package sim

import (
	"cmp"
	"slices"
)

// An Entry is one thing that a block reported, such as a change of state.
type Entry struct {
	Time    Time
	Path    string
	Kind    string
	Text    string
	Number  int64
	Numeric bool // the value is Number, not Text
}

type eventLog struct {
	sink    func(Entry)
	entries []Entry
}

// OnLog sends every entry to sink, ordered by time and then by path.
func (s *Sim) OnLog(sink func(Entry)) { s.log.sink = sink }

// Logging reports whether anyone takes entries, so that a costly value can be left unmade.
func (s *Scope) Logging() bool { return s.sim.log.sink != nil }

// Log reports an event of this block with a text as its value.
func (s *Scope) Log(kind, value string) { s.add(Entry{Kind: kind, Text: value}) }

// LogInt reports an event of this block with a number as its value.
func (s *Scope) LogInt(kind string, value int64) {
	s.add(Entry{Kind: kind, Number: value, Numeric: true})
}

func (s *Scope) add(e Entry) {
	if s.Logging() {
		e.Time, e.Path = s.sim.now, s.path
		s.sim.log.entries = append(s.sim.log.entries, e)
	}
}

func (l *eventLog) flush() {
	slices.SortStableFunc(l.entries, func(a, b Entry) int { return cmp.Compare(a.Path, b.Path) })
	for _, e := range l.entries {
		l.sink(e)
	}
	l.entries = l.entries[:0]
}
