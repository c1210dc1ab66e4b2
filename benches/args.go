package benches

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/sim"
)

// A Setting is a value that the user gave for a parameter or for a step's field.
type Setting struct {
	Name, Value string
	Origin      string // where it was given, such as "case.yaml:3"; empty for --set
	Dir         string // the folder that a relative path starts from
}

// Param describes a parameter or a step's field.
type Param struct {
	Name    string   `json:"name"`
	Value   string   `json:"-"` // in this run, as --set would take it
	Default string   `json:"default"`
	Type    Type     `json:"type"`
	Unit    string   `json:"unit,omitempty"`
	Range   string   `json:"range,omitempty"`
	Choices []string `json:"choices,omitempty"`
	Doc     string   `json:"doc"`

	Required bool   `json:"required,omitempty"`
	Inherits string `json:"inherits,omitempty"`
}

// Type is the kind of value that a parameter takes.
type Type string

// The types of parameter.
const (
	TypeTime    Type = "time"
	TypeFreq    Type = "frequency"
	TypeRate    Type = "rate"
	TypeInteger Type = "integer"
	TypeNumber  Type = "number"
	TypeChoice  Type = "choice"
	TypePath    Type = "path"
	TypeHex     Type = "hex"
	TypeText    Type = "text"
)

// Args declares named values and reads what the user gave for them. Each
// method returns the value to use. After bad input it returns the default, and
// the run is refused once Build is done. A name that nothing declares is refused too.
type Args struct {
	what     string // "parameter" or "field"
	origin   string // of a step
	describe bool   // ranges are wanted as text
	given    []Setting
	params   []Param
	warnings []string
	err      error

	before, after sim.Time // a step's wire window
	length        sim.Time // of a fault, whose end gets a window too
}

// Given reports whether the user set name.
func (a *Args) Given(name string) bool { return a.find(name) >= 0 }

// Err returns the first refusal so far.
func (a *Args) Err() error { return a.err }

// Refusef rejects the value of name, saying where it was given.
func (a *Args) Refusef(name, format string, args ...any) {
	if a.err == nil {
		a.err = fmt.Errorf("%s: %w", a.where(name), fmt.Errorf(format, args...))
	}
}

// Warnf adds a warning about the value of name, for one that is possible but unusual.
func (a *Args) Warnf(name, format string, args ...any) {
	a.warnings = append(a.warnings, a.where(name)+": "+fmt.Sprintf(format, args...))
}

func (a *Args) where(name string) string {
	i := a.find(name)
	if i < 0 {
		return prefix(a.origin) + name
	}
	value := a.given[i].Value
	if len(value) > 80 {
		value = value[:80] + "..."
	}
	return fmt.Sprintf("%s%s = %s", prefix(a.given[i].Origin), name, value)
}

func prefix(origin string) string {
	if origin == "" {
		return ""
	}
	return origin + ": "
}

// find returns the index of the last setting of name, which is the one that counts.
func (a *Args) find(name string) int {
	for i, s := range slices.Backward(a.given) {
		if strings.EqualFold(s.Name, name) {
			return i
		}
	}
	return -1
}

// declare records p and returns the user's setting for it, if one applies.
func (a *Args) declare(p Param, rules []Rule) (*Param, *Setting) {
	for _, r := range rules {
		p.Required = p.Required || r.required
		if r.inherits != "" {
			p.Inherits = r.inherits
		}
	}
	if slices.ContainsFunc(a.params, func(q Param) bool { return q.Name == p.Name }) {
		a.Refusef(p.Name, "the bench declares this %s twice", a.what)
	}
	p.Value = p.Default
	a.params = append(a.params, p)
	declared := &a.params[len(a.params)-1]
	i := a.find(p.Name)
	if i < 0 {
		if p.Required {
			a.Refusef(p.Name, "this %s is missing: %s", a.what, p.Doc)
		}
		return declared, nil
	}
	// --set rate wins over a file's a.rate, as it does over the file's rate.
	if j := a.find(p.Inherits); j >= 0 && a.given[j].Origin == "" && a.given[i].Origin != "" {
		return declared, nil
	}
	return declared, &a.given[i]
}

