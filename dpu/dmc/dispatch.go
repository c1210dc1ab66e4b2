package dmc

import (
	"errors"
	"fmt"

	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/sim"
)

// Source is where a command comes from. A macro's commands have that of its call.
type Source uint8

// The sources. TimeLine to Memory are in falling priority, as in Table 3.4-1.
const (
	NoSource Source = iota
	TimeLine
	Timer
	Autonomous
	RealTime
	Request
	Memory   // loads and dumps from the ground
	Hardware // decoded at once, outside the slots

	sources = iota
)

func (s Source) String() string {
	if s >= sources {
		return fmt.Sprint(uint8(s))
	}
	return [...]string{"none", "timeline", "timer", "auto", "realtime", "request", "memory", "hardware"}[s]
}

// An Execution is one command that has had its turn.
type Execution struct {
	Command tmtc.Command
	Source  Source
	Due     sim.Time // the start of the first slot that it could have had; sim.Forever if it took none
	InMacro bool
	Held    bool  // it followed its macro's last command with no interval, so nothing could come between
	Err     error // why the DMC refused it
}

type job struct {
	command tmtc.Command
	source  Source
	due     int64
	safe    bool // a time line entry's selective execution flag
	entry   int  // of the table that gave it
	macro   *run
	held    bool
}

// maxTriggered limits what may wait from each on-board source.
const maxTriggered = 64

func (d *DMC) enqueue(j job) {
	if j.source != RealTime && j.source != Memory && len(d.queues[j.source]) == maxTriggered {
		j.due = never
		d.finish(j, dmcformat.Refusef(dmcformat.Full, "%d commands wait from this source already", maxTriggered))
		return
	}
	d.queues[j.source] = append(d.queues[j.source], j)
	d.wake(d.nextSlot())
}

// dispatch gives the slot to one command.
func (d *DMC) dispatch() {
	if r := d.macros.holding; r != nil {
		d.stepMacro(r)
		return
	}
	for source := TimeLine; source <= Memory; source++ {
		queue, r := d.queues[source], d.macros.first(source, d.slot)
		switch waiting := len(queue) != 0 && queue[0].due <= d.slot; {
		case source == Memory && d.memory.dump != nil:
			d.source.Set(Memory)
			d.dumpBlock()
		case r != nil && (!waiting || r.due <= queue[0].due):
			d.stepMacro(r)
		case waiting:
			d.queues[source] = queue[1:]
			d.releaseBuffer()
			d.reportTrigger(queue[0])
			d.run(queue[0])
		default:
			continue
		}
		return
	}
	d.source.Set(NoSource)
}

func (d *DMC) run(j job) {
	d.source.Set(j.source)
	d.finish(j, d.execute(j))
}

func (d *DMC) finish(j job, err error) {
	if d.scope.Logging() {
		d.scope.Log("command", fmt.Sprintf("%v: %v", j.source, j.command))
	}
	if err != nil {
		d.refuse(j.command, err)
	} else {
		d.stats.Executed++
		d.executed.Set(uint32(d.stats.Executed))
	}
	for _, fn := range d.onExecute {
		fn(Execution{j.command, j.source, slotStart(j.due), j.macro != nil, j.held, err})
	}
}

func (d *DMC) refuse(c tmtc.Command, err error) {
	reason := dmcformat.Malformed
	if r, ok := errors.AsType[*dmcformat.Refusal](err); ok {
		reason = r.Reason
	}
	d.stats.Refused++
	d.scope.Log("refused", err.Error())
	d.report(dmcformat.Refused, c.Node, c.Extension, uint16(reason))
}

// ownSpec returns the description of a command that the DMC itself decodes, or nil.
func ownSpec(c tmtc.Command) *dmcformat.Spec {
	spec := dmcformat.Lookup(dmcformat.Op(c.Code))
	if spec == nil || c.Kind > tmtc.Serial || c.Extension != spec.Extension ||
		c.Node != tmtc.DMC && (c.Node != tmtc.Broadcast || spec.Op != dmcformat.Mode && spec.Op != dmcformat.TimeSet) {
		return nil
	}
	return spec
}

