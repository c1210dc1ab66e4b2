// Package hint suggests the nearest known name for a mistyped one.
package hint

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the known name closest to name, or "" if none is known.
func Nearest(name string, known []string) string {
	name = strings.ToLower(name[:min(len(name), 200)])
	best, least := "", 0
	for _, k := range known {
		lower := strings.ToLower(k)
		d := 2 * levenshtein.ComputeDistance(name, lower)
		if len(name) > 2 && strings.Contains(lower, name) {
			d = min(d, 3)
		}
		if best == "" || d < least {
			best, least = k, d
		}
	}
	return best
}

// Unknown returns an error such as `unknown bench "x": did you mean "y"?`.
func Unknown(what, name string, known []string) error {
	if len(known) == 0 {
		return fmt.Errorf("unknown %s %.80q: there are none here", what, name)
	}
	return fmt.Errorf("unknown %s %.80q: did you mean %q?", what, name, Nearest(name, known))
}
