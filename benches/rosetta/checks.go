package rosetta

import (
	"bytes"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/rosetta/internal/annex"
	"github.com/strobe-sim/strobe/dpu/piu"
	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

const latestOff = 25 * sim.Millisecond // after an alarm

type checks struct {
	stamp, size, counters, echoes, order, fullHK, oneTable, coherent, inStep, link *benches.Check

	start, end, alarm *benches.Timing
}

func newChecks(r *benches.Run) checks {
	return checks{
		stamp:    r.Check("MIP 2.2", "a science packet holds the frame, stamped with its AQP"),
		size:     r.Check("MIP 3.2-size", "each sequence brings one frame of 18, 198 or 1200 bytes"),
		start:    r.Timing("MIP 3.2-start", "a sequence sends within 1 s of its time", 0, sim.Forever),
		end:      r.Timing("MIP 3.2-end", "the frame has arrived by the next AQP", 0, rosetta.Period),
		counters: r.Check("MIP 4.2.1", "HK type I counts the sequences"),
		echoes:   r.Check("MIP 4.2.2", "HK type II echoes each table that MIP received, or the default"),
		order:    r.Check("MIP 4.3", "housekeeping comes before the frame"),
		fullHK:   r.Check("MIP 4.4", "the full HK packet holds it, stamped with the next AQP"),
		oneTable: r.Check("MIP 5.1", "the PIU sends one table an AQP at most"),
		coherent: r.Check("MIP 5.2.3", "MIP is sent an LDL mode only along with LAP"),
		inStep:   r.Check("MIP 5.2.4", "MIP and LAP are out of step for two sequences at most"),
		alarm:    r.Timing("MIP A5", "power goes off about 20 ms after an alarm", 15*sim.Millisecond, latestOff),
		link:     r.Check("link", "no byte between MIP and the PIU is discarded"),
	}
}

// sendWindow is one second either side of the document's times: 3.2, and 4.3 for Control.
func sendWindow(kind rosetta.Sequence, rate rosetta.Type) (from, to sim.Time) {
	switch {
	case kind == rosetta.SequenceControl:
		from, to = 21, 24 // 22 s in 4.3, 23 s in 3.2
	case kind == rosetta.SequenceTable:
		from, to = 6, 8
	case rate == rosetta.TypeMinimum:
		from, to = 7, 11 // 3.2 gives both 8 s and 10 s
	case rate == rosetta.TypeNormal:
		from, to = 30, 32
	default:
		from, to = 29, 31
	}
	return from * sim.Second, to * sim.Second
}

// checkSequence takes a sequence whose frame is whole.
func (m *monitor) checkSequence(s *annex.Sequence, rate rosetta.Type) {
	m.end.Observe(m.now() - s.Start)
	from, to := sendWindow(s.Kind(), rate)
	m.start.ObserveWithin(m.firstAt-s.Start, from, to)
	if s.HK1 != nil {
		m.checkCounters(s)
	}
	var want []byte
	if m.echo.ok {
		want = m.echo.table[:]
	}
	if (want != nil || s.HK2 != nil) && (s.HK2 != nil || !m.excused()) {
		m.echoes.That(bytes.Equal(s.HK2, want), "the echo is [% x], and should be [% x]", s.HK2, want)
	}
}

func (m *monitor) checkCounters(s *annex.Sequence) {
	got, want := s.Housekeeping(), m.previous.hk
	follows := s.Start-m.previous.start == rosetta.Period
	m.previous.start, m.previous.hk = s.Start, got
	if s.Start == m.poweredAt {
		want = rosetta.HK1{}
	} else if !follows {
		return
	}
	switch s.Kind() {
	case rosetta.SequenceMIP:
		want.MIP++
	case rosetta.SequenceLDL:
		want.LDL++
	default:
		want.ControlTable = (want.ControlTable + 1) % 64
	}
	if got.ControlTable == want.ControlTable && got.LDL == want.LDL && got.MIP == want.MIP {
		m.counters.Pass()
	} else {
		m.counters.Failf("a %v sequence counts %d %d %d, not %d %d %d", s.Kind(), got.ControlTable, got.LDL, got.MIP, want.ControlTable, want.LDL, want.MIP)
	}
}

type metrics struct {
	sequences [4]*benches.Metric // by rosetta.Sequence

	tablesSent, tablesArrived, margin, lastEcho, echoAt, discards, temperature *benches.Metric
}

func newMetrics(g *rig) metrics {
	r := g.run
	m := metrics{
		sequences: [4]*benches.Metric{
			rosetta.SequenceControl: r.Counter("control_sequences", "whole frames of Control sequences"),
			rosetta.SequenceTable:   r.Counter("table_sequences", "whole frames of Table sequences"),
			rosetta.SequenceMIP:     r.Counter("mip_sequences", "whole frames of MIP science sequences"),
			rosetta.SequenceLDL:     r.Counter("ldl_sequences", "whole frames of LDL science sequences"),
		},
		tablesSent:    r.Counter("tables_sent", "tables that the PIU sent to MIP"),
		tablesArrived: r.Counter("tables_received", "tables that MIP received whole"),
		margin:        r.Metric("table_margin_ps", "time left of MIP's wait when a table came during the last switch-on; 0 or less is late"),
		lastEcho:      r.Metric("last_echo", "the last HK type II as a number, to compare with one like 0x000000450200").Minor(),
		echoAt:        r.Metric("t_last_echo_ps", "when it came").Minor(),
		discards:      r.Counter("bytes_discarded", "bytes between MIP and the PIU that belonged to no packet"),
		temperature:   r.Metric("temperature", "the thermistor word of the last full HK packet").Minor(),
	}
	total := r.Counter("events", "events that the PIU reported")
	var each [piu.EventOutOfStep + 1]*benches.Metric
	for e := piu.EventAlarm; e <= piu.EventOutOfStep; e++ {
		each[e] = r.Counter("events."+e.String(), "those of this kind").Minor()
	}
	g.piu.OnEvent(func(e piu.Event) {
		total.Add(1)
		each[e].Add(1)
		r.Mark(e.String())
	})
	return m
}

func (m *monitor) echoed(table rosetta.Table) {
	var number float64
	for _, b := range table {
		number = number*256 + float64(b)
	}
	m.lastEcho.Set(number)
	m.echoAt.SetTime(m.now())
}
