package cosim

import (
	"context"
	_ "embed" // the bridge is built on the user's machine
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
)

var (
	//go:embed bridge/main.cpp
	bridgeMain string
	//go:embed bridge/design.cpp
	bridgeDesign string
)

// Delays are ignored, as in synthesis, and lint is the user's own affair.
var verilatorFlags = []string{
	"--cc", "--exe", "--prefix", "Vdesign", "--Mdir", ".", "--no-MMD", "--skip-identical", "-O3", "--assert",
	"--no-timing", "--timescale", "1ns/1ps", "-Wno-fatal", "-Wno-lint", "-Wno-style", "-Werror-MULTITOP", "main.cpp",
}

// runtimeObjects take most of a small design's build, and are the same for all designs.
var runtimeObjects = []string{"main.o", "verilated.o", "verilated_threads.o"}

// building makes the points of a sweep wait for one build, and not start one each.
var building sync.Mutex

// A Model is a built design with its ports wired. Runs side by side may share it.
type Model struct {
	program string
	digest  string // of the sources' content, wherever they lie
	ports   []port
	wiring  Wiring
	bound   *binding
	log     io.Writer
}

// Build builds the design, or finds it in the cache. log gets a line when a
// build starts, and later all that the design prints.
func Build(ctx context.Context, src Source, w Wiring, log io.Writer) (*Model, error) {
	args, err := src.arguments()
	if err != nil {
		return nil, err
	}
	tool, err := findVerilator()
	if err != nil {
		return nil, err
	}
	root, err := cacheRoot()
	if err != nil {
		return nil, err
	}
	toolKey := digest(append([]string{tool.identity, runtime.GOOS, runtime.GOARCH, bridgeMain}, verilatorFlags...)...)
	dir := filepath.Join(root, digest(append([]string{toolKey, bridgeDesign}, args...)...))
	m := &Model{wiring: w, log: log}

	building.Lock()
	defer building.Unlock()
	built, ok := lookUp(dir)
	if ok {
		err = m.wire(built.Header)
	} else {
		job := buildJob{tool: tool, args: args, model: m, runtime: filepath.Join(root, "runtime-"+toolKey)}
		built, err = job.run(ctx, dir)
	}
	if err != nil {
		return nil, err
	}
	m.program, m.digest = filepath.Join(dir, built.Program), digest(slices.Sorted(maps.Values(built.Sources))...)
	return m, nil
}

func (m *Model) wire(header string) (err error) {
	if m.ports, err = parsePorts(header); err == nil {
		m.bound, err = m.wiring.bind(m.ports)
	}
	return err
}

type verilator struct{ path, identity string }

func findVerilator() (verilator, error) {
	if !supported {
		return verilator{}, errors.New("co-simulation needs Linux or macOS: on Windows, run strobe under WSL")
	}
	path, err := exec.LookPath("verilator")
	if err != nil {
		return verilator{}, errors.New("verilator is not on the PATH: install Verilator 5 (on Debian: apt install verilator g++ make)")
	}
	info, err := os.Stat(path)
	if err != nil {
		return verilator{}, err
	}
	return verilator{path, fmt.Sprint(path, info.Size(), info.ModTime().Unix(), os.Getenv("VERILATOR_ROOT"))}, nil
}

type buildJob struct {
	tool    verilator
	args    []string
	model   *Model
	runtime string // the cache of runtimeObjects
	work    string
}

var (
	sourceLine = regexp.MustCompile(`(?m)^S [\d ]+"(.*)"$`)
	topModule  = regexp.MustCompile(`Top module '(\w+)'`)
)

func (j *buildJob) run(ctx context.Context, dir string) (m manifest, err error) {
	if j.work, err = os.MkdirTemp("", "strobe-cosim"); err != nil {
		return m, err
	}
	defer os.RemoveAll(j.work)
	if m, err = j.translate(ctx); err != nil {
		return m, err
	}
	// A wrong port name shows before the slow part.
	if err := j.model.wire(m.Header); err != nil {
		return m, err
	}
	fmt.Fprintln(j.model.log, "Building the design with Verilator; later runs take it from the cache.")
	if err := j.compile(ctx); err != nil {
		return m, err
	}
	if err := m.store(dir, filepath.Join(j.work, "Vdesign")); err != nil {
		return m, cacheError(err)
	}
	return m, nil
}

