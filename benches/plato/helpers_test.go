package plato

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

func named(name string) benches.Bench {
	list := Benches()
	return list[slices.IndexFunc(list, func(b benches.Bench) bool { return b.Name == "plato-"+name })]
}

func with(pairs ...string) benches.Options {
	return benches.Options{Settings: benchtest.Set(pairs...), Seed: 1}
}

func steps(opts benches.Options, list ...benches.Step) benches.Options {
	opts.Steps = list
	return opts
}

func file(t testing.TB, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// broken returns a bench whose rig a test has tampered with.
func broken(build func(*benches.Run) (*rig, error), tamper func(*rig)) benches.Bench {
	return benches.Bench{Name: "broken", Build: func(r *benches.Run) error {
		g, err := build(r)
		if err == nil {
			tamper(g)
		}
		return err
	}}
}

func ids(report *benches.Report) (list []string) {
	for _, c := range report.Checks {
		list = append(list, c.ID)
	}
	return list
}

func metrics(t testing.TB, report *benches.Report, want map[string]float64) {
	t.Helper()
	got := map[string]float64{}
	for name := range want {
		got[name] = benchtest.Metric(t, report, name)
	}
	require.Equal(t, want, got)
}
