package plato

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches/benchtest"
)

func TestRequirementTableNamesWhatExists(t *testing.T) {
	_, table, found := strings.Cut(string(contents(t, "../../docs", "plato.md")), "### Section 4")
	require.True(t, found)
	var checks, cited []string
	for _, b := range Benches() {
		checks = append(checks, ids(benchtest.Run(t, b, with("ccd.rows=92")))...)
	}
	checks = append(checks, ids(benchtest.Run(t, named("windowing"), with("source=stars")))...)
	var tests string
	for _, dir := range []string{".", "../internal/throughput", "../../link/plato", "../../fee/ffee", "../../dpu/fdpu"} {
		paths, _ := filepath.Glob(filepath.Join(dir, "*_test.go"))
		for _, path := range paths {
			source, err := os.ReadFile(path)
			require.NoError(t, err)
			tests += string(source)
		}
	}
	for _, m := range regexp.MustCompile("`([^`]+)`").FindAllStringSubmatch(table, -1) {
		name := m[1]
		cited = append(cited, name)
		assert.True(t, slices.Contains(checks, name) || strings.Contains(tests, "func "+name+"(") || strings.Contains(name, "="), name)
	}
	assert.Subset(t, cited, checks)
}
