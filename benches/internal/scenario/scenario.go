// Package scenario reads and writes scenario files: a bench with its
// parameters, timed steps and expectations.
package scenario

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/internal/yamlfile"
	"github.com/strobe-sim/strobe/sim"
)

// Format is the version of the files.
const Format = 1

// Limits of one file.
const (
	MaxSteps  = 50_000
	maxExpect = 1000
	maxSet    = 5000
	maxFields = 100
)

// A Scenario is the content of one file.
type Scenario struct {
	Bench    string
	Seed     *uint64
	Settings []benches.Setting
	Steps    []benches.Step
	Expect   []benches.Expectation
	Sweep    Sweep

	benchOrigin string
}

// Sweep is what `strobe sweep` does with a scenario when no flag says otherwise.
type Sweep struct {
	Vary, Find []benches.Setting
	Random     int
	Metric     benches.Setting // to plot
}

// Read reads a file. Paths in it start at its folder.
func Read(path string) (*Scenario, error) {
	root, err := yamlfile.Read(path)
	if err != nil {
		return nil, err
	}
	return reader{filepath.Dir(path)}.scenario(root)
}

// Parse reads a file's content. The name is for messages.
func Parse(name string, data []byte) (*Scenario, error) {
	root, err := yamlfile.Parse(name, data)
	if err != nil {
		return nil, err
	}
	return reader{}.scenario(root)
}

// Find returns the scenario's bench.
func (s *Scenario) Find(list []benches.Bench) (benches.Bench, error) {
	var names []string
	for _, b := range list {
		if strings.EqualFold(b.Name, s.Bench) {
			return b, nil
		}
		names = append(names, b.Name)
	}
	return benches.Bench{}, fmt.Errorf("%s: %w", s.benchOrigin, hint.Unknown("bench", s.Bench, names))
}

// Options returns the scenario as options for its bench. The seed is 1 unless it gives one.
func (s *Scenario) Options() benches.Options {
	opts := benches.Options{Settings: slices.Clone(s.Settings), Steps: slices.Clone(s.Steps), Expect: slices.Clone(s.Expect), Seed: 1}
	if s.Seed != nil {
		opts.Seed = *s.Seed
	}
	return opts
}

type reader struct{ dir string }

func (r reader) scenario(root *yamlfile.Node) (*Scenario, error) {
	if err := checkFormat(root); err != nil {
		return nil, err
	}
	top, err := root.Fields("format", "bench", "seed", "set", "steps", "expect", "sweep")
	if err != nil {
		return nil, err
	}
	if top["bench"] == nil {
		return nil, root.Errorf("the scenario names no bench: add a line such as `bench: spw-link`")
	}
	s := &Scenario{benchOrigin: top["bench"].Origin()}
	var errs [6]error
	s.Bench, errs[0] = top["bench"].Text()
	s.Seed, errs[1] = seed(top["seed"])
	s.Settings, errs[2] = r.settings(nil, "", top["set"], (*yamlfile.Node).Text)
	s.Steps, errs[3] = r.steps(top["steps"])
	s.Expect, errs[4] = expectations(top["expect"])
	s.Sweep, errs[5] = r.sweep(top["sweep"])
	return s, cmp.Or(errs[:]...)
}

// checkFormat comes first, since a later format may have keys that are unknown here.
func checkFormat(root *yamlfile.Node) error {
	entries, err := root.Entries()
	for _, e := range entries {
		if strings.EqualFold(e.Key(), "format") {
			if _, err := e.Int(Format, Format, Format); err != nil {
				return e.Errorf("this strobe reads format %d: use a later release for a later format", Format)
			}
		}
	}
	return err
}

func seed(n *yamlfile.Node) (*uint64, error) {
	v, err := n.Number("")
	if v == nil {
		return nil, err
	}
	if !v.IsInt() || !v.Num().IsUint64() {
		return nil, n.Errorf("use a whole number from 0 to %d", uint64(math.MaxUint64))
	}
	return new(v.Num().Uint64()), nil
}

