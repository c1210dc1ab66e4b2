package cli

import (
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/strobe-sim/strobe/benches/internal/scenario"
	"github.com/strobe-sim/strobe/internal/hint"
)

type listed struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
	Bench   string `json:"bench,omitempty"` // of a scenario
}

func (a *app) listCommand() *cobra.Command {
	var (
		asJSON bool
		source string
	)
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the benches and the scenarios that come with them",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			shipped, err := scenario.List(a.benches)
			if err != nil {
				return err
			}
			if source != "" {
				return a.printScenario(shipped, source)
			}
			all, err := a.listing(shipped)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(a.stdout, all)
			}
			table := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
			for i, l := range all {
				if i == len(a.benches) {
					fmt.Fprintln(table, "\nScenarios (`strobe list --source NAME` prints one):")
				}
				fmt.Fprintf(table, "%s\t%s\n", l.Name, l.Summary)
			}
			return table.Flush()
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().StringVar(&source, "source", "", "print the file of the scenario `NAME`, to read or to copy")
	cmd.MarkFlagsMutuallyExclusive("json", "source")
	return cmd
}

func (a *app) listing(shipped []scenario.Shipped) ([]listed, error) {
	all := []listed{}
	for _, b := range a.benches {
		all = append(all, listed{Name: b.Name, Summary: b.Summary})
	}
	for _, file := range shipped {
		s, err := file.Parse()
		if err != nil {
			return nil, err
		}
		// A user's program may have only some of the benches that share a folder.
		if b, err := s.Find(a.benches); err == nil {
			all = append(all, listed{file.Name, file.Summary(), b.Name})
		}
	}
	return all, nil
}

func (a *app) printScenario(shipped []scenario.Shipped, name string) error {
	var names []string
	for _, s := range shipped {
		if s.Name == name {
			_, err := a.stdout.Write(s.Text)
			return err
		}
		names = append(names, s.Name)
	}
	return hint.Unknown("scenario", name, names)
}
