package yamlfile

import (
	"fmt"
	"slices"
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

// noValue explains {at: 1,5us} and {at:1us}.
func noValue(key string) string {
	return fmt.Sprintf(`%.40q has no value: write "name: value" with a space after the colon, and put a value that has a comma in quotes`, key)
}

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
type level struct {
	column, keys, commas int
	braces               bool
}

// shape follows the tokens, to refuse what would cost the parser quadratic time or a deep stack.
type shape struct {
	open  []level
	flow  int
	empty int
}

func checkShape(name string, tokens token.Tokens) error {
	var s shape
	tokens = slices.DeleteFunc(slices.Clone(tokens), func(t *token.Token) bool { return t.Type == token.CommentType })
	for i, t := range tokens {
		next := &token.Token{Position: t.Position}
		if i+1 < len(tokens) {
			next = tokens[i+1]
		}
		if problem := s.take(t, next); problem != "" {
			return fmt.Errorf("%s:%d: %s", name, t.Position.Line, problem)
		}
	}
	return nil
}

func (s *shape) take(t, next *token.Token) (problem string) {
	switch t.Type {
	case token.InvalidType:
		return explain(t.Error)
	case token.TagType:
		return fmt.Sprintf("tags such as %.20s are not read: remove it, or put the text in quotes", t.Value)
	case token.MappingKeyType:
		return "keys after ? are not read: write name: value"
	case token.SequenceStartType, token.MappingStartType:
		s.flow++
		s.open = append(s.open, level{braces: t.Type == token.MappingStartType})
	case token.SequenceEndType, token.MappingEndType:
		if s.flow > 0 {
			s.flow--
			s.open = s.open[:len(s.open)-1]
		}
	case token.CollectEntryType:
		if s.flow > 0 {
			top := &s.open[len(s.open)-1]
			if top.commas++; top.braces && top.commas > top.keys {
				return noValue(t.Prev.Value)
			}
		}
	case token.SequenceEntryType:
		if s.flow > 0 {
			return `"- " cannot begin an item inside brackets: part the items with commas`
		}
		s.enter(t, next, t.Position.Column)
	case token.MappingValueType:
		if t.Prev == nil {
			return "a key is missing before the colon"
		}
		if len(t.Prev.Value) > maxKeyLength {
			return fmt.Sprintf("a key is longer than %d characters: put text with a colon in quotes", maxKeyLength)
		}
		s.enter(t, next, t.Prev.Position.Column)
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
func (s *shape) enter(t, next *token.Token, column int) {
	if s.flow > 0 {
		if next.Type == token.CollectEntryType || next.Type == token.MappingEndType || next.Type == token.SequenceEndType {
			s.empty++
		}
		return
	}
	ownList := t.Type == token.MappingValueType && next.Type == token.SequenceEntryType && next.Position.Column == column
	if next.Position.Line > t.Position.Line && next.Position.Column <= column && !ownList {
		s.empty++
	}
	for len(s.open) > 0 && s.open[len(s.open)-1].column > column {
		s.open = s.open[:len(s.open)-1]
	}
	if len(s.open) == 0 || s.open[len(s.open)-1].column < column {
		s.open = append(s.open, level{column: column})
	}
}
