package throughput

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"text/tabwriter"

	"github.com/strobe-sim/strobe/internal/chart"
	"github.com/strobe-sim/strobe/internal/outdir"
)

// columns are the metrics in the table and in the CSV file.
var columns = []struct {
	metric, heading, format string
	scale                   float64
}{
	{"pixels_per_cycle", "pixels", "%.0f", 1},
	{"packets_per_cycle", "packets", "%.0f", 1},
	{"link_load_mean", "mean %", "%.3f", 100},
	{"link_load_peak", "peak %", "%.1f", 100},
	{"buffer_high_water", "buffer", "%.0f", 1},
	{"delay_median_ps", "median", "%.2f", 1e-9},
	{"delay_p99_ps", "p99", "%.2f", 1e-9},
	{"delay_worst_ps", "worst", "%.2f", 1e-9},
	{"pixels_lost", "lost", "%.0f", 1},
	{"margin_ps", "margin", "%.1f", 1e-9},
}

func (r Result) lowest() string {
	switch {
	case r.LowestRate == nil:
		return "over 400"
	case r.AtFloor:
		return "2.0*"
	}
	return fmt.Sprintf("%.1f", *r.LowestRate/1e6)
}

// WriteText prints the results, of which there is one at least.
func WriteText(w io.Writer, results []Result) error {
	p := results[0].Params
	fmt.Fprintf(w, "At %s, with packets of %s bytes and %s pixels of buffer a side. Pixels and packets are\n", p["rate"], p["packet_size"], p["fee.buffer"])
	fmt.Fprint(w, "for one cycle, load and buffer for the busiest link and side; delays and margin are in ms.\n\n")
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(table, "%-17s\t", "case")
	for _, c := range columns {
		fmt.Fprintf(table, "%s\t", c.heading)
	}
	for _, r := range results {
		fmt.Fprintf(table, "\n%-17s\t", r.Case)
		for _, c := range columns {
			if v := r.Metrics[c.metric]; v == nil {
				fmt.Fprint(table, "-\t")
			} else {
				fmt.Fprintf(table, c.format+"\t", *v*c.scale)
			}
		}
	}
	fmt.Fprintf(table, "\n\n%-17s\tcarried\tlowest Mbit/s\tsimulator: windows/s\tpixels/s\tx real time\t\n", "case")
	for _, r := range results {
		verdict := "NO"
		if r.Carried {
			verdict = "yes"
		}
		fmt.Fprintf(table, "%-17s\t%s\t%s\t%.0f\t%.0f\t%.0f\t\n", r.Case, verdict, r.lowest(), r.Host.Windows, r.Host.Pixels, r.Host.RealTime)
	}
	if slices.ContainsFunc(results, func(r Result) bool { return r.AtFloor }) {
		fmt.Fprint(table, "\n* SpaceWire goes no slower.")
	}
	fmt.Fprint(table, "\nThe lowest rate is for the pixels. The 1 us of the time-code needs about 11 Mbit/s on its link.\n")
	return table.Flush()
}

// WriteFiles writes results.csv, lowest-rate.png and lowest-rate.svg. They hold nothing that depends on the machine.
func WriteFiles(path string, results []Result) error {
	dir, err := outdir.Open(path)
	if err != nil {
		return err
	}
	defer dir.Discard()
	plot := draw(results)
	if err := cmp.Or(plot.PNG(dir.Create("lowest-rate.png")), plot.SVG(dir.Create("lowest-rate.svg")), writeCSV(dir.Create("results.csv"), results)); err != nil {
		return err
	}
	return dir.Commit()
}

func writeCSV(w io.Writer, results []Result) error {
	number := func(v *float64) string {
		if v == nil {
			return ""
		}
		return strconv.FormatFloat(*v, 'f', -1, 64)
	}
	rows := [][]string{{"case", "rate", "carried", "lowest_rate_bps"}}
	for _, c := range columns {
		rows[0] = append(rows[0], c.metric)
	}
	for _, r := range results {
		row := []string{r.Case, r.Params["rate"], strconv.FormatBool(r.Carried), number(r.LowestRate)}
		for _, c := range columns {
			row = append(row, number(r.Metrics[c.metric]))
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func draw(results []Result) *chart.Chart {
	var names []string
	var found, floor []chart.Box
	for i, r := range slices.Backward(results) {
		names = append(names, r.Case)
		if r.LowestRate == nil {
			continue
		}
		y := float64(len(results) - 1 - i)
		bar := chart.Box{From: chart.Point{Y: y - 0.3}, To: chart.Point{X: *r.LowestRate / 1e6, Y: y + 0.3}}
		if r.AtFloor {
			floor = append(floor, bar)
		} else {
			found = append(found, bar)
		}
	}
	c := chart.New("Lowest link rate that carries each case", chart.Axis{Label: "Mbit/s"}, chart.Axis{Names: names})
	c.Boxes(chart.Series{Name: "the lowest rate", Colour: chart.Blue}, found)
	c.Boxes(chart.Series{Name: "2 Mbit/s: SpaceWire goes no slower", Colour: chart.Grey}, floor)
	return c
}
