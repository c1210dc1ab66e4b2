package cli

import "github.com/spf13/cobra"

func (a *app) cosimCommand() *cobra.Command { return &cobra.Command{Use: "cosim", Hidden: true} }
