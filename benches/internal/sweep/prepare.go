package sweep

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/internal/scenario"
	"github.com/strobe-sim/strobe/internal/hint"
)

// A Request is a sweep as the user asks for it.
type Request struct {
	Bench   benches.Bench
	Options benches.Options // of every run
	Vary    []benches.Setting
	Random  int
	Find    *benches.Setting
	Scan    int             // how many evenly spaced values a search begins with
	Metric  benches.Setting // to plot
	Command []string        // the words that run the bench with Options, but for the seed
}

// A Sweep is a request that has been checked.
type Sweep struct {
	*plan
	bench benches.Bench
	opts  benches.Options

	// Notes tell the user how the request was understood.
	Notes []string
}

// Prepare refuses unknown names and values that cannot be read. A value that
// the bench will refuse is left to its own point.
func Prepare(req Request) (*Sweep, error) {
	given := slices.Clone(req.Vary)
	if req.Find != nil {
		given = append(given, *req.Find)
	}
	where := func(i int, err error) error {
		if g := given[i]; g.Origin != "" {
			return fmt.Errorf("%s: %s: %w", g.Origin, g.Name, err)
		}
		flag := "--vary"
		if i == len(req.Vary) {
			flag = "--find"
		}
		return fmt.Errorf("%s %s=%.80s: %w", flag, given[i].Name, given[i].Value, err)
	}
	d, err := describe(req, given)
	if err != nil {
		return nil, err
	}
	sw := &Sweep{bench: req.Bench, opts: req.Options}
	s := spec{Bench: req.Bench.Name, Seed: req.Options.Seed, Command: req.Command, Random: req.Random, Plot: req.Metric.Value}
	for _, m := range d.Metrics {
		s.Metrics = append(s.Metrics, m.Name)
	}
	if _, err := metricIndex(req.Metric.Value, s.Metrics); err != nil {
		return nil, fmt.Errorf("%s: %w", cmp.Or(req.Metric.Origin, "--metric"), err)
	}
	params := make([]benches.Param, len(given))
	for i, g := range given {
		if params[i], err = sw.resolve(&s, d, g.Name); err != nil {
			return nil, where(i, err)
		}
		if slices.ContainsFunc(params[:i], func(p benches.Param) bool { return p.Name == params[i].Name }) {
			return nil, where(i, errors.New("this name is varied twice: keep one"))
		}
		a, err := specify(params[i], g)
		switch {
		case err != nil:
			return nil, where(i, err)
		case i < len(req.Vary):
			s.Vary = append(s.Vary, a)
		default:
			s.Find, s.Scan = &a, req.Scan
		}
	}
	if sw.plan, err = newPlan(s); err != nil {
		if e, ok := errors.AsType[axisError](err); ok {
			err = where(e.index, e.error)
		}
		return nil, err
	}
	sw.ID, err = sw.identify(d, params)
	return sw, err
}

// describe also tries the first of the varied values, which the bench may need, or which may bring more names.
func describe(req Request, given []benches.Setting) (*benches.Description, error) {
	d, err := benches.Describe(req.Bench, req.Options)
	opts := req.Options
	for _, g := range given[:min(len(given), maxAxes)] {
		first, _, _ := strings.Cut(splitList(g.Value)[0], ":")
		next := opts
		if scenario.Set(&next, g.Name, first) != nil {
			continue
		}
		if other, failed := benches.Describe(req.Bench, next); failed == nil {
			if opts = next; err != nil || len(other.Params) > len(d.Params) {
				d, err = other, nil
			}
		} else if err != nil {
			opts = next
		}
	}
	return d, err
}

// resolve returns what a varied name stands for, under its full name.
func (sw *Sweep) resolve(s *spec, d *benches.Description, name string) (benches.Param, error) {
	step, field, err := scenario.StepField(name, sw.opts.Steps)
	if err != nil {
		return benches.Param{}, err
	}
	what, known, prefix := "parameter", d.Params, ""
	if step >= 0 {
		st := sw.opts.Steps[step]
		what, name, prefix = "field", field, fmt.Sprintf("steps.%d.", step+1)
		known = append([]benches.Param{
			{Name: "at", Type: benches.TypeTime, Unit: "ps"}, {Name: "target", Type: benches.TypeText}, {Name: "do", Type: benches.TypeText},
		}, scenario.Fields(d, st)...)
		sw.Notes = append(sw.Notes, fmt.Sprintf("%s%s belongs to the %s of %s at %s", prefix, field, st.Do, st.Target, st.Origin))
	}
	var names []string
	for _, p := range known {
		if strings.EqualFold(p.Name, name) {
			p.Name = prefix + p.Name
			return p, nil
		}
		names = append(names, p.Name)
	}
	if step < 0 && strings.EqualFold(name, seedName) {
		s.SeedAxis = seedName
		return benches.Param{Name: seedName, Type: benches.TypeInteger}, nil
	}
	return benches.Param{}, hint.Unknown(what, name, names)
}

