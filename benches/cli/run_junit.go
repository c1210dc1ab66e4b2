package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/internal/junit"
	"github.com/strobe-sim/strobe/internal/outdir"
)

// junitFile is opened before the work, so that a bad path costs no time. The zero value writes nothing.
type junitFile struct {
	dir *outdir.Dir
	out io.Writer
}

func createJUnit(path string) (junitFile, error) {
	if path == "" {
		return junitFile{}, nil
	}
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return junitFile{}, fmt.Errorf("--junit %s: not a plain file: name one, such as junit.xml", path)
	}
	dir, err := outdir.Open(filepath.Dir(path))
	if err == nil {
		f := junitFile{dir, dir.Create(filepath.Base(path))}
		if dir.Err() == nil {
			return f, nil
		}
	}
	return junitFile{}, fmt.Errorf("--junit %s: cannot write in %s: choose another folder", path, filepath.Dir(path))
}

func (f junitFile) write(content func(io.Writer) error) error {
	if f.dir == nil {
		return nil
	}
	if err := content(f.out); err != nil {
		return err
	}
	return f.dir.Commit()
}

func (f junitFile) discard() {
	if f.dir != nil {
		f.dir.Discard()
	}
}

// writeChecks gives a case for each check. One that the run did not exercise is skipped, not passed.
func writeChecks(w io.Writer, report *benches.Report) error {
	var cases []junit.Case
	for _, check := range report.Checks {
		c := junit.Case{Name: check.ID, Message: check.Detail, Detail: check.Doc}
		if !check.OK {
			c.Outcome = junit.Failed
		} else if check.Cases == 0 {
			c.Outcome = junit.Skipped
		}
		cases = append(cases, c)
	}
	if cases == nil { // CI servers refuse an empty suite
		cases = []junit.Case{{Name: "complete", Message: "the run reached its end"}}
	}
	return junit.Write(w, report.Bench, slices.Values(cases))
}
