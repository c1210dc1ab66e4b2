package conform

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/strobe-sim/strobe/internal/junit"
)

const resultFormat = 1

// Verdict is how a case ended.
type Verdict string

// The verdicts.
const (
	Pass   Verdict = "pass"
	Fail   Verdict = "fail"
	Skip   Verdict = "skip"
	Unsure Verdict = "unsure" // a limit lies within the doubt of the measurement
	Error  Verdict = "error"  // the design could not be simulated
)

func (v Verdict) bad() bool { return v == Fail || v == Error }

// Row is the outcome of one case.
type Row struct {
	ID       string  `json:"id"`
	Measured string  `json:"measured"`
	Limit    string  `json:"limit"`
	Verdict  Verdict `json:"verdict"`
	Detail   string  `json:"detail,omitempty"`
	Trace    string  `json:"trace,omitempty"` // its folder
}

// Result is the outcome of the suite.
type Result struct {
	Format  int    `json:"format"`
	Profile string `json:"profile"`
	Seed    uint64 `json:"seed"`
	OK      bool   `json:"ok"`
	Rows    []Row  `json:"cases"`
}

// WriteText writes the table, and below it the cause of each failure.
func (r *Result) WriteText(w io.Writer) error {
	var b, causes bytes.Buffer
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "CASE\tMEASURED\tLIMIT\tVERDICT")
	count := map[Verdict]int{}
	for _, row := range r.Rows {
		count[row.Verdict]++
		verdict := string(row.Verdict)
		switch row.Verdict {
		case Pass:
		case Skip:
			verdict += ": " + row.Detail
		default:
			verdict = strings.ToUpper(verdict)
			fmt.Fprintf(&causes, "%s: %s\n", row.ID, row.Detail)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", row.ID, cmp.Or(row.Measured, "-"), row.Limit, verdict)
	}
	_ = table.Flush() // into memory
	verdict := "PASS"
	if !r.OK {
		verdict = "FAIL"
	}
	fmt.Fprintf(&b, "\n%s%s against the %s limits: %d passed, %d failed, %d unsure, %d skipped.\n",
		&causes, verdict, r.Profile, count[Pass], count[Fail]+count[Error], count[Unsure], count[Skip])
	_, err := w.Write(b.Bytes())
	return err
}

// WriteJUnit writes one test for each row. An unsure one counts as skipped.
func (r *Result) WriteJUnit(w io.Writer) error {
	outcomes := map[Verdict]junit.Outcome{Pass: junit.Passed, Fail: junit.Failed, Error: junit.Errored, Skip: junit.Skipped, Unsure: junit.Skipped}
	return junit.Write(w, "spacewire-"+r.Profile, func(yield func(junit.Case) bool) {
		for _, row := range r.Rows {
			detail := fmt.Sprintf("measured: %s\nlimit: %s", row.Measured, row.Limit)
			if row.Trace != "" {
				detail += "\ntrace: " + row.Trace
			}
			if !yield(junit.Case{Name: row.ID, Outcome: outcomes[row.Verdict], Message: row.Detail, Detail: detail}) {
				return
			}
		}
	})
}
