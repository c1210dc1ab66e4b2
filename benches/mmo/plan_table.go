package mmo

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/link/mmo"
)

// A complianceRow is a line of B-1.
type complianceRow struct {
	clause, title string
	planned       string           // what the payload declares
	rules         []*benches.Check // none if no simulation can tell
}

const (
	verdictOK        = "OK"
	verdictFailed    = "NOT OK"
	verdictDeviates  = "deviates"
	verdictDeclared  = "declared"
	verdictUnused    = "not exercised"
	verdictHardware  = "not simulated"
	verdictUnrelated = "not applicable"
)

func (t *testPlan) rows() []complianceRow {
	c, s := t.icd, t.icd.Schedule
	of := func(rules ...*benches.Check) []*benches.Check { return rules }
	// An empty planned configuration marks a row that does not apply.
	declare := func(ok bool, format string, args ...any) string {
		if !ok {
			return ""
		}
		return fmt.Sprintf(format, args...)
	}
	commands, hk, read := c.Command.Size != 0, c.HK.Size != 0, s.N != 0
	data, memory, safe := read || len(c.Streams) != 0, len(c.Load)+len(c.Dump) != 0, c.Safety.Timeout != 0
	access, watched := "incrementing", "the link"
	if s.FIFO {
		access = "FIFO"
	}
	if c.Safety.TimeCodes {
		watched = "time-codes"
	}
	loads := "loads are read back"
	if !slices.ContainsFunc(c.Load, func(l mmo.Area) bool {
		return slices.ContainsFunc(c.Dump, func(d mmo.Area) bool { return d.Address == l.Address })
	}) {
		loads = "no dump reads a load back"
	}
	buffer := declare(read, "%v, %s", c.Data, access)
	if !read {
		buffer = declare(data, "%d streams of writes", len(c.Streams))
	}
	return []complianceRow{
		{"4.1.0-2", "Pin assignment", "-", nil},
		{"4.1.0-4", "I/F definitions", "-", nil},
		{"4.1.0-5", "Harness shield", "-", nil},
		{"4.2.0-1", "Link speed range", fmt.Sprintf("%g Mbit/s", c.Rate.Hertz()/1e6), of(t.irdChecks.link)},
		{"4.2.0-2", "Fixed link speed", fmt.Sprintf("%g Mbit/s measured", t.measuredHz/1e6), of(t.fixedRate)},
		{"4.2.0-3", "Time-out in initialisation", c.Timeout.String(), of(t.timeout.Check)},
		{"4.2.0-5", "Disconnect timing", c.Disconnect.String(), of(t.disconnect.Check)},
		{"4.3.0-1", "Receipt of RMAP commands", "time-codes, writes, reads", of(t.pulseCount, t.hkCounters, t.replies)},
		{"4.3.0-3", "Reply to RMAP commands", "after " + c.Latency.String(), of(t.replies, t.streams)},
		{"4.3.0-5", "Logical address", fmt.Sprintf("0x%02X", c.Node.Address()), of(t.replies)},
		{"4.3.0-6", "RMAP header", "Table 4.1", of(t.replies, t.requests)},
		{"4.4.0-1", "Big endian", "TI and counters", of(t.endian, t.stamps)},
		{"5.1.0-2", "Command buffer", declare(commands, "%v", c.Command), of(t.executed, t.replies)},
		{"5.1.1.0-2", "Command timing", declare(commands, "reply within %v", mmo.ReplyTime), of(t.commandReply.Check)},
		{"5.1.2.0-2", "Command definition", declare(commands, "1 to %d bytes", min(c.Command.Size, mmo.MaxCommand)), of(t.executed)},
		{"5.2.0-2", "HK buffer area", declare(hk, "%v", c.HK), of(t.hkCounters)},
		{"5.2.1.0-2", "HK timing", declare(hk, "reply within %v", mmo.ReplyTime), of(t.hkReply.Check)},
		{"5.2.2.0-2", "HK data format", declare(hk, "%d bytes to the DMC, %d to the MDP", c.SystemHK, c.HK.Size-c.SystemHK), of(t.hkCounters)},
		{"5.3.0-2", "Mission data buffer", buffer, of(t.torn)},
		{"5.3.1.0-2", "Sun pulse interval", "2s to 7s tried", of(t.spins)},
		{"5.3.1.0-3", "Mission timing definition", declare(read, "T0 %v, N %d, L %d", s.T0, s.N, s.L) + declare(s.N > 1, ", T1 %v", s.T1), of(t.sequence.Check, t.load.Check, t.t2.Check, t.t2Border.Check)},
		{"5.3.1.0-6", "Mission timing requirement", declare(read, "buffers: %d", c.Source.Buffers), of(t.dataReply.Check, t.overwritten, t.torn)},
		{"5.3.2.0-2", "Mission data format", declare(data, "TI0, TI1, count"), of(t.stamps)},
		{"5.3.2.0-3", "Indication of empty data", declare(read, "count FFFF, fill FF"), of(t.fill)},
		{"5.5.0-3", "Direct memory access", declare(memory, "%s", loads), of(t.memory, t.suspended)},
		{"5.5.0-5", "Load and dump areas", declare(memory, "load %v, dump %v", c.Load, c.Dump), of(t.memory, t.suspended)},
		{"5.6.0-6", "Time distribution", declare(c.Time.Size != 0, "%v", c.Time), of(t.tiDelay.Check, t.tiValue, t.endian, t.stamps)},
		{"5.7.0-1", "Address map", "as above", of(t.replies)},
		{"6.1.0-1", "Safety mode transition", declare(safe, "power-off after %v", c.Safety.PowerOff), of(t.safetyCommand, t.safety.Check, t.supply.Check)},
		{"6.1.0-3", "Detection of emergency", declare(safe, "%v without %s", c.Safety.Timeout, watched), of(t.safety.Check)},
		{"8.2.0-2", "Test with MDP", "-", nil},
		{"8.2.0-3", "Test with GSE", "-", nil},
	}
}

