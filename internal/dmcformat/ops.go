// Package dmcformat holds the byte formats of MMO's Data Management Controller:
// its commands, its telemetry, and its SpaceWire network. JX-MMO-C0007 gives only
// the mode change, the memory commands and the report packet; the rest is strobe's own.
package dmcformat

import (
	"fmt"
	"math"
	"slices"

	"github.com/strobe-sim/strobe/link/mmo"
)

// Nodes that link/mmo does not name (Table 3.1.2-2).
const (
	DMC       mmo.Node = 0x01
	PCD       mmo.Node = 0x02
	Broadcast mmo.Node = 0x1f
)

// Extension bits of the DMC's and the MDP's APIDs.
const (
	ExtUser     = 1
	ExtRecorder = 4
	ExtHardware = 7
)

// Limits of JX-MMO-C0007.
const (
	MaxPacket       = 1016 // bytes of a TC packet
	MaxStored       = 32   // bytes of a stored packet
	ShortMacros     = 256
	LongMacros      = 32
	ShortMacroSteps = 16
	LongMacroSteps  = 128
	MaxInARow       = 16
	TimeLineEntries = 512
	AutoEntries     = 64
	RequestEntries  = 32
	Timers          = 8
	Partitions      = 192
	MaxLoad         = 512
)

// Choices of strobe's.
const (
	Tables     = 16 // category tables, and rate check modes
	Outputs    = 8  // guarded by double commands
	NoNext     = 255
	MemorySize = 1 << 20   // of the DMC and of each DPU, for load and dump
	MaxTime    = 1<<27 - 1 // seconds that fit a packet's time field
	ToEnd      = math.MaxUint32
)

// Op is a command code or a channel ID.
type Op uint16

// The commands of the DMC.
const (
	Mode Op = 0x0003
	Dump Op = 0x0004

	Nop        Op = 0x0010
	TimeSet    Op = 0x0011
	TimeReport Op = 0x0012
	Coding     Op = 0x0013

	MacroClear      Op = 0x0020
	MacroAdd        Op = 0x0021
	MacroRun        Op = 0x0022
	MacroStopAll    Op = 0x0023
	MacroStopOthers Op = 0x0024

	TimeLineAdd    Op = 0x0030
	TimeLineDelete Op = 0x0031
	TimeLineClear  Op = 0x0032
	TimeLineState  Op = 0x0033

	AutoSet     Op = 0x0040
	AutoEnable  Op = 0x0041
	AutoDisable Op = 0x0042

	RequestSet     Op = 0x0050
	RequestEnable  Op = 0x0051
	RequestDisable Op = 0x0052

	TimerSet     Op = 0x0060
	TimerEnable  Op = 0x0061
	TimerDisable Op = 0x0062
	TimerReset   Op = 0x0063

	CategorySet Op = 0x0070
	RateLimit   Op = 0x0071

	PartitionSize   Op = 0x0080
	PartitionMode   Op = 0x0081
	PartitionSeek   Op = 0x0082
	PartitionClear  Op = 0x0083
	PartitionReport Op = 0x0084
	Replay          Op = 0x0085
	ReplayStop      Op = 0x0086

	Arm      Op = 0x0090
	Disarm   Op = 0x0091
	Fire     Op = 0x0092
	PowerOn  Op = 0x0093
	PowerOff Op = 0x0094

	Transponder Op = 0x00a0

	// Relay plus a length of 1 to 255 is the channel for that many bytes to a
	// payload or to the MDP's user task: 3.2.1 fixes the length for each channel.
	Relay Op = 0x0100
)

// Values of the fields of AutoSet (Table 3.3.2-1).
const (
	CompareBits  = 0x01
	CompareValue = 0x10
	WithPrevious = 0x01
	WithConstant = 0x10
)

// A Spec describes one command.
type Spec struct {
	Op        Op
	Name      string
	Extension uint8
	Fields    []Field
	Stores    bool // it ends with a packet, padded with zeros to MaxStored bytes
}

