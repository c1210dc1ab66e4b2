package sweep

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/strobe-sim/strobe/internal/chart"
)

// A series is a metric's value in each run, NaN for null.
type series struct {
	name   string
	values []float64
}

var (
	verdictSeries = []chart.Series{{Name: "pass", Colour: chart.Blue}, {Name: "fail", Colour: chart.Red}, {Name: "could not run", Colour: chart.Grey}}
	mixedSeries   = chart.Series{Name: "some fail", Colour: chart.Yellow}
)

func (r *Results) chart(metric series, searches []Search) *chart.Chart {
	var shown []int // the axes with more than one value
	for i, a := range r.axes {
		if a.n != 1 {
			shown = append(shown, i)
		}
	}
	switch {
	case r.Random != 0:
		return r.histogram(metric)
	case len(shown) < 2:
		return r.curve(append(shown, 0)[0], metric)
	case r.find != nil && len(shown) == 2:
		return r.searchMap(shown[0], searches)
	case r.find != nil:
		return r.scatter(shown[0])
	}
	return r.gridMap(shown)
}

// inUnit returns a label and a size that make the largest value read well.
func inUnit(name, unit string, largest float64) (string, float64) {
	size := 1.0
	for _, next := range map[string][]string{"ps": {"ns", "µs", "ms", "s"}, "Hz": {"kHz", "MHz", "GHz"}, "bps": {"kbit/s", "Mbit/s", "Gbit/s"}}[unit] {
		if largest >= 2000*size {
			size, unit = 1000*size, next
		}
	}
	if unit != "" {
		name += " (" + unit + ")"
	}
	return name, size
}

// scaled returns the values in a unit that reads well.
func (s series) scaled(unit string) (chart.Axis, []float64) {
	if isTime(s.name) {
		s.name, unit = strings.TrimSuffix(s.name, "_ps"), "ps"
	}
	largest := 0.0
	for _, v := range s.values {
		if math.Abs(v) > largest {
			largest = math.Abs(v)
		}
	}
	label, size := inUnit(s.name, unit, largest)
	values := make([]float64, len(s.values))
	for i, v := range s.values {
		values[i] = v / size
	}
	return chart.Axis{Label: label}, values
}

// A ruler places an axis's values on the chart. Those of a list go by their number.
type ruler struct {
	chart.Axis
	first, step float64
}

func (a *axis) ruler() ruler {
	if a.form == listed {
		names := make([]string, a.n)
		for i, v := range a.known {
			names[i] = v.text
		}
		return ruler{chart.Axis{Label: a.Name, Names: names}, 0, 1}
	}
	first := a.at(0).number
	label, size := inUnit(a.Name, a.Unit, max(math.Abs(first), math.Abs(a.at(a.n-1).number)))
	step, _ := a.step.Float64()
	return ruler{chart.Axis{Label: label}, first / size, step / size}
}

func (r ruler) at(k float64) float64 { return r.first + k*r.step }

// positions returns where each run lies along an axis.
func (r *Results) positions(index int) (chart.Axis, []float64) {
	a, all := r.axes[index], make([]float64, len(r.runs))
	for i, e := range r.runs {
		k := r.indices(e.key)[index]
		if all[i] = float64(k); a.numeric() {
			all[i] = a.at(k).number
		}
	}
	if !a.numeric() {
		return a.ruler().Axis, all
	}
	return series{a.Name, all}.scaled(a.Unit)
}

func (r *Results) dots(c *chart.Chart, x, y []float64) {
	points := make([][]chart.Point, len(verdictSeries))
	for i, e := range r.runs {
		points[e.outcome.verdict()] = append(points[e.outcome.verdict()], chart.Point{X: x[i], Y: y[i]})
	}
	for i, s := range verdictSeries {
		c.Dots(s, points[i])
	}
}

