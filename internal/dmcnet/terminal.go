// Package dmcnet is a unit's end of the DMC's SpaceWire network, whose mailboxes are strobe's own.
package dmcnet

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// maxWaiting limits a terminal's queues: requests, dumps, and packets of its own.
const maxWaiting = 256

// A Unit is what stands behind a Terminal: a DPU of the MDP, or a stand-in for one.
type Unit interface {
	// Command takes bytes for the unit itself or for one of its payloads.
	Command(node mmo.Node, data []byte) error
	// Load writes a payload's memory.
	Load(node mmo.Node, address uint32, data []byte) error
	// Dump reads blocks of a payload's memory, and later gives each to Terminal.DumpBlock.
	Dump(node mmo.Node, address uint32, blocks int) error
	// Housekeeping returns up to 26 bytes about the unit itself.
	Housekeeping() []byte
	// SystemHK returns up to 20 bytes about a payload.
	SystemHK(node mmo.Node) []byte
	// NextPacket gives up the next TM packet, or nil.
	NextPacket() []byte
	// SetTime is called as each second begins.
	SetTime(ti mmo.TI)
}

// TerminalConfig describes a Terminal.
type TerminalConfig struct {
	Node mmo.Node // mmo.DPU1 or mmo.DPU2
	// Splitter is the one that makes the unit's packets, since they share one ADU count with dumps and reports.
	Splitter *ccsds.Splitter
	// DropRepeats ignores user data whose count is that of the last. Version 1.0 of
	// JX-MMO-C0007 has this rule in 3.1.2, but deletes it in its change log.
	DropRepeats bool
}

// A Terminal is a unit's end of the DMC's network: an RMAP target with mailboxes
// for commands, housekeeping, telemetry and time. It carries out the mode change,
// and the loads and dumps of the unit's own memory. It logs each "command" and "mode".
type Terminal struct {
	scope  *sim.Scope
	cfg    TerminalConfig
	unit   Unit
	memory rmap.Area
	hk     dmcformat.UnitHK
	mode   *sim.Probe[uint8]

	second    mmo.TI // the latest that began, at secondAt
	secondAt  sim.Time
	nextTI    mmo.TI // valid for a time-code 0 until nextUntil
	nextUntil sim.Time
	nextMode  dmcformat.Args
	lastCount map[mmo.Node]uint16

	offered  [][]byte // listed in the last status
	own      [][]byte
	requests []dmcformat.Request
	dumps    map[mmo.Node][]*dmcformat.Dumper
}

// NewTerminal returns a terminal on end, in the scope s, which is its own.
func NewTerminal(s *sim.Scope, end *spw.End, unit Unit, cfg TerminalConfig) *Terminal {
	if cfg.Node != mmo.DPU1 && cfg.Node != mmo.DPU2 {
		s.Failf("a terminal is for dpu1 or dpu2, not %v", cfg.Node)
	}
	if cfg.Splitter == nil {
		cfg.Splitter = new(ccsds.Splitter)
	}
	t := &Terminal{
		scope: s, cfg: cfg, unit: unit, memory: rmap.Area{Bytes: make([]byte, dmcformat.MemorySize)}, mode: sim.NewProbe(s, "mode", uint8(0)),
		lastCount: map[mmo.Node]uint16{}, dumps: map[mmo.Node][]*dmcformat.Dumper{},
	}
	rmap.NewTarget(s.Child("rmap"), rmap.TargetConfig{Address: dmcformat.Address(cfg.Node), Memory: mailboxes{t}}).Attach(end)
	end.OnTimeCode(t.timeCode)
	return t
}

// Request asks the DMC to run the command that is registered for this node and
// code, which is not 0 (3.3.2.2 (2)). One request leaves in each slot.
func (t *Terminal) Request(node mmo.Node, code uint8) {
	if len(t.requests) < maxWaiting {
		t.requests = append(t.requests, dmcformat.Request{Node: node, Code: code})
	}
	t.report(0, code, node)
}

// report makes the 16-byte packet of Table 4.2-4.
func (t *Terminal) report(errorCode, request uint8, node mmo.Node) {
	packets, err := t.cfg.Splitter.Split(ccsds.ADU{
		APID: dmcformat.APID(dmcformat.ReportTM, t.cfg.Node, 0), Time: t.time(), Data: []byte{errorCode, request, byte(node)},
	})
	if err == nil {
		t.queue(packets[0])
	}
}