// finish refuses names that nothing declared. They come before other errors, which they may have caused.
func (a *Args) finish() error {
	for _, s := range a.given {
		if !slices.ContainsFunc(a.params, func(p Param) bool { return strings.EqualFold(p.Name, s.Name) }) {
			known := make([]string, len(a.params))
			for i, p := range a.params {
				known[i] = p.Name
			}
			return fmt.Errorf("%s%w", prefix(s.Origin), hint.Unknown(a.what, s.Name, known))
		}
	}
	return a.err
}

// Choice declares a value that is one of the choices; def is the default. Letter case is ignored.
func (a *Args) Choice(name, def string, choices []string, doc string, rules ...Rule) string {
	p, s := a.declare(Param{Name: name, Default: def, Type: TypeChoice, Choices: choices, Doc: doc}, rules)
	if s != nil && !p.choose(s.Value) {
		a.Refusef(name, "not one of %s: did you mean %q?", strings.Join(choices, ", "), hint.Nearest(s.Value, choices))
	}
	return p.Value
}

func (p *Param) choose(text string) bool {
	i := slices.IndexFunc(p.Choices, func(c string) bool { return strings.EqualFold(c, strings.TrimSpace(text)) })
	if i >= 0 {
		p.Value = p.Choices[i]
	}
	return i >= 0
}

// Enum declares a value that is one of the choices, which go by their String.
func Enum[T fmt.Stringer](a *Args, name string, def T, choices []T, doc string, rules ...Rule) T {
	names := make([]string, len(choices))
	for i, c := range choices {
		names[i] = c.String()
	}
	if i := slices.Index(names, a.Choice(name, def.String(), names, doc, rules...)); i >= 0 {
		return choices[i]
	}
	return def
}

// Bool declares a value that is true or false. It also takes yes, no, on, off, 1 and 0.
func (a *Args) Bool(name string, def bool, doc string, rules ...Rule) bool {
	p, s := a.declare(Param{Name: name, Default: fmt.Sprint(def), Type: TypeChoice, Choices: []string{"true", "false"}, Doc: doc}, rules)
	if s != nil {
		switch strings.ToLower(strings.TrimSpace(s.Value)) {
		case "true", "yes", "on", "1":
			p.Value = "true"
		case "false", "no", "off", "0":
			p.Value = "false"
		default:
			a.Refusef(name, "write true or false")
		}
	}
	return p.Value == "true"
}

// Text declares free text.
func (a *Args) Text(name, def, doc string, rules ...Rule) string {
	p, s := a.declare(Param{Name: name, Default: def, Type: TypeText, Doc: doc}, rules)
	if s != nil {
		p.Value = s.Value
	}
	return p.Value
}

// Path declares a value that is one of the built-in names, or else the path of
// a file. A path from a scenario starts at the scenario's folder.
func (a *Args) Path(name, def string, builtIn []string, doc string, rules ...Rule) string {
	p, s := a.declare(Param{Name: name, Default: def, Type: TypePath, Choices: builtIn, Doc: doc}, rules)
	if s != nil && s.Value != "" && !p.choose(s.Value) {
		p.Value = s.Value
		if s.Dir != "" && !filepath.IsAbs(s.Value) {
			p.Value = filepath.Join(s.Dir, s.Value)
		}
	}
	return p.Value
}

// Hex declares bytes in hexadecimal, with or without spaces, commas and 0x. The default is none.
func (a *Args) Hex(name, doc string, rules ...Rule) []byte {
	p, s := a.declare(Param{Name: name, Type: TypeHex, Doc: doc}, rules)
	if s == nil {
		return nil
	}
	data, err := textfile.Hex(s.Value)
	if err != nil {
		a.Refusef(name, "%w", err)
	}
	p.Value = fmt.Sprintf("%x", data)
	return data
}
