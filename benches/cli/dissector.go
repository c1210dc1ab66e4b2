package cli

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/strobe-sim/strobe/benches/internal/dissector"
)

func (a *app) dissectorCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "dissector",
		Short:   "Print the Wireshark dissector for strobe's pcapng files",
		Example: "  strobe dissector > strobe.lua\n  wireshark -X lua_script:strobe.lua out/spw-link/packets.pcapng",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			_, err := io.WriteString(a.stdout, dissector.Lua)
			return err
		},
	}
}
