package sweep

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/internal/junit"
	"github.com/strobe-sim/strobe/internal/outdir"
	"github.com/strobe-sim/strobe/internal/textfile"
)

// Results is all runs of a sweep or of one shard.
type Results struct {
	*plan
	store *store
	shard Shard
	runs  []entry
}

// Close frees the journals.
func (r *Results) Close() { r.store.close() }

func metricIndex(name string, known []string) (int, error) {
	i := slices.IndexFunc(known, func(k string) bool { return strings.EqualFold(k, name) })
	if i < 0 && name != "" {
		return i, hint.Unknown("metric", name, known)
	}
	return i, nil
}

// Write puts the results in a folder. The plot shows the given metric, the request's,
// or else the first that varies. A shard has no plot, and one that shares its folder
// with other shards has no files at all: they would pass for the whole sweep's.
func (r *Results) Write(path, metric string) (*Summary, error) {
	o, err := r.overview()
	if err != nil {
		return nil, err
	}
	chosen, err := metricIndex(cmp.Or(metric, r.Plot), o.metrics)
	if err != nil {
		return nil, err
	}
	if chosen >= 0 {
		o.varying = slices.Insert(slices.DeleteFunc(o.varying, func(i int) bool { return i == chosen }), 0, chosen)
	}
	o.varying = o.varying[:min(len(o.varying), maxSpreads)]
	o.Files = []string{}
	if journals, _ := journalsIn(path); r.shard.Count != 0 && len(journals) > 1 {
		return &o.Summary, nil
	}
	dir, err := outdir.Open(path)
	if err != nil {
		return nil, err
	}
	defer dir.Discard()
	create := func(name string) io.Writer {
		o.Files = append(o.Files, name)
		return dir.Create(name)
	}
	columns, err := r.writeTable(create(ResultsFile), o)
	if err != nil {
		return nil, err
	}
	if r.find != nil {
		r.writeBoundaries(create(BoundariesFile), o.Searches)
	} else { // probes crowd round the boundaries, so their quantiles would say nothing
		for i, m := range o.varying {
			o.Metrics = append(o.Metrics, spread(o.metrics[m], columns[i]))
		}
	}
	if r.shard.Count == 0 {
		shown := series{}
		if len(columns) != 0 {
			shown = series{o.metrics[o.varying[0]], columns[0]}
		}
		c := r.chart(shown, o.Searches)
		if err := cmp.Or(c.PNG(create(PictureFile)), c.SVG(create(DrawingFile))); err != nil {
			return nil, cmp.Or(dir.Commit(), err) // the table is worth more than the plot
		}
	}
	if err := o.WriteJSON(create(SummaryFile)); err != nil {
		return nil, err
	}
	return &o.Summary, dir.Commit()
}

// WriteJSON writes sweep.json.
func (s *Summary) WriteJSON(w io.Writer) error {
	enc := json.NewEncoder(w)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", "  ")
	return enc.Encode(s)
}

// cells returns a record's metrics, with "" for null. The names begin with the spec's.
func (p *plan) cells(rec record, names []string) []string {
	cells := make([]string, len(names))
	rest := string(rec.metrics)
	for i, name := range names {
		if i < len(p.Metrics) {
			cells[i], rest, _ = strings.Cut(rest, ",")
		} else if v, ok := rec.More[name]; ok {
			cells[i] = string(appendNumber(nil, v))
		}
	}
	return cells
}

// valueCells leaves a quantity such as -5ns as --set takes it: it has been read as a number, so it is no formula.
func (p *plan) valueCells(values []value) []string {
	cells := make([]string, len(values))
	for i, v := range values {
		if cells[i] = v.text; math.IsNaN(v.number) {
			cells[i] = textfile.Cell(v.text)
		}
	}
	return cells
}

// heading gives each column a name of its own, even where a metric is named like a parameter.
func heading(names []string, prefix string, more ...string) []string {
	for _, name := range more {
		for slices.Contains(names, textfile.Cell(name)) {
			name = prefix + name
		}
		names = append(names, textfile.Cell(name))
	}
	return names
}

