package cli

import "github.com/spf13/cobra"

func (a *app) decodeCommand() *cobra.Command { return &cobra.Command{Use: "decode", Hidden: true} }