func (t *Terminal) queue(packet []byte) {
	if len(t.own) == maxWaiting {
		t.scope.Log("overflow", "a dump or report packet was dropped")
		return
	}
	t.own = append(t.own, packet)
}

// time is in the 31.25 ms steps of a TM packet.
func (t *Terminal) time() uint32 {
	return uint32(t.second>>4) + uint32((t.scope.Now()-t.secondAt)/(16*mmo.TIStep))
}

func (t *Terminal) timeCode(code spw.TimeCode) {
	if code.Code != 0 || t.scope.Now() >= t.nextUntil {
		return
	}
	t.second, t.secondAt, t.nextUntil = t.nextTI, t.scope.Now(), 0
	t.unit.SetTime(t.second)
	if t.nextMode != nil {
		t.hk.Mode, t.nextMode = uint8(t.nextMode[t.cfg.Node.String()]), nil
		t.mode.Set(t.hk.Mode)
		t.scope.LogInt("mode", int64(t.hk.Mode))
	}
}

func (t *Terminal) receive(packet []byte) error {
	t.hk.Received++
	c, err := tmtc.DecodeCommand(slices.Clone(packet))
	if err == nil {
		if t.scope.Logging() {
			t.scope.Log("command", c.String())
		}
		err = t.execute(c)
	}
	if err != nil {
		t.hk.Refused++
		t.scope.Log("refused", err.Error())
		t.report(1, 0, c.Node)
	}
	return err
}

func (t *Terminal) execute(c tmtc.Command) (err error) {
	if c.Kind == tmtc.UserData && t.cfg.DropRepeats {
		last, seen := t.lastCount[c.Node]
		if t.lastCount[c.Node] = c.Count; seen && last == c.Count {
			return fmt.Errorf("the count %d is that of the last packet", last)
		}
	}
	switch {
	case c.Kind == tmtc.Serial && dmcformat.Op(c.Code) == dmcformat.Mode:
		t.nextMode, _, err = dmcformat.Lookup(dmcformat.Mode).Decode(c.Data)
		return err
	case c.Kind == tmtc.Serial && dmcformat.Op(c.Code) == dmcformat.TimeSet:
		return nil // the TI write of the same slot has the new time
	case c.Kind == tmtc.Serial && dmcformat.Op(c.Code) == dmcformat.Dump:
		return t.startDump(c)
	case c.Kind == tmtc.MemoryLoad && c.Target != t.cfg.Node:
		return t.unit.Load(c.Target, c.Address, c.Data)
	case c.Kind == tmtc.MemoryLoad:
		if err = dmcformat.Within(c.Address, len(c.Data), dmcformat.MemorySize); err == nil {
			copy(t.memory.Bytes[c.Address:], c.Data)
		}
		return err
	case c.Relayed() != nil:
		return t.unit.Command(c.Node, c.Data)
	}
	return fmt.Errorf("%v has no command %04x", c.Node, c.Code)
}

func (t *Terminal) startDump(c tmtc.Command) error {
	args, _, err := dmcformat.Lookup(dmcformat.Dump).Decode(c.Data)
	if err != nil {
		return err
	}
	d, err := dmcformat.NewDumper(args)
	switch {
	case err != nil:
	case len(t.dumps[d.Node]) == maxWaiting:
		err = errors.New("too many dumps wait already")
	case d.Node == t.cfg.Node:
		err = d.Within(dmcformat.MemorySize)
	default:
		for i := 0; i <= d.Repeats && err == nil; i++ {
			err = t.unit.Dump(d.Node, d.Start, d.Blocks)
		}
	}
	if err == nil {
		t.dumps[d.Node] = append(t.dumps[d.Node], d)
	}
	return err
}

