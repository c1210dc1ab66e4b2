// Package benches is the harness around a simulation: parameters, timed steps,
// checks, metrics, traces and the report.
//
// A [Bench] is one function that reads its parameters from a [Run], builds the
// design, and says what to check. [Execute] runs it from Go, and package cli
// gives it the whole command line.
package benches

import (
	"fmt"
	"io"
	"io/fs"

	"github.com/strobe-sim/strobe/internal/outdir"
	"github.com/strobe-sim/strobe/sim"
)

// A Bench is a design with its stimulus and checks.
type Bench struct {
	Name    string
	Summary string // one line
	// Build is called once for each run, and also to describe the bench. It
	// keeps no state outside r, since runs go side by side. An error from it is
	// bad input, and should begin FILE:LINE: where there is one.
	Build func(r *Run) error
	// Scenarios, if set, holds scenario files (*.yaml, at any depth) that ship
	// with the bench. The command line lists them and runs them by name.
	Scenarios fs.FS
}

// Run is one run of a bench, as its Build function sees it. The embedded
// [Args] declares and reads the parameters.
type Run struct {
	Args
	// Top is the scope to build the design in.
	Top *sim.Scope

	bench    Bench
	opts     Options
	sim      *sim.Sim
	until    sim.Time
	estimate sim.Time
	checks   []*Check
	metrics  []*Metric
	actions  []action
	notes    []string
	atEnd    []func()
	steps    schedule
	waves    waves
	capture  capture
	ends     []*linkEnd
	held     bool // the bench does not decide when the run ends
	dir      *outdir.Dir
	files    []*File
}

// RunFor ends the run at d, unless Stop ends it sooner. Without it, the run
// lasts until nothing is left to do.
func (r *Run) RunFor(d sim.Time) { r.until = d }

// Duration declares the parameter "duration" and runs for that long.
func (r *Run) Duration(def sim.Time) sim.Time {
	r.RunFor(r.Time("duration", def, "simulated time"))
	return r.until
}

// Estimate gives the expected length of a run that ends by itself. It serves
// the progress bar and the estimate of the trace's size.
func (r *Run) Estimate(d sim.Time) { r.estimate = d }

// Stop ends the run with the current instant.
func (r *Run) Stop() {
	if !r.held {
		r.sim.Stop()
	}
}

// AtEnd calls fn after the run, for last checks. It is skipped if the run was
// interrupted or the design failed.
func (r *Run) AtEnd(fn func()) { r.atEnd = append(r.atEnd, fn) }

// Notef adds a line to the report.
func (r *Run) Notef(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}

// Writing reports whether the run writes files.
func (r *Run) Writing() bool { return r.opts.Out != "" }

// A File is a bench's own output file. Write errors end up as the run's error.
type File struct {
	name string
	out  io.Writer
}

// Create adds a file to the output folder. It can be written once Build has
// returned. If the run writes no files, what is written is dropped.
func (r *Run) Create(name string) *File {
	f := &File{name, io.Discard}
	if r.dir != nil {
		f.out = r.dir.Create(name)
	}
	r.files = append(r.files, f)
	return f
}

func (f *File) Write(p []byte) (int, error) { return f.out.Write(p) }

func (r *Run) length() sim.Time {
	if r.estimate != 0 {
		return min(r.estimate, r.until)
	}
	return r.until
}
