package benches

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/internal/units"
	"github.com/strobe-sim/strobe/sim"
)

// A Metric is a number in the report. It is null until it has a value. The
// name of a time ends in "_ps".
type Metric struct {
	name, doc string
	value     float64
	read      func() float64
	minor     bool
}

// Metric declares a metric.
func (r *Run) Metric(name, doc string) *Metric {
	if r.metric(name) != nil {
		r.Top.Failf("the bench declares metric %q twice", name)
	}
	m := &Metric{name: name, doc: doc, value: math.NaN()}
	r.metrics = append(r.metrics, m)
	return m
}

// Counter declares a metric that starts at 0.
func (r *Run) Counter(name, doc string) *Metric {
	m := r.Metric(name, doc)
	m.value = 0
	return m
}

func (r *Run) metric(name string) *Metric {
	if i := slices.IndexFunc(r.metrics, func(m *Metric) bool { return strings.EqualFold(m.name, name) }); i >= 0 {
		return r.metrics[i]
	}
	return nil
}

// From makes read give the value at the end of the run, NaN for null, and returns m.
func (m *Metric) From(read func() float64) *Metric {
	m.read = read
	return m
}

// Minor leaves m out of the printed report, and returns it.
func (m *Metric) Minor() *Metric {
	m.minor = true
	return m
}

// Set gives the value.
func (m *Metric) Set(v float64) { m.value = v }

// SetTime gives the value in picoseconds.
func (m *Metric) SetTime(t sim.Time) { m.value = float64(t) }

// Add adds to the value; null counts as 0.
func (m *Metric) Add(v float64) {
	if math.IsNaN(m.value) {
		m.value = 0
	}
	m.value += v
}

// Max keeps the largest value so far.
func (m *Metric) Max(v float64) {
	if math.IsNaN(m.value) || v > m.value {
		m.value = v
	}
}

func (m *Metric) result() *float64 {
	v := m.value
	if m.read != nil {
		v = m.read()
	}
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}

// An Expectation is one more check, written METRIC OP VALUE, such as
// "restarts == 2" or "t_run_ps < 25us". A null metric meets only "== null" and "!= NUMBER".
type Expectation struct {
	Text   string
	Origin string
}

var expectation = regexp.MustCompile(`^\s*([^\s<>=!]+)\s*(==|!=|<=|>=|<|>)\s*([^\s<>=!].*?)\s*$`)

func (r *Run) expect(e Expectation) error {
	parts := expectation.FindStringSubmatch(e.Text)
	if parts == nil {
		return fmt.Errorf("cannot read the expectation %q: write METRIC OP VALUE, with one of == != < <= > >=", e.Text)
	}
	name, op, text := parts[1], parts[2], parts[3]
	m := r.metric(name)
	if m == nil {
		var known []string
		for _, m := range r.metrics {
			known = append(known, m.name)
		}
		return hint.Unknown("metric", name, known)
	}
	name = m.name
	want, err := expectedValue(name, op, text)
	if err != nil {
		return fmt.Errorf("expectation %q: %w", e.Text, err)
	}
	id := name + " " + op + " " + text
	if slices.ContainsFunc(r.checks, func(c *Check) bool { return c.id == id }) {
		return nil
	}
	c := r.Check(id, "expected by the scenario")
	c.expected = true
	r.AtEnd(func() {
		got := m.result()
		c.That(holds(got, op, want), "%s is %s", name, formatMetric(name, got))
	})
	return nil
}

func expectedValue(name, op, text string) (*float64, error) {
	if text == "null" {
		if op != "==" && op != "!=" {
			return nil, fmt.Errorf("null goes with == or !=, not with %s", op)
		}
		return nil, nil
	}
	v, err := units.For("").Parse(text)
	if err != nil && strings.HasSuffix(name, "_ps") {
		v, err = units.Time.Parse(text)
	}
	if err != nil {
		return nil, err
	}
	f, _ := v.Float64()
	return &f, nil
}

func holds(got *float64, op string, want *float64) bool {
	if got == nil || want == nil {
		return op == "==" && got == want || op == "!=" && got != want
	}
	if op == "!=" {
		return *got != *want
	}
	return strings.Contains(op, [...]string{"<", "=", ">"}[cmp.Compare(*got, *want)+1])
}