// writeTable writes results.csv, and returns the columns of the metrics that vary. The folder reports write errors.
func (r *Results) writeTable(w io.Writer, o *overview) ([][]float64, error) {
	names := heading(heading(heading(nil, "", o.Varied...), "run.", "ok"), "metric.", o.metrics...)
	if r.ownSeeds() {
		names = heading(names, "run.", seedName)
	}
	table := csv.NewWriter(w)
	defer table.Flush()
	_ = table.Write(heading(names, "run.", "failure"))
	columns := make([][]float64, len(o.varying))
	for _, e := range r.runs {
		rec, err := r.store.read(e)
		if err != nil {
			return nil, err
		}
		values, metrics := r.values(e.key), r.cells(rec, o.metrics)
		row := slices.Concat(r.valueCells(values), []string{strconv.FormatBool(e.outcome == passed)}, metrics)
		if r.ownSeeds() {
			seed, _ := r.seed(e.key, values) // a drawn seed is valid
			row = append(row, strconv.FormatUint(seed, 10))
		}
		failure := rec.failure()
		if e.outcome.verdict() == errored {
			failure = "error: " + failure
		}
		_ = table.Write(append(row, textfile.Cell(failure)))
		for i, m := range o.varying {
			v := math.NaN()
			if metrics[m] != "" {
				v, _ = strconv.ParseFloat(metrics[m], 64)
			}
			columns[i] = append(columns[i], v)
		}
	}
	return columns, nil
}

func (r *Results) writeBoundaries(w io.Writer, searches []Search) {
	var names []string
	for _, a := range r.vary {
		names = heading(names, "", a.Name)
	}
	table := csv.NewWriter(w)
	defer table.Flush()
	_ = table.Write(heading(names, "boundary.", "from", "from_outcome", "to", "to_outcome"))
	for _, s := range searches {
		at := r.valueCells(r.values(s.runs[0].key)[:len(r.vary)])
		for _, b := range s.Boundaries {
			_ = table.Write(slices.Concat(at, []string{b.From, b.FromOutcome, b.To, b.ToOutcome}))
		}
	}
}

// WriteJUnit writes a case for each run, or for each search of --find.
func (r *Results) WriteJUnit(w io.Writer) error {
	if r.find != nil {
		var cases []junit.Case
		for _, s := range r.searches() {
			c := junit.Case{Name: strings.TrimSpace("find " + s.Name + " " + s.At), Message: strings.Join(s.stretches(), "; ")}
			if e, ok := s.fault(); ok {
				c.Outcome, c.Detail = junitOutcome(e), r.command(e.key)
			}
			cases = append(cases, c)
		}
		return junit.Write(w, r.Bench, slices.Values(cases))
	}
	var readErr error
	err := junit.Write(w, r.Bench, func(yield func(junit.Case) bool) {
		for _, e := range r.runs {
			c := junit.Case{Name: r.runName(e.key)}
			if e.outcome != passed {
				rec, err := r.store.read(e)
				readErr = cmp.Or(readErr, err)
				c.Outcome, c.Message, c.Detail = junitOutcome(e), rec.failure(), r.command(e.key)
			}
			if !yield(c) {
				return
			}
		}
	})
	return cmp.Or(readErr, err)
}

func junitOutcome(e entry) junit.Outcome {
	if e.outcome == failed {
		return junit.Failed
	}
	return junit.Errored
}

// fault returns a run that spoils a search: one with no verdict, or the first if none passed.
func (s Search) fault() (entry, bool) {
	if i := slices.IndexFunc(s.runs, func(e entry) bool { return e.outcome.verdict() == errored }); i >= 0 {
		return s.runs[i], true
	}
	return s.runs[0], !slices.ContainsFunc(s.runs, func(e entry) bool { return e.outcome == passed })
}
