package sweep

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/strobe-sim/strobe/sim"
)

// What is printed at most; the files have the rest.
const (
	printedSearches  = 24
	printedStretches = 9
	printedMetrics   = 6
	printedFailures  = 4
)

// stretches says where the outcome is what, from one end of a search to the other.
func (s Search) stretches() []string {
	verbs := map[string]string{"pass": "passes", "fail": "fails", "error": "cannot run"}
	var all []string
	from, result := s.From, s.First
	add := func(to string) {
		if from == to {
			all = append(all, fmt.Sprintf("%s at %s", verbs[result], from))
		} else {
			all = append(all, fmt.Sprintf("%s from %s to %s", verbs[result], from, to))
		}
	}
	for _, b := range s.Boundaries {
		add(b.From)
		from, result = b.To, b.ToOutcome
	}
	add(s.To)
	if n, half := len(all), printedStretches/2; n > printedStretches {
		all = append(append(all[:half:half], fmt.Sprintf("%d more stretches", n-2*half)), all[n-half:]...)
	}
	return all
}

// WriteText writes the short report for people.
func (s *Summary) WriteText(w io.Writer) error {
	var b bytes.Buffer
	b.WriteString(s.Bench)
	if s.Shard.Count != 0 {
		fmt.Fprintf(&b, ", shard %v", s.Shard)
	}
	fmt.Fprintf(&b, ": %d runs, %d passed, %d failed", s.Runs, s.Passed, s.Failed)
	if s.Errors != 0 {
		fmt.Fprintf(&b, ", %d could not run", s.Errors)
	}
	b.WriteString("\n")
	if r := s.FailureRate; r != nil {
		fmt.Fprintf(&b, "  failure rate %s; with %s confidence, from %s to %s\n", percent(r.Estimate), percent(r.Confidence), percent(r.Low), percent(r.High))
		if s.Errors != 0 {
			b.WriteString("  (the samples that could not run are left out of it)\n")
		}
	}
	for i, search := range s.Searches {
		if i == printedSearches {
			fmt.Fprintf(&b, "  %d more searches are in %s\n", len(s.Searches)-i, BoundariesFile)
			break
		}
		found := search.stretches()
		if len(found) == 1 {
			found[0] += ": no boundary found"
		}
		fmt.Fprintf(&b, "  %s%s %s (resolution %s)\n", strings.TrimPrefix(search.At+": ", ": "), search.Name, strings.Join(found, "; "), search.Resolution)
	}
	s.printMetrics(&b)
	for i, f := range s.Failures {
		switch {
		case f.Check == "":
			fmt.Fprintf(&b, "ERROR in %d runs, such as %s: %s\n  %s\n", f.Runs, f.Point, f.Cause, f.Command)
		case i < printedFailures:
			fmt.Fprintf(&b, "FAIL %s in %d runs, such as %s: %s\n  %s\n", f.Check, f.Runs, f.Point, f.Cause, f.Command)
		}
	}
	_, err := w.Write(b.Bytes())
	return err
}

func (s *Summary) printMetrics(w io.Writer) {
	if len(s.Metrics) == 0 {
		return
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "  metric\truns\tmin\t5%\tmedian\t95%\tmax")
	for _, m := range s.Metrics[:min(len(s.Metrics), printedMetrics)] {
		fmt.Fprintf(table, "  %s\t%d", m.Name, m.Count)
		for _, v := range []float64{m.Min, m.P5, m.Median, m.P95, m.Max} {
			switch {
			case m.Count == 0:
				fmt.Fprint(table, "\tnull")
			case isTime(m.Name):
				fmt.Fprintf(table, "\t%v", sim.Time(math.Round(v)))
			case v == math.Trunc(v):
				fmt.Fprintf(table, "\t%.0f", v)
			default:
				fmt.Fprintf(table, "\t%.5g", v)
			}
		}
		fmt.Fprintln(table)
	}
	_ = table.Flush() // into memory
}

func isTime(metric string) bool { return strings.HasSuffix(metric, "_ps") }

// percent keeps three digits of the distance to 0 or to 100, so that nearly all never reads as all.
func percent(share float64) string {
	digits := 0
	if near := 100 * min(share, 1-share); near > 0 {
		digits = 2 - int(math.Floor(math.Log10(near)))
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(100*share, 'f', digits, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64) + "%"
}
