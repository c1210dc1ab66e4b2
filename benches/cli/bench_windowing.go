package cli

import "github.com/spf13/cobra"

func (a *app) benchWindowingCommand() *cobra.Command {
	return &cobra.Command{Use: "windowing", Hidden: true}
}
