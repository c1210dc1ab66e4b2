package mdp

import (
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/sim"
)

// A store is the SDRAM of one kind of data: a long and a short ring buffer, one of them in use (B-9 (4)).
type store struct {
	dataID         uint8
	size, perBlock int
	long, short    ring
	active         *ring
	open           *block // being filled; nil if the ring had no room for it
	openIn         *ring
	filled         int
	packets        *sim.Probe[uint32]
}

// A ring takes memory block by block, as data comes.
type ring struct {
	capacity  int
	overwrite bool
	blocks    []*block // block number n is at n % capacity
	// The whole blocks are those numbered from oldest to next-1.
	oldest, next int
}

type block struct {
	begin, end mmo.TI
	data       []byte
}

func (c *channel) addStore(dataID uint8, size, perBlock int, r mmo.Ring) {
	c.stores = append(c.stores, &store{
		dataID: dataID, size: size, perBlock: perBlock, long: ring{capacity: r.Long}, short: ring{capacity: r.Short},
		packets: sim.NewProbe(c.scope, "stored"+string(rune('0'+dataID)), uint32(0)),
	})
}

func (s *store) reset() {
	s.long = ring{capacity: s.long.capacity, overwrite: true}
	s.short = ring{capacity: s.short.capacity, overwrite: true}
	s.active, s.open = &s.long, nil
}

func (s *store) add(packet []byte, now mmo.TI) {
	if s.filled++; s.filled == 1 {
		s.openIn = s.active
		if s.open = s.active.claim(s.size * s.perBlock); s.open != nil {
			s.open.begin = now
		}
	}
	if s.open != nil {
		s.open.data = append(s.open.data, packet...)
		s.packets.Set(s.packets.Get() + 1)
	}
}

// close ends the open block and returns it, if there is one.
func (s *store) close(now mmo.TI) *block {
	b := s.open
	s.open, s.filled = nil, 0
	if b != nil {
		b.end = now
		s.openIn.next++
	}
	return b
}

func (r *ring) claim(size int) *block {
	if r.next-r.oldest == r.capacity {
		if !r.overwrite {
			return nil
		}
		r.oldest++
	}
	if len(r.blocks) < r.capacity {
		r.blocks = append(r.blocks, &block{data: make([]byte, 0, size)})
	}
	b := r.at(r.next)
	b.data = b.data[:0]
	return b
}

func (r *ring) at(n int) *block { return r.blocks[n%r.capacity] }

// Stored returns the bytes of mission data in the DPU's ring buffers.
func (d *DPU) Stored() (bytes int64) {
	for _, c := range d.channels {
		for _, s := range c.stores {
			for _, r := range []*ring{&s.long, &s.short} {
				for _, b := range r.blocks {
					bytes += int64(len(b.data))
				}
			}
		}
	}
	return bytes
}
