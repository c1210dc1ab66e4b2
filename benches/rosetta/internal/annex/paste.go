package annex

import (
	"errors"
	"regexp"
	"strings"
)

const commentMark = "*/"

var (
	// Copying a table from the PDF can drop the spaces between its cells.
	glued = regexp.MustCompile(`(?i)send(1404)(\d{3}), ?(\d)(0x)`)
	// What begins a statement even in the middle of a comment. Prose speaks of "MIP on" too, hence the capitals.
	opening     = regexp.MustCompile(`(?i:\bsend 1404\b|\*\*\* ?wait ?\d)|\bMIP[ _]O(?:N|FF)\b`)
	labelStart  = regexp.MustCompile(`(?i) (?:ld[ _]?c|set[ _]?[a-z])`)
	wrappedItem = regexp.MustCompile(`(?i)^(?:bytes? \d|\d [ml]sb bits|header byte|test results byte|configuration table|software version)`)
)

// part undoes what pasting does to the annex, and returns the statements and
// labels of one line. Each must then be read whole, so no prose passes for a command.
func (p *parser) part(line string) (pieces []string, err error) {
	line = strings.TrimSpace(glued.ReplaceAllString(line, " Send $1 $2, $3 $4"))
	if item, ok := strings.CutPrefix(line, "- "); ok {
		if _, err := new(parser).statement(item); err == nil || opening.MatchString(item) {
			p.warnf("a line that begins with a dash is a comment, so this command is not run")
		}
		return nil, nil
	}
	line, remark, _ := strings.Cut(line, "#")
	comments := strings.Split(line, commentMark)
	code := strings.TrimSpace(comments[0])
	if comments = comments[1:]; !wrappedItem.MatchString(code) || opening.MatchString(code) {
		pieces = statements(code)
	}
	// Only a second mark shows that lines were joined, and a command right behind the first was commented out.
	if len(comments) < 2 || code == "" && commandAt(comments[0]) == 0 {
		p.warnOfLost(strings.Join(comments, commentMark))
		p.warnOfLost(remark)
		return pieces, nil
	}
	before := len(pieces)
	for _, comment := range comments {
		switch at := commandAt(comment); {
		case at == 0:
			return nil, errors.New("lines were joined here, and a command right behind */ may or may not be commented out: put it on a line of its own")
		case at > 0:
			pieces = append(pieces, statements(strings.TrimSpace(comment)[at:])...)
		}
	}
	if len(pieces) > before {
		p.warnf("lines were joined in pasting: the commands between these comments are run")
	}
	p.warnOfLost(remark)
	return pieces, nil
}

// commandAt returns where the first command in a comment begins, after leading spaces, or -1.
func commandAt(comment string) int {
	if at := opening.FindStringIndex(strings.TrimSpace(comment)); at != nil {
		return at[0]
	}
	return -1
}

func (p *parser) warnOfLost(comment string) {
	// A command at the very start was commented out on purpose.
	if at := opening.FindAllStringIndex(strings.TrimSpace(comment), 2); len(at) == 2 || len(at) == 1 && at[0][0] != 0 {
		p.warnf("this comment holds a command, which is not run: if lines were joined in pasting, part them again")
	}
}

// statements cuts text that holds no comment before each statement and each label.
func statements(text string) (pieces []string) {
	for _, s := range cutBefore(opening, text) {
		pieces = append(pieces, cutBefore(labelStart, s)...)
	}
	return pieces
}

func cutBefore(pattern *regexp.Regexp, text string) (pieces []string) {
	from := 0
	for _, at := range pattern.FindAllStringIndex(text, -1) {
		if at[0] > from {
			pieces, from = append(pieces, strings.TrimSpace(text[from:at[0]])), at[0]
		}
	}
	return append(pieces, strings.TrimSpace(text[from:]))
}