// DumpBlock takes one block of a dump that Unit.Dump began. If blocks before it
// are missing, their ADU stays unfinished, and the ground reports it.
func (t *Terminal) DumpBlock(node mmo.Node, address uint32, block []byte) {
	queue := t.dumps[node]
	i := slices.IndexFunc(queue, func(d *dmcformat.Dumper) bool {
		return d.Address() == address || d.Start == address && d.Repeats > 0
	})
	if i < 0 || len(block) != mmo.DumpSize {
		return
	}
	d := queue[i]
	if d.Address() != address {
		d.EndCycle()
	}
	if packet, err := d.Packet(t.cfg.Splitter, node, t.time(), block); err == nil {
		t.queue(packet)
	}
	if d.Done() {
		i++
	}
	t.dumps[node] = queue[i:]
}

// status is read once in a slot, and so paces the unit's own dumps.
func (t *Terminal) status() (s dmcformat.Status) {
	if dumps := t.dumps[t.cfg.Node]; len(dumps) != 0 && len(t.own) == 0 {
		at := dumps[0].Address()
		t.DumpBlock(t.cfg.Node, at, t.memory.Bytes[at:at+mmo.DumpSize])
	}
	for len(t.offered) < dmcformat.SlotPackets {
		var packet []byte
		if len(t.own) != 0 {
			packet, t.own = t.own[0], t.own[1:]
		} else if packet = t.unit.NextPacket(); len(packet) == 0 {
			break
		}
		if len(packet) > ccsds.MaxTMPacket {
			t.scope.Log("refused", fmt.Sprintf("a TM packet of %d bytes: the limit is %d", len(packet), ccsds.MaxTMPacket))
			continue
		}
		t.offered = append(t.offered, slices.Clone(packet))
	}
	for i, packet := range t.offered {
		s.Lengths[i] = uint16(len(packet))
	}
	if len(t.requests) != 0 {
		s.Request, t.requests = t.requests[0], t.requests[1:]
	}
	return s
}

func (t *Terminal) housekeeping() []byte {
	t.hk.Fresh, t.hk.Own = true, [len(t.hk.Own)]byte{}
	copy(t.hk.Own[:], t.unit.Housekeeping())
	first := mmo.MEA1 + (t.cfg.Node-mmo.DPU1)*mmo.LinksPerDPU
	for i := range t.hk.Payloads {
		copy(t.hk.Payloads[i][:], t.unit.SystemHK(first+mmo.Node(i)))
	}
	return dmcformat.Bytes(&t.hk)
}

// mailboxes is the terminal as the RMAP target sees it.
type mailboxes struct{ *Terminal }

func (m mailboxes) Authorise(c *rmap.Command) bool {
	if c.Extended != dmcformat.Mailboxes {
		return m.memory.Authorise(c)
	}
	read, write := c.Instruction.IsRead(), c.Instruction.IsWrite() && c.Instruction.Has(rmap.FlagVerify)
	switch c.Address {
	case dmcformat.CommandBox:
		return write && c.Length <= dmcformat.MaxPacket
	case dmcformat.TimeBox:
		return write && c.Length == 4
	case dmcformat.HKBox:
		return read && c.Length == dmcformat.UnitHKSize
	case dmcformat.StatusBox:
		return read && c.Length == dmcformat.StatusSize
	case dmcformat.TelemetryBox:
		return read && len(m.offered) != 0 && int(c.Length) == len(m.offered[0])
	}
	return false
}

func (m mailboxes) Read(c *rmap.Command, dst []byte) error {
	switch {
	case c.Extended != dmcformat.Mailboxes:
		return m.memory.Read(c, dst)
	case c.Address == dmcformat.HKBox:
		copy(dst, m.housekeeping())
	case c.Address == dmcformat.StatusBox:
		status := m.status()
		copy(dst, dmcformat.Bytes(&status))
	default:
		copy(dst, m.offered[0])
		m.offered = m.offered[1:]
	}
	return nil
}

// Write fails for a command that the unit refuses, so the reply tells the DMC.
func (m mailboxes) Write(c *rmap.Command, data []byte) error {
	switch {
	case c.Extended != dmcformat.Mailboxes:
		return m.memory.Write(c, data)
	case c.Address == dmcformat.TimeBox:
		m.nextTI, m.nextUntil = mmo.TI(binary.BigEndian.Uint32(data)), m.scope.Now().Add(tmtc.Slot+tmtc.Slot/2)
		return nil
	}
	return m.receive(data)
}
