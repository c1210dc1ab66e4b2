//go:build unix

package cosim

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches/internal/cosim/cosimtest"
)

func write(t testing.TB, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func TestTheCacheFollowsIncludesInAFolderWithAnOddName(t *testing.T) {
	cosimtest.Need(t)
	dir := filepath.Join(t.TempDir(), "my rtl; `touch made` 'é' #(1)")
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata")))
	build := func() (digest string, built bool) {
		var log bytes.Buffer
		m, err := Build(t.Context(), Source{Files: []string{dir}, Defines: []string{"X=a b;`id`'$(id)"}}, probeWiring(), &log)
		require.NoError(t, err)
		return m.digest, log.Len() > 0
	}
	first, built := build()
	assert.True(t, built)
	assert.Equal(t, buildProbe(t, probeWiring(), io.Discard).digest, first, "the same sources elsewhere")
	_, built = build()
	assert.False(t, built)

	write(t, dir, "probe.vh", "localparam [5:0] MARK = 6'h2B;\n")
	second, built := build()
	assert.True(t, built)
	assert.NotEqual(t, first, second)
}

func TestWrongWiringIsRefused(t *testing.T) {
	buildProbe(t, probeWiring(), io.Discard)
	for want, change := range map[string]func(*Wiring){
		`din: unknown input "d_in": did you mean "din"? The inputs are: `: func(w *Wiring) { w.DIn = "d_in" },
		"port sin is an input of the design, but must be an output":       func(w *Wiring) { w.SOut = "sin" },
		"port cycles has 16 bits":                                         func(w *Wiring) { w.DOut = "cycles" },
		"port clk is already taken":                                       func(w *Wiring) { w.Reset = "clk" },
		"clock: give 1 to 4":                                              func(w *Wiring) { w.Clocks = nil },
		"write PORT=FREQUENCY":                                            func(w *Wiring) { w.Clocks = []string{"clk"} },
		`clock "clk=50"`:                                                  func(w *Wiring) { w.Clocks = []string{"clk=50"} },
		"from 1kHz to 10GHz":                                              func(w *Wiring) { w.Clocks = []string{"clk=500GHz"} },
		"whole number that fits 4 bits":                                   func(w *Wiring) { w.Ties = []string{"mode=16"} },
	} {
		w := probeWiring()
		change(&w)
		_, err := Build(t.Context(), Source{Files: []string{"testdata"}}, w, io.Discard)
		assert.ErrorContains(t, err, want)
	}
}

func TestBuildErrorsSayWhereAndWhat(t *testing.T) {
	cosimtest.Need(t)
	dir := t.TempDir()
	broken := write(t, dir, "broken.v", "module broken;\n  wire wire;\nendmodule\n")
	_, err := Build(t.Context(), Source{Files: []string{broken}}, probeWiring(), io.Discard)
	require.Error(t, err)
	assert.True(t, strings.HasPrefix(err.Error(), broken+":2:"), err)

	for want, src := range map[string]Source{
		"'prob' was not found": {Files: []string{"testdata"}, Top: "prob"},
		"were not found":       {Files: []string{"testdata"}, Params: []string{"NONE=1"}},
		"has no ports":         {Files: []string{write(t, dir, "bench.v", "module bench;\nendmodule\n")}},
		"--top":                {Files: []string{"testdata", filepath.Join(dir, "bench.v")}},
	} {
		_, err := Build(t.Context(), src, probeWiring(), io.Discard)
		assert.ErrorContains(t, err, want)
	}
}

func TestAMissingVerilatorIsNamed(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	_, err := Build(t.Context(), Source{Files: []string{"testdata"}}, probeWiring(), io.Discard)
	assert.ErrorContains(t, err, "verilator is not on the PATH: install")
}

func TestFileLists(t *testing.T) {
	dir := t.TempDir()
	a, b := write(t, dir, "rtl/a.v", ""), write(t, dir, "-b c.sv", "")
	write(t, dir, "inc/x.vh", "")
	list := write(t, dir, "all.f", "\uFEFF// cores\r\n# more\r\n\r\n+incdir+inc\r\n+define+A+B=2\r\n  rtl/a.v\t// first\r\n./-b c.sv\r\n")
	args, err := Source{Files: []string{list, a}, Top: "a", Params: []string{"N=3"}}.arguments()
	require.NoError(t, err)
	assert.Equal(t, []string{"--top-module", "a", "-GN=3", "-DA", "-DB=2", "-I" + dir + "/inc", "-I" + dir + "/rtl", "-I" + dir, a, b}, args)

	for want, src := range map[string]Source{
		"bad.f:2: \"--exe\" is not understood": {Files: []string{write(t, dir, "bad.f", "rtl/a.v\n--exe\n")}},
		"lost.f:1: ":                           {Files: []string{write(t, dir, "lost.f", "lost.v")}},
		"no such file":                         {Files: []string{"--exe"}},
		"does not read VHDL":                   {Files: []string{write(t, dir, "a.vhd", "")}},
		"must end in .v or .sv":                {Files: []string{write(t, dir, "a.cpp", "")}},
		"misreads a path with $":               {Files: []string{write(t, dir, "$HOME.v", "")}},
		"has 0 Verilog files":                  {Files: []string{dir + "/inc"}},
		"is not a folder":                      {Files: []string{a}, Includes: []string{a}},
		"not the name of a module":             {Files: []string{a}, Top: "--exe"},
		"write NAME=VALUE":                     {Files: []string{a}, Params: []string{"N"}},
		"write NAME or":                        {Files: []string{a}, Defines: []string{"=1"}},
		"cannot hold a line break":             {Files: []string{a}, Defines: []string{"A=1\n2"}},
	} {
		_, err := src.arguments()
		assert.ErrorContains(t, err, want)
	}
}

func TestTooManyPortsAreRefused(t *testing.T) {
	_, err := parsePorts("VL_INW(&w,999999999,0,1);")
	assert.ErrorContains(t, err, "more than 10000 ports")
}

func FuzzFileList(f *testing.F) {
	f.Add("+incdir+.\n+define+A=1+B\nprobe.v // top\n#\n-y\n")
	f.Fuzz(func(t *testing.T, text string) {
		var l sourceList
		if err := l.addList("testdata/all.f", text); err != nil {
			require.Regexp(t, `^testdata/all\.f:\d+: `, err.Error())
		}
		for _, path := range append(l.files, l.dirs...) {
			require.True(t, filepath.IsAbs(path))
		}
	})
}

func FuzzPorts(f *testing.F) {
	f.Add("VL_IN8(&clk,0,0);\n VL_OUTW(&a__02eb,69,0,3);\nVL_INOUT16(&__SYM__int,0,8);")
	name := regexp.MustCompile(`^\w+$`)
	f.Fuzz(func(t *testing.T, header string) {
		ports, _ := parsePorts(header)
		require.LessOrEqual(t, len(ports), maxPorts)
		for _, p := range ports {
			require.True(t, p.width >= 1 && p.width <= 64)
			require.True(t, name.MatchString(p.traceName()))
		}
	})
}
