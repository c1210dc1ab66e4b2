package rosetta

import (
	"embed"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/rosetta/internal/annex"
	"github.com/strobe-sim/strobe/dpu/piu"
	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

//go:embed procedures
var procedures embed.FS

var builtIn = []string{"mode-test", "sft", "bench-test", "alarm", noProcedure}

const (
	noProcedure = "none"
	// maxNotes bounds the failed Expect lines that the report lists.
	maxNotes = 20
)

func buildProcedure(r *benches.Run) error {
	_, err := build(r)
	return err
}

func build(r *benches.Run) (*monitor, error) {
	name := r.Path("procedure", builtIn[0], builtIn, "a built-in procedure, or a file in the notation of Annex A; with none, only a scenario's steps act")
	length := r.Time("duration", 0, "simulated time; 0s runs to the end of the procedure", benches.Range(0, annex.MaxLength))
	m := newMonitor(newRig(r))
	check := r.Check("procedure", "the procedure's Expect lines hold")
	if length != 0 {
		r.RunFor(length)
	}
	if name == noProcedure {
		if length == 0 {
			r.Refusef("procedure", "without a procedure the run has no end: set duration")
		}
		return m, nil
	}
	procedure, err := load(name)
	if err != nil {
		return nil, err
	}
	for _, w := range procedure.Warnings {
		r.Warnf("procedure", "%s", w)
	}
	o := &operator{rig: m.rig, procedure: procedure, windows: []*annex.Window{{}}}
	m.onSequence = o.addSequence
	m.piu.OnHousekeeping(func(hk piu.Housekeeping) { o.window().AddHousekeeping(hk) })
	m.piu.OnEvent(func(e piu.Event) { o.window().AddEvent(e) })
	r.Top.Go("procedure", func(p *sim.Proc) {
		o.perform(p)
		if length == 0 {
			r.Stop()
		}
	})
	if length == 0 {
		r.Estimate(procedure.Length)
	}
	r.AtEnd(func() { o.judge(check) })
	return m, nil
}

func load(name string) (*annex.Procedure, error) {
	if slices.Contains(builtIn, name) {
		text, err := procedures.ReadFile("procedures/" + name + ".txt")
		if err != nil {
			return nil, err
		}
		return annex.Parse(name, string(text))
	}
	text, err := textfile.Read(name)
	if err != nil {
		if filepath.Ext(name) == "" { // more likely a mistyped name than a file
			err = fmt.Errorf("%w (built in are mode-test, sft, bench-test and alarm)", err)
		}
		return nil, err
	}
	return annex.Parse(name, text)
}

// An operator performs a procedure. Its Expect lines are judged at the end of
// the run, since the last sequence of a wait delivers after the wait is over.
type operator struct {
	*rig
	procedure *annex.Procedure
	windows   []*annex.Window // the last is still open
	looked    []*annex.Window // by each Expect line reached so far
}

func (o *operator) window() *annex.Window { return o.windows[len(o.windows)-1] }

func (o *operator) perform(p *sim.Proc) {
	power := o.ports.Power
	for i, s := range o.procedure.Statements {
		switch s.Verb {
		case annex.On:
			// The waits of Annex A count from the AQP at which the power comes.
			if !o.piu.Powered() {
				o.piu.PowerOn()
				p.WaitRise(power, rosetta.Period+1)
			}
		case annex.Off:
			if o.piu.PowerOff(); power.Get() {
				p.WaitFall(power, sim.Forever)
			}
		case annex.Hang:
			p.Sleep(0) // lets MIP see a power-on of this instant
			o.hang()
		case annex.AskLAP:
			o.piu.RequestLAP(s.LDL)
		case annex.Send:
			o.command(s.Command.Bytes())()
		case annex.Wait:
			p.SleepUntil(p.Now().Add(s.Time))
		case annex.Expect:
			if o.procedure.Statements[i-1].Verb != annex.Expect {
				o.window().Powered = power.Get()
				o.windows = append(o.windows, &annex.Window{From: p.Now()})
			}
			o.looked = append(o.looked, o.windows[len(o.windows)-2])
		}
	}
}

func (o *operator) addSequence(s *annex.Sequence) {
	for _, w := range slices.Backward(o.windows) {
		if w.From <= s.Start {
			w.AddSequence(s, o.config.Model)
			return
		}
	}
}

func (o *operator) judge(check *benches.Check) {
	lines, failures := 0, 0
	for _, s := range o.procedure.Statements {
		if s.Verb != annex.Expect {
			continue
		}
		if lines++; !s.Expect.Applies(o.config.Model) {
			continue
		}
		ok, got := false, "no further: duration ended the run"
		if lines <= len(o.looked) {
			ok, got = s.Expect.Judge(o.looked[lines-1])
		}
		if ok {
			check.Pass()
			continue
		}
		failure := fmt.Sprintf("%s:%d: expected %s, got %s", o.procedure.Name, s.Line, s.Expect.Text, got)
		check.Failf("%s", failure)
		if failures++; failures > 1 && failures <= maxNotes {
			o.run.Notef("%s", failure)
		}
	}
	if lines == 0 {
		o.run.Notef("%s has no Expect lines: values in its comments are not checked.", o.procedure.Name)
	}
}
