package mdp

import (
	"errors"

	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/sim"
)

// maxWaiting is about two minutes of telemetry at the most that the DMC takes.
const maxWaiting = 4096

var errQueueFull = errors.New("the telemetry queue is full")

type telemetry struct {
	queue    [][]byte
	dumps    []dump
	splitter ccsds.Splitter
	counters map[counterKey]uint8
	adu      []byte
	packets  *sim.Probe[uint32]
}

// Each kind of product has its own count, so that the ground can see a gap.
type counterKey struct {
	node    mmo.Node
	dataID  uint8
	content mmo.Content
}

func (d *DPU) emit(p mmo.Product) error {
	t := &d.out
	if err := p.Validate(); err != nil {
		return err
	}
	if t.counters == nil {
		t.counters = map[counterKey]uint8{}
	}
	key := counterKey{p.Node, p.DataID, p.Content}
	p.Counter = t.counters[key]
	t.counters[key]++
	if len(t.queue) >= maxWaiting {
		d.fail(Error{p.Node, InternalError, OpTelemetry, errQueueFull.Error()})
		return errQueueFull
	}
	t.adu = p.AppendADU(t.adu[:0])
	packets, err := t.splitter.Split(ccsds.ADU{APID: ccsds.APID(p.APID()), Time: coarse(d.time()), Category: p.Category(), Data: t.adu})
	t.queue = append(t.queue, packets...)
	return err
}

// NextPacket returns the next TM packet, of at most 1042 bytes, or nil if there
// is none. The DMC takes up to four in 125 ms (B-9 (2)). An H dump goes on only when nothing else waits.
func (d *DPU) NextPacket() []byte {
	t := &d.out
	for len(t.queue) == 0 {
		if len(t.dumps) == 0 {
			return nil
		}
		d.advanceDump()
	}
	packet := t.queue[0]
	t.queue[0], t.queue = nil, t.queue[1:]
	t.packets.Set(t.packets.Get() + 1)
	return packet
}
