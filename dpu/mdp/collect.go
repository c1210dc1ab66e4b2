package mdp

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// linkJitter is the part of B that the link adds by itself: a read waits for a
// character boundary, a time-code and FCTs.
const linkJitter = 30 * sim.Microsecond

// sequence is the timing of Fig. 5.6: read i goes at start + A + i*T1 + B.
type sequence struct {
	border, read *sim.Timer
	random       *rand.Rand
	t1           sim.Time
	origin       sim.Time // start + A
	due          sim.Time // of the next read in this sequence, or sim.Forever
	// The next sequence is drawn ahead, so that other packets can keep clear of its first read.
	nextOrigin, nextDue sim.Time

	issued, received int
	expected         int // the least TID that may still come
	probe            *sim.Probe[uint16]
}

func (c *channel) startCollection() {
	q, plan := &c.sequence, c.icd.Schedule
	q.due, q.nextDue = sim.Forever, sim.Forever
	if plan.N != 0 {
		c.addStore(0, plan.L, plan.N, plan.Ring)
		q.border, q.read = c.scope.NewTimer(c.beginSequence), c.scope.NewTimer(c.readData)
		q.random = c.scope.Rand("jitter")
		q.t1 = plan.T1 + sim.Time(float64(plan.T1)*c.dpu.cfg.T1Error/1e6)
		q.probe = sim.NewProbe(c.scope, "reads", uint16(0))
		c.planSequence(c.dpu.cfg.Start)
	}
	for _, s := range c.icd.Streams {
		c.addStore(s.DataID, s.L, s.PerBlock, s.Ring)
	}
}

func (c *channel) draw(most sim.Time) sim.Time {
	if c.dpu.cfg.Extremes {
		return most * sim.Time(c.sequence.random.IntN(2))
	}
	return sim.Time(c.sequence.random.Int64N(int64(most) + 1))
}

func (c *channel) jitter() sim.Time { return c.draw(max(c.dpu.cfg.Jitter-linkJitter, 0)) }

func (c *channel) planSequence(start sim.Time) {
	q := &c.sequence
	q.border.At(start)
	q.nextOrigin = start.Add(c.draw(c.dpu.cfg.StartDelay))
	q.nextDue = q.nextOrigin.Add(c.jitter())
}

func (c *channel) nextRead() sim.Time { return min(c.sequence.due, c.sequence.nextDue) }

func (c *channel) beginSequence() {
	q, plan := &c.sequence, c.icd.Schedule
	if q.received < q.issued || q.due != sim.Forever {
		c.fail(TimeoutError, OpData, fmt.Sprintf("%d of %d replies by the end of the sequence", q.received, plan.N))
	}
	c.closeBlock(c.stores[0])
	q.issued, q.received, q.expected = 0, 0, 0
	q.probe.Set(0)
	if c.collecting && !c.memory.busy {
		q.origin, q.due = q.nextOrigin, q.nextDue
		q.read.At(q.due)
	}
	c.planSequence(c.scope.Now().Add(plan.T0))
}

// haltSequence sends no more reads until the next sequence (6.0-2 (2)).
func (c *channel) haltSequence() {
	if q := &c.sequence; q.read != nil {
		q.read.Stop()
		q.due = sim.Forever
	}
}

func (c *channel) readInstruction() rmap.Instruction {
	if c.icd.Schedule.FIFO {
		return rmap.Read &^ rmap.FlagIncrement
	}
	return rmap.Read
}

// readData does not wait for the last reply: only the end of the sequence judges them (6.0-1 (4)).
func (c *channel) readData() {
	q, plan := &c.sequence, c.icd.Schedule
	if !c.ready(OpData) {
		return
	}
	c.transmit(c.encode(rmap.Command{
		Instruction: c.readInstruction(), Transaction: uint16(q.issued), Address: c.icd.Data.Address, Length: uint32(plan.L),
	}))
	q.issued++
	q.probe.Set(uint16(q.issued))
	if q.due = sim.Forever; q.issued < plan.N {
		q.due = max(q.origin.Add(sim.Time(q.issued)*q.t1+c.jitter()), c.scope.Now())
		q.read.At(q.due)
	}
}

func (q *sequence) accept(tid int) bool {
	if tid < q.expected || tid >= q.issued {
		return false
	}
	q.expected = tid + 1
	q.received++
	return true
}

// receiveWrite takes the mission data that EWO sends by itself (5.4).
func (c *channel) receiveWrite(p spw.Packet) {
	var w rmap.Command
	err := w.DecodeFromBytes(p.Data, nil)
	i := slices.IndexFunc(c.icd.Streams, func(s mmo.Stream) bool { return s.Address() == w.Address && s.L == len(w.Data) })
	switch {
	case p.End == spw.EEP:
		c.fail(ReceiveError, OpData, rmap.ErrEEP.String())
	case err != nil:
		c.fail(ReceiveError, OpData, err.Error())
	case i < 0 || w.Instruction != unacknowledgedWrite:
		c.fail(ReceiveError, OpData, fmt.Sprintf("a %v of %d bytes at 0x%X, which is no declared stream", w.Instruction, w.Length, w.Address))
	default:
		// Collection stops at the end of a block.
		if s := c.stores[len(c.stores)-len(c.icd.Streams)+i]; c.collecting || s.filled != 0 {
			if c.collect(s, w.Data); s.filled == s.perBlock {
				c.closeBlock(s)
			}
		}
	}
}

func (c *channel) collect(s *store, packet []byte) {
	s.add(packet, c.dpu.time())
	if c.task != nil {
		c.task.Data(packet)
	}
}

func (c *channel) closeBlock(s *store) {
	if b := s.close(c.dpu.time()); b != nil && c.task == nil && c.dpu.user.producing {
		c.summarise(s, b)
	}
}
