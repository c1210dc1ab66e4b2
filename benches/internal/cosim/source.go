package cosim

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/strobe-sim/strobe/internal/textfile"
)

const maxFiles = 5000

// Source is what Verilator builds.
type Source struct {
	Files    []string // Verilog files, folders of them, or lists of them (*.f)
	Top      string   // empty if only one module is used by no other
	Params   []string // NAME=VALUE, for the top module
	Defines  []string // NAME or NAME=VALUE
	Includes []string // more folders to search; those of the files always are
}

// arguments returns Verilator's arguments for s. Every path is absolute and
// every other value has a prefix, so that none can be taken for an option.
func (s Source) arguments() ([]string, error) {
	var found sourceList
	for _, path := range s.Files {
		if err := found.add(path); err != nil {
			return nil, err
		}
	}
	if len(found.files) == 0 || len(found.files) > maxFiles {
		return nil, fmt.Errorf("the design has %d Verilog files, but needs 1 to %d", len(found.files), maxFiles)
	}
	for _, dir := range s.Includes {
		if err := found.include(dir); err != nil {
			return nil, err
		}
	}
	var args []string
	if s.Top != "" {
		if !identifier.MatchString(s.Top) {
			return nil, fmt.Errorf("top: %q is not the name of a module", s.Top)
		}
		args = append(args, "--top-module", s.Top)
	}
	for _, text := range s.Params {
		if name, value, _ := strings.Cut(text, "="); !identifier.MatchString(name) || value == "" {
			return nil, fmt.Errorf("param %q: write NAME=VALUE, with the value as in Verilog", text)
		}
		args = append(args, "-G"+text)
	}
	for _, text := range slices.Concat(found.defines, s.Defines) {
		if name, _, _ := strings.Cut(text, "="); !identifier.MatchString(name) {
			return nil, fmt.Errorf("define %q: write NAME or NAME=VALUE", text)
		}
		args = append(args, "-D"+text)
	}
	for _, dir := range found.dirs {
		args = append(args, "-I"+dir)
	}
	// Verilator copies its command line into the files that it makes.
	if i := slices.IndexFunc(args, func(a string) bool { return strings.ContainsAny(a, "\r\n") }); i >= 0 {
		return nil, fmt.Errorf("%q: a value cannot hold a line break", args[i][2:])
	}
	return append(args, found.files...), nil
}

type sourceList struct{ files, dirs, defines []string }

func isVerilog(path string) bool {
	return slices.Contains([]string{".v", ".sv", ".vlt"}, strings.ToLower(filepath.Ext(path)))
}

// locate makes path absolute, if it exists and Verilator would take it as it is.
func locate(path string) (string, os.FileInfo, error) {
	abs, err := filepath.Abs(path)
	if err != nil {
		return "", nil, err
	}
	if strings.ContainsAny(abs, "$\"\r\n") {
		return "", nil, fmt.Errorf("%q: Verilator misreads a path with $, a double quote or a line break: rename it", abs)
	}
	info, err := os.Stat(abs)
	if err != nil {
		return "", nil, fmt.Errorf("%s: %w", path, errors.Unwrap(err))
	}
	return abs, info, nil
}

func (l *sourceList) include(dir string) error {
	abs, info, err := locate(dir)
	switch {
	case err != nil:
		return err
	case !info.IsDir():
		return fmt.Errorf("%s is not a folder", dir)
	case !slices.Contains(l.dirs, abs):
		l.dirs = append(l.dirs, abs)
	}
	return nil
}

func (l *sourceList) add(path string) error {
	_, info, err := locate(path)
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return l.addFolder(path)
	case strings.EqualFold(filepath.Ext(path), ".f"):
		text, err := textfile.Read(path)
		if err != nil {
			return err
		}
		return l.addList(path, text)
	}
	return l.addFile(path)
}

func (l *sourceList) addFile(path string) error {
	abs, info, err := locate(path)
	switch {
	case err != nil:
		return err
	case strings.HasPrefix(strings.ToLower(filepath.Ext(path)), ".vhd"):
		return fmt.Errorf("%s: Verilator does not read VHDL: convert it to Verilog first", path)
	case !isVerilog(path) || !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a Verilog file: its name must end in .v or .sv", path)
	case !slices.Contains(l.files, abs):
		l.files = append(l.files, abs)
	}
	return l.include(filepath.Dir(abs))
}

func (l *sourceList) addFolder(dir string) error {
	entries, err := os.ReadDir(dir)
	for _, e := range entries {
		if err == nil && isVerilog(e.Name()) && !e.IsDir() && len(l.files) <= maxFiles {
			err = l.addFile(filepath.Join(dir, e.Name()))
		}
	}
	return err
}

// addList reads a file list: one path, +incdir+ or +define+ on each line.
func (l *sourceList) addList(list, text string) error {
	beside := func(path string) string {
		if filepath.IsAbs(path) {
			return path
		}
		return filepath.Join(filepath.Dir(list), path)
	}
	number := 0
	for line := range strings.Lines(text) {
		number++
		line, _, _ = strings.Cut(" "+strings.ReplaceAll(line, "\t", " "), " //")
		line = strings.TrimSpace(line)
		var err error
		switch words := strings.FieldsFunc(line, func(r rune) bool { return r == '+' }); {
		case line == "" || line[0] == '#':
		case max(len(l.files), len(l.dirs), len(l.defines), len(words)) > maxFiles:
			err = fmt.Errorf("a list holds at most %d entries of each kind", maxFiles)
		case strings.HasPrefix(line, "+define+"):
			l.defines = append(l.defines, words[1:]...)
		case strings.HasPrefix(line, "+incdir+"):
			for _, dir := range words[1:] {
				err = errors.Join(err, l.include(beside(dir)))
			}
		case line[0] == '+' || line[0] == '-':
			err = fmt.Errorf("%s is not understood: a list holds paths, +incdir+DIR and +define+NAME, one to a line", textfile.Quote(line))
		default:
			err = l.addFile(beside(line))
		}
		if err != nil {
			return textfile.Errorf(list, number, "%w", err)
		}
	}
	return nil
}
