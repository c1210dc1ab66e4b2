package dmc

import (
	"encoding/binary"
	"math/bits"

	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
)

// level says where a category's packets go (Table 6.1-3).
type level uint8

const (
	toRecorder level = 1 << iota
	toGround
)

// initCategories sends all down and records all that has a partition, except that table n thins out the housekeeping.
func (d *DMC) initCategories() {
	for table := range d.categories {
		for category := range d.categories[table] {
			to := toGround
			if category < dmcformat.Partitions {
				to |= toRecorder
			}
			if rank := category - dmcformat.HKCategory; rank >= 0 && rank < min(table, dmcformat.HKCategories-1) {
				to = toRecorder
			}
			d.categories[table][category] = to
		}
	}
}

func (d *DMC) emit(kind dmcformat.Kind, extension, category uint8, data []byte) {
	packets, err := d.down.splitter.Split(ccsds.ADU{
		APID: dmcformat.APID(kind, tmtc.DMC, extension), Time: d.packetTime(), Category: category, Data: data,
	})
	if err != nil {
		d.scope.Failf("%w", err)
	}
	for _, packet := range packets {
		d.distribute(packet, category)
	}
}

func (d *DMC) report(code dmcformat.ReportCode, node mmo.Node, extension uint8, info uint16) {
	r := dmcformat.Report{Code: code, Node: uint8(node)<<3 | extension, Info: info}
	d.scope.Log("report", r.String())
	d.emit(dmcformat.ReportTM, 0, dmcformat.ReportCategory, dmcformat.Bytes(&r))
}

func (d *DMC) reportTime() {
	d.emit(dmcformat.MissionTM, 0, dmcformat.TimeCategory, binary.BigEndian.AppendUint32(nil, uint32(d.second())))
}

// housekeeping gives the packet of second n the category 2 + k, where 2^k divides
// n. A category table can then thin it out to any power of two.
func (d *DMC) housekeeping() {
	if !d.cfg.Housekeeping {
		return
	}
	s := &d.stats
	hk := dmcformat.HK{
		Executed: uint16(s.Executed), Refused: uint16(s.Refused), BadFrames: uint16(s.BadFrames), LinkErrors: uint16(s.LinkErrors),
		Overflows: uint16(s.Overflows), BadPackets: uint16(s.BadPackets), NotRecorded: uint16(s.NotRecorded), RateChecks: uint16(s.RateChecks),
		TimeLine: uint16(len(d.timeLine.entries)), Queued: uint16(d.buffered()), Macros: uint16(len(d.macros.running)),
		State: uint8(d.timeLine.state.Get()), Armed: d.armed, Fired: d.fired,
		ReplayFrames: d.down.replay.count, Coding: d.down.encoder.Coding,
	}
	copy(hk.Mode[:], d.mode.parameters)
	for i := range d.triggers.autos {
		hk.Autos |= d.triggers.autos[i].flag(i)
	}
	for i := range d.triggers.requests {
		hk.Requests |= uint32(d.triggers.requests[i].flag(i))
	}
	for i := range d.triggers.timers {
		hk.Timers |= uint8(d.triggers.timers[i].flag(i))
	}
	for _, p := range d.ports {
		hk.Units[p.node-mmo.DPU1] = p.hk
		p.hk.Fresh = false
	}
	data, n := dmcformat.Bytes(&hk), d.slot/slotsPerSecond
	d.emit(dmcformat.HousekeepingTM, 0, dmcformat.HKCategory+uint8(min(bits.TrailingZeros64(uint64(n)), dmcformat.HKCategories-1)), data)
	if n%judgementPeriod == 0 {
		d.judge(data)
	}
}

func (t *trigger) flag(entry int) uint64 {
	if t.enabled {
		return 1 << entry
	}
	return 0
}

func (d *DMC) takePacket(data []byte) {
	var p ccsds.TMPacket
	d.stats.Collected++
	err := p.DecodeFromBytes(data, nil)
	if err != nil || len(p.LayerContents())+len(p.LayerPayload()) != len(data) || p.APID&0x400 == 0 || p.APID == ccsds.IdleAPID {
		d.stats.BadPackets++
		d.scope.Log("dropped", "a malformed TM packet")
		return
	}
	d.distribute(data, p.Category)
}

// distribute sends a packet where the category table says (6.2).
func (d *DMC) distribute(packet []byte, category uint8) {
	l, to := &d.down, d.categories[d.mode.table][category]
	if to&toRecorder != 0 {
		if d.recorder.write(category, packet) {
			d.stats.Recorded++
		} else {
			d.stats.NotRecorded++
		}
	}
	if to&toGround == 0 {
		return
	}
	// Reports may go a little beyond the buffer, so that the ground hears of its overflow.
	room := d.cfg.DownBuffer
	if category == dmcformat.ReportCategory {
		room += ccsds.MaxTMPacket
	}
	if l.realTime.Len()+len(packet) > room {
		if d.stats.Overflows++; !l.overflow {
			l.overflow = true
			d.report(dmcformat.Overflow, tmtc.DMC, 0, uint16(category))
		}
		return
	}
	l.overflow = l.overflow && l.realTime.Len() > d.cfg.DownBuffer/2
	d.queueDown(&l.realTime, packet)
	d.wakeDownlink()
}
