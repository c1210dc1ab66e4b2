package scenario

import (
	"bytes"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/strobe-sim/strobe/benches"
)

// Shipped is a scenario file that comes with a bench.
type Shipped struct {
	Name string // the file's stem
	Text []byte
}

// List returns the scenarios that ship with the benches. Benches may share a folder.
func List(list []benches.Bench) ([]Shipped, error) {
	var all []Shipped
	for _, b := range list {
		if b.Scenarios == nil {
			continue
		}
		err := fs.WalkDir(b.Scenarios, ".", func(file string, d fs.DirEntry, err error) error {
			if err != nil || d.IsDir() || path.Ext(file) != ".yaml" {
				return err
			}
			s := Shipped{Name: strings.TrimSuffix(d.Name(), ".yaml")}
			if s.Text, err = fs.ReadFile(b.Scenarios, file); err != nil {
				return err
			}
			switch i := slices.IndexFunc(all, func(o Shipped) bool { return o.Name == s.Name }); {
			case i >= 0 && !bytes.Equal(all[i].Text, s.Text),
				slices.ContainsFunc(list, func(b benches.Bench) bool { return b.Name == s.Name }):
				return fmt.Errorf("%s: another scenario or a bench is named %q: rename the file", file, s.Name)
			case i < 0:
				all = append(all, s)
			}
			return nil
		})
		if err != nil {
			return nil, fmt.Errorf("the scenarios of %s: %w", b.Name, err)
		}
	}
	return all, nil
}

// Parse reads the scenario.
func (s Shipped) Parse() (*Scenario, error) { return Parse(s.Name+".yaml", s.Text) }

// Summary returns the first line of the comment that the file begins with.
func (s Shipped) Summary() string {
	line, _, _ := strings.Cut(strings.TrimLeft(string(s.Text), "\ufeff \r\n"), "\n")
	if comment, ok := strings.CutPrefix(line, "#"); ok {
		return strings.TrimSuffix(strings.TrimSpace(comment), ".")
	}
	return ""
}
