package benches

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/strobe-sim/strobe/benches/internal/dissector"
	"github.com/strobe-sim/strobe/internal/outdir"
	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

// The files that every run writes.
const (
	ReportFile  = "report.json"
	EventsFile  = "events.jsonl"
	TraceFile   = "trace.vcd"
	ViewFile    = "trace.gtkw"
	PacketsFile = "packets.pcapng"
)

func (r *Run) openFiles() error {
	if err := cmp.Or(r.waves.plan(), r.spareInputs()); err != nil {
		return err
	}
	dir, err := outdir.Open(r.opts.Out)
	if err != nil {
		return err
	}
	r.dir = dir
	r.sim.Trace(vcd.NewWriter(dir.Create(TraceFile), r.waves.scale), r.waves.keeps)
	r.sim.OnLog(eventWriter(dir.Create(EventsFile)))
	_, _ = io.WriteString(dir.Create(dissector.File), dissector.Lua) // Commit reports write errors
	for _, f := range r.files {
		f.out = dir.Create(f.name)
	}
	if err := cmp.Or(r.capture.open(dir.Create(PacketsFile)), dir.Err()); err != nil {
		dir.Discard()
		return err
	}
	return nil
}

// spareInputs refuses a run that would replace a file that it was given.
func (r *Run) spareInputs() error {
	names := []string{ReportFile, EventsFile, TraceFile, ViewFile, PacketsFile, dissector.File}
	for _, f := range r.files {
		names = append(names, f.name)
	}
	for _, p := range r.params {
		if p.Type != TypePath || slices.Contains(p.Choices, p.Value) {
			continue
		}
		input, err := os.Stat(p.Value)
		if err != nil {
			continue
		}
		for _, name := range names {
			if old, err := os.Stat(filepath.Join(r.opts.Out, name)); err == nil && os.SameFile(input, old) {
				return fmt.Errorf("%s: the run would replace this input with its own %s: choose another folder with --out", p.Value, name)
			}
		}
	}
	return nil
}

// closeFiles writes the report last: a folder with a report is whole.
func (r *Run) closeFiles(report *Report) error {
	err := cmp.Or(r.capture.close(), r.waves.saveFile().Write(r.dir.Create(ViewFile)), report.WriteJSON(r.dir.Create(ReportFile)))
	if err != nil {
		return err
	}
	return r.dir.Commit()
}

// eventWriter leaves write errors to the buffered file, which keeps the first.
func eventWriter(out io.Writer) func(sim.Entry) {
	var line []byte
	return func(e sim.Entry) {
		line = strconv.AppendInt(append(line[:0], `{"t_ps":`...), int64(e.Time), 10)
		line = appendString(append(line, `,"at":`...), e.Path)
		line = appendString(append(line, `,"kind":`...), e.Kind)
		line = append(line, `,"value":`...)
		if e.Numeric {
			line = strconv.AppendInt(line, e.Number, 10)
		} else {
			line = appendString(line, e.Text)
		}
		line = append(line, "}\n"...)
		_, _ = out.Write(line)
	}
}

func appendString(buf []byte, s string) []byte {
	if strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }) {
		quoted, _ := json.Marshal(s) // a string always encodes
		return append(buf, quoted...)
	}
	return append(append(append(buf, '"'), s...), '"')
}