func (j *buildJob) translate(ctx context.Context) (m manifest, err error) {
	if out, err := j.command(ctx, j.tool.path, slices.Concat(verilatorFlags, j.args)...); err != nil {
		if strings.Contains(out, "Invalid option: --no-timing") {
			return m, errors.New("this Verilator is too old: install version 5 or later")
		}
		if strings.Contains(out, "%Error-MULTITOP") {
			var names []string
			for _, match := range topModule.FindAllStringSubmatch(out, -1) {
				names = append(names, match[1])
			}
			return m, fmt.Errorf("there are several top modules: choose one of %s with --top or cosim.top", strings.Join(names, ", "))
		}
		return m, fmt.Errorf("%s\nVerilator could not build the design (%w)", firstErrors(out), err)
	}
	header, err1 := os.ReadFile(filepath.Join(j.work, "Vdesign.h"))
	read, err2 := os.ReadFile(filepath.Join(j.work, "Vdesign__verFiles.dat"))
	if err := errors.Join(err1, err2); err != nil {
		return m, fmt.Errorf("this Verilator's output is not understood: %w", err)
	}
	m = manifest{Header: string(header), Sources: map[string]string{}}
	for _, match := range sourceLine.FindAllStringSubmatch(string(read), -1) {
		// Verilator also lists itself, and a path with a space once more, cut short.
		path := match[1]
		if sum := digestFile(path); sum != "" && !strings.HasPrefix(filepath.Base(path), "verilator_bin") {
			m.Sources[path] = sum
		}
	}
	return m, nil
}

func (j *buildJob) compile(ctx context.Context) error {
	var ports strings.Builder
	for _, p := range j.model.ports {
		fmt.Fprintf(&ports, "PORT(%s)\n", p.member)
	}
	classFile := filepath.Join(j.work, "Vdesign.cpp")
	class, err := os.ReadFile(classFile)
	err = errors.Join(err,
		os.WriteFile(classFile, append(class, bridgeDesign...), 0o666),
		os.WriteFile(filepath.Join(j.work, "ports.inc"), []byte(ports.String()), 0o666),
		os.WriteFile(filepath.Join(j.work, "main.cpp"), []byte(bridgeMain), 0o666))
	if err != nil {
		return err
	}
	args := []string{"-s", "-f", "Vdesign.mk", "-j", strconv.Itoa(runtime.GOMAXPROCS(0)), "OPT_FAST=-O1", "OPT_GLOBAL=-O1"}
	var missing []string
	for _, name := range runtimeObjects {
		if copyFile(filepath.Join(j.work, name), filepath.Join(j.runtime, name)) == nil {
			args = append(args, "-o", name)
		} else {
			missing = append(missing, name)
		}
	}
	if out, err := j.command(ctx, "make", args...); err != nil {
		return fmt.Errorf("%s\nthe C++ build of the design failed (%w): it needs make and a C++ compiler (on Debian: apt install g++ make)", firstErrors(out), err)
	}
	for _, name := range missing {
		_ = copyFile(filepath.Join(j.runtime, name), filepath.Join(j.work, name)) // only to save time
	}
	return nil
}

func (j *buildJob) command(ctx context.Context, name string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir = j.work
	cmd.Env = append(os.Environ(), "MAKEFLAGS=", "TMPDIR="+j.work)
	ownGroup(cmd)
	cmd.Cancel = func() error { return killGroup(cmd) }
	out, err := cmd.CombinedOutput()
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	return string(out), err
}

// firstErrors cuts a tool's output to one screen from its first error, which then begins FILE:LINE:.
func firstErrors(out string) string {
	const maxLines = 20
	lines := strings.Split(strings.TrimSpace(out), "\n")
	lines = lines[max(0, slices.IndexFunc(lines, func(l string) bool { return strings.HasPrefix(l, "%Error") })):]
	lines = slices.DeleteFunc(lines, func(l string) bool { return strings.HasPrefix(l, "%Error: Exiting due to") })
	return errorPrefix.ReplaceAllString(strings.Join(lines[:min(len(lines), maxLines)], "\n"), "")
}

var errorPrefix = regexp.MustCompile(`(?m)^%Error(-\w+)?: `)
