package benches

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

const (
	maxTraceBytes  = 2e9
	bytesPerChange = 10 // 6 on a link whose clocks share their time stamps, more where they do not
	maxDefaultRows = 200
)

// A Span is a stretch of simulated time.
type Span struct{ From, To sim.Time }

type group struct {
	vcd.Group
	globs []string
}

type waves struct {
	run     *Run
	scale   sim.Time
	zoom    Span
	spans   []Span // opened before the run
	groups  []group
	markers []vcd.Marker
	running bool
	left    float64 // seconds of windows that may still be opened
	traced  []sim.Var
}

// Window traces every signal between from and to, and puts a marker at from.
// It may be called during the run. The user's own windows take its place.
func (r *Run) Window(name string, from, to sim.Time) {
	from = max(from, r.sim.Now())
	r.waves.show(name, from, from, to)
}

// Mark puts a named marker at the current time. GTKWave shows the first 26.
func (r *Run) Mark(name string) { r.waves.mark(name, r.sim.Now()) }

// Zoom sets the span that the viewer opens at. The default is the first window, or else the whole run.
func (r *Run) Zoom(from, to sim.Time) { r.waves.zoom = Span{from, to} }

// Timescale sets the trace's unit of time, which is 1 ps by default.
func (r *Run) Timescale(unit sim.Time) { r.waves.scale = unit }

// Group adds rows to the viewer: the signals that match each glob, in turn.
// A bench without groups gets one for each block.
func (r *Run) Group(name string, colour vcd.Colour, globs ...string) {
	r.waves.groups = append(r.waves.groups, group{vcd.Group{Name: name, Colour: colour}, globs})
}

// FoldedGroup is like Group, but starts closed.
func (r *Run) FoldedGroup(name string, colour vcd.Colour, globs ...string) {
	r.Group(name, colour, globs...)
	r.waves.groups[len(r.waves.groups)-1].Folded = true
}

func (w *waves) mark(name string, t sim.Time) {
	if len(w.markers) < vcd.MaxMarkers {
		w.markers = append(w.markers, vcd.Marker{Name: name, Time: t})
	}
}

func (w *waves) show(name string, at, from, to sim.Time) {
	r := w.run
	w.mark(name, at)
	switch {
	case !r.Writing() || r.opts.Wires != nil:
	case !w.running:
		w.spans = append(w.spans, Span{from, to})
	case w.left >= 0:
		if w.left -= (min(to, r.until) - from).Seconds(); w.left >= 0 {
			r.sim.OpenWindow(from, to)
		} else {
			r.warnings = append(r.warnings, fmt.Sprintf("no wire windows after %v, to keep the trace under 2 GB: use --wires or --huge-trace", from))
		}
	}
}

// matches takes a glob, with or without the top scope, or the path of a block for all in it.
func matches(glob, name string) bool {
	glob = strings.TrimPrefix(glob, vcd.Top+".")
	ok, _ := path.Match(glob, name)
	return ok || strings.HasPrefix(name, glob+".")
}

func (w *waves) keeps(v sim.Var) bool {
	globs := w.run.opts.Trace
	return len(globs) == 0 || slices.ContainsFunc(globs, func(g string) bool { return matches(g, v.Path) })
}

// plan chooses the signals and opens the windows, unless the trace would be huge.
func (w *waves) plan() error {
	r := w.run
	var names []string
	var detail, kept float64
	for _, v := range r.sim.Vars() {
		names = append(names, v.Path)
		keep := w.keeps(v)
		if keep {
			w.traced = append(w.traced, v)
		}
		if v.Detail {
			if detail++; keep {
				kept++
			}
		}
	}
	for _, glob := range r.opts.Trace {
		if !slices.ContainsFunc(names, func(name string) bool { return matches(glob, name) }) {
			return fmt.Errorf("--trace: %w", hint.Unknown("signal", glob, names))
		}
	}
	if r.opts.Wires != nil {
		w.spans, w.zoom = slices.Clone(r.opts.Wires), Span{}
	}
	slices.SortFunc(w.spans, func(a, b Span) int { return cmp.Compare(a.From, b.From) })
	var seconds float64
	var covered sim.Time
	for _, s := range w.spans {
		r.sim.OpenWindow(s.From, s.To)
		if from, to := max(s.From, covered), min(s.To, r.length()); to > from && to != sim.Forever {
			seconds, covered = seconds+(to-from).Seconds(), to
		}
	}
	perSecond := r.sim.ExpectedChanges() * bytesPerChange * kept / max(detail, 1)
	w.running, w.left = true, sim.Forever.Seconds()
	if r.opts.HugeTrace || perSecond == 0 {
		return nil
	}
	if w.left = maxTraceBytes/perSecond - seconds; w.left < 0 {
		return fmt.Errorf("the wire trace would take about %.1f GB: shorten --wires, narrow --trace, or allow it with --huge-trace", seconds*perSecond/1e9)
	}
	return nil
}

func (w *waves) saveFile() *vcd.SaveFile {
	end := w.run.sim.Now()
	view := w.zoom
	if view.To == 0 && len(w.spans) != 0 {
		view = w.spans[0]
	}
	if view.To == 0 || view.From >= end {
		view = Span{0, end}
	}
	markers := slices.DeleteFunc(w.markers, func(m vcd.Marker) bool { return m.Time > end })
	slices.SortStableFunc(markers, func(a, b vcd.Marker) int { return cmp.Compare(a.Time, b.Time) })
	f := &vcd.SaveFile{Dump: TraceFile, Name: ViewFile, Scale: w.scale, From: view.From, To: min(view.To, end), Markers: markers}
	for _, g := range w.groups {
		for _, glob := range g.globs {
			for _, v := range w.traced {
				if matches(glob, v.Path) {
					g.Vars = append(g.Vars, v)
				}
			}
		}
		if len(g.Vars) != 0 {
			f.Groups = append(f.Groups, g.Group)
		}
	}
	if len(f.Groups) == 0 {
		f.Groups = groupByBlock(w.traced[:min(len(w.traced), maxDefaultRows)])
	}
	return f
}

func groupByBlock(vars []sim.Var) []vcd.Group {
	var groups []vcd.Group
	for _, v := range vars {
		block := vcd.Top
		if i := strings.LastIndexByte(v.Path, '.'); i >= 0 {
			block = v.Path[:i]
		}
		i := slices.IndexFunc(groups, func(g vcd.Group) bool { return g.Name == block })
		if i < 0 {
			i = len(groups)
			colours := []vcd.Colour{vcd.Green, vcd.Yellow, vcd.Blue, vcd.Orange}
			groups = append(groups, vcd.Group{Name: block, Colour: colours[i%len(colours)]})
		}
		groups[i].Vars = append(groups[i].Vars, v)
	}
	return groups
}
