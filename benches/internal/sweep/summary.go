package sweep

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Summary is the content of sweep.json.
type Summary struct {
	Format int      `json:"format"`
	ID     string   `json:"id"`
	Bench  string   `json:"bench"`
	Seed   uint64   `json:"seed"`
	Shard  Shard    `json:"shard,omitzero"`
	Varied []string `json:"varied"`
	OK     bool     `json:"ok"`
	Runs   int      `json:"runs"`
	Passed int      `json:"passed"`
	Failed int      `json:"failed"`
	Errors int      `json:"errors"` // runs with no verdict

	FailureRate *Rate     `json:"failure_rate,omitempty"`
	Metrics     []Spread  `json:"metrics,omitempty"`
	Searches    []Search  `json:"searches,omitempty"`
	Failures    []Failure `json:"failures,omitempty"`
	Warnings    []string  `json:"warnings,omitempty"`
	Files       []string  `json:"files"`
}

// Rate is the share of the samples with a verdict that failed, with its Clopper-Pearson interval.
type Rate struct {
	Estimate   float64 `json:"estimate"`
	Low        float64 `json:"low"`
	High       float64 `json:"high"`
	Confidence float64 `json:"confidence"`
}

// Spread describes a metric that varies, over the runs in which it is not null.
type Spread struct {
	Name   string  `json:"name"`
	Count  int     `json:"count"`
	Min    float64 `json:"min"`
	P5     float64 `json:"p5"`
	Median float64 `json:"median"`
	P95    float64 `json:"p95"`
	Max    float64 `json:"max"`
}

// Search is what was found along one name, at one point of the others.
type Search struct {
	Name       string     `json:"name"`
	At         string     `json:"at,omitempty"`
	From       string     `json:"from"`
	To         string     `json:"to"`
	Resolution string     `json:"resolution"`
	First      string     `json:"first"` // the outcome at From
	Boundaries []Boundary `json:"boundaries"`

	runs []entry
}

// Boundary is two neighbouring values with different outcomes: pass, fail or error.
type Boundary struct {
	From        string `json:"from"`
	FromOutcome string `json:"from_outcome"`
	To          string `json:"to"`
	ToOutcome   string `json:"to_outcome"`

	ends [2]entry
}

// Failure is the runs that failed the same check first, or had no verdict, with one of them as an example.
type Failure struct {
	Check   string `json:"check,omitempty"`
	Runs    int    `json:"runs"`
	Point   string `json:"point"`
	Cause   string `json:"cause"`
	Command string `json:"command"`

	atBoundary bool
}

const (
	confidence  = 0.95
	maxSpreads  = 12
	maxFailures = 20
)

func failureRate(failures, n int) *Rate {
	k, rest := float64(failures), float64(n-failures)
	r := &Rate{Estimate: k / float64(n), High: 1, Confidence: confidence}
	if k > 0 {
		r.Low = distuv.Beta{Alpha: k, Beta: rest + 1}.Quantile((1 - confidence) / 2)
	}
	if rest > 0 {
		r.High = distuv.Beta{Alpha: k + 1, Beta: rest}.Quantile((1 + confidence) / 2)
	}
	return r
}

func spread(name string, column []float64) Spread {
	v := slices.DeleteFunc(slices.Clone(column), math.IsNaN)
	if len(v) == 0 {
		return Spread{Name: name}
	}
	slices.Sort(v)
	q := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, v, nil) }
	return Spread{name, len(v), v[0], q(0.05), q(0.5), q(0.95), v[len(v)-1]}
}

// overview is what one pass over the records shows.
type overview struct {
	Summary
	metrics []string // the spec's, then those that only some points have
	varying []int    // indices into metrics
}

var figures = regexp.MustCompile(`[-+]?\d[\d.]*\pL*`)

