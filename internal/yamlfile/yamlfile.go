// Package yamlfile reads a user's YAML file into a tree that knows its lines.
//
// Every error begins FILE:LINE:. A key given twice, a second document and a
// tag are refused, and so is a file past the limits on size and nesting.
// Anchors, aliases and "<<" work, and count as if they were written out.
package yamlfile

import (
	"errors"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"

	"github.com/strobe-sim/strobe/internal/textfile"
)

// Read reads a file in any encoding that textfile knows.
func Read(path string) (*Node, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return parse(path, text)
}

// Parse is Read for a file that is in memory already.
func Parse(name string, data []byte) (*Node, error) {
	text, err := textfile.Decode(name, data)
	if err != nil {
		return nil, err
	}
	return parse(name, text)
}

func parse(name, text string) (*Node, error) {
	if err := checkMarks(name, text); err != nil {
		return nil, err
	}
	file, err := syntax(name, text)
	if err != nil {
		return nil, err
	}
	var body ast.Node
	for _, doc := range file.Docs {
		switch {
		case doc.Body == nil || doc.Body.Type() == ast.DirectiveType:
		case body != nil:
			return nil, textfile.Errorf(name, doc.Body.GetToken().Position.Line, "a second document: remove the --- above it, or give it a file of its own")
		default:
			body = doc.Body
		}
	}
	b := builder{file: name, anchors: map[string]*Node{}}
	return b.node(body, "")
}

func syntax(name, text string) (file *ast.File, err error) {
	defer func() {
		if recover() != nil { // the parser's own, on some unfinished input
			err = textfile.Errorf(name, 1+strings.Count(strings.TrimSpace(text), "\n"), "%s", explain("something is unfinished on this line or above"))
		}
	}()
	tokens := lexer.Tokenize(text)
	if err := checkShape(name, tokens); err != nil {
		return nil, err
	}
	file, err = parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err == nil {
		return file, nil
	}
	if e, ok := errors.AsType[yaml.Error](err); ok && e.GetToken() != nil {
		if at := strings.Index(text, ":\u00a0"); at >= 0 {
			return nil, textfile.Errorf(name, 1+strings.Count(text[:at], "\n"), "a no-break space follows the colon: type a plain space")
		}
		return nil, textfile.Errorf(name, e.GetToken().Position.Line, "%s", explain(e.GetMessage()))
	}
	return nil, textfile.Errorf(name, 1, "%s", explain(err.Error()))
}

func explain(cause string) string {
	remedy := "check the indentation, brackets and quotes, and that a space follows each colon"
	switch {
	case strings.Contains(cause, "\t") || strings.Contains(cause, "tab character"):
		cause, remedy = "a tab", "indent with spaces"
	case strings.Contains(cause, "escape"):
		remedy = "put text with backslashes in single quotes"
	}
	return "not valid YAML: " + cause + ": " + remedy
}
