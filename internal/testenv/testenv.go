// Package testenv finds what some tests need from outside the project. Where
// it is missing, the test skips and says why, unless STROBE_TEST_ALL is set,
// as .ci/run does: then it fails.
package testenv

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Data returns the path of a reference file or folder below STROBE_TESTDATA.
func Data(t testing.TB, name string) string {
	t.Helper()
	root := os.Getenv("STROBE_TESTDATA")
	if root == "" {
		Missing(t, fmt.Sprintf("needs the reference data %s: set STROBE_TESTDATA to its folder", name))
	}
	path := filepath.Join(root, name)
	if _, err := os.Stat(path); err != nil {
		Missing(t, fmt.Sprintf("needs reference data: %v", err))
	}
	return path
}

// Tool returns the path of a program, which the named Debian package has.
func Tool(t testing.TB, name, debianPackage string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, fmt.Sprintf("needs %s on the PATH (Debian package %s)", name, debianPackage))
	}
	return path
}

// Seeded runs a package's tests with a fixed seed for rapid, unless -rapid.seed gives another.
func Seeded(m *testing.M) {
	_ = flag.Set("rapid.seed", "1") // there is no such flag without rapid
	_ = flag.Set("rapid.nofailfile", "true")
	m.Run()
}

// Missing ends a test that cannot run here.
func Missing(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("STROBE_TEST_ALL") != "" {
		t.Fatal(why)
	}
	t.Skip(why)
}
