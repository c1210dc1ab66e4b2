package cli

import (
	"cmp"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/strobe-sim/strobe/benches"
)

func (a *app) showCommand() *cobra.Command {
	var (
		input  inputFlags
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:               "show BENCH|SCENARIO|FILE.yaml",
		Short:             "Show a bench's parameters, targets, actions, checks, metrics and signals",
		Args:              oneArg("a bench from `strobe list`"),
		ValidArgsFunction: a.completeScenario,
		RunE: func(_ *cobra.Command, args []string) error {
			b, opts, err := a.load(args[0], &input)
			if err != nil {
				return err
			}
			d, err := benches.Describe(b, opts)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(a.stdout, d)
			}
			return printDescription(a.stdout, d)
		},
	}
	input.add(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

// One long list of values would push every description off the screen.
const maxColumn = 28

func printDescription(out io.Writer, d *benches.Description) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "%s: %s\n\nParameters (name, default, values)\n", d.Name, d.Summary)
	for _, p := range d.Params {
		if p.Inherits == "" {
			values := p.Values()
			if len(values) > maxColumn {
				values, p.Doc = string(p.Type), p.Doc+": "+values
			}
			fmt.Fprintf(w, "  %s\t%s\t%s\t%s%s\n", p.Name, cmp.Or(p.Default, "-"), values, p.Doc, heirs(d.Params, p.Name))
		}
	}
	var targets []string
	for _, act := range d.Actions {
		if !slices.Equal(act.Targets, targets) {
			targets = act.Targets
			fmt.Fprintf(w, "\nActions of the targets %s\n", strings.Join(targets, ", "))
		}
		fmt.Fprintf(w, "  %s\t%s\n", act.Name, act.Doc)
		for _, f := range act.Fields {
			need := "default " + cmp.Or(f.Default, "none")
			if f.Required {
				need = "required"
			}
			fmt.Fprintf(w, "    %s\t  %s (%s; %s)\n", f.Name, f.Doc, f.Values(), need)
		}
	}
	printItems(w, "Checks", d.Checks)
	printItems(w, "Metrics", d.Metrics)
	printSignals(w, d.Signals)
	return w.Flush()
}

func heirs(all []benches.Param, name string) string {
	var names []string
	for _, p := range all {
		if p.Inherits == name {
			names = append(names, p.Name)
		}
	}
	if len(names) == 0 {
		return ""
	}
	return " (also " + strings.Join(names, ", ") + ")"
}

func printItems(w io.Writer, title string, items []benches.Item) {
	if len(items) != 0 {
		fmt.Fprintf(w, "\n%s\n", title)
	}
	for _, item := range items {
		fmt.Fprintf(w, "  %s\t%s\n", item.Name, item.Doc)
	}
}

func printSignals(w io.Writer, signals []benches.SignalInfo) {
	var blocks []string
	names := map[string][]string{}
	for _, s := range signals {
		block, name := "top", s.Name
		if ext := path.Ext(s.Name); ext != "" {
			block, name = strings.TrimSuffix(s.Name, ext), ext[1:]
		}
		if s.Detail {
			name += "*"
		}
		if names[block] == nil {
			blocks = append(blocks, block)
		}
		names[block] = append(names[block], name)
	}
	if len(blocks) != 0 {
		fmt.Fprint(w, "\nSignals (* only inside wire windows)\n")
	}
	for _, block := range blocks {
		fmt.Fprintf(w, "  %s\t%s\n", block, strings.Join(names[block], " "))
	}
}
