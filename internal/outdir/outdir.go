// Package outdir writes a set of result files so that none is ever seen half written.
package outdir

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// Dir is a folder that is being written. Files keep a hidden name until Commit.
type Dir struct {
	path  string
	files []*file
	lock  *os.File // on the first file, until all have their names
	busy  bool
	err   error
}

type file struct {
	name string
	os   *os.File
	*bufio.Writer
}

// named gives errors the name that the user knows, in place of the hidden one.
type named struct {
	file *os.File
	path string
}

func (n named) Write(p []byte) (int, error) {
	count, err := n.file.Write(p)
	return count, explain(n.path, err)
}

func explain(path string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot write %s: %w: make room, or write elsewhere", path, cause.Err)
	}
	return err
}

// Open makes the folder if need be.
func Open(path string) (*Dir, error) {
	if err := os.MkdirAll(path, 0o777); err != nil {
		return nil, fmt.Errorf("%w: choose another folder with --out", err)
	}
	return &Dir{path: path}, nil
}

func (d *Dir) partial(name string) string { return filepath.Join(d.path, "."+name+".strobe-part") }

// Create starts a file. If that fails, Err and Commit report it.
func (d *Dir) Create(name string) io.Writer {
	if name != filepath.Base(name) {
		d.err = errors.Join(d.err, fmt.Errorf("%q is not a plain file name", name))
		return io.Discard
	}
	if info, err := os.Lstat(filepath.Join(d.path, name)); err == nil && info.IsDir() {
		d.err = errors.Join(d.err, fmt.Errorf("%s is a folder: move it, or choose another --out", filepath.Join(d.path, name)))
		return io.Discard
	}
	if len(d.files) == 0 && !d.busy && inUse(d.partial(name)) {
		d.busy = true
		d.err = errors.Join(d.err, fmt.Errorf("another run is writing %s: wait for it, or choose another folder with --out", filepath.Join(d.path, name)))
	}
	if d.busy {
		return io.Discard
	}
	_ = os.Remove(d.partial(name)) // left by a killed run; OpenFile reports what matters
	f, err := os.OpenFile(d.partial(name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		if d.err == nil {
			d.err = fmt.Errorf("cannot write in %s: %w: choose another folder with --out", d.path, errors.Unwrap(err))
		}
		return io.Discard
	}
	if len(d.files) == 0 {
		d.lock, _ = hold(f.Name())
	}
	w := &file{name, f, bufio.NewWriterSize(named{f, filepath.Join(d.path, name)}, 64<<10)}
	d.files = append(d.files, w)
	return w
}

// hold locks a file through a descriptor of its own, which outlasts the writer's. It may return none.
func hold(path string) (lock *os.File, free bool) {
	if info, err := os.Lstat(path); !hasLocks || err != nil || !info.Mode().IsRegular() {
		return nil, true
	}
	lock, err := os.Open(path)
	return lock, err != nil || Claim(lock)
}

func inUse(path string) bool {
	lock, free := hold(path)
	_ = lock.Close()
	return !free
}

// Err returns the errors of Create so far.
func (d *Dir) Err() error { return d.err }

// Commit gives the files their names, in the order of their creation. The old
// version of the last one goes first, so that it never vouches for a mixed set.
// If any file could not be written, the folder keeps what it had.
func (d *Dir) Commit() error {
	for _, f := range d.files {
		d.err = cmp.Or(d.err, f.Flush(), explain(filepath.Join(d.path, f.name), f.os.Close()))
	}
	defer d.Discard()
	if d.err != nil || len(d.files) == 0 {
		return d.err
	}
	if len(d.files) > 1 {
		last := filepath.Join(d.path, d.files[len(d.files)-1].name)
		if err := os.Remove(last); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for _, f := range d.files {
		if err := os.Rename(d.partial(f.name), filepath.Join(d.path, f.name)); err != nil {
			return err
		}
	}
	d.release()
	return nil
}

// Discard drops all that is not committed.
func (d *Dir) Discard() {
	for _, f := range slices.Backward(d.files) {
		_ = f.os.Close()
		_ = os.Remove(d.partial(f.name))
	}
	d.release()
}

func (d *Dir) release() {
	_ = d.lock.Close()
	d.files, d.lock = nil, nil
}
