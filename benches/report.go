package benches

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"runtime"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/strobe-sim/strobe/sim"
)

// ReportFormat is the version of report.json.
const ReportFormat = 1

// Report is the result of a run, and the content of report.json. Only Engine
// and Host differ between runs with the same input.
type Report struct {
	Format      int                 `json:"format"`
	Bench       string              `json:"bench"`
	Engine      string              `json:"engine"`
	Seed        uint64              `json:"seed"`
	Params      map[string]string   `json:"params"`
	SimTime     sim.Time            `json:"sim_time_ps"`
	OK          bool                `json:"ok"`
	Interrupted bool                `json:"interrupted,omitempty"`
	Checks      []CheckResult       `json:"checks"`
	Metrics     map[string]*float64 `json:"metrics"`
	Notes       []string            `json:"notes,omitempty"`
	Warnings    []string            `json:"warnings,omitempty"`
	Host        Host                `json:"host"`

	main []string // the metrics to print
}

// CheckResult is the outcome of one check.
type CheckResult struct {
	ID       string  `json:"id"`
	OK       bool    `json:"ok"`
	Detail   string  `json:"detail"`
	Doc      string  `json:"doc"`
	Cases    int64   `json:"cases"`
	Failures int64   `json:"failures,omitempty"`
	Timing   *Margin `json:"timing,omitempty"`
}

// Margin is the worst case of a timing check.
type Margin struct {
	Worst  sim.Time `json:"worst_ps"`
	Limit  sim.Time `json:"limit_ps"`
	Margin sim.Time `json:"margin_ps"`
}

// Host is the part of a report that depends on the machine.
type Host struct {
	WallSeconds float64 `json:"wall_s"`
	Speed       float64 `json:"speed"` // simulated time over wall time
	Go          string  `json:"go"`
	Platform    string  `json:"platform"`
}

func newHost(wall time.Duration, simulated sim.Time) Host {
	seconds := max(wall, time.Microsecond).Seconds()
	return Host{seconds, simulated.Seconds() / seconds, runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}
}

// Check returns the result with the given id, and whether there is one.
func (r *Report) Check(id string) (CheckResult, bool) {
	for _, c := range r.Checks {
		if c.ID == id {
			return c, true
		}
	}
	return CheckResult{}, false
}

// WriteJSON writes report.json.
func (r *Report) WriteJSON(w io.Writer) error {
	enc := json.NewEncoder(w)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", "  ")
	return enc.Encode(r)
}

// Beyond this many checks, those that hold and have no margin are only counted.
const maxPrintedChecks = 16

// WriteText writes the short report for people.
func (r *Report) WriteText(w io.Writer) error {
	var b bytes.Buffer
	verdict := "PASS"
	if !r.OK {
		verdict = "FAIL"
	}
	fmt.Fprintf(&b, "%s: %s\n", r.Bench, verdict)
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	held, unused := 0, 0
	for _, c := range r.Checks {
		switch {
		case !c.OK:
			fmt.Fprintf(table, "  FAIL\t%s\t%s: %s\n", c.ID, c.Doc, c.Detail)
		case c.Cases == 0:
			unused++
		case c.Timing == nil && len(r.Checks) > maxPrintedChecks:
			held++
		default:
			fmt.Fprintf(table, "  ok\t%s\t%s: %s\n", c.ID, c.Doc, c.Detail)
		}
	}
	_ = table.Flush() // into memory
	if held != 0 {
		fmt.Fprintf(&b, "  ok    %d more checks, listed in %s\n", held, ReportFile)
	}
	if unused != 0 {
		fmt.Fprintf(&b, "  -     %d not exercised by this run\n", unused)
	}
	for i, name := range r.main {
		end := "\t"
		if i%2 == 1 || i == len(r.main)-1 {
			end = "\n"
		}
		fmt.Fprintf(table, "  %s\t%s%s", name, formatMetric(name, r.Metrics[name]), end)
	}
	_ = table.Flush()
	for _, note := range r.Notes {
		fmt.Fprintf(&b, "  %s\n", note)
	}
	fmt.Fprintf(&b, "Simulated %v in %s s on the %s engine: %s times real time.\n",
		r.SimTime, significant(r.Host.WallSeconds, 3), r.Engine, significant(r.Host.Speed, 3))
	_, err := w.Write(b.Bytes())
	return err
}

func formatMetric(name string, v *float64) string {
	switch {
	case v == nil:
		return "null"
	case strings.HasSuffix(name, "_ps") && math.Abs(*v) > 1<<53: // a float64 no longer holds the last digits
		return significant(*v/float64(sim.Second), 15) + "s"
	case strings.HasSuffix(name, "_ps"):
		return sim.Time(math.Round(*v)).String()
	case *v == math.Trunc(*v):
		return strconv.FormatFloat(*v, 'f', 0, 64)
	}
	return significant(*v, 5)
}

func significant(v float64, digits int) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}
