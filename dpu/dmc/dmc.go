// Package dmc models the Data Management Controller of BepiColombo MMO: it runs
// commands from the ground and from its own tables, one in each 125 ms slot,
// collects telemetry over SpaceWire, records it, and sends it down. Sections are
// those of JX-MMO-C0007; docs/mmo-ground.md lists what that leaves open.
//
// A slot in which nothing is due costs nothing.
package dmc

import (
	"errors"
	"math"

	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/sim"
)

const (
	slotsPerSecond = 8
	never          = math.MaxInt64
)

// Config holds the state at power-on, and what the document leaves to the hardware.
type Config struct {
	Coding       ccsds.Coding
	DownlinkRate sim.Freq // 8 bit/s times a power of two, up to 65536 bit/s
	Table        uint8    // of categories; table n sends system housekeeping down every 2^n s

	Housekeeping bool // each second; autonomous commands need it
	TimeTick     bool // all 64 time-codes of a slot; otherwise only code 0

	Window        int  // of FARM-1
	CorrectCLTUs  bool // repair one wrong bit in a code block, rather than only detect errors
	CommandBuffer int  // real-time commands that may wait
	DownBuffer    int  // bytes of real-time telemetry that may wait
	PartitionSize int  // bytes, at power-on

	MacroUserData bool // macros may hold user data commands, as the Japanese text of 3.2.2 says
	AutoOnce      bool // an autonomous entry disables itself when it fires
}

// DefaultConfig returns a DMC at 4096 bit/s with the concatenated code.
func DefaultConfig() Config {
	return Config{
		DownlinkRate: sim.Hz(4096), Table: 2, Housekeeping: true, TimeTick: true,
		Window: 64, CorrectCLTUs: true, CommandBuffer: 256, DownBuffer: 64 << 10, PartitionSize: 10 << 20,
	}
}

func (c Config) validate() error {
	known := false
	for code := range uint8(dmcformat.TopRateCode) {
		known = known || c.DownlinkRate == dmcformat.DownlinkRate(code+1)
	}
	switch {
	case c.Coding > ccsds.Turbo || !known || c.Table >= dmcformat.Tables:
		return errors.New("the coding, the rate (8 bit/s times a power of two) or the table (0 to 15) is out of range")
	case c.CommandBuffer < 1 || c.DownBuffer < ccsds.MaxTMPacket || c.PartitionSize < 0:
		return errors.New("the buffers must hold at least one command and one packet")
	}
	_, err := ccsds.NewFARM(tmtc.CommandChannel, c.Window)
	return err
}

// Stats are a DMC's counts since time 0.
type Stats struct {
	Executed, Refused int // commands; a unit's refusals count too
	Skipped           int // time line entries whose time passed without them
	BadFrames         int // malformed uplink frames, segments and packets
	LinkErrors        int // failed transactions on the network
	Collected         int // packets from the units
	BadPackets        int // of those, the malformed
	RateChecks        int // slots in which a unit was held back
	Overflows         int // packets for which the real-time buffer had no room
	Recorded          int // packets
	NotRecorded       int // for want of room, a partition or permission
	Replayed          int // packets
}

// A DMC is the controller with its data recorder. It logs each "command", "refused",
// "report" and "mode". Connect, Uplink and Downlink wire it up before the run.
type DMC struct {
	scope *sim.Scope
	cfg   Config
	stats Stats

	timer  *sim.Timer
	slot   int64 // the latest that ran, counted from 0
	wakeAt int64
	epoch  int64 // on-board time at time 0, in seconds

	queues     [sources][]job
	macros     macros
	timeLine   timeLine
	triggers   triggers
	mode       mode
	memory     memory
	armed      uint8
	fired      uint8
	up         uplink
	down       downlink
	recorder   recorder
	categories [dmcformat.Tables][256]level
	ports      []*port
	tick       *sim.Timer

	source    *sim.Probe[Source]
	executed  *sim.Probe[uint32]
	armedBits *sim.Probe[uint8]
	onExecute []func(Execution)
	onFire    []func(output int)
	onPower   []func(mmo.Node, bool)
}

// New returns a DMC in s. Slot 1 of its second 0 begins at time 0.
func New(s *sim.Scope, cfg Config) *DMC {
	if err := cfg.validate(); err != nil {
		s.Failf("%w: begin from DefaultConfig", err)
		cfg = DefaultConfig()
	}
	d := &DMC{
		scope: s, cfg: cfg, wakeAt: never,
		source: sim.NewProbe(s, "source", NoSource), executed: sim.NewProbe(s, "executed", uint32(0)),
		armedBits: sim.NewProbe(s, "armed", uint8(0)),
	}
	d.timeLine.state = sim.NewProbe(s, "timeline", allStop)
	d.timer, d.tick = s.NewTimer(d.runSlot), s.NewTimer(d.sendTick)
	d.initMode()
	d.initCategories()
	d.initDownlink()
	d.initUplink()
	d.recorder.init(cfg.PartitionSize)
	d.plan()
	return d
}

// Stats returns the counts.
func (d *DMC) Stats() Stats { return d.stats }

// OnExecute calls fn for each command that has had its turn.
func (d *DMC) OnExecute(fn func(Execution)) { d.onExecute = append(d.onExecute, fn) }

// OnFire calls fn for each pulse on an output that double commands guard (7.1).
func (d *DMC) OnFire(fn func(output int)) { d.onFire = append(d.onFire, fn) }

// OnPower calls fn when a command switches a payload's supply.
func (d *DMC) OnPower(fn func(node mmo.Node, on bool)) { d.onPower = append(d.onPower, fn) }

func (d *DMC) nextSlot() int64 { return int64(d.scope.Now()/tmtc.Slot) + 1 }

func (d *DMC) second() int64 { return d.epoch + int64(d.scope.Now()/sim.Second) }

// packetTime is in steps of 31.25 ms.
func (d *DMC) packetTime() uint32 { return uint32(32*d.epoch + int64(d.scope.Now()/(tmtc.Slot/4))) }

func slotStart(slot int64) sim.Time {
	if slot > int64(sim.Forever/tmtc.Slot) {
		return sim.Forever
	}
	return sim.Time(slot) * tmtc.Slot
}

func (d *DMC) wake(slot int64) {
	if slot < d.wakeAt {
		d.wakeAt = slot
		d.timer.At(slotStart(slot))
	}
}

func (d *DMC) runSlot() {
	d.slot, d.wakeAt = d.wakeAt, never
	number := d.slot%slotsPerSecond + 1
	if number == 1 {
		d.changeMode()
		d.housekeeping()
		d.timeLineDue()
	}
	d.timersDue()
	d.dispatch()
	announced := number == slotsPerSecond && d.announceMode()
	for _, p := range d.ports {
		p.poll(number, announced)
	}
	d.plan()
}

// plan sleeps until the next slot in which anything can happen.
func (d *DMC) plan() {
	next := min(d.macros.nextDue(), d.triggers.nextDue(), d.timeLineNext())
	if d.cfg.Housekeeping {
		next = min(next, (d.slot/slotsPerSecond+1)*slotsPerSecond)
	}
	busy := len(d.ports) != 0 || d.mode.pending() || d.memory.dump != nil || d.source.Get() != NoSource
	for _, queue := range d.queues {
		busy = busy || len(queue) != 0
	}
	if busy {
		next = 0
	}
	d.wake(max(next, d.slot+1))
}