func number(name string, bits int, lo, hi uint32) Field {
	return Field{Name: name, Bits: bits, Min: lo, Max: hi}
}

func seconds(name string, bits int, hi uint32) Field {
	return Field{Name: name, Bits: bits, Max: hi, Seconds: true}
}

func choice(name string, names ...string) Field {
	f := Field{Name: name, Bits: 8, Max: uint32(len(names) - 1), Names: map[string]uint32{}}
	for i, n := range names {
		f.Names[n] = uint32(i)
	}
	return f
}

func pair(name, low, high string) Field {
	return Field{Name: name, Bits: 8, Min: 0x01, Max: 0x10, Names: map[string]uint32{low: 0x01, high: 0x10}}
}

// NodeField is a field that names a node from lo to hi.
func NodeField(name string, lo, hi mmo.Node) Field {
	f := Field{Name: name, Bits: 8, Min: uint32(lo), Max: uint32(hi), Names: map[string]uint32{}}
	for n := lo; n <= hi; n++ {
		f.Names[NodeName(n)] = uint32(n)
	}
	return f
}

// NodeName returns the name of any node.
func NodeName(n mmo.Node) string {
	switch n {
	case DMC:
		return "dmc"
	case PCD:
		return "pcd"
	case Broadcast:
		return "all"
	}
	return n.String()
}

// ServedBy returns the DPU that commands for a node go to (JX-MMO-MDP-0001, Table 4.2), or else the node itself.
func ServedBy(n mmo.Node) mmo.Node {
	switch {
	case n >= mmo.MEA1 && n <= mmo.MGFO:
		return mmo.DPU1
	case n >= mmo.MGFI && n <= mmo.MAST:
		return mmo.DPU2
	}
	return n
}

// modeFields is Table 3.2.1-2.
func modeFields() []Field {
	rate := Field{Name: "rate", Bits: 8, Min: 1, Max: 14, Names: map[string]uint32{}}
	for n := rate.Min; n <= rate.Max; n++ {
		rate.Names[fmt.Sprintf("%dbps", 4<<n)] = n
	}
	fields := []Field{rate, number("check", 8, 0, Tables-1).or(0), number("table", 8, 0, Tables-1).or(0)}
	for _, name := range []string{"dhs", "acs", "tcs", "dr", "pcd"} {
		fields = append(fields, number(name, 8, 0, 15).or(0))
	}
	for _, n := range []mmo.Node{
		mmo.DPU1, mmo.DPU2, mmo.MEA1, mmo.MEA2, mmo.MIA, mmo.MSA, mmo.HEPE, mmo.HEPI, mmo.ENA,
		mmo.MDM, mmo.MGFO, mmo.MGFI, mmo.EWOE, mmo.EWOB, mmo.SORBET, mmo.MEFISTO, mmo.MSASI, mmo.MAST,
	} {
		fields = append(fields, number(n.String(), 4, 0, 15).or(0))
	}
	return fields
}

