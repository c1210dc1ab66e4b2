// Package cosimtest sets tests up for co-simulation.
package cosimtest

import (
	"fmt"
	"os"
	"testing"

	"github.com/strobe-sim/strobe/internal/testenv"
)

// Main runs a package's tests with a cache of their own, unless STROBE_CACHE names one.
func Main(m *testing.M) {
	if os.Getenv("STROBE_CACHE") == "" {
		dir, err := os.MkdirTemp("", "strobe-cache")
		if err == nil {
			defer os.RemoveAll(dir)
			err = os.Setenv("STROBE_CACHE", dir)
		}
		if err != nil {
			panic(fmt.Errorf("no cache for the tests: %w", err))
		}
	}
	m.Run()
}

// Need skips the test if designs cannot be built here.
func Need(t testing.TB) {
	t.Helper()
	testenv.Tool(t, "verilator", "verilator")
	testenv.Tool(t, "make", "make")
	testenv.Tool(t, "g++", "g++")
}
