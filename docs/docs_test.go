// Package docs_test keeps the manual true: it runs what the pages show, and generates the bench reference.
package docs_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches/builtin"
	"github.com/strobe-sim/strobe/benches/cli"
)

func read(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func blocks(page, language string) []string {
	var found []string
	for _, m := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		found = append(found, m[1])
	}
	return found
}

// commands returns the arguments of each shell line that begins with one of the programs.
func commands(page string, programs ...string) [][]string {
	var found [][]string
	for line := range strings.Lines(strings.Join(blocks(page, "sh"), "")) {
		line, _, _ = strings.Cut(line, " #")
		for _, program := range programs {
			if args, ok := strings.CutPrefix(line, program+" "); ok {
				found = append(found, strings.Fields(args))
			}
		}
	}
	return found
}

func TestTheCommandsOfTheFirstPagesRun(t *testing.T) {
	list := commands(read(t, "../README.md")+read(t, "getting-started.md"), "strobe", "go run ./cmd/strobe")
	require.Contains(t, list, []string{"run", "plato-windowing"})
	t.Chdir(t.TempDir())
	for _, args := range list {
		var out strings.Builder
		require.Zero(t, cli.Run(t.Context(), args, &out, &out, builtin.Benches()...), "strobe %v:\n%s", args, &out)
	}
}

func TestTheTutorialWorksInAModuleOfItsOwn(t *testing.T) {
	page, dir := read(t, "getting-started.md"), t.TempDir()
	root, err := filepath.Abs("..")
	require.NoError(t, err)
	code := blocks(page, "go")
	// In place of `go mod tidy`, which may ask the network, take strobe's own requirements.
	mod := strings.Replace(read(t, "../go.mod"), "module github.com/strobe-sim/strobe", "module blinker", 1) +
		"\nrequire github.com/strobe-sim/strobe v0.0.0\nreplace github.com/strobe-sim/strobe => `" + root + "`\n"
	mod = strings.ReplaceAll(mod, "`", `"`)
	for name, text := range map[string]string{"counter.go": code[0], "main.go": code[1], "go.mod": mod, "go.sum": read(t, "../go.sum")} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	var printed string
	for _, args := range commands(page, "go run .") {
		cmd := exec.CommandContext(t.Context(), "go", append([]string{"run", "."}, args...)...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOWORK=off")
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", out)
		printed += string(out)
	}
	shown := blocks(page, "text")
	require.Contains(t, printed, shown[len(shown)-1])
	require.Contains(t, read(t, filepath.Join(dir, "out", "counter", "trace.vcd")), " count [7:0] $end")
	results, _ := filepath.Glob(filepath.Join(dir, "out", "*", "results.csv"))
	require.Len(t, results, 1)
	require.Equal(t, 5, strings.Count(read(t, results[0]), "\n"))
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages, _ := filepath.Glob("*.md")
	readme := read(t, "../README.md")
	for _, page := range append(pages, "../README.md") {
		for _, m := range regexp.MustCompile(`\]\(([^)#:]+)(#[^)]*)?\)`).FindAllStringSubmatch(read(t, page), -1) {
			_, err := os.Stat(filepath.Join(filepath.Dir(page), m[1]))
			require.NoError(t, err, "a link in %s", page)
		}
	}
	for _, page := range pages {
		require.Contains(t, readme, "(docs/"+page+")", "the README's table lists every page")
	}
}
