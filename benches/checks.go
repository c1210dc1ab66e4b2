package benches

import (
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/sim"
)

// A Check is a named requirement. It holds until it fails once.
type Check struct {
	id, doc  string
	sim      *sim.Sim
	seen     int64
	failures int64
	first    string
	timing   *Timing
	expected bool // by the scenario
}

// Check declares a check. The id is the requirement's number where it has one.
func (r *Run) Check(id, doc string) *Check {
	if slices.ContainsFunc(r.checks, func(c *Check) bool { return c.id == id }) {
		r.Top.Failf("the bench declares check %q twice", id)
	}
	c := &Check{id: id, doc: doc, sim: r.sim}
	r.checks = append(r.checks, c)
	return c
}

// displace drops the bench's own checks: they would blame a unit for losing its link end.
func (r *Run) displace(end string) {
	r.checks = slices.DeleteFunc(r.checks, func(c *Check) bool { return !c.expected })
	r.Notef("%s was taken from its unit, so the bench's own checks are left out.", end)
}

// Pass counts one case that met the requirement.
func (c *Check) Pass() { c.seen++ }

// Failf counts one case that broke it. The report gives the first, with its time.
func (c *Check) Failf(format string, args ...any) {
	c.seen++
	if c.failures++; c.failures == 1 {
		c.first = fmt.Sprintf("at %v: %s", c.sim.Now(), fmt.Sprintf(format, args...))
	}
}

// That is Pass if ok, and Failf if not.
func (c *Check) That(ok bool, format string, args ...any) {
	if ok {
		c.Pass()
	} else {
		c.Failf(format, args...)
	}
}

// Timing is a check of measured times, which reports the worst, its limit and the margin.
type Timing struct {
	*Check
	lo, hi               sim.Time
	who                  string
	measured             bool
	worst, limit, margin sim.Time
}

// Timing declares a check that times lie from lo to hi. A lo of 0 or a hi of
// sim.Forever is no limit, and takes no part in the margin.
func (r *Run) Timing(id, doc string, lo, hi sim.Time) *Timing {
	t := &Timing{Check: r.Check(id, doc), lo: lo, hi: hi}
	t.timing = t
	return t
}

// Observe checks one time.
func (t *Timing) Observe(d sim.Time) { t.ObserveWithin(d, t.lo, t.hi) }

// ObserveWithin checks one time against limits of its own.
func (t *Timing) ObserveWithin(d, lo, hi sim.Time) { t.ObserveOf("", d, lo, hi) }

// ObserveOf is like ObserveWithin, for a check that several units share. The report names the worst.
func (t *Timing) ObserveOf(who string, d, lo, hi sim.Time) {
	limit, margin := hi, hi.Add(-d)
	if (lo != 0 || d < 0) && d-lo < margin {
		limit, margin = lo, d-lo
	}
	if !t.measured || margin < t.margin {
		t.measured, t.worst, t.limit, t.margin, t.who = true, d, limit, margin, who
	}
	if margin < 0 {
		t.Failf("%v%s is beyond %v", d, inBrackets(who), limit)
	} else {
		t.Pass()
	}
}

func inBrackets(who string) string {
	if who == "" {
		return ""
	}
	return " (" + who + ")"
}

// Result returns the outcome so far.
func (c *Check) Result() CheckResult {
	res := CheckResult{ID: c.id, OK: c.failures == 0, Doc: c.doc, Cases: c.seen, Failures: c.failures}
	switch {
	case c.failures != 0:
		res.Detail = fmt.Sprintf("%d of %d failed, first %s", c.failures, c.seen, c.first)
	case c.seen == 0:
		res.Detail = "not exercised"
	default:
		res.Detail = fmt.Sprintf("%d checked", c.seen)
	}
	if t := c.timing; t != nil && t.measured {
		res.Timing = &Margin{t.worst, t.limit, t.margin}
		figures := fmt.Sprintf("worst %v%s, limit %v, margin %v", t.worst, inBrackets(t.who), t.limit, t.margin)
		if res.OK {
			res.Detail = figures
		} else {
			res.Detail += "; " + figures
		}
	}
	return res
}
