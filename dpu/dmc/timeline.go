package dmc

import (
	"cmp"
	"slices"

	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/sim"
)

type runState uint8

const (
	allStop runState = iota
	safeRun
	allRun
)

func (s runState) String() string { return [...]string{"all_stop", "safe_run", "all_run"}[s] }

func (s runState) allows(safe bool) bool { return s == allRun || s == safeRun && safe }

type timedEntry struct {
	second  int64
	safe    bool
	command tmtc.Command
}

// timeLine is the table of 3.3.2.1, in order of time.
type timeLine struct {
	entries []timedEntry
	state   *sim.Probe[runState]
}

func (d *DMC) timeLineNext() int64 {
	if len(d.timeLine.entries) == 0 {
		return never
	}
	return (d.timeLine.entries[0].second - d.epoch) * slotsPerSecond
}

// timeLineDue also drops the entries that a new time has jumped over.
func (d *DMC) timeLineDue() {
	t := &d.timeLine
	for ; len(t.entries) != 0 && t.entries[0].second <= d.second(); t.entries = t.entries[1:] {
		if e := t.entries[0]; e.second == d.second() && t.state.Get().allows(e.safe) {
			d.enqueue(job{command: e.command, source: TimeLine, due: d.slot, safe: e.safe, entry: int(e.second)})
		} else {
			d.skip(int(e.second))
		}
	}
}

func (d *DMC) skip(second int) {
	d.stats.Skipped++
	d.report(dmcformat.Skipped, tmtc.DMC, 0, uint16(second))
}

func (d *DMC) timeLineCommand(op dmcformat.Op, args dmcformat.Args, stored tmtc.Command) error {
	t, second := &d.timeLine, int64(args["time"])
	at, found := slices.BinarySearchFunc(t.entries, second, func(e timedEntry, s int64) int { return cmp.Compare(e.second, s) })
	switch op {
	case dmcformat.TimeLineAdd:
		switch {
		case second <= d.second():
			return dmcformat.Refusef(dmcformat.BadParameter, "second %d is past: it is %d on board", second, d.second())
		case found:
			return dmcformat.Refusef(dmcformat.Conflict, "the time line has a command for second %d already (3.3.2.1)", second)
		case len(t.entries) == dmcformat.TimeLineEntries:
			return dmcformat.Refusef(dmcformat.Full, "the time line is full, with %d commands (3.3.2.1)", len(t.entries))
		}
		t.entries = slices.Insert(t.entries, at, timedEntry{second, args["safe"] == 1, stored})
	case dmcformat.TimeLineDelete:
		if !found {
			return dmcformat.Refusef(dmcformat.Undefined, "the time line has no command for second %d", second)
		}
		t.entries = slices.Delete(t.entries, at, at+1)
	case dmcformat.TimeLineClear:
		t.entries = nil
	default:
		state := runState(args["state"])
		t.state.Set(state)
		d.macros.stop(func(r *run) bool { return r.source == TimeLine && !state.allows(r.safe) })
		d.queues[TimeLine] = slices.DeleteFunc(d.queues[TimeLine], func(j job) bool {
			if !state.allows(j.safe) {
				d.skip(j.entry)
			}
			return !state.allows(j.safe)
		})
	}
	return nil
}