// settings adds a mapping to all. It takes "a: {rate: x}" for "a.rate: x".
func (r reader) settings(all []benches.Setting, prefix string, n *yamlfile.Node, text func(*yamlfile.Node) (string, error)) ([]benches.Setting, error) {
	entries, err := n.Entries()
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		s := benches.Setting{Name: prefix + e.Key(), Origin: e.Origin(), Dir: r.dir}
		switch i := slices.IndexFunc(all, func(o benches.Setting) bool { return strings.EqualFold(o.Name, s.Name) }); {
		case e.IsMapping():
			all, err = r.settings(all, s.Name+".", e, text)
		case i >= 0:
			err = e.Errorf("%s is given at %s too: keep one", s.Name, all[i].Origin)
		case len(all) == maxSet:
			err = e.Errorf("more than %d parameters: remove some", maxSet)
		default:
			s.Value, err = text(e)
			all = append(all, s)
		}
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (r reader) steps(n *yamlfile.Node) ([]benches.Step, error) {
	items, err := n.List()
	if err != nil {
		return nil, err
	}
	if len(items) > MaxSteps {
		return nil, items[MaxSteps].Errorf("more than %d steps: split the scenario", MaxSteps)
	}
	var steps []benches.Step
	for _, item := range items {
		step, err := r.step(item)
		if err != nil {
			return nil, err
		}
		steps = append(steps, step)
	}
	return steps, nil
}

func (r reader) step(n *yamlfile.Node) (benches.Step, error) {
	step := benches.Step{Origin: n.Origin()}
	entries, err := n.Entries()
	if err != nil {
		return step, err
	}
	if len(entries) > maxFields {
		return step, n.Errorf("more than %d fields in one step: remove some", maxFields)
	}
	for _, e := range entries {
		text, err := e.Text()
		if err != nil {
			return step, err
		}
		if err := setField(&step, benches.Setting{Name: e.Key(), Value: text, Origin: e.Origin(), Dir: r.dir}); err != nil {
			return step, e.Errorf("%w", err)
		}
	}
	if err := n.Require("at", "target", "do"); err != nil {
		return step, fmt.Errorf("%w, as in {at: 40us, target: a, do: flip}", err)
	}
	return step, nil
}

func setField(step *benches.Step, s benches.Setting) (err error) {
	switch strings.ToLower(s.Name) {
	case "at":
		step.At, err = sim.ParseTime(s.Value)
	case "target":
		step.Target = strings.TrimSpace(s.Value)
	case "do":
		step.Do = strings.TrimSpace(s.Value)
	default:
		step.Fields = append(slices.Clip(step.Fields), s)
	}
	return err
}

func expectations(n *yamlfile.Node) ([]benches.Expectation, error) {
	if n.IsMapping() {
		return nil, n.Errorf("write a list of METRIC OP VALUE, such as `- restarts == 2`")
	}
	items, err := n.List()
	if err != nil {
		return nil, err
	}
	if len(items) > maxExpect {
		return nil, items[maxExpect].Errorf("more than %d expectations: split the scenario", maxExpect)
	}
	var all []benches.Expectation
	for _, item := range items {
		if item.IsMapping() {
			return nil, item.Errorf("write METRIC OP VALUE with no colon, such as `restarts == 2`")
		}
		text, err := item.Text()
		if err != nil {
			return nil, err
		}
		all = append(all, benches.Expectation{Text: text, Origin: item.Origin()})
	}
	return all, nil
}

func (r reader) sweep(n *yamlfile.Node) (s Sweep, err error) {
	fields, err := n.Fields("vary", "find", "random", "metric")
	if err != nil {
		return s, err
	}
	var errs [3]error
	if m := fields["metric"]; m != nil {
		s.Metric.Origin = m.Origin()
		s.Metric.Value, errs[2] = m.Text()
	}
	s.Vary, errs[0] = r.settings(nil, "", fields["vary"], valueList)
	s.Find, errs[1] = r.settings(nil, "", fields["find"], (*yamlfile.Node).Text)
	random, err := fields["random"].Int(0, 1, math.MaxInt32)
	s.Random = int(random)
	return s, cmp.Or(errs[0], errs[1], errs[2], err)
}

// valueList gives a list as --vary takes it.
func valueList(n *yamlfile.Node) (string, error) {
	if !n.IsList() {
		return n.Text()
	}
	items, _ := n.List()
	var all strings.Builder
	for _, item := range items {
		text, err := item.Text()
		if err != nil {
			return "", err
		}
		if strings.Contains(text, ";") {
			return "", item.Errorf("a value in a sweep cannot hold a semicolon")
		}
		all.WriteString(text + ";")
	}
	return all.String(), nil
}

// StepField splits a name such as "steps.2.at". Steps count from 1, in the
// file's order; index counts from 0, and is -1 for any other kind of name.
func StepField(name string, steps []benches.Step) (index int, field string, err error) {
	rest, ok := strings.CutPrefix(strings.ToLower(name), "steps.")
	if !ok {
		return -1, "", nil
	}
	number, field, _ := strings.Cut(rest, ".")
	n, err := strconv.Atoi(number)
	switch {
	case err != nil || field == "":
		return -1, "", fmt.Errorf("%s: write steps.NUMBER.FIELD, such as steps.2.at", name)
	case len(steps) == 0:
		return -1, "", fmt.Errorf("%s: there are no steps: give a scenario file that has some", name)
	case n < 1 || n > len(steps):
		return -1, "", fmt.Errorf("%s: no such step: they count from 1 to %d", name, len(steps))
	}
	return n - 1, field, nil
}

// Set gives a parameter or a step's field a value, as --set does. It copies
// what it changes, so options that share their slices stay apart.
func Set(opts *benches.Options, name, value string) error {
	i, field, err := StepField(name, opts.Steps)
	switch {
	case err != nil:
		return err
	case i < 0:
		opts.Settings = append(slices.Clip(opts.Settings), benches.Setting{Name: name, Value: value})
		return nil
	}
	opts.Steps = slices.Clone(opts.Steps)
	if err := setField(&opts.Steps[i], benches.Setting{Name: field, Value: value}); err != nil {
		return fmt.Errorf("%s = %s: %w", name, value, err)
	}
	return nil
}
