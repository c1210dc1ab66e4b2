package benches

import (
	"cmp"
	"slices"
	"strings"
)

// Description lists all that a user can set, do and see in a bench.
type Description struct {
	Name    string       `json:"name"`
	Summary string       `json:"summary"`
	Params  []Param      `json:"params"`
	Actions []ActionInfo `json:"actions"`
	Checks  []Item       `json:"checks"`
	Metrics []Item       `json:"metrics"`
	Signals []SignalInfo `json:"signals"`
}

// Item is a check or a metric.
type Item struct {
	Name string `json:"name"`
	Doc  string `json:"doc"`
}

// ActionInfo is an action, with the targets that have it.
type ActionInfo struct {
	Name    string   `json:"name"`
	Doc     string   `json:"doc"`
	Targets []string `json:"targets"`
	Fields  []Param  `json:"fields"`
}

// SignalInfo is a traced value.
type SignalInfo struct {
	Name   string `json:"name"`
	Width  int    `json:"width"`
	Detail bool   `json:"wire_windows_only"`
}

// Describe builds a bench without running it. It refuses the same input as Execute.
func Describe(b Bench, opts Options) (*Description, error) {
	opts.Out = ""
	r, err := build(b, opts, true)
	if err != nil {
		return nil, err
	}
	d := &Description{
		Name: b.Name, Summary: b.Summary, Params: append([]Param{}, r.params...),
		Actions: []ActionInfo{}, Checks: []Item{}, Metrics: []Item{}, Signals: []SignalInfo{},
	}
	for _, a := range r.actions {
		i := slices.IndexFunc(d.Actions, func(o ActionInfo) bool { return o.Name == a.name && o.Doc == a.doc })
		if i < 0 {
			fields := Args{what: "field", describe: true}
			a.prepare(&fields)
			i = len(d.Actions)
			d.Actions = append(d.Actions, ActionInfo{Name: a.name, Doc: a.doc, Fields: append([]Param{}, fields.params...)})
		}
		d.Actions[i].Targets = append(d.Actions[i].Targets, a.target)
	}
	for _, c := range r.checks {
		d.Checks = append(d.Checks, Item{c.id, c.doc})
	}
	for _, m := range r.metrics {
		d.Metrics = append(d.Metrics, Item{m.name, m.doc})
	}
	for _, v := range r.sim.Vars() {
		d.Signals = append(d.Signals, SignalInfo{v.Path, v.Width, v.Detail})
	}
	return d, nil
}

// Values says in a few words what p takes.
func (p Param) Values() string {
	switch {
	case p.Type == TypePath:
		return strings.Join(append(slices.Clone(p.Choices), "a file"), ", ")
	case len(p.Choices) != 0:
		return strings.Join(p.Choices, ", ")
	case p.Type == TypeNumber && p.Unit != "" && !strings.HasSuffix(p.Range, p.Unit):
		return strings.TrimSpace(p.Range + " " + p.Unit)
	}
	return cmp.Or(p.Range, string(p.Type))
}
