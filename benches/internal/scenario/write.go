package scenario

import (
	"bufio"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/strobe-sim/strobe/benches"
)

// Write writes a scenario that repeats a run: the seed, settings, steps and
// expectations of opts. The comment goes on top. Paths become absolute, so the
// file can lie anywhere. More than MaxSteps steps are written, but cannot be read back.
func Write(out io.Writer, comment string, b benches.Bench, opts benches.Options) error {
	d, err := benches.Describe(b, opts)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(out)
	for _, line := range strings.FieldsFunc(comment, func(r rune) bool { return r != ' ' && !strconv.IsGraphic(r) }) {
		fmt.Fprintf(w, "# %s\n", line)
	}
	fmt.Fprintf(w, "format: %d\nbench: %s\nseed: %d\n", Format, quote(b.Name), opts.Seed)
	heading := "set:\n"
	for _, p := range d.Params {
		// The value that counted, since a flag may overrule a narrower name in a file.
		if s, ok := last(opts.Settings, p.Name); ok {
			if p.Type != benches.TypePath {
				s.Value = p.Value
			}
			fmt.Fprintf(w, "%s  %s\n", heading, pair(s, d.Params))
			heading = ""
		}
	}
	if len(opts.Steps) != 0 {
		fmt.Fprintln(w, "steps:")
	}
	for _, step := range opts.Steps {
		fmt.Fprintf(w, "  - {at: %v, target: %s, do: %s", step.At, quote(step.Target), quote(step.Do))
		for i, f := range step.Fields {
			if _, again := last(step.Fields[i+1:], f.Name); !again {
				fmt.Fprintf(w, ", %s", pair(f, Fields(d, step)))
			}
		}
		fmt.Fprintln(w, "}")
	}
	if len(opts.Expect) != 0 {
		fmt.Fprintln(w, "expect:")
	}
	for _, e := range opts.Expect {
		fmt.Fprintf(w, "  - %s\n", quote(e.Text))
	}
	return w.Flush()
}

// Fields returns the fields that a step's action takes.
func Fields(d *benches.Description, step benches.Step) []benches.Param {
	for _, a := range d.Actions {
		if strings.EqualFold(a.Name, step.Do) && slices.ContainsFunc(a.Targets, func(t string) bool { return strings.EqualFold(t, step.Target) }) {
			return a.Fields
		}
	}
	return nil
}

func last(settings []benches.Setting, name string) (benches.Setting, bool) {
	for _, s := range slices.Backward(settings) {
		if strings.EqualFold(s.Name, name) {
			return s, true
		}
	}
	return benches.Setting{}, false
}

// Path returns the file that a setting of p names, or "" if it names none.
func Path(p benches.Param, s benches.Setting) string {
	builtIn := slices.ContainsFunc(p.Choices, func(c string) bool { return strings.EqualFold(c, strings.TrimSpace(s.Value)) })
	switch {
	case p.Type != benches.TypePath || s.Value == "" || builtIn:
		return ""
	case filepath.IsAbs(s.Value):
		return s.Value
	}
	return filepath.Join(s.Dir, s.Value)
}

func pair(s benches.Setting, params []benches.Param) string {
	for _, p := range params {
		if path := Path(p, s); path != "" && strings.EqualFold(p.Name, s.Name) {
			if abs, err := filepath.Abs(path); err == nil {
				s.Value = abs
			}
		}
	}
	return quote(s.Name) + ": " + quote(s.Value)
}

var plain = regexp.MustCompile(`^\w[\w.-]*$`)

// quote relies on YAML having all the escapes that Go writes for valid UTF-8.
func quote(text string) string {
	if plain.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text)
}