// specify checks choices, and makes a scenario's paths start where --set's do.
func specify(p benches.Param, g benches.Setting) (axisSpec, error) {
	a := axisSpec{Name: p.Name, Text: g.Value, Type: p.Type, Unit: p.Unit}
	items := splitList(g.Value)
	for i, item := range items {
		isBool := slices.Equal(p.Choices, []string{"true", "false"}) // has more spellings
		if p.Type == benches.TypeChoice && !isBool && !slices.ContainsFunc(p.Choices, func(c string) bool { return strings.EqualFold(c, item) }) {
			return a, fmt.Errorf("%q is not one of %s: list the values as V1,V2", item, strings.Join(p.Choices, ", "))
		}
		items[i] = cmp.Or(scenario.Path(p, benches.Setting{Value: item, Dir: g.Dir}), item)
	}
	if p.Type == benches.TypePath && g.Dir != "" {
		a.Text = strings.Join(items, ";") + ";"
	}
	return a, nil
}

// identify sums up all that the results depend on. A file counts by its
// content, so machines may keep it in different places.
func (sw *Sweep) identify(d *benches.Description, varied []benches.Param) (string, error) {
	build, err := program()
	if err != nil {
		return "", fmt.Errorf("cannot read the program's own file, to tell its results from another build's: %w", err)
	}
	sum := sha256.New()
	add := func(params []benches.Param, s benches.Setting) {
		for _, p := range params {
			if path := scenario.Path(p, s); path != "" && strings.EqualFold(p.Name, s.Name) {
				if content, err := fileSum(path); err == nil { // if not, the bench will say so
					s.Value = content
				}
			}
		}
		fmt.Fprintf(sum, "%q %q %t\n", s.Name, s.Value, s.Origin == "")
	}
	fmt.Fprintf(sum, "%s %q %v %d %d %d %d\n", build, sw.Bench, sw.opts.Engine, sw.Seed, sw.Random, sw.Scan, len(sw.vary))
	for _, p := range d.Params { // a default may be the digest of sources that no path names
		fmt.Fprintf(sum, "default %q %q\n", p.Name, p.Default)
	}
	for _, s := range sw.opts.Settings {
		add(d.Params, s)
	}
	for _, step := range sw.opts.Steps {
		fmt.Fprintf(sum, "step %d %q %q\n", step.At, step.Target, step.Do)
		for _, f := range step.Fields {
			add(scenario.Fields(d, step), f)
		}
	}
	for _, e := range sw.opts.Expect {
		fmt.Fprintf(sum, "expect %q\n", e.Text)
	}
	for _, a := range sw.axes {
		fmt.Fprintf(sum, "vary %q %d %d %v %v %v %v\n", a.Name, a.form, a.n, a.lo, a.hi, a.step, a.sigma)
		for _, v := range a.known {
			add(varied, benches.Setting{Name: a.Name, Value: v.text})
		}
	}
	return fmt.Sprintf("%x", sum.Sum(nil)[:8]), nil
}

func fileSum(path string) (string, error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return "", cmp.Or(err, errors.New(path+" is not a plain file"))
	}
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	sum := sha256.New()
	_, err = io.Copy(sum, f)
	return fmt.Sprintf("%x", sum.Sum(nil)), err
}

// program names the build. One commit is one program on every platform; any other build goes by its bytes.
var program = sync.OnceValues(func() (string, error) {
	if info, ok := debug.ReadBuildInfo(); ok {
		committed := strings.HasPrefix(info.Main.Version, "v") && !strings.HasSuffix(info.Main.Version, "+dirty")
		if committed && !slices.ContainsFunc(info.Deps, func(m *debug.Module) bool { return m.Replace != nil || m.Sum == "" }) {
			return info.Path + "@" + info.Main.Version, nil
		}
	}
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	return fileSum(path)
})
