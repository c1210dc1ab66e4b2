// Package annex reads test procedures in the notation of Annex A of
// RPC/MIP/RP/126/990253/LPCE, with Expect lines added, and judges those lines.
package annex

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/width"

	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

// Limits of a procedure.
const (
	MaxStatements = 100_000
	MaxLength     = 100 * 24 * sim.Hour
	maxLine       = 10_000 // bytes; an expected burst frame takes 3600
	maxWarnings   = 20
	maxTypo       = 28 // a longer line is prose, for which no hint helps
)

// Verb is what a statement does.
type Verb uint8

// The verbs.
const (
	On Verb = iota
	Off
	Hang
	AskLAP
	Send
	Wait
	Expect
)

// A Statement is one line that is no comment.
type Statement struct {
	Line    int
	Verb    Verb
	Command rosetta.Command // of Send
	Time    sim.Time        // of Wait
	LDL     rosetta.LDL     // of AskLAP
	Expect  *Expectation
}

// A Procedure is a file that has been read.
type Procedure struct {
	Name       string
	Statements []Statement
	Length     sim.Time // if no alarm interferes
	Warnings   []string
}

type parser struct {
	Procedure
	line       int
	unlabelled []rosetta.Command // whose labels may yet follow
	on         bool
	offAt      sim.Time
	waited     bool // since the last group of Expect lines
}

var (
	rule     = regexp.MustCompile("^[-_=`*~ ]*$")
	waitLine = regexp.MustCompile(`(?i)^\** ?wait ?(.*)$`)
)

// Parse reads text as [textfile.Read] returns it.
func Parse(name, text string) (*Procedure, error) {
	p := parser{Procedure: Procedure{Name: name}, offAt: -1}
	for line := range strings.Lines(text) {
		p.line++
		if err := p.read(line); err != nil {
			return nil, textfile.Errorf(name, p.line, "%w", err)
		}
	}
	if len(p.Statements) == 0 {
		return nil, textfile.Errorf(name, max(p.line, 1), "there is nothing to do: begin with MIP ON")
	}
	return &p.Procedure, nil
}

func (p *parser) warnf(format string, args ...any) {
	if len(p.Warnings) < maxWarnings {
		p.Warnings = append(p.Warnings, textfile.Errorf(p.Name, p.line, format, args...).Error())
	}
}

func (p *parser) read(line string) error {
	if len(line) > maxLine {
		return fmt.Errorf("the line is longer than %d bytes: put each statement on a line of its own", maxLine)
	}
	pieces, err := p.part(strings.Join(strings.Fields(width.Narrow.String(line)), " "))
	for _, piece := range pieces {
		if err := p.readPiece(piece); err != nil {
			return err
		}
	}
	return err
}

func (p *parser) readPiece(text string) error {
	if rule.MatchString(text) {
		return nil
	}
	if m := labelPattern.FindStringSubmatch(text); m != nil {
		return p.label(m)
	}
	s, err := p.statement(text)
	if err != nil {
		return err
	}
	s.Line = p.line
	return p.add(s)
}

var plain = []struct {
	text string
	Statement
}{
	{"MIP ON", Statement{Verb: On}},
	{"MIP OFF", Statement{Verb: Off}},
	{"MIP HANG", Statement{Verb: Hang}},
	{"LAP LDL OFF", Statement{Verb: AskLAP, LDL: rosetta.LDLOff}},
	{"LAP LDL NORMAL", Statement{Verb: AskLAP, LDL: rosetta.LDLNormal}},
	{"LAP LDL MIXED", Statement{Verb: AskLAP, LDL: rosetta.LDLMixed}},
}

func (p *parser) statement(line string) (s Statement, err error) {
	lower := strings.ToLower(line)
	if rest, ok := strings.CutPrefix(lower, "expect "); ok {
		s.Verb = Expect
		s.Expect, err = parseExpectation(rest)
		return s, err
	}
	if strings.HasPrefix(lower, "send") {
		s.Verb = Send
		s.Command, err = p.send(line)
		return s, err
	}
	if m := waitLine.FindStringSubmatch(line); m != nil {
		s.Verb = Wait
		if s.Time, err = sim.ParseTime(m[1]); err == nil && s.Time < 0 {
			err = errors.New("it cannot be negative")
		}
		if err != nil {
			err = fmt.Errorf("wait %s: %w", textfile.Quote(m[1]), err)
		}
		return s, err
	}
	known := []string{"Send 1404 240, 2 0x7918", "***Wait 32s", "Expect hk2 00 00 00 45 02 00"}
	folded := textfile.Fold(line)
	for _, form := range plain {
		if folded == textfile.Fold(form.text) {
			return form.Statement, nil
		}
		known = append(known, form.text)
	}
	if len(line) > maxTypo {
		return s, fmt.Errorf("cannot read %s: a statement begins with MIP, LAP, Send, ***Wait or Expect, and a comment with */", textfile.Quote(line))
	}
	return s, fmt.Errorf("cannot read %s: write a statement such as %q, or begin a comment with */", textfile.Quote(line), hint.Nearest(line, known))
}

func (p *parser) add(s Statement) error {
	switch s.Verb {
	case On:
		if !p.on {
			from := max(p.Length, p.offAt+1)
			p.Length, p.on = (from+rosetta.Period-1)/rosetta.Period*rosetta.Period, true
		}
	case Off:
		if p.on {
			p.on, p.offAt = false, p.Length
		}
	case Wait:
		p.Length, p.waited, p.unlabelled = p.Length.Add(s.Time), true, nil
	case Expect:
		if n := len(p.Statements); !p.waited && (n == 0 || p.Statements[n-1].Verb != Expect) {
			return errors.New("no time has passed for this Expect to look at: put it after a ***Wait")
		}
		p.waited = false
	default:
	}
	p.Statements = append(p.Statements, s)
	switch {
	case p.Length > MaxLength:
		return errors.New("the procedure lasts more than 100 days: shorten its waits")
	case len(p.Statements) > MaxStatements:
		return fmt.Errorf("more than %d statements: split the procedure", MaxStatements)
	}
	return nil
}
