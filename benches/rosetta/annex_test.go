package rosetta

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches/rosetta/internal/annex"
	"github.com/strobe-sim/strobe/internal/testenv"
	"github.com/strobe-sim/strobe/sim"
)

// annexStep is a step of Annex A in the reference data.
type annexStep struct {
	Step, Action string
	Wait         sim.Time `json:"wait_s"`
	Commands     []struct {
		Bytes     string
		Corrected string `json:"corrected_bytes"`
	}
	Printed, Corrected map[string]json.RawMessage
	Model              struct {
		Table        string
		ControlTable *int `json:"control_table_count"`
		LDL          *int `json:"ldl_count"`
		MIP          *int `json:"mip_count"`
	}
}

func decode[T string | bool | map[string]int](t *testing.T, raw json.RawMessage) (v T) {
	require.NoError(t, json.Unmarshal(raw, &v))
	return v
}

// patterns returns a regular expression for each Expect line, without spaces, that the step's values call for.
func (s annexStep) patterns(t *testing.T) (want []string) {
	values := maps.Clone(s.Printed)
	maps.Copy(values, s.Corrected)
	for key, raw := range values {
		text := func() string { return strings.ReplaceAll(decode[string](t, raw), "x", ".") }
		switch key {
		case "hk1", "hk2":
			want = append(want, key+text())
		case "hk1_em", "hk1_fm":
			want = append(want, "hk1"+text()+"for"+key[4:])
		case "sync_bits":
			want = append(want, "sync"+text()+"intable")
		case "sync_bits_mip", "sync_bits_ldl":
			want = append(want, "sync"+text()+"in"+key[10:])
		case "autoloop":
			want = append(want, "autoloop"+map[bool]string{true: "on", false: "off"}[decode[bool](t, raw)])
		case "sequences":
			counts := decode[map[string]int](t, raw)
			want = append(want, fmt.Sprintf(`sequences(\d+[a-z]+,?){%d}`, len(counts)))
			for kind, n := range counts {
				want = append(want, fmt.Sprintf(`sequences(.*,)?%d%s(,.*)?`, n, strings.TrimPrefix(kind, "science_")))
			}
		case "control_frame":
			var f struct {
				Header, Tests, Table, Version string
				Survey                        []struct{ Model, Value string } `json:"survey_start"`
			}
			require.NoError(t, json.Unmarshal(raw, &f))
			for _, v := range f.Survey {
				version := map[string]string{"EM": "32", "FM": f.Version}[v.Model] // A3.1
				want = append(want, "frame"+f.Header+f.Tests+f.Table+version+v.Value+"for"+strings.ToLower(v.Model))
			}
		default:
			t.Errorf("%s: nothing checks %s", s.Step, key)
		}
	}
	if m := s.Model; m.Table != "" {
		count := func(n *int) string {
			if n == nil {
				return ".."
			}
			return fmt.Sprintf("%02x", *n)
		}
		n := *m.ControlTable
		want = append(want, "hk2"+m.Table, fmt.Sprintf("hk1(%02x|%02x|%02x)%s%s.*", n, n+0x40, n+0x80, count(m.LDL), count(m.MIP)))
	}
	return want
}

// The built-in procedures have the annex's commands and waits, in order, and expect each of its values.
func TestBuiltInProceduresHoldAllOfAnnexA(t *testing.T) {
	text, err := os.ReadFile(testenv.Data(t, "mip-annex-a.json"))
	require.NoError(t, err)
	var reference struct{ Procedures []struct{ Steps []annexStep } }
	require.NoError(t, json.Unmarshal(text, &reference))
	require.Len(t, reference.Procedures, 4)

	var left []annex.Statement
	for _, name := range []string{"mode-test", "sft", "bench-test"} {
		p, err := load(name)
		require.NoError(t, err)
		left = append(left, p.Statements...)
	}
	next := func(verb annex.Verb, step string) annex.Statement {
		require.NotEmpty(t, left, step)
		s := left[0]
		require.Equal(t, verb, s.Verb, "%s, line %d", step, s.Line)
		left = left[1:]
		return s
	}
	for _, procedure := range reference.Procedures {
		for _, s := range procedure.Steps {
			if verb, ok := map[string]annex.Verb{"mip_on": annex.On, "mip_off": annex.Off}[s.Action]; ok {
				next(verb, s.Step)
			}
			for _, c := range s.Commands {
				assert.Equal(t, cmp.Or(c.Corrected, c.Bytes), fmt.Sprintf("%x", next(annex.Send, s.Step).Command.Bytes()), s.Step)
			}
			if s.Wait != 0 {
				assert.Equal(t, s.Wait*sim.Second, next(annex.Wait, s.Step).Time, s.Step)
			}
			var lines []string
			for len(left) != 0 && left[0].Verb == annex.Expect {
				lines = append(lines, strings.ReplaceAll(next(annex.Expect, s.Step).Expect.Text, " ", ""))
			}
			for _, pattern := range slices.Sorted(slices.Values(s.patterns(t))) {
				assert.Regexp(t, "(?m)^"+pattern+"$", strings.Join(lines, "\n"), s.Step)
			}
		}
	}
	assert.Empty(t, left)
}
