package cli

import (
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"
)

type listed struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
}

func (a *app) listCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the benches",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			var all []listed
			for _, b := range a.benches {
				all = append(all, listed{b.Name, b.Summary})
			}
			if asJSON {
				return printJSON(a.stdout, all)
			}
			table := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
			for _, l := range all {
				fmt.Fprintf(table, "%s\t%s\n", l.Name, l.Summary)
			}
			return table.Flush()
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}