// spansDecades picks out error rates and their like: shares that a linear axis would draw flat.
func spansDecades(values []float64) bool {
	lo, hi := 1.0, 0.0
	for _, v := range values {
		if v < 0 || v > 1 {
			return false
		}
		if v > 0 {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	return hi >= 50*lo
}

func (r *Results) curve(index int, metric series) *chart.Chart {
	xAxis, x := r.positions(index)
	title := r.Bench + ": " + cmp.Or(metric.name, "verdict") + " against " + r.axes[index].Name
	yAxis, y := metric.scaled("")
	bottom := "has no value"
	if yAxis.Log = !isTime(metric.name) && spansDecades(y); yAxis.Log {
		bottom = "is zero or has no value"
		for i := range y {
			if y[i] == 0 {
				y[i] = math.NaN()
			}
		}
	}
	known := slices.DeleteFunc(slices.Clone(y), math.IsNaN)
	if len(known) == 0 {
		yAxis, y = chart.Axis{Names: []string{"fail", "pass"}}, make([]float64, len(r.runs))
		for i, e := range r.runs {
			if e.outcome == passed {
				y[i] = 1
			}
		}
	} else if len(known) < len(y) {
		title += " (the bottom row " + bottom + ")"
	}
	c := chart.New(title, xAxis, yAxis)
	line := make([]chart.Point, len(x))
	for i := range line {
		line[i] = chart.Point{X: x[i], Y: y[i]}
	}
	slices.SortStableFunc(line, func(a, b chart.Point) int { return cmp.Compare(a.X, b.X) })
	c.Line(chart.Series{Colour: chart.Grey}, line)
	if len(known) != 0 {
		lo, hi := slices.Min(known), slices.Max(known)
		below := lo - cmp.Or(hi-lo, 1)/8
		if yAxis.Log {
			below = lo / 4
		}
		for i := range y {
			if math.IsNaN(y[i]) {
				y[i] = below
			}
		}
	}
	r.dots(c, x, y)
	return c
}

func (r *Results) scatter(index int) *chart.Chart {
	xAxis, x := r.positions(index)
	yAxis, y := r.positions(len(r.vary))
	c := chart.New(r.Bench+": all probes of "+r.find.Name, xAxis, yAxis)
	r.dots(c, x, y)
	return c
}

// searchMap draws each search as a column, coloured from boundary to boundary.
func (r *Results) searchMap(index int, searches []Search) *chart.Chart {
	x := r.axes[index].ruler()
	yAxis, y := r.positions(len(r.vary))
	boxes := make([][]chart.Box, len(verdictSeries))
	for _, s := range searches {
		k, from := float64(r.indices(s.runs[0].key)[index]), y[0]
		for i, e := range s.runs {
			v, to := e.outcome.verdict(), y[i]
			if i+1 < len(s.runs) {
				if s.runs[i+1].outcome.verdict() == v {
					continue
				}
				to = (y[i] + y[i+1]) / 2
			}
			boxes[v] = append(boxes[v], chart.Box{From: chart.Point{X: x.at(k - 0.5), Y: from}, To: chart.Point{X: x.at(k + 0.5), Y: to}})
			from = to
		}
		y = y[len(s.runs):]
	}
	c := chart.New(r.Bench+": the boundary of "+r.find.Name, x.Axis, yAxis)
	for i, s := range verdictSeries {
		c.Boxes(s, boxes[i])
	}
	return c
}

const maxCells = 400 // along one side of a map

// gridMap draws the first two axes. A cell that stands for many runs never hides one that failed.
func (r *Results) gridMap(shown []int) *chart.Chart {
	a, b := r.axes[shown[0]], r.axes[shown[1]]
	wide, high := 1+(a.n-1)/maxCells, 1+(b.n-1)/maxCells // values in a cell
	var seen [maxCells][maxCells]uint8                   // a bit for each verdict
	for _, e := range r.runs {
		k := r.indices(e.key)
		seen[k[shown[0]]/wide][k[shown[1]]/high] |= 1 << e.outcome.verdict()
	}
	kinds := []chart.Series{verdictSeries[passed], verdictSeries[errored], mixedSeries, verdictSeries[failed]}
	kindOf := [8]int{1 << passed: 0, 1 << errored: 1, 1<<passed | 1<<errored: 1, 1<<passed | 1<<failed: 2, 7: 2, 1 << failed: 3, 1<<failed | 1<<errored: 3}
	x, y := a.ruler(), b.ruler()
	corner := func(i, j int64) chart.Point {
		return chart.Point{X: x.at(float64(min(i*wide, a.n)) - 0.5), Y: y.at(float64(min(j*high, b.n)) - 0.5)}
	}
	boxes := make([][]chart.Box, len(kinds))
	for i := int64(0); i*wide < a.n; i++ {
		for from, j := int64(0), int64(1); from*high < b.n; j++ {
			if kind := kindOf[seen[i][from]]; j*high >= b.n || kindOf[seen[i][j]] != kind {
				boxes[kind] = append(boxes[kind], chart.Box{From: corner(i, from), To: corner(i+1, j)})
				from = j
			}
		}
	}
	title := r.Bench + ": pass and fail"
	var folded []string
	for _, i := range shown[2:] {
		folded = append(folded, r.axes[i].Name)
	}
	if len(folded) != 0 {
		title += ", over all values of " + strings.Join(folded, ", ")
	}
	c := chart.New(title, x.Axis, y.Axis)
	for i, s := range kinds {
		c.Boxes(s, boxes[i])
	}
	return c
}

// histogram shows the metric, or else the first varied name, or else the verdicts alone.
func (r *Results) histogram(metric series) *chart.Chart {
	xAxis, x := metric.scaled("")
	switch {
	case len(x) != 0:
	case len(r.vary) != 0:
		xAxis, x = r.positions(0)
	default:
		xAxis.Names = []string{"pass", "fail", "could not run"}
		for _, e := range r.runs {
			x = append(x, float64(e.outcome.verdict()))
		}
	}
	groups, null := make([][]float64, len(verdictSeries)), 0
	for i, e := range r.runs {
		if groups[e.outcome.verdict()] = append(groups[e.outcome.verdict()], x[i]); math.IsNaN(x[i]) {
			null++
		}
	}
	title := fmt.Sprintf("%s: %d samples, %d failed", r.Bench, len(x), len(groups[failed]))
	if null != 0 {
		title += fmt.Sprintf("; %d with no value are not shown", null)
	}
	c := chart.New(title, xAxis, chart.Axis{Label: "samples"})
	c.Histogram(verdictSeries, groups)
	return c
}