// Specs lists every command, by rising code.
var Specs = func() []Spec {
	var (
		macro     = number("macro", 16, 0, ShortMacros+LongMacros-1)
		time      = seconds("time", 32, MaxTime)
		auto      = number("entry", 8, 0, AutoEntries-1)
		request   = number("entry", 8, 0, RequestEntries-1)
		timer     = number("entry", 8, 0, Timers-1)
		partition = number("partition", 8, 0, Partitions-1)
		output    = number("output", 8, 0, Outputs-1)
		payload   = NodeField("node", mmo.MEA1, mmo.MAST)
		word      = func(name string) Field { return number(name, 16, 0, math.MaxUint16) }
		long      = func(name string) Field { return number(name, 32, 0, math.MaxUint32) }
		plain     = func(op Op, name string, fields ...Field) Spec { return Spec{Op: op, Name: name, Fields: fields} }
		storing   = func(op Op, name string, fields ...Field) Spec { return Spec{op, name, 0, fields, true} }
		recorder  = func(op Op, name string, fields ...Field) Spec { return Spec{op, name, ExtRecorder, fields, false} }
	)
	return []Spec{
		plain(Mode, "mode", modeFields()...),
		plain(Dump, "dump", number("", 6, 0, 63).or(0), number("repeats", 2, 0, 3).or(0),
			NodeField("node", DMC, mmo.MAST), long("address"), number("length", 24, mmo.DumpSize, maxDump).or(mmo.DumpSize)),
		plain(Nop, "nop"),
		plain(TimeSet, "time_set", time),
		plain(TimeReport, "time_report"),
		plain(Coding, "coding", choice("code", "concatenated", "turbo")),

		plain(MacroClear, "macro_clear", macro),
		storing(MacroAdd, "macro_add", macro, seconds("wait", 8, 255).or(0)),
		plain(MacroRun, "macro_run", macro),
		plain(MacroStopAll, "macro_stop_all"),
		plain(MacroStopOthers, "macro_stop_others"),

		storing(TimeLineAdd, "timeline_add", time, choice("safe", "no", "yes").or(0)),
		plain(TimeLineDelete, "timeline_delete", time),
		plain(TimeLineClear, "timeline_clear"),
		plain(TimeLineState, "timeline_state", choice("state", "all_stop", "safe_run", "all_run")),

		storing(AutoSet, "auto_set", auto, number("position", 16, 0, HKSize-1), number("size", 8, 1, 2).or(1),
			number("count", 8, 1, 255).or(1), pair("type", "bits", "value").or(CompareValue),
			pair("with", "previous", "constant").or(WithConstant), number("condition", 8, 1, 6),
			word("constant").or(0), word("bias").or(0), word("mask").or(0xff), number("next", 8, 0, NoNext).or(NoNext)),
		plain(AutoEnable, "auto_enable", auto),
		plain(AutoDisable, "auto_disable", auto),

		storing(RequestSet, "request_set", request, NodeField("node", PCD, mmo.MAST), number("code", 8, 1, 255)),
		plain(RequestEnable, "request_enable", request),
		plain(RequestDisable, "request_disable", request),

		storing(TimerSet, "timer_set", timer, word("periods")),
		plain(TimerEnable, "timer_enable", timer),
		plain(TimerDisable, "timer_disable", timer),
		plain(TimerReset, "timer_reset", timer),

		plain(CategorySet, "category_set", number("table", 8, 0, Tables-1), number("category", 8, 0, 255),
			choice("level", "none", "record", "real", "both")),
		plain(RateLimit, "rate_limit", number("check", 8, 0, Tables-1), NodeField("node", mmo.DPU1, mmo.DPU2),
			number("slot", 16, 0, SlotBytes).or(SlotBytes), number("second", 16, 0, 8*SlotBytes).or(8*SlotBytes)),

		recorder(PartitionSize, "partition_size", partition, long("size")),
		recorder(PartitionMode, "partition_mode", partition, choice("mode", "overwrite", "keep", "locked")),
		recorder(PartitionSeek, "partition_seek", partition, long("address")),
		recorder(PartitionClear, "partition_clear", partition),
		recorder(PartitionReport, "partition_report", partition),
		recorder(Replay, "replay", partition, long("from").or(ToEnd), long("to").or(ToEnd)),
		recorder(ReplayStop, "replay_stop"),

		plain(Arm, "arm", output),
		plain(Disarm, "disarm", output),
		plain(Fire, "fire", output),
		plain(PowerOn, "power_on", payload),
		plain(PowerOff, "power_off", payload),

		{Op: Transponder, Name: "transponder", Extension: ExtHardware, Fields: []Field{choice("side", "a", "b")}},
	}
}()

// Lookup returns the command with the given code, or nil.
func Lookup(op Op) *Spec {
	if i := slices.IndexFunc(Specs, func(s Spec) bool { return s.Op == op }); i >= 0 {
		return &Specs[i]
	}
	return nil
}
