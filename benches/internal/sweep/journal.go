package sweep

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
)

// header is the first line of a journal.
type header struct {
	Format int   `json:"format"`
	Shard  Shard `json:"shard,omitzero"`
	Sweep  spec  `json:"sweep"`
}

const maxLine = 16 << 20

var journalPattern = regexp.MustCompile(`^sweep(-\d+-of-\d+)?\.journal$`)

func journalName(s Shard) string {
	if s.Count == 0 {
		return "sweep.journal"
	}
	return fmt.Sprintf("sweep-%d-of-%d.journal", s.Index, s.Count)
}

// journalsIn returns the paths of a folder's journals.
func journalsIn(dir string) ([]string, error) {
	files, err := os.ReadDir(dir)
	var paths []string
	for _, f := range files {
		if journalPattern.MatchString(f.Name()) {
			paths = append(paths, filepath.Join(dir, f.Name()))
		}
	}
	return paths, err
}

// An entry says where a run's record is, so that memory does not grow with the metrics.
type entry struct {
	key
	offset  int64
	size    int32
	journal uint16
	outcome outcome
}

// A journal is an open file of records. One that has no whole header yet has a size of 0.
type journal struct {
	header
	file    *os.File
	size    int64 // up to the end of the last whole line
	entries []entry
	damaged int // whole lines that cannot be read

	window   []byte // what was read last
	windowAt int64
}

func openJournal(path string) (*journal, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a plain file: move it away", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	j := &journal{file: f}
	if err := j.load(f); err != nil {
		f.Close()
		return nil, fmt.Errorf("%s:%w", path, err)
	}
	return j, nil
}

// wholeLines is a bufio.SplitFunc that keeps line ends, and so shows a line that a kill cut short.
func wholeLines(data []byte, atEOF bool) (int, []byte, error) {
	n, _, err := bufio.ScanLines(data, atEOF)
	if n == 0 {
		return 0, nil, err
	}
	return n, data[:n], err
}

// load gives errors that begin with the line's number.
func (j *journal) load(r io.Reader) error {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, maxLine)
	lines.Split(wholeLines)
	n := 1
	for ; lines.Scan(); n++ {
		line := lines.Bytes()
		whole := line[len(line)-1] == '\n'
		if n == 1 {
			if err := j.readHeader(line, whole); err != nil {
				return fmt.Errorf("1: %w", err)
			}
		} else if r, _, ok := parseRecord(line); ok {
			j.entries = append(j.entries, entry{key: r.key, offset: j.size, size: int32(len(line)), outcome: r.outcome})
		} else if whole {
			j.damaged++
		}
		if whole {
			j.size += int64(len(line))
		}
	}
	if err := lines.Err(); err != nil {
		return fmt.Errorf("%d: %w: move the file away", n, err)
	}
	return nil
}

func (j *journal) readHeader(line []byte, whole bool) error {
	const start = `{"format":`
	if n := min(len(line), len(start)); !whole && string(line[:n]) == start[:n] {
		return nil
	}
	err := json.Unmarshal(line, &j.header)
	switch {
	case j.Format > Format:
		return fmt.Errorf("a journal of format %d, but this strobe reads format %d: use the release that wrote it", j.Format, Format)
	case err != nil || j.Format < 1 || j.Sweep.ID == "" || j.Shard != (Shard{}) && !j.Shard.valid():
		return errors.New("not the journal of a sweep: move it away")
	}
	return nil
}

// append writes one line with one call, so that it outlives a kill.
func (j *journal) append(line []byte) error {
	if _, err := j.file.WriteAt(line, j.size); err != nil {
		return fmt.Errorf("%w: make room, then repeat the command to go on", err)
	}
	j.size += int64(len(line))
	return nil
}

// A store is the journals of one sweep.
type store struct {
	journals []*journal
	done     done
}

func (s *store) add(j *journal) {
	for _, e := range j.entries {
		e.journal = uint16(len(s.journals))
		s.done = append(s.done, e)
	}
	j.entries = nil
	s.journals = append(s.journals, j)
}

// sort keeps one entry for each run, a result sooner than a time-out.
func (s *store) sort() {
	slices.SortFunc(s.done, func(a, b entry) int {
		return cmp.Or(a.compare(b.key), cmp.Compare(a.outcome, b.outcome), cmp.Compare(b.offset, a.offset))
	})
	s.done = slices.CompactFunc(s.done, func(a, b entry) bool { return a.key == b.key })
}

func (s *store) forgetTimeOuts() {
	s.done = slices.DeleteFunc(s.done, func(e entry) bool { return e.outcome == timedOut })
}

// line returns a record's bytes, which last until the next call. Records lie
// nearly in order, so it reads a little before the one asked for and more after.
func (j *journal) line(e entry) ([]byte, error) {
	const before, after = 1 << 10, 8 << 10
	from, size := e.offset-j.windowAt, int64(e.size)
	if from < 0 || from+size > int64(len(j.window)) {
		from = min(e.offset, before)
		j.window, j.windowAt = slices.Grow(j.window[:0], before+int(size)+after), e.offset-from
		n, err := j.file.ReadAt(j.window[:cap(j.window)], j.windowAt)
		if j.window = j.window[:n]; int64(n) < from+size {
			return nil, fmt.Errorf("%s: %w: repeat the command", j.file.Name(), err)
		}
	}
	return j.window[from : from+size], nil
}

func (s *store) read(e entry) (record, error) {
	j := s.journals[e.journal]
	line, err := j.line(e)
	if err != nil {
		return record{}, err
	}
	r, raw, ok := parseRecord(line)
	if !ok || r.key != e.key || len(raw) != 0 && json.Unmarshal(raw, &r.notes) != nil {
		return r, fmt.Errorf("%s changed while it was read: repeat the command", j.file.Name())
	}
	return r, nil
}

func (s *store) close() {
	for _, j := range s.journals {
		j.file.Close()
	}
}
