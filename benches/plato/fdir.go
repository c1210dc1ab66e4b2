package plato

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// fdir is the procedure of plato-fdir. This file has the F-FEE's half.
type fdir struct {
	*rig
	p        *sim.Proc
	provoked *benches.Metric
	news     *sim.Event
	forging  bool
	replies  [][]byte   // to forged requests
	requests []sim.Time // when those of the DPU began
	frames   []frameNote
	cases    []testCase
}

func buildFDIR(r *benches.Run) (*rig, error) {
	s := shortSetup()
	s.byHand, s.windowing = true, true
	s.hardwareParams(r, 8)
	s.retryParams(r)
	if s.dpu.Timeout < ms {
		r.Refusef("dpu.timeout", "this bench needs 1ms or more, so that only the faults cause time-outs")
	}
	if s.fee.Readout.RowShift < us {
		r.Refusef("ccd.row_shift", "this bench needs 1us or more, to upload across the end of the frame transfer")
	}
	s.dpu.PacketPixels = fdirWidth * fdirHeight
	if err := s.err(r); err != nil {
		return nil, err
	}
	g := newRig(r, s, true)
	f := &fdir{rig: g, provoked: r.Counter("provoked", "failures that were provoked"), news: g.dpuScope.NewEvent()}
	g.ends[0].Monitor(func(p spw.Packet) {
		if f.forging && !plato.IsData(p.Data) {
			f.replies = append(f.replies, slices.Clone(p.Data))
			f.news.Notify()
		}
	})
	g.ends[0].MonitorSent(func(s spw.Sent) { f.requests = append(f.requests, s.First) })
	g.software.OnFrame(f.noteFrame)
	f.requestCases()
	f.replyCases()
	f.dataCases()
	runCases(g, &f.p, func() { f.p.Sleep(2*linkStartUp + 8*g.cable.Delay()) }, f.cases, func() {})
	return g, nil
}

func (f *fdir) add(id, doc string, run func(*benches.Check)) {
	f.cases = append(f.cases, testCase{id, doc, run})
}

// A forgery is a request as it goes on the wire.
type forgery struct {
	packet []byte
	end    spw.Marker
}

// Transaction IDs that the DPU's own requests do not reach.
const forgedID, probeID = 0xF000, 0xF001

// forge lays a request out by hand, after the figures of IRD section 7, and lets edit change it before the CRCs are added.
func forge(instruction byte, address uint32, length int, data []byte, edit func(header []byte)) forgery {
	h := binary.BigEndian.AppendUint32([]byte{0x51, 0x01, instruction, 0xD1, 0x50, forgedID >> 8, 0, 0}, address)
	h = append(h, byte(length>>16), byte(length>>8), byte(length))
	if edit != nil {
		edit(h)
	}
	h = append(h, rmap.CRC(h))
	if data != nil {
		h = append(append(h, data...), rmap.CRC(data))
	}
	return forgery{packet: h}
}

// exchange sends a request and then a read of one word. The F-FEE answers in
// turn, so once that read has its reply, it is known whether the request got one.
func (f *fdir) exchange(check *benches.Check, q forgery, address uint32) (reply *rmap.Reply, word []byte) {
	f.forging, f.replies = true, nil
	defer func() { f.forging = false }()
	probe := forge(0x4C, address, 4, nil, func(h []byte) { h[6] = probeID & 0xFF })
	f.ends[0].Send(q.packet, q.end)
	f.ends[0].Send(probe.packet, spw.EOP)
	var last rmap.Reply
	over := func() bool {
		return len(f.replies) > 0 && last.DecodeFromBytes(f.replies[len(f.replies)-1], nil) == nil && last.Transaction == probeID
	}
	if !f.p.Await(over, 20*ms+f.bits(packetBits(2*len(q.packet)+5000))+f.fee.Clock.Span(int64(f.fee.RequestCycles)), f.news) {
		check.Failf("the F-FEE answers no more after the request % X", q.packet[:min(len(q.packet), 16)])
		return nil, nil
	}
	if len(f.replies) > 1 {
		reply = new(rmap.Reply)
		if err := reply.DecodeFromBytes(f.replies[0], nil); err != nil {
			check.Failf("a reply has the fault: %v", err)
		}
	}
	return reply, last.Data
}

// discarded adds a case for requests that must get no reply, and must leave a word as it is.
func (f *fdir) discarded(id, doc string, address uint32, requests ...forgery) {
	f.add(id, "F-FEE: "+doc, func(check *benches.Check) {
		for i, q := range requests {
			f.provoked.Add(1)
			_, before := f.exchange(check, forge(0x4C, address, 4, nil, nil), address)
			reply, after := f.exchange(check, q, address)
			check.That(reply == nil && bytes.Equal(before, after), "request %d has a reply (%t), or changed the word from %X to %X", i+1, reply != nil, before, after)
		}
	})
}

// answered adds a case for a request that must get the given status, after which a word must be want.
func (f *fdir) answered(id, doc string, q forgery, status rmap.Status, address uint32, want []byte) {
	f.add(id, "F-FEE: "+doc, func(check *benches.Check) {
		f.provoked.Add(1)
		if reply, word := f.exchange(check, q, address); reply == nil {
			check.Failf("the request has no reply")
		} else {
			check.That(reply.Status == status && bytes.Equal(word, want), "the status is %d, not %d, or the word is %X, not %X", reply.Status, status, word, want)
		}
	})
}