func (r *Results) overview() (*overview, error) {
	o := &overview{Summary: Summary{Format: Format, ID: r.ID, Bench: r.Bench, Seed: r.Seed, Shard: r.shard, Runs: len(r.runs), Varied: []string{}}}
	for _, a := range r.axes {
		o.Varied = append(o.Varied, a.Name)
	}
	o.Searches = r.searches()
	edge := map[key]bool{}
	for _, s := range o.Searches {
		for _, b := range s.Boundaries {
			edge[b.ends[0].key], edge[b.ends[1].key] = true, true
		}
	}
	first, varies := make([]string, len(r.Metrics)), make([]bool, len(r.Metrics))
	more, warned := map[string]bool{}, map[string]bool{}
	var lastWarnings []string
	for _, e := range r.runs {
		rec, err := r.store.read(e)
		if err != nil {
			return nil, err
		}
		o.count(r.plan, rec, edge[e.key])
		for i, cell := range r.cells(rec, r.Metrics) {
			if first[i] == "" {
				first[i] = cell
			}
			varies[i] = varies[i] || cell != "" && cell != first[i]
		}
		for name := range rec.More {
			more[name] = true
		}
		for _, w := range rec.Warnings {
			if len(warned) == maxWarnings || slices.Contains(lastWarnings, w) {
				continue
			}
			if kind := figures.ReplaceAllString(w, ""); !warned[kind] {
				warned[kind] = true
				o.Warnings = append(o.Warnings, w+" (first at "+r.runName(e.key)+")")
			}
		}
		lastWarnings = rec.Warnings
	}
	o.metrics = slices.Concat(r.Metrics, slices.Sorted(maps.Keys(more)))
	for i := range o.metrics {
		if i >= len(varies) || varies[i] {
			o.varying = append(o.varying, i)
		}
	}
	o.judge(r.plan)
	return o, nil
}

// count takes a run next to a boundary as the example, if there is one, since it shows the cause most plainly.
func (o *overview) count(p *plan, rec record, atBoundary bool) {
	switch rec.outcome {
	case passed:
		o.Passed++
		return
	case failed:
		o.Failed++
	default:
		o.Errors++
	}
	i := slices.IndexFunc(o.Failures, func(f Failure) bool { return f.Check == rec.Check })
	if i < 0 {
		if i = len(o.Failures); i >= maxFailures && rec.Check != "" {
			return
		}
		o.Failures = append(o.Failures, Failure{Check: rec.Check})
	}
	f := &o.Failures[i]
	if f.Runs++; f.Runs == 1 || atBoundary && !f.atBoundary {
		f.Point, f.Cause, f.Command, f.atBoundary = p.runName(rec.key), rec.Cause, p.command(rec.key), atBoundary
	}
}

func (o *overview) judge(p *plan) {
	o.OK = o.Passed == o.Runs
	if p.find != nil { // failing runs are what a search looks for
		o.OK = !slices.ContainsFunc(o.Searches, func(s Search) bool { _, spoilt := s.fault(); return spoilt })
		if i := slices.IndexFunc(o.Searches, func(s Search) bool { return len(s.Boundaries) > 1 }); i >= 0 {
			s := o.Searches[i]
			o.Warnings = append(o.Warnings, fmt.Sprintf("more than one boundary: %s has %d%s, and a larger --scan may show narrower stretches",
				s.Name, len(s.Boundaries), strings.TrimSuffix(" at "+s.At, " at ")))
		}
	}
	if n := o.Passed + o.Failed; p.Random != 0 && n != 0 {
		o.FailureRate = failureRate(o.Failed, n)
	}
}

// searches gives the boundaries of --find, or of a whole grid that has one range.
func (r *Results) searches() []Search {
	var all []Search
	if r.find != nil {
		for rest := r.runs; len(rest) != 0; {
			n := 1
			for n < len(rest) && rest[n].point == rest[0].point {
				n++
			}
			s := r.along(len(r.vary), rest[:n])
			s.At = r.label(r.values(rest[0].key)[:len(r.vary)])
			all, rest = append(all, s), rest[n:]
		}
	} else if r.Random == 0 && r.shard.Count == 0 && len(r.vary) == 1 && r.vary[0].form == stepped {
		all = append(all, r.along(0, r.runs))
	}
	return all
}

func (r *Results) along(index int, runs []entry) Search {
	a := r.axes[index]
	text := func(e entry) string { return r.values(e.key)[index].text }
	s := Search{
		Name: a.Name, From: text(runs[0]), To: text(runs[len(runs)-1]), Resolution: a.scale.Format(a.step),
		First: runs[0].outcome.verdict().String(), Boundaries: []Boundary{}, runs: runs,
	}
	for _, c := range changes(runs) {
		s.Boundaries = append(s.Boundaries, Boundary{text(c[0]), c[0].outcome.verdict().String(), text(c[1]), c[1].outcome.verdict().String(), c})
	}
	return s
}
