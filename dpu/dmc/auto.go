package dmc

import (
	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
)

const judgementPeriod = 8 // seconds

// An autoEntry is a row of the table of autonomous commands (3.3.2.2 (1)).
type autoEntry struct {
	trigger
	position, size       int
	bits, withConstant   bool
	condition            uint32
	constant, bias, mask int
	count, streak        int
	next                 int // the entry that must hold as well, or NoNext
}

func (d *DMC) autoCommand(op dmcformat.Op, args dmcformat.Args, stored tmtc.Command) error {
	table, number := &d.triggers.autos, int(args["entry"])
	if op != dmcformat.AutoSet {
		for n := number; op == dmcformat.AutoEnable && n != dmcformat.NoNext; n = table[n].next {
			if !table[n].defined {
				return dmcformat.Refusef(dmcformat.Undefined, "entry %d has not been set", n)
			}
		}
		if !table[number].enabled {
			table[number].streak = 0
		}
		return table[number].enable(op == dmcformat.AutoEnable, args["entry"])
	}
	e := autoEntry{
		trigger: trigger{command: stored, defined: true}, position: int(args["position"]), size: int(args["size"]),
		bits: args["type"] == dmcformat.CompareBits, withConstant: args["with"] == dmcformat.WithConstant, condition: args["condition"],
		constant: int(args["constant"]), bias: int(args["bias"]), mask: int(args["mask"]), count: int(args["count"]), next: int(args["next"]),
	}
	switch {
	case e.position+e.size > dmcformat.HKSize:
		return dmcformat.Refusef(dmcformat.BadParameter, "the housekeeping ends at position %d", dmcformat.HKSize-1)
	case !e.bits && (e.condition > 5 || e.withConstant && e.condition == 5):
		return dmcformat.Refusef(dmcformat.BadParameter, "Table 3.3.2-1 has no condition %d for this comparison", e.condition)
	case e.next >= len(table) && e.next != dmcformat.NoNext:
		return dmcformat.Refusef(dmcformat.BadParameter, "next is %d: it takes 0 to 63, or 255 for none", e.next)
	}
	for n := e.next; n != dmcformat.NoNext; n = table[n].next {
		if n == number {
			return dmcformat.Refusef(dmcformat.Conflict, "entry %d would lead back to itself", number)
		}
		if !table[n].defined {
			break
		}
	}
	table[number] = e
	return nil
}

// holds is Table 3.3.2-1.
func (e *autoEntry) holds(current, previous []byte) bool {
	read := func(hk []byte) (value int) {
		for _, b := range hk[e.position:][:e.size] {
			value = value<<8 | int(b)
		}
		return value
	}
	now, other, bias := read(current), e.constant, 0
	if !e.withConstant {
		if previous == nil {
			return false
		}
		other, bias = read(previous), e.bias
	}
	if !e.bits {
		return [...]bool{1: now > other+bias, now == other, now < other-bias, now != other, max(now-other, other-now) > bias}[e.condition]
	}
	now, other = now&e.mask, other&e.mask
	return [...]bool{
		1: now == e.mask && other == 0, now == 0 && other == 0, now == other,
		now == e.mask && other == e.mask, now == 0 && other == e.mask, now != other,
	}[e.condition]
}

func (d *DMC) judge(hk []byte) {
	table := &d.triggers.autos
	for i := range table {
		if e := &table[i]; e.defined && e.holds(hk, d.triggers.previous) {
			e.streak++
		} else {
			e.streak = 0
		}
	}
	d.triggers.previous = hk
	var fired []*autoEntry
	for i := range table {
		e := &table[i]
		for table[i].enabled && e.defined && e.streak >= e.count {
			if e.next == dmcformat.NoNext {
				d.enqueue(job{command: e.command, source: Autonomous, due: d.slot, entry: i})
				fired = append(fired, &table[i])
				break
			}
			e = &table[e.next]
		}
	}
	for _, e := range fired {
		e.streak, e.enabled = 0, !d.cfg.AutoOnce
	}
}
