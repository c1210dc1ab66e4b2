package dmc

import (
	"slices"

	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
)

type step struct {
	command tmtc.Command
	wait    int64 // seconds from this command to the next
}

// A run is a macro under way.
type run struct {
	number int
	next   int
	due    int64
	source Source
	safe   bool
}

// macros are the tables of 3.2.2: 000 to 0FF are short, 100 to 11F long.
type macros struct {
	steps   [dmcformat.ShortMacros + dmcformat.LongMacros][]step
	running []*run
	holding *run // its next command has no interval before it
}

func (m *macros) nextDue() int64 {
	due := int64(never)
	for _, r := range m.running {
		due = min(due, r.due)
	}
	return due
}

// first returns the source's macro that has waited longest, or nil.
func (m *macros) first(source Source, slot int64) (first *run) {
	for _, r := range m.running {
		if r.source == source && r.due <= slot && (first == nil || r.due < first.due) {
			first = r
		}
	}
	return first
}

// stop never cuts a run of commands without intervals, since that leaves no slot for the command that stops it.
func (m *macros) stop(which func(*run) bool) {
	m.running = slices.DeleteFunc(m.running, func(r *run) bool { return r != m.holding && which(r) })
}

func (d *DMC) stepMacro(r *run) {
	m := &d.macros
	s := m.steps[r.number][r.next]
	j := job{command: s.command, source: r.source, due: r.due, macro: r, held: m.holding == r}
	r.next, r.due, m.holding = r.next+1, d.slot+max(s.wait*slotsPerSecond, 1), nil
	if r.next == len(m.steps[r.number]) {
		m.stop(func(other *run) bool { return other == r })
	} else if s.wait == 0 {
		m.holding = r
	}
	d.run(j)
}

func (d *DMC) macroCommand(j job, op dmcformat.Op, args dmcformat.Args, stored tmtc.Command) error {
	m, number := &d.macros, int(args["macro"])
	if op == dmcformat.MacroStopAll || op == dmcformat.MacroStopOthers {
		m.stop(func(r *run) bool { return r != j.macro })
		return nil
	}
	if slices.ContainsFunc(m.running, func(r *run) bool { return r.number == number }) {
		return dmcformat.Refusef(dmcformat.Conflict, "macro %d is running", number)
	}
	switch op {
	case dmcformat.MacroClear:
		m.steps[number] = nil
	case dmcformat.MacroAdd:
		return m.add(number, step{stored, int64(args["wait"])})
	default:
		if len(m.steps[number]) == 0 {
			return dmcformat.Refusef(dmcformat.Undefined, "macro %d is empty", number)
		}
		m.running = append(m.running, &run{number: number, due: d.slot + 1, source: j.source, safe: j.safe})
	}
	return nil
}

func (m *macros) add(number int, s step) error {
	steps, short := m.steps[number], number < dmcformat.ShortMacros
	inARow := 1
	for i := len(steps) - 1; i >= 0 && steps[i].wait == 0; i-- {
		inARow++
	}
	switch {
	case short && s.wait != 0:
		return dmcformat.Refusef(dmcformat.BadParameter, "macro %d is short and has no intervals: long ones are 256 to 287 (3.2.2)", number)
	case short && len(steps) == dmcformat.ShortMacroSteps, len(steps) == dmcformat.LongMacroSteps:
		return dmcformat.Refusef(dmcformat.Full, "macro %d is full, with %d commands (Table 3.2.2-1)", number, len(steps))
	case inARow > dmcformat.MaxInARow:
		return dmcformat.Refusef(dmcformat.Full, "at most %d commands may follow each other with no interval (3.2.2)", dmcformat.MaxInARow)
	}
	m.steps[number] = append(steps, s)
	return nil
}
