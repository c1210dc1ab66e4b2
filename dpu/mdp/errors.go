package mdp

import (
	"encoding/binary"
	"fmt"

	"github.com/strobe-sim/strobe/internal/bitfield"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/sim"
)

// ErrorKind is one of the four errors of 6.0-1, by its number there.
type ErrorKind uint8

// The kinds of error.
const (
	ReceiveError  ErrorKind = iota + 1 // a packet that the MDP cannot accept
	PayloadError                       // a reply with an error status
	InternalError                      // a full queue, or a link that is down
	TimeoutError
)

func (k ErrorKind) String() string {
	return [...]string{"none", "receive", "payload", "internal", "time-out"}[k]
}

// Operation is what the MDP was doing when it found an error.
type Operation uint8

// The operations.
const (
	OpUnknown Operation = iota
	OpCommand
	OpHK
	OpData
	OpDump
	OpTime
	OpTelemetry
)

func (o Operation) String() string {
	return [...]string{"unknown packet", "command", "housekeeping", "mission data", "memory dump", "time", "telemetry"}[o]
}

// An Error is an entry of a DPU's error log (6.0-2).
type Error struct {
	Node   mmo.Node
	Kind   ErrorKind
	During Operation
	Detail string
}

func (e Error) Error() string {
	return fmt.Sprintf("%v, %v: %v error: %s", e.Node, e.During, e.Kind, e.Detail)
}

const (
	logEntries = 32
	entrySize  = 7 // TI, node, kind, operation
)

type errorLog struct {
	total   *sim.Probe[uint32]
	counts  [TimeoutError]uint16
	last    Error
	entries []byte
	watch   []func(Error)
}

// OnError calls fn for each error that the DPU finds.
func (d *DPU) OnError(fn func(Error)) { d.errors.watch = append(d.errors.watch, fn) }

func (d *DPU) fail(e Error) {
	l := &d.errors
	l.total.Set(l.total.Get() + 1)
	l.counts[e.Kind-1]++
	l.last = e
	if len(l.entries) == logEntries*entrySize {
		l.entries = l.entries[:copy(l.entries, l.entries[entrySize:])]
	}
	l.entries = append(binary.BigEndian.AppendUint32(l.entries, uint32(d.time())), byte(e.Node), byte(e.Kind), byte(e.During))
	if d.scope.Logging() {
		d.scope.Log("error", e.Error())
	}
	for _, fn := range l.watch {
		fn(e)
	}
}

func (d *DPU) clearErrors() {
	l := &d.errors
	l.total.Set(0)
	l.counts, l.last, l.entries, d.refused = [TimeoutError]uint16{}, Error{}, nil, 0
}

// Housekeeping returns the DPU's own 20 bytes:
//
//	0, 1    commands accepted and refused
//	2-9     a 16-bit count for each ErrorKind
//	10-12   the last error's node, kind and operation
//	13, 14  links in Run and links collecting; the first payload is bit 0
//	15      bit 0 User-HK, 1 L and M production, 2 H dump, 3 memory load or dump
//	16-19   TI
func (d *DPU) Housekeeping() []byte {
	hk := []byte{d.accepted, d.refused}
	for _, n := range d.errors.counts {
		hk = binary.BigEndian.AppendUint16(hk, n)
	}
	var running, collecting byte
	flags := bitfield.Flag(d.user.reporting, 0) | bitfield.Flag(d.user.producing, 1) | bitfield.Flag(len(d.out.dumps) != 0, 2)
	for i, c := range d.channels {
		running |= bitfield.Flag(c.running(), i)
		collecting |= bitfield.Flag(c.collecting && len(c.stores) != 0, i)
		flags |= bitfield.Flag(c.memory.busy, 3)
	}
	last := d.errors.last
	hk = append(hk, byte(last.Node), byte(last.Kind), byte(last.During), running, collecting, flags)
	return binary.BigEndian.AppendUint32(hk, uint32(d.time()))
}
