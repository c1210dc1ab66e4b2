// Package scenariotest runs shipped scenarios from tests.
package scenariotest

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/benches/internal/scenario"
)

// Load returns the bench and the options of the shipped scenario with the given name.
func Load(t testing.TB, list []benches.Bench, name string) (benches.Bench, benches.Options) {
	t.Helper()
	all, err := scenario.List(list)
	require.NoError(t, err)
	i := slices.IndexFunc(all, func(s scenario.Shipped) bool { return s.Name == name })
	require.GreaterOrEqual(t, i, 0, "no scenario is named %s", name)
	s, err := all[i].Parse()
	require.NoError(t, err)
	b, err := s.Find(list)
	require.NoError(t, err)
	return b, s.Options()
}

// Each calls test in a subtest for every scenario that ships with the benches.
func Each(t *testing.T, list []benches.Bench, test func(*testing.T, benches.Bench, benches.Options)) {
	t.Helper()
	all, err := scenario.List(list)
	require.NoError(t, err)
	require.NotEmpty(t, all, "these benches ship no scenarios")
	for _, s := range all {
		t.Run(s.Name, func(t *testing.T) {
			require.NotEmpty(t, s.Summary(), "the file must begin with a comment")
			b, opts := Load(t, list, s.Name)
			test(t, b, opts)
		})
	}
}

// PassAll runs every shipped scenario on the fast engine, and fails the test unless all checks hold.
func PassAll(t *testing.T, list []benches.Bench) {
	t.Helper()
	Each(t, list, func(t *testing.T, b benches.Bench, opts benches.Options) { benchtest.Pass(t, b, opts) })
}
