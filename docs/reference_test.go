package docs_test

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/builtin"
)

var update = flag.Bool("update", false, "rewrite benches.md")

const referenceHead = `# Benches

The parameters, actions and metrics of each bench. ` + "`strobe show BENCH`" + ` prints the same, with checks and signals.
This page is generated: ` + "`go test ./docs -run Reference -update`" + `.

Values carry units, such as ` + "`850ns`, `32 µs`, `100Mbps`, `2.4576MHz` or `10m`" + `. A value that is possible but outside
its standard gets a warning. Every SpaceWire end takes the [link actions](#link-actions), and the target ` + "`run`" + ` takes ` + "`stop`" + `.
`

type reference struct{ strings.Builder }

func (r *reference) table(header ...string) {
	r.WriteString("\n")
	r.row(header...)
	r.WriteString(strings.Repeat("|---", len(header)) + "|\n")
}

func (r *reference) row(cells ...string) {
	for _, cell := range cells {
		r.WriteString("| " + strings.ReplaceAll(cell, "|", `\|`) + " ")
	}
	r.WriteString("|\n")
}

func code(names ...string) string {
	if len(names) == 0 || names[0] == "" {
		return ""
	}
	return "`" + strings.Join(names, "`, `") + "`"
}

func (r *reference) params(all []benches.Param) {
	r.table("Parameter", "Default", "Values", "Meaning")
	for _, p := range all {
		if p.Inherits != "" {
			continue
		}
		var heirs []string
		for _, q := range all {
			if q.Inherits == p.Name {
				heirs = append(heirs, q.Name)
			}
		}
		if len(heirs) > 2 {
			heirs = []string{heirs[0], "…"}
		}
		if heirs != nil {
			p.Doc += "; also " + code(heirs...)
		}
		r.row(code(p.Name), code(p.Default), p.Values(), p.Doc)
	}
}

func (r *reference) actions(all []benches.ActionInfo, targets bool) {
	if len(all) != 0 {
		r.table("Action", "Fields", "Effect")
	}
	for _, a := range all {
		var fields []string
		for _, f := range a.Fields {
			fields = append(fields, fmt.Sprintf("%s (%s)", code(f.Name), cmp.Or(strings.Join(f.Choices, ", "), f.Doc)))
		}
		name := code(a.Name)
		if len(a.Targets) > 4 {
			a.Targets = append(a.Targets[:3], "…")
		}
		if targets {
			name += " at " + code(a.Targets...)
		}
		r.row(name, strings.Join(fields, ", "), a.Doc)
	}
}

// metrics joins those that differ only in their unit's name.
func (r *reference) metrics(all []benches.Item) {
	if len(all) != 0 {
		r.table("Metric", "Meaning")
	}
	for i, m := range all {
		same := func(o benches.Item) bool { return o.Doc == m.Doc }
		switch {
		case slices.ContainsFunc(all[:i], same):
		case slices.ContainsFunc(all[i+1:], same):
			r.row(code(m.Name, "…"), m.Doc)
		default:
			r.row(code(m.Name), m.Doc)
		}
	}
}

func TestReferenceIsUpToDate(t *testing.T) {
	var r reference
	r.WriteString(referenceHead)
	var all []*benches.Description
	var link []benches.ActionInfo
	for _, b := range builtin.Benches() {
		d, err := benches.Describe(b, benches.Options{Seed: 1})
		require.NoError(t, err)
		if all = append(all, d); b.Name == "spw-link" {
			link = slices.Clone(d.Actions)
		}
	}
	for _, d := range all {
		fmt.Fprintf(&r, "\n## %s\n\n%s.\n", d.Name, strings.TrimSuffix(d.Summary, "."))
		r.params(d.Params)
		r.actions(slices.DeleteFunc(d.Actions, func(a benches.ActionInfo) bool {
			return slices.ContainsFunc(link, func(l benches.ActionInfo) bool { return l.Name == a.Name && l.Doc == a.Doc })
		}), true)
		r.metrics(d.Metrics)
	}
	r.WriteString("\n## Link actions\n")
	r.actions(link, false)
	if *update {
		require.NoError(t, os.WriteFile("benches.md", []byte(r.String()), 0o644))
	}
	require.True(t, read(t, "benches.md") == r.String(), "benches.md is stale: go test ./docs -run Reference -update")
}