// rowOf gives the line of B-1 for a rule that has none of its own.
var rowOf = map[string]string{
	"5.3.1.0-4 A": "5.3.1.0-3", "5.3.1.0-4 B": "5.3.1.0-3", "5.3.1.0-4 C": "5.3.1.0-3", "5.3.2.0-1": "5.3.0-2",
	"5.3.1.0-4 D": "5.3.1.0-6", "5.3.1.0-4 E": "5.3.1.0-6", "5.4.0-1": "5.3.0-2",
}

// judge gives a row's verdict, and the measurement or the failure behind it.
func (t *testPlan) judge(row complianceRow, found []breach) (verdict, reply string) {
	switch {
	case row.rules == nil:
		return verdictHardware, ""
	case row.planned == "":
		return verdictUnrelated, ""
	}
	verdict = verdictUnused
	for _, c := range row.rules {
		switch r := c.Result(); {
		case !r.OK:
			return verdictFailed, r.Detail
		case r.Cases != 0 && verdict == verdictUnused:
			verdict, reply = verdictOK, r.Detail
		}
	}
	if i := slices.IndexFunc(found, func(b breach) bool { return b.rule == row.clause || rowOf[b.rule] == row.clause }); i >= 0 {
		return verdictDeviates, found[i].fact()
	}
	if row.rules[0] == t.disconnect.Check {
		verdict = verdictDeclared
	}
	return verdict, reply
}

// report prints the items of B-8 and the table of B-1, and writes that as CSV.
func (t *testPlan) report(file io.Writer) {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "The counts above include what the plan provokes: suspensions, a spin of 2s and the loss of the link.\n")
	fmt.Fprintf(table, "\nB-8 test plan for %s\n0\tgrounding\t%s\n", t.icd.Name, verdictHardware)
	for i, item := range t.items {
		verdict := verdictOK
		if r := t.verdicts[i].Result(); item.lacks != "" {
			verdict = verdictUnrelated + ": " + item.lacks
		} else if !r.OK {
			verdict = verdictFailed
		}
		fmt.Fprintf(table, "%d\t%s\t%s\n", item.number, item.name, verdict)
	}
	fmt.Fprintf(table, "\nB-1 compliance plan for %s\nItem\t\tResult\tPlanned configuration\tReply from MDP\n", t.icd.Name)
	records := [][]string{{"item", "title", "result", "planned_configuration", "reply_from_mdp"}}
	found := breaches(t.icd)
	for _, row := range t.rows() {
		verdict, reply := t.judge(row, found)
		record := []string{row.clause, row.title, verdict, strings.TrimPrefix(row.planned, "-"), reply}
		fmt.Fprintln(table, strings.Join(record, "\t"))
		for i := range record {
			record[i] = textfile.Cell(record[i])
		}
		records = append(records, record)
	}
	_ = table.Flush()                         // into memory
	_ = csv.NewWriter(file).WriteAll(records) // the run reports write errors
	for line := range strings.Lines(text.String()) {
		t.rig.run.Notef("%s", strings.TrimRight(line, " \n"))
	}
}
