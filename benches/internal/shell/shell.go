// Package shell quotes text for a POSIX shell, so that it stays one word and runs nothing.
package shell

import (
	"regexp"
	"strings"
)

var plain = regexp.MustCompile(`^[\w./=:,+@%-]+$`)

// Word quotes one word, if it needs it.
func Word(text string) string {
	if plain.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// Line quotes a command.
func Line(words []string) string {
	quoted := make([]string, len(words))
	for i, w := range words {
		quoted[i] = Word(w)
	}
	return strings.Join(quoted, " ")
}
