package dmc

import (
	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
)

const timerUnit = 128 * slotsPerSecond // 3.3.2.2 (3)

// A trigger is what the entries of all three on-board tables share (3.3.2.2).
type trigger struct {
	command          tmtc.Command
	defined, enabled bool
}

func (t *trigger) enable(on bool, entry uint32) error {
	if on && !t.defined {
		return dmcformat.Refusef(dmcformat.Undefined, "entry %d has not been set", entry)
	}
	t.enabled = on
	return nil
}

type requestEntry struct {
	trigger
	request dmcformat.Request
}

type timerEntry struct {
	trigger
	period, due int64 // in slots
}

type triggers struct {
	autos    [dmcformat.AutoEntries]autoEntry
	previous []byte // the housekeeping of the last judgement
	requests [dmcformat.RequestEntries]requestEntry
	timers   [dmcformat.Timers]timerEntry
}

func (d *DMC) reportTrigger(j job) {
	var code dmcformat.ReportCode
	switch j.source {
	case Autonomous:
		code = dmcformat.AutoRan
	case Request:
		d.report(dmcformat.RequestRan, d.triggers.requests[j.entry].request.Node, 0, uint16(j.entry))
		return
	case Timer:
		code = dmcformat.TimerRan
	default:
		return
	}
	d.report(code, tmtc.DMC, 0, uint16(j.entry))
}

func (d *DMC) requestCommand(op dmcformat.Op, args dmcformat.Args, stored tmtc.Command) error {
	e := &d.triggers.requests[args["entry"]]
	if op != dmcformat.RequestSet {
		return e.enable(op == dmcformat.RequestEnable, args["entry"])
	}
	*e = requestEntry{trigger{command: stored, defined: true}, dmcformat.Request{Node: mmo.Node(args["node"]), Code: uint8(args["code"])}}
	return nil
}

func (d *DMC) request(r dmcformat.Request) {
	found := false
	for i, e := range d.triggers.requests {
		if e.enabled && e.request == r {
			found = true
			d.enqueue(job{command: e.command, source: Request, due: d.nextSlot(), entry: i})
		}
	}
	if !found {
		d.report(dmcformat.Unrequestable, r.Node, 0, uint16(r.Code))
	}
}

func (d *DMC) timerCommand(op dmcformat.Op, args dmcformat.Args, stored tmtc.Command) error {
	e := &d.triggers.timers[args["entry"]]
	if op == dmcformat.TimerSet {
		*e = timerEntry{trigger: trigger{command: stored, defined: true}, period: int64(max(args["periods"], 1)) * timerUnit}
		return nil
	}
	// Enabling a running timer leaves it alone: no command may act as a toggle (7.2).
	if op == dmcformat.TimerReset || !e.enabled {
		e.due = d.slot + e.period
	}
	if op == dmcformat.TimerReset {
		return nil
	}
	return e.enable(op == dmcformat.TimerEnable, args["entry"])
}

func (t *triggers) nextDue() int64 {
	due := int64(never)
	for i := range t.timers {
		if e := &t.timers[i]; e.enabled {
			due = min(due, e.due)
		}
	}
	return due
}

func (d *DMC) timersDue() {
	for i := range d.triggers.timers {
		if e := &d.triggers.timers[i]; e.enabled && e.due <= d.slot {
			d.enqueue(job{command: e.command, source: Timer, due: e.due, entry: i})
			e.due += e.period
		}
	}
}
