package yamlfile

import (
	"fmt"
	"strings"

	"github.com/goccy/go-yaml/token"
)

// The size in bytes is limited by textfile.
const (
	maxMarks      = 1_000_000 // line ends and punctuation, which bound the lexer's memory
	maxValues     = 1_000_000
	bytesPerValue = 64 // a long text counts as several values
	maxNesting    = 20
	maxKeys       = 5000 // of one mapping
	maxKeyLength  = 100
	maxEmpty      = 5000 // the parser moves all later tokens for each empty value
)

var tooDeep = fmt.Sprintf("nested more than %d deep: flatten it", maxNesting)

func checkMarks(name, text string) error {
	marks, line := 0, 1
	for i := range len(text) {
		if text[i] == '\n' {
			line++
		}
		if strings.IndexByte("\n[]{},:-?&*!'\"", text[i]) >= 0 {
			if marks++; marks > maxMarks {
				return fmt.Errorf("%s:%d: more than %d lines and punctuation marks: split the file", name, line, maxMarks)
			}
		}
	}
	return nil
}

// level is a list or a mapping that is open. One in brackets has column 0.
type level struct{ column, keys int }

// shape follows the tokens, to refuse what would cost the parser quadratic time or a deep stack.
type shape struct {
	open  []level
	flow  int
	empty int
}

func checkShape(name string, tokens token.Tokens) error {
	var s shape
	for _, t := range tokens {
		if problem := s.take(t); problem != "" {
			return fmt.Errorf("%s:%d: %s", name, t.Position.Line, problem)
		}
	}
	return nil
}

func (s *shape) take(t *token.Token) (problem string) {
	switch t.Type {
	case token.InvalidType:
		return explain(t.Error)
	case token.MappingKeyType:
		return "keys after ? are not read: write name: value"
	case token.SequenceStartType, token.MappingStartType:
		s.flow++
		s.open = append(s.open, level{})
	case token.SequenceEndType, token.MappingEndType:
		if s.flow > 0 {
			s.flow--
			s.open = s.open[:len(s.open)-1]
		}
	case token.CollectEntryType:
		if t.Next != nil && t.Next.NextType() == token.CollectEntryType && s.flow > 0 && s.open[len(s.open)-1].keys > 0 {
			s.empty++
		}
	case token.SequenceEntryType:
		if s.flow > 0 {
			return `"- " cannot begin an item inside brackets: part the items with commas`
		}
		s.enter(t, t.Position.Column)
	case token.MappingValueType:
		if t.Prev == nil {
			return "a key is missing before the colon"
		}
		if len(t.Prev.Value) > maxKeyLength {
			return fmt.Sprintf("a key is longer than %d characters: put text with a colon in quotes", maxKeyLength)
		}
		s.enter(t, t.Prev.Position.Column)
		top := &s.open[len(s.open)-1]
		if top.keys++; top.keys > maxKeys {
			return fmt.Sprintf("more than %d keys in one mapping: split the file", maxKeys)
		}
	}
	switch {
	case len(s.open) > maxNesting:
		return tooDeep
	case s.empty > maxEmpty:
		return fmt.Sprintf("more than %d empty values: remove them", maxEmpty)
	}
	return ""
}

// enter takes the dash of an item or the colon of a key that begins at column.
func (s *shape) enter(t *token.Token, column int) {
	if s.flow > 0 {
		if next := t.NextType(); next == token.CollectEntryType || next == token.MappingEndType {
			s.empty++
		}
		return
	}
	if t.Next != nil && t.Next.Position.Line > t.Position.Line && t.Next.Position.Column <= column {
		s.empty++
	}
	for len(s.open) > 0 && s.open[len(s.open)-1].column > column {
		s.open = s.open[:len(s.open)-1]
	}
	if len(s.open) == 0 || s.open[len(s.open)-1].column < column {
		s.open = append(s.open, level{column: column})
	}
}
