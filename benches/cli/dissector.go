package cli

import "github.com/spf13/cobra"

func (a *app) dissectorCommand() *cobra.Command { return &cobra.Command{Use: "dissector", Hidden: true} }
