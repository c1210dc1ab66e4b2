package cli

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/strobe-sim/strobe/benches/internal/decode"
	"github.com/strobe-sim/strobe/benches/internal/decode/capture"
	"github.com/strobe-sim/strobe/benches/internal/dissector"
	"github.com/strobe-sim/strobe/internal/outdir"
	"github.com/strobe-sim/strobe/sim"
)

// decodeOutput is the printed events, and the pcapng file if one is wanted.
type decodeOutput struct {
	decode.Sink
	printer  *decode.Printer
	recorder *decode.Recorder
	dir      *outdir.Dir
	path     string
}

func newDecodeOutput(printer *decode.Printer, path string, input *os.File) (*decodeOutput, error) {
	o := &decodeOutput{Sink: printer, printer: printer, path: path}
	if path == "" {
		return o, nil
	}
	if old, err := os.Stat(path); err == nil {
		if in, err := input.Stat(); err == nil && os.SameFile(old, in) || !isPcapng(path, old) {
			return nil, fmt.Errorf("--pcapng %s: that exists, and is not a pcapng file to replace: choose another name", path)
		}
	}
	var err error
	if o.dir, err = outdir.Open(filepath.Dir(path)); err == nil {
		o.recorder = decode.NewRecorder(o.dir.Create(filepath.Base(path)), printer)
		o.Sink, err = o.recorder, o.dir.Err()
	}
	if err != nil {
		return nil, errors.New(strings.Replace(err.Error(), "--out", "--pcapng", 1))
	}
	return o, nil
}

func isPcapng(path string, info fs.FileInfo) bool {
	if !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	magic, _ := bufio.NewReader(f).Peek(4) // a shorter file does not match
	return info.Size() == 0 || string(magic) == "\n\r\r\n"
}

func (o *decodeOutput) add(name, protocol string) {
	if o.recorder != nil {
		o.recorder.Add(name, protocol)
	}
}

// close keeps what was decoded before a failure, and returns the failure.
func (o *decodeOutput) close(failure error) error {
	failure = cmp.Or(failure, o.printer.Flush())
	if o.recorder == nil {
		return failure
	}
	defer o.dir.Discard()
	if failure != nil && o.recorder.Records() == 0 {
		return failure
	}
	if err := cmp.Or(o.recorder.Flush(), o.dir.Commit()); err != nil {
		return err
	}
	// A file of that name may be the user's own.
	if _, err := os.Lstat(filepath.Join(filepath.Dir(o.path), dissector.File)); errors.Is(err, fs.ErrNotExist) {
		_, _ = io.WriteString(o.dir.Create(dissector.File), dissector.Lua) // Commit reports it
		failure = cmp.Or(failure, o.dir.Commit())
	}
	if failure != nil {
		return fmt.Errorf("%w\n%s holds the %d records before that", failure, o.path, o.recorder.Records())
	}
	return nil
}

// listSignals reads the whole capture, for the time of its end.
func listSignals(w io.Writer, file *capture.File, asJSON bool) error {
	if _, err := file.Next(); !errors.Is(err, io.EOF) { // no wire is followed, so none changes
		return err
	}
	type signal struct {
		Name  string `json:"name"`
		Width int    `json:"width"`
	}
	list := struct {
		Signals []signal `json:"signals"`
		End     sim.Time `json:"end_ps"`
	}{[]signal{}, file.End()}
	for _, v := range file.Signals {
		list.Signals = append(list.Signals, signal{v.Name, v.Width})
	}
	if asJSON {
		enc := json.NewEncoder(w)
		enc.SetEscapeHTML(false)
		return enc.Encode(list)
	}
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "width  signal")
	for _, s := range list.Signals {
		fmt.Fprintf(out, "%5d  %s\n", s.Width, decode.Plain(s.Name))
	}
	fmt.Fprintf(out, "The capture ends at %v.\n", list.End)
	return out.Flush()
}

// watchedFile shows how much of a file has been read.
type watchedFile struct {
	io.Reader
	read, size int64
	progress   *progress
}

func watchReading(f *os.File, p *progress) io.Reader {
	info, err := f.Stat()
	if err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return f
	}
	return &watchedFile{Reader: f, size: info.Size(), progress: p}
}

func (w *watchedFile) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	w.read += int64(n)
	w.progress.show(float64(w.read)/float64(w.size), fmt.Sprintf("%d MB read", w.read/1e6))
	return n, err
}