func (d *DMC) execute(j job) error {
	c := j.command
	switch {
	case c.Node != tmtc.DMC && c.Node != tmtc.Broadcast:
		return d.forward(c)
	case c.Node == tmtc.DMC && c.Kind == tmtc.MemoryLoad:
		return d.load(c)
	}
	spec := ownSpec(c)
	if spec == nil {
		return dmcformat.Refusef(dmcformat.Unknown, "%s.%d has no such command", dmcformat.NodeName(c.Node), c.Extension)
	}
	args, packet, err := spec.Decode(c.Data)
	if err != nil {
		return err
	}
	var stored tmtc.Command
	if spec.Stores && (spec.Op != dmcformat.AutoSet || args["next"] == dmcformat.NoNext) {
		if stored, err = d.storable(packet, spec.Op); err != nil {
			return err
		}
	}
	// The high digit of a code names its table.
	switch spec.Op &^ 0xf {
	case dmcformat.MacroClear:
		return d.macroCommand(j, spec.Op, args, stored)
	case dmcformat.TimeLineAdd:
		return d.timeLineCommand(spec.Op, args, stored)
	case dmcformat.AutoSet:
		return d.autoCommand(spec.Op, args, stored)
	case dmcformat.RequestSet:
		return d.requestCommand(spec.Op, args, stored)
	case dmcformat.TimerSet:
		return d.timerCommand(spec.Op, args, stored)
	case dmcformat.PartitionSize:
		return d.recorderCommand(spec.Op, args)
	case dmcformat.Arm:
		return d.outputCommand(spec.Op, args)
	}
	return d.systemCommand(c, spec.Op, args)
}

// storable checks a packet for one of the tables, and gives it the APID of a stored command (3.2.2).
func (d *DMC) storable(packet []byte, table dmcformat.Op) (tmtc.Command, error) {
	c, err := tmtc.DecodeCommand(packet)
	refuse := func(why string) (tmtc.Command, error) {
		return c, dmcformat.Refusef(dmcformat.NotStorable, "%s", why)
	}
	inMacro, own := table == dmcformat.MacroAdd, ownSpec(c)
	switch {
	case err != nil:
		return refuse("the packet to store is not a command: " + err.Error())
	case c.MAP() == tmtc.HardwareMAP:
		return refuse("a hardware command cannot be stored (3.2.2)")
	case c.Kind == tmtc.MemoryLoad && (inMacro || table == dmcformat.TimeLineAdd),
		c.Kind == tmtc.UserData && (inMacro && !d.cfg.MacroUserData || table == dmcformat.TimeLineAdd):
		return refuse("macros and the time line take only control commands (3.2.2, 3.3.2.1)")
	case inMacro && own != nil && own.Op == dmcformat.MacroRun:
		return refuse("a macro cannot call a macro (3.2.2)")
	case inMacro && own != nil && own.Op == dmcformat.MacroStopAll:
		return refuse("a macro stops others with macro_stop_others (3.2.2)")
	}
	c.Stored, c.Count, c.Flag = true, 0, ccsds.Whole
	return c, nil
}

func (d *DMC) systemCommand(c tmtc.Command, op dmcformat.Op, args dmcformat.Args) error {
	switch op {
	case dmcformat.Mode, dmcformat.TimeSet:
		return d.queueBroadcast(c, args)
	case dmcformat.Dump:
		return d.startDump(c, args)
	case dmcformat.TimeReport:
		d.reportTime()
	case dmcformat.Coding:
		d.down.setCoding(args["code"])
	case dmcformat.CategorySet:
		d.categories[args["table"]][args["category"]] = level(args["level"])
	case dmcformat.RateLimit:
		return d.setRateLimit(args)
	case dmcformat.Transponder:
		d.up.transponderB = args["side"] == 1
	}
	return nil
}

// outputCommand has the double-command rule: an output fires only when armed, and that disarms it (7.1).
func (d *DMC) outputCommand(op dmcformat.Op, args dmcformat.Args) error {
	output := args["output"]
	switch bit := uint8(1) << output; op {
	case dmcformat.Arm:
		d.armed |= bit
	case dmcformat.Disarm:
		d.armed &^= bit
	case dmcformat.Fire:
		if d.armed&bit == 0 {
			return dmcformat.Refusef(dmcformat.NotArmed, "output %d is not armed (7.1)", output)
		}
		d.armed, d.fired = d.armed&^bit, d.fired|bit
		d.scope.LogInt("fire", int64(output))
		for _, fn := range d.onFire {
			fn(int(output))
		}
	default:
		for _, fn := range d.onPower {
			fn(mmo.Node(args["node"]), op == dmcformat.PowerOn)
		}
	}
	d.armedBits.Set(d.armed)
	return nil
}
