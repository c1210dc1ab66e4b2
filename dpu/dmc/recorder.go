package dmc

import (
	"encoding/binary"
	"slices"

	"github.com/strobe-sim/strobe/internal/dmcformat"
)

type writeMode uint8

const (
	overwrite writeMode = iota
	keep
	locked
)

type record struct {
	address int
	packet  []byte // nil once it has been overwritten
}

// A partition is a ring of whole packets (6.2). Only those take memory. A packet
// that does not fit before the end goes to address 0.
type partition struct {
	size, pointer int
	mode          writeMode
	// The records from the pointer on, and those before it, each by rising address. Together they are oldest first.
	ahead, behind []*record
}

func (p *partition) write(packet []byte) bool {
	wraps := p.pointer+len(packet) > p.size
	from, inTheWay := p.pointer, p.ahead
	if wraps {
		from, inTheWay = 0, slices.Concat(p.behind[:min(len(p.behind), 1)], p.ahead[:min(len(p.ahead), 1)])
	}
	end := from + len(packet)
	if p.mode == locked || end > p.size || p.mode == keep && len(inTheWay) != 0 && inTheWay[0].address < end {
		return false
	}
	if wraps {
		if p.mode == overwrite {
			p.erase(p.size) // the oldest, which the ring would otherwise pass over
		}
		p.ahead, p.behind = append(p.behind, p.ahead...), nil
	}
	p.erase(end)
	p.behind, p.pointer = append(p.behind, &record{from, slices.Clone(packet)}), end
	return true
}

// erase drops the records ahead that begin before end.
func (p *partition) erase(end int) {
	for ; len(p.ahead) != 0 && p.ahead[0].address < end; p.ahead = p.ahead[1:] {
		p.ahead[0].packet = nil
	}
}

// split returns the records that end by an address, and the others.
func (p *partition) split(address int) (before, after []*record) {
	all := slices.Concat(p.behind, p.ahead)
	n, _ := slices.BinarySearchFunc(all, address, func(r *record, address int) int {
		if r.address+len(r.packet) <= address {
			return -1
		}
		return 1
	})
	return all[:n:n], all[n:]
}

func (p *partition) seek(address int) {
	p.behind, p.ahead = p.split(address)
	p.pointer = address
}

func (p *partition) clear() {
	p.seek(0)
	p.erase(p.size)
}

// between returns the records that begin from one address up to another, round the ring. Equal addresses give all.
func (p *partition) between(from, to int) []*record {
	distance := func(address int) int { return (address - from + p.size) % p.size }
	if p.size == 0 {
		return nil
	}
	all := slices.Concat(p.behind, p.ahead)
	slices.SortFunc(all, func(a, b *record) int { return distance(a.address) - distance(b.address) })
	return slices.DeleteFunc(all, func(r *record) bool { return distance(to) != 0 && distance(r.address) >= distance(to) })
}

type replay struct{ partition, from, to uint32 }

// The recorder has one partition for each category below 192 (6.1 (4)).
type recorder struct {
	partitions [dmcformat.Partitions]partition
	spare      int // bytes after the last partition
	replays    []replay
	playing    []*record
}

func (r *recorder) init(size int) {
	for i := range r.partitions {
		r.partitions[i].size = size
	}
}

func (r *recorder) write(category uint8, packet []byte) bool {
	return category < dmcformat.Partitions && r.partitions[category].write(packet)
}

// next returns the next packet to replay, or nil. A replay covers what was there when it began.
func (r *recorder) next() []byte {
	for {
		for len(r.playing) != 0 {
			packet := r.playing[0].packet
			if r.playing = r.playing[1:]; packet != nil {
				return packet
			}
		}
		if len(r.replays) == 0 {
			return nil
		}
		job := r.replays[0]
		p := &r.partitions[job.partition]
		address := func(a uint32) int {
			if a == dmcformat.ToEnd {
				return p.pointer
			}
			return min(int(a), p.size)
		}
		r.replays, r.playing = r.replays[1:], p.between(address(job.from), address(job.to))
	}
}

// resize moves the boundary with the next partition, which empties both (6.2).
func (r *recorder) resize(number, size int) error {
	p, rest := &r.partitions[number], &r.spare
	last := number == len(r.partitions)-1
	if !last {
		rest = &r.partitions[number+1].size
	}
	if size > p.size+*rest {
		return dmcformat.Refusef(dmcformat.Full, "partition %d and the room after it have %d bytes", number, p.size+*rest)
	}
	if size != p.size {
		if p.clear(); !last {
			r.partitions[number+1].clear()
		}
		p.size, *rest = size, *rest+p.size-size
	}
	return nil
}

func (d *DMC) recorderCommand(op dmcformat.Op, args dmcformat.Args) error {
	r := &d.recorder
	p := &r.partitions[args["partition"]]
	for _, name := range []string{"address", "from", "to"} {
		if a := args[name]; int(a) > p.size && (a != dmcformat.ToEnd || op != dmcformat.Replay) {
			return dmcformat.Refusef(dmcformat.BadParameter, "%s is %d, beyond the partition's %d bytes", name, a, p.size)
		}
	}
	switch op {
	case dmcformat.PartitionSize:
		return r.resize(int(args["partition"]), int(args["size"]))
	case dmcformat.PartitionMode:
		p.mode = writeMode(args["mode"])
	case dmcformat.PartitionSeek:
		p.seek(int(args["address"]))
	case dmcformat.PartitionClear:
		p.clear()
	case dmcformat.PartitionReport:
		data := []byte{byte(args["partition"]), byte(p.mode)}
		for _, n := range []int{p.size, p.pointer, len(p.ahead) + len(p.behind)} {
			data = binary.BigEndian.AppendUint32(data, uint32(n))
		}
		d.emit(dmcformat.HousekeepingTM, dmcformat.ExtRecorder, dmcformat.RecorderCategory, data)
	case dmcformat.Replay:
		if len(r.replays) == dmcformat.Partitions {
			return dmcformat.Refusef(dmcformat.Full, "%d replays wait already", len(r.replays))
		}
		r.replays = append(r.replays, replay{args["partition"], args["from"], args["to"]})
		d.wakeDownlink()
	default:
		r.replays, r.playing = nil, nil
	}
	return nil
}