func (f *fdir) requestCases() {
	m := f.fee.Map
	// Words that the cases may write without harm, whatever the map.
	lists := m.ListArea()
	scratch, critical, general := lists.First, m.Address(plato.RegFrameReset), m.Address(plato.RegImageCCD)
	status := m.Address(plato.RegStatus)
	kindAt := func(kind plato.AreaKind, def uint32) (uint32, bool) {
		if m.Area(def).Kind == kind {
			return def, true
		}
		i := slices.IndexFunc(m.Areas(), func(a plato.Area) bool { return a.Kind == kind })
		return m.Areas()[max(i, 0)].Last, i >= 0
	}
	word := []byte{0xC0, 0xFF, 0xEE, 0x00}
	write := func(edit func([]byte)) forgery { return forge(0x6C, scratch, 4, word, edit) }
	with := func(at int, values ...byte) (list []forgery) {
		for _, v := range values {
			list = append(list, write(func(h []byte) { h[at] = v }))
		}
		return list
	}
	sized := func(instruction byte, address uint32, n int) forgery {
		if instruction == 0x4C {
			return forge(instruction, address, n, nil, nil)
		}
		return forge(instruction, address, n, bytes.Repeat(word, n)[:n:n], nil)
	}
	spoilt := func(q forgery, fromEnd int) forgery {
		q.packet[len(q.packet)-fromEnd] ^= 1
		return q
	}
	good := write(nil).packet

	f.discarded("FFEE-DPU-IF-846", "a short header or a wrong header CRC is discarded", scratch,
		spoilt(write(nil), 6), forgery{packet: good[:15]}, forgery{packet: good[:2]}, forgery{})
	f.discarded("IRD-7-request-eep", "a request that ends with EEP is discarded", scratch,
		forgery{good, spw.EEP}, forgery{good[:18], spw.EEP}, forgery{sized(0x4C, scratch, 4).packet, spw.EEP})
	f.discarded("IRD-7-request-key", "a wrong key is discarded", scratch, with(3, 0x00, 0xD0)...)
	f.discarded("IRD-7-request-target", "a wrong logical address is discarded", scratch, with(0, 0x50, 0xFE)...)
	f.discarded("FFEE-DPU-IF-850", "another protocol is discarded", scratch, with(1, 0x00, 0x02, 0xF0)...)
	f.discarded("IRD-7-request-code", "an instruction that the area does not take is discarded", scratch, with(2, 0x7C, 0x68, 0x64, 0x5C, 0x2C, 0xEC)...)
	f.discarded("IRD-7-request-data", "more or less data than the length is discarded", scratch,
		forge(0x6C, scratch, 8, word, nil), forge(0x6C, scratch, 4, slices.Concat(word, word), nil), forgery{packet: append(slices.Clone(good), 0)})
	f.discarded("FFEE-DPU-IF-853", "a length that the area does not take is discarded", scratch,
		sized(0x6C, scratch, 4100), sized(0x4C, scratch, 4100), sized(0x4C, scratch, 0))
	f.discarded("IRD-7-request-alignment", "an address or length that is not whole words is discarded", scratch,
		sized(0x6C, scratch, 6), sized(0x4C, scratch, 3), sized(0x6C, scratch+2, 4))
	f.discarded("IRD-7-request-extended", "an extended address is discarded", scratch, with(7, 1)...)
	f.discarded("IRD-7-border", "a request across a border is discarded", lists.Last, sized(0x6C, lists.Last, 8), sized(0x4C, lists.First-4, 8))
	const dataCRC = "a wrong data CRC gets status 4; only an unverified write is stored"
	if at, ok := kindAt(plato.CriticalArea, critical); ok {
		f.discarded("FFEE-DPU-IF-578", "the critical area takes verified writes of one word", at, sized(0x6C, at, 4), sized(0x7C, at, 8), sized(0x4C, at, 8))
		f.answered("IRD-7-request-crc", dataCRC, spoilt(sized(0x7C, at, 4), 1), rmap.StatusDataCRC, at, make([]byte, 4))
	}
	f.answered("IRD-7-request-crc", dataCRC, spoilt(write(nil), 1), rmap.StatusDataCRC, scratch, word)
	if at, ok := kindAt(plato.GeneralArea, general); ok {
		f.discarded("FFEE-DPU-IF-579", "the general area takes unverified writes of up to 256 bytes", at, sized(0x7C, at, 4), sized(0x6C, at, 260), sized(0x4C, at, 260))
	}
	const ignored = "a write to housekeeping is ignored"
	if m.Area(status).Kind == plato.HousekeepingArea && f.fee.AnswerHKWrites {
		f.answered("IRD-7-housekeeping", ignored, sized(0x6C, status, 4), rmap.Success, status, []byte{0, 0, 0, byte(plato.On)})
	} else if at, ok := kindAt(plato.HousekeepingArea, status); ok && !f.fee.AnswerHKWrites {
		f.discarded("IRD-7-housekeeping", ignored, at, sized(0x6C, at, 4), sized(0x7C, at, 4))
	}
	var unused uint32
	for m.Area(unused).Kind != plato.UnusedArea {
		unused = m.Area(unused).Last + 4
	}
	filler := []byte{0xAA, 0xAA, 0xAA, 0xAA}
	f.answered("FFEE-DPU-IF-954", "a write to an unused address gets status 0", sized(0x6C, unused, 4), rmap.Success, unused, filler)
	f.answered("FFEE-DPU-IF-845", "a read of an unused address gets status 0 and a fixed pattern", sized(0x4C, unused, 4), rmap.Success, unused, filler)
}
