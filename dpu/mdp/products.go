package mdp

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/sim"
)

func (d *DPU) setReporting(on bool) {
	u := &d.user
	u.reporting, u.seconds = on, 0
	if u.timer.Stop(); on {
		u.timer.After(sim.Second)
	}
}

func (d *DPU) setReport(id, status, interval byte) error {
	if status > 1 || interval > 14 {
		return fmt.Errorf("B2 is 0x%X%X: its high half is 0 or 1, and its low half 0 to E", status, interval)
	}
	if id != allNodes && !d.Serves(mmo.Node(id)) {
		return fmt.Errorf("%v is not linked to %v", mmo.Node(id), d.node)
	}
	for n := range d.user.reports {
		if r := &d.user.reports[n]; id == allNodes || mmo.Node(n) == mmo.Node(id).Reporter() {
			r.interval, r.status = interval, status == 1
		}
	}
	return nil
}

// reportHK runs each second. The first second reports every node.
func (d *DPU) reportHK() {
	u := &d.user
	u.timer.After(sim.Second)
	for n, r := range u.reports {
		if node := mmo.Node(n); node == node.Reporter() && u.seconds%(1<<r.interval) == 0 && (node == d.node || d.hkOf(node) != nil) {
			_ = d.report(node, mmo.ContentHK) // a full queue is in the error log
		}
	}
	u.seconds++
}

func (d *DPU) hkOf(node mmo.Node) *channel {
	for _, c := range d.channels {
		if c.icd.Node.Reporter() == node.Reporter() && c.hk != nil {
			return c
		}
	}
	return nil
}

// report sends a payload's whole housekeeping, or the DPU's own with its error log.
func (d *DPU) report(node mmo.Node, content mmo.Content) error {
	var data []byte
	switch c := d.hkOf(node); {
	case node == d.node:
		data = append(d.Housekeeping(), d.errors.entries...)
	case c == nil:
		return fmt.Errorf("%v has read no housekeeping from %v", d.node, node)
	case c.task != nil && d.user.reports[node.Reporter()].status:
		data = slices.Concat(c.hk, c.task.Status())
	default:
		data = c.hk
	}
	return d.emitAll(mmo.Product{Node: node.Reporter(), Content: content, TI: d.time(), Data: data})
}

// emitAll spreads data that is too long over several products.
func (d *DPU) emitAll(p mmo.Product) error {
	for part := range slices.Chunk(p.Data, mmo.MaxProductData) {
		p.Data = part
		if err := d.emit(p); err != nil {
			return err
		}
	}
	return nil
}

// summarise stands in for a payload team's task. L is the header of each packet
// in a block, and M the first packet that is not empty.
func (c *channel) summarise(s *store, b *block) {
	l := mmo.Product{Node: c.icd.Node.Reporter(), DataID: s.dataID, Content: mmo.ContentL, TI: b.begin}
	m := l
	m.Content = mmo.ContentM
	for packet := range slices.Chunk(b.data, s.size) {
		l.Data = append(l.Data, packet[:mmo.DataHeaderSize]...)
		if m.Data == nil && !mmo.ParseDataHeader(packet).Empty() {
			m.Data = packet
		}
	}
	// A full queue is in the error log. ENA and MDM have no category for M.
	if c.dpu.emitAll(l) == nil && m.Category() != l.Category() {
		_ = c.dpu.emitAll(m)
	}
}

// A dump is what is left of one TLM_H_DUMP for one store.
type dump struct {
	channel     *channel
	store       *store
	ring        *ring
	content     mmo.Content
	block, last int
	offset      int
	single      bool // one packet only
	begun       bool
}

// Special values of TLM_H_DUMP.
const (
	stopDumps = 0xEE
	newest    = 0xFFFFFFFF
	onePacket = 0
	oneBlock  = 1
	allBlocks = 0xFFFF
)

// coarse turns a TI into the 31.25 ms steps of dump commands and TM packets.
func coarse(ti mmo.TI) uint32 { return uint32(ti >> 4) }

func (d *DPU) startDump(b []byte) error {
	id, dataID, recorder := b[0], b[1], mmo.Content(b[2])
	if id == stopDumps {
		d.out.dumps = nil
		return nil
	}
	channels, err := d.selected(id)
	switch {
	case err != nil:
		return err
	case id != allNodes && channels[0].lacksH():
		return fmt.Errorf("B-9 (1) has no H dump for %v", mmo.Node(id))
	case recorder > mmo.ContentH5-mmo.ContentH0:
		return fmt.Errorf("the DR-ID is %d: use 0 to 5", b[2])
	case mmo.Node(id) == mmo.EWOE && dataID == am2p && recorder != 0:
		return fmt.Errorf("the DR-ID is %d, but AM2P has only 0", b[2])
	case len(d.out.dumps) >= maxQueued:
		return fmt.Errorf("%d dumps wait already", len(d.out.dumps))
	}
	before := len(d.out.dumps)
	for _, c := range channels {
		for _, s := range c.stores {
			if c.lacksH() || id != allNodes && s.dataID != dataID {
				continue
			}
			length := binary.BigEndian.Uint16(b[7:])
			if first, last := s.active.find(binary.BigEndian.Uint32(b[3:]), length); first <= last {
				d.out.dumps = append(d.out.dumps, dump{
					channel: c, store: s, ring: s.active, content: mmo.ContentH0 + recorder,
					block: first, last: last, single: length == onePacket,
				})
			}
		}
	}
	if len(d.out.dumps) == before {
		return fmt.Errorf("the ring buffer holds no whole block of data ID %d for that time", dataID)
	}
	return nil
}

const am2p = 1 // EWO's data ID

// find returns the numbers of the first and last block that overlap a dump's span of time.
func (r *ring) find(start uint32, length uint16) (first, last int) {
	first = r.oldest
	switch {
	case r.next == r.oldest:
		return 0, -1
	case start == newest:
		return r.next - 1, r.next - 1
	case start == 0:
		start = coarse(r.at(first).begin)
	default:
		for first < r.next && coarse(r.at(first).end) <= start {
			first++
		}
	}
	if length <= oneBlock {
		return first, min(first, r.next-1)
	}
	last = first - 1
	for last+1 < r.next && (length == allBlocks || int64(coarse(r.at(last+1).begin)) < int64(start)+int64(length)) {
		last++
	}
	return first, last
}

// advanceDump takes one packet from the SDRAM.
func (d *DPU) advanceDump() {
	j := d.out.dumps[0]
	c, size := j.channel, j.store.size
	if j.block < j.ring.oldest {
		c.fail(InternalError, OpTelemetry, "a block was overwritten before it was dumped")
		j.block, j.offset = j.ring.oldest, 0
	}
	if j.block > j.last {
		d.out.dumps = d.out.dumps[1:]
		return
	}
	b := j.ring.at(j.block)
	packet, begun := b.data[j.offset:j.offset+size], j.begun
	if j.offset, j.begun = j.offset+size, true; j.offset == len(b.data) {
		j.block, j.offset = j.block+1, 0
	}
	if d.out.dumps[0] = j; j.single || j.block > j.last {
		d.out.dumps = d.out.dumps[1:]
	}
	if c.task == nil {
		_ = d.emitAll(mmo.Product{Node: c.icd.Node.Reporter(), DataID: j.store.dataID, Content: j.content, TI: b.begin, Data: packet}) // the queue was empty
		return
	}
	if !begun {
		c.task.Replay(j.content, nil)
	}
	c.task.Replay(j.content, packet)
}
