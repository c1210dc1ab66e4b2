package yamlfile

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/internal/units"
)

type kind int

const (
	empty kind = iota
	scalar
	list
	mapping
)

func (k kind) String() string {
	return [...]string{"nothing", "a single value", "a list", "keys with values"}[k]
}

// A Node is a value, a list or a mapping, with its place in the file. A value
// stays the text that was written: 0010 is not turned into 8, nor off into false.
type Node struct {
	file    string
	line    int
	key     string // of the nearest mapping, for messages
	kind    kind
	text    string
	items   []*Node // of a list, or the values of a mapping
	weight  int     // nodes below, with aliases written out
	nesting int
}

// Origin returns FILE:LINE.
func (n *Node) Origin() string { return fmt.Sprintf("%s:%d", n.file, n.line) }

// Key returns the key that n stands under.
func (n *Node) Key() string { return n.key }

// Errorf returns an error that begins with FILE:LINE: and the key.
func (n *Node) Errorf(format string, args ...any) error {
	where := n.Origin()
	if n.key != "" {
		where += ": " + n.key
		if n.kind == scalar && len(n.text) <= 80 && !strings.Contains(n.text, "\n") {
			where += " = " + n.text
		}
	}
	return fmt.Errorf("%s: %w", where, fmt.Errorf(format, args...))
}

// IsList reports whether n is a list.
func (n *Node) IsList() bool { return n != nil && n.kind == list }

// IsMapping reports whether n is a mapping.
func (n *Node) IsMapping() bool { return n != nil && n.kind == mapping }

func (n *Node) children(k kind, example string) ([]*Node, error) {
	if n == nil || n.kind == empty {
		return nil, nil
	}
	if n.kind != k {
		return nil, n.Errorf("found %v where %v should be: %s", n.kind, k, example)
	}
	return n.items, nil
}

// List returns the items of a list. A nil or empty node has none.
func (n *Node) List() ([]*Node, error) {
	return n.children(list, `begin each item with "- ", or write [a, b]`)
}

// Entries returns the values of a mapping in the file's order; each knows its
// [Node.Key]. A nil or empty node has none.
func (n *Node) Entries() ([]*Node, error) {
	return n.children(mapping, `write "name: value", with a space after the colon`)
}

// Fields returns the values of a mapping under the known keys, whatever their
// letter case in the file. A key that is left out gives nil. Any other key is an error.
func (n *Node) Fields(known ...string) (map[string]*Node, error) {
	entries, err := n.Entries()
	if err != nil {
		return nil, err
	}
	fields := make(map[string]*Node, len(entries))
	for _, e := range entries {
		i := slices.IndexFunc(known, func(k string) bool { return strings.EqualFold(k, e.key) })
		if i < 0 {
			return nil, fmt.Errorf("%s: %w", e.Origin(), hint.Unknown("key", e.key, known))
		}
		fields[known[i]] = e
	}
	return fields, nil
}

// Require refuses a mapping that lacks one of the keys.
func (n *Node) Require(keys ...string) error {
	entries, err := n.Entries()
	if err != nil {
		return err
	}
	for _, key := range keys {
		if !slices.ContainsFunc(entries, func(e *Node) bool { return strings.EqualFold(key, e.key) }) {
			return fmt.Errorf("%s: the key %q is missing: add it", n.Origin(), key)
		}
	}
	return nil
}

// Text returns a single value. A nil node gives "", and a key with nothing after it an error.
func (n *Node) Text() (string, error) {
	switch {
	case n == nil:
		return "", nil
	case n.kind == empty:
		return "", n.Errorf("the value is missing: give one, or remove the line")
	case n.kind != scalar:
		return "", n.Errorf("found %v where a single value should be: put text with [ or { in quotes", n.kind)
	}
	return n.text, nil
}

// Number returns a value counted in unit, which is a name for [units.For] such
// as "ps", "bps" or "". A nil node gives nil.
func (n *Node) Number(unit string) (*big.Rat, error) {
	text, err := n.Text()
	if n == nil || err != nil {
		return nil, err
	}
	v, err := units.For(unit).Parse(text)
	if err != nil {
		return nil, n.Errorf("%w", err)
	}
	return v, nil
}

// Int returns a whole number from lo to hi, such as 12, 12.0 or 0x0c. A nil node gives def.
func (n *Node) Int(def, lo, hi int64) (int64, error) {
	v, err := n.Number("")
	switch {
	case v == nil:
		return def, err
	case !v.IsInt() || !v.Num().IsInt64() || v.Num().Int64() < lo || v.Num().Int64() > hi:
		return def, n.Errorf("use a whole number from %d to %d", lo, hi)
	}
	return v.Num().Int64(), nil
}

// Choice returns the index of the value among choices, whatever its letter case. A nil node gives def.
func (n *Node) Choice(def int, choices ...string) (int, error) {
	text, err := n.Text()
	if n == nil || err != nil {
		return def, err
	}
	if i := slices.IndexFunc(choices, func(c string) bool { return strings.EqualFold(c, strings.TrimSpace(text)) }); i >= 0 {
		return i, nil
	}
	return def, n.Errorf("not one of %s: did you mean %q?", strings.Join(choices, ", "), hint.Nearest(text, choices))
}

// Bool returns true, yes, on or 1 as true, and their opposites as false. A nil node gives def.
func (n *Node) Bool(def bool) (bool, error) {
	i, err := n.Choice(-1, "true", "false", "yes", "no", "on", "off", "1", "0")
	if i < 0 {
		return def, err
	}
	return i%2 == 0, nil
}
