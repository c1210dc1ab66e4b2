package benches

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/sim"
)

// A Step is an action at a time, as a scenario gives it.
type Step struct {
	At         sim.Time
	Target, Do string
	Fields     []Setting
	Origin     string
}

// runTarget is the run itself, as the target of a step.
const runTarget = "run"

type action struct {
	target, name, doc string
	prepare           func(*Args) func()
}

// Action declares something that a step can do to target. Before the run,
// prepare reads one step's fields and returns what to do at its time. It has no
// other effect, since it is also called to describe the action.
func (r *Run) Action(target, name, doc string, prepare func(fields *Args) func()) {
	r.actions = append(r.actions, action{target, name, doc, prepare})
}

// Fault gives a step a marker, and a wire window that begins before it and ends after it.
func (a *Args) Fault(before, after sim.Time) { a.before, a.after = before, after }

func (a *Args) lasts(d sim.Time) { a.length = d }

type plannedStep struct {
	Step
	do    func()
	fault bool
}

type schedule struct {
	left    []plannedStep
	last    map[[2]string]sim.Time // by target and action
	timer   *sim.Timer
	faulted bool
}

func (r *Run) planSteps() error {
	r.Action(runTarget, "stop", "end the run then, in place of the bench's own end", func(*Args) func() { return r.sim.Stop })
	for _, step := range r.opts.Steps {
		act, err := r.findAction(step)
		if err != nil {
			return fmt.Errorf("%s%w", prefix(step.Origin), err)
		}
		step.Target, step.Do = act.target, act.name
		fields := Args{what: "field", origin: step.Origin, given: step.Fields}
		do := act.prepare(&fields)
		if err := fields.finish(); err != nil {
			return err
		}
		if step.At < 0 {
			return fmt.Errorf("%sat = %v: it cannot be negative", prefix(step.Origin), step.At)
		}
		if act.target == runTarget && act.name == "stop" {
			r.held, r.until, r.estimate = true, step.At, 0
		}
		r.warnings = append(r.warnings, fields.warnings...)
		if fields.after != 0 {
			r.waves.show(step.Target+" "+step.Do, step.At, max(step.At-fields.before, 0), step.At.Add(fields.after))
			if end := step.At.Add(fields.length); end > step.At && r.Writing() {
				r.waves.spans = append(r.waves.spans, Span{max(end-fields.before, 0), end.Add(fields.after)})
			}
		}
		r.steps.left = append(r.steps.left, plannedStep{step, do, fields.after != 0})
	}
	if s := &r.steps; len(s.left) != 0 {
		slices.SortStableFunc(s.left, func(a, b plannedStep) int { return cmp.Compare(a.At, b.At) })
		s.last = map[[2]string]sim.Time{}
		s.timer = r.Top.NewTimer(s.next)
		s.timer.At(s.left[0].At)
	}
	return nil
}

func (r *Run) findAction(step Step) (action, error) {
	var targets, names []string
	for _, a := range r.actions {
		here := strings.EqualFold(a.target, step.Target)
		if here && strings.EqualFold(a.name, step.Do) {
			return a, nil
		}
		targets = append(targets, a.target)
		if here {
			names = append(names, a.name)
		}
	}
	if len(names) == 0 {
		return action{}, hint.Unknown("target", step.Target, targets)
	}
	return action{}, hint.Unknown("action", step.Do, names)
}

// LastStep returns the time of the latest step done so far with the given target and action.
func (r *Run) LastStep(target, do string) (at sim.Time, ok bool) {
	at, ok = r.steps.last[[2]string{target, do}]
	return at, ok
}

// next does all steps of this instant, in the order in which they were written.
func (s *schedule) next() {
	for at := s.left[0].At; len(s.left) != 0 && s.left[0].At == at; s.left = s.left[1:] {
		s.faulted = s.faulted || s.left[0].fault
		s.last[[2]string{s.left[0].Target, s.left[0].Do}] = at
		s.left[0].do()
	}
	if len(s.left) != 0 {
		s.timer.At(s.left[0].At)
	}
}

func (r *Run) warnOfStepsLeft() {
	if left := r.steps.left; len(left) != 0 {
		r.warnings = append(r.warnings, fmt.Sprintf("%sthe run ended at %v, before %d of the steps, the first at %v",
			prefix(left[0].Origin), r.sim.Now(), len(left), left[0].At))
	}
}
