package sweep

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"strconv"

	"github.com/strobe-sim/strobe/benches"
)

type outcome uint8

const (
	passed   outcome = iota
	failed           // a check did not hold
	errored          // the bench refused the values, or broke
	timedOut         // no result: a resumed sweep tries it again
)

var outcomeNames = []string{"pass", "fail", "error", "timeout"}

func (o outcome) String() string { return outcomeNames[o] }

func (o outcome) verdict() outcome { return min(o, errored) }

// A record is the result of one run, and one line of a journal:
//
//	POINT <tab> PROBE <tab> OUTCOME <tab> METRIC,METRIC,... <tab> JSON or nothing <tab> CRC-32
type record struct {
	key
	outcome outcome
	metrics []byte // in the spec's order, as results.csv has them
	notes
}

type notes struct {
	Check    string             `json:"check,omitempty"` // the first that failed
	Cause    string             `json:"cause,omitempty"`
	Warnings []string           `json:"warnings,omitempty"`
	More     map[string]float64 `json:"metrics,omitempty"` // that only some points have
}

const (
	maxNoteLength = 500
	maxWarnings   = 5
)

func clip(text string) string { return fmt.Sprintf("%.*s", maxNoteLength, text) }

func (n notes) failure() string {
	if n.Check == "" {
		return n.Cause
	}
	return n.Check + ": " + n.Cause
}

func (p *plan) recordOf(k key, report *benches.Report) record {
	r := record{key: k, metrics: make([]byte, 0, 8*len(p.Metrics))}
	found := 0
	for i, name := range p.Metrics {
		if i > 0 {
			r.metrics = append(r.metrics, ',')
		}
		v, ok := report.Metrics[name]
		if ok {
			found++
		}
		if v != nil {
			r.metrics = appendNumber(r.metrics, *v)
		}
	}
	if found != len(report.Metrics) {
		r.More = map[string]float64{}
		for name, v := range report.Metrics {
			if v != nil && !slices.Contains(p.Metrics, name) {
				r.More[name] = *v
			}
		}
	}
	if i := slices.IndexFunc(report.Checks, func(c benches.CheckResult) bool { return !c.OK }); i >= 0 {
		r.outcome, r.Check, r.Cause = failed, clip(report.Checks[i].ID), clip(report.Checks[i].Detail)
	}
	for _, w := range report.Warnings[:min(len(report.Warnings), maxWarnings)] {
		r.Warnings = append(r.Warnings, clip(w))
	}
	return r
}

// appendNumber writes the shortest text that reads back as v.
func appendNumber(buf []byte, v float64) []byte {
	if size := math.Abs(v); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.AppendFloat(buf, v, 'e', -1, 64)
	}
	return strconv.AppendFloat(buf, v, 'f', -1, 64)
}

func (r record) line() []byte {
	var extra []byte
	if r.Cause != "" || r.Check != "" || r.Warnings != nil || len(r.More) != 0 {
		extra, _ = json.Marshal(r.notes) // texts and finite numbers always encode
	}
	line := fmt.Appendf(nil, "%d\t%d\t%v\t%s\t%s\t", r.point, r.probe, r.outcome, r.metrics, extra)
	return fmt.Appendf(line, "%08x\n", crc32.ChecksumIEEE(line))
}

// parseRecord reads a line with its line end. It leaves the notes as they are, since they are slow to read.
func parseRecord(line []byte) (r record, rawNotes []byte, ok bool) {
	fields := bytes.SplitN(line, []byte{'\t'}, 6)
	if len(fields) != 6 || len(fields[5]) != 9 || line[len(line)-1] != '\n' {
		return r, nil, false
	}
	sum, err0 := strconv.ParseUint(string(fields[5][:8]), 16, 32)
	point, err1 := strconv.ParseUint(string(fields[0]), 10, 31)
	probe, err2 := strconv.ParseUint(string(fields[1]), 10, 63)
	o := slices.Index(outcomeNames, string(fields[2]))
	if err0 != nil || err1 != nil || err2 != nil || o < 0 || uint32(sum) != crc32.ChecksumIEEE(line[:len(line)-9]) {
		return r, nil, false
	}
	return record{key: key{int(point), int64(probe)}, outcome: outcome(o), metrics: fields[3]}, fields[4], true
}
