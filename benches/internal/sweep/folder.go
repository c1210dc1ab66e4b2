package sweep

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/strobe-sim/strobe/benches/internal/shell"
	"github.com/strobe-sim/strobe/internal/outdir"
)

// The files of a sweep's folder, beside the journals.
const (
	SummaryFile    = "sweep.json"
	ResultsFile    = "results.csv"
	BoundariesFile = "boundaries.csv"
	PictureFile    = "plot.png"
	DrawingFile    = "plot.svg"
)

// A folder is where a sweep keeps its journals and results.
type folder struct {
	path    string
	restart bool
	before  Summary // what it held at the start
}

func openFolder(path string, restart bool) (*folder, error) {
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, fmt.Errorf("%w: choose another folder with --out", err)
	}
	f := &folder{path: path, restart: restart}
	if data, err := os.ReadFile(filepath.Join(path, SummaryFile)); err == nil {
		_ = json.Unmarshal(data, &f.before) // a file that is not ours vouches for nothing
	}
	return f, nil
}

// keeps reports whether a journal's records count for the sweep. Another
// sweep's may go only if that sweep was finished, or the user says so.
func (f *folder) keeps(j *journal, id string) (bool, error) {
	switch {
	case f.restart || j.size == 0:
		return false, nil
	case j.Sweep.ID == id:
		return true, nil
	case j.Sweep.ID == f.before.ID || len(j.entries) == 0:
		return false, nil
	}
	return false, fmt.Errorf("%s holds %d runs of an unfinished sweep with %s: choose another folder with --out, or drop them with --restart",
		j.file.Name(), len(j.entries), difference(j.Sweep))
}

func difference(other spec) string {
	words := slices.Clone(other.Command[min(2, len(other.Command)):])
	for _, a := range other.Vary {
		words = append(words, "--vary", a.Name+"="+a.Text)
	}
	if a := other.Find; a != nil {
		words = append(words, "--find", a.Name+"="+a.Text)
	}
	if other.Random != 0 {
		words = append(words, "--random", fmt.Sprint(other.Random))
	}
	return fmt.Sprintf("other input or another build of the program (%.300s --seed %d)", shell.Line(words), other.Seed)
}

func busy(path string) error {
	return fmt.Errorf("a sweep that is still running writes %s: wait for it, or choose another folder with --out", path)
}

// gather adds the folder's journals of this sweep to s, but for the one named
// own. It returns the paths of the others, which are for the caller to remove.
func (f *folder) gather(s *store, id, own string) (stale []string, err error) {
	paths, err := journalsIn(f.path)
	if err != nil {
		return nil, err
	}
	for _, path := range paths {
		if filepath.Base(path) == own {
			continue
		}
		j, err := openJournal(path)
		if err != nil {
			return nil, err
		}
		keep, err := f.keeps(j, id)
		if keep {
			s.add(j)
			continue
		}
		if !outdir.Claim(j.file) {
			err = busy(path)
		}
		j.file.Close()
		if err != nil {
			return nil, err
		}
		stale = append(stale, path)
	}
	return stale, nil
}

// own opens the journal that this process writes, and adds it to s.
func (f *folder) own(s *store, h header) (*journal, error) {
	path := filepath.Join(f.path, journalName(h.Shard))
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a plain file: move it away", path)
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, fmt.Errorf("%w: choose another folder with --out", err)
	}
	j := &journal{file: file}
	if err := f.resume(j, h); err != nil {
		file.Close()
		return nil, err
	}
	s.add(j)
	return j, nil
}

func (f *folder) resume(j *journal, h header) error {
	if !outdir.Claim(j.file) {
		return busy(j.file.Name())
	}
	if err := j.load(j.file); err != nil {
		return fmt.Errorf("%s:%w", j.file.Name(), err)
	}
	keep, err := f.keeps(j, h.Sweep.ID)
	if err != nil {
		return err
	}
	if keep {
		return j.file.Truncate(j.size)
	}
	*j = journal{header: h, file: j.file}
	line, err := json.Marshal(h)
	if err := cmp.Or(err, j.file.Truncate(0)); err != nil {
		return err
	}
	return j.append(append(line, '\n'))
}

// clear removes stale journals, and the results that the folder's summary
// lists, which would pass for those of the new sweep.
func (f *folder) clear(stale []string) error {
	for _, name := range []string{ResultsFile, BoundariesFile, PictureFile, DrawingFile, SummaryFile} {
		if slices.Contains(f.before.Files, name) {
			stale = append(stale, filepath.Join(f.path, name))
		}
	}
	for _, path := range stale {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
