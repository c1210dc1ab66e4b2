// Package cli is strobe's command line, for the built-in benches or a user's own.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/internal/hint"
)

// Exit statuses.
const (
	exitOK          = 0
	exitFailed      = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

// status is an error that only sets the exit status: all has been said already.
type status int

func (s status) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// app is what the commands share.
type app struct {
	name           string // of the program
	benches        []benches.Bench
	stdout, stderr io.Writer
}

// Main runs the command line over the given benches, and exits.
func Main(list ...benches.Bench) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A later Ctrl-C ends the program at once. One that comes straight away is an echo: timeout(1) signals twice.
	context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, stop) })
	name := strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe")
	os.Exit((&app{name, list, os.Stdout, os.Stderr}).execute(ctx, os.Args[1:]))
}

// Run is like Main, but returns the exit status.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer, list ...benches.Bench) int {
	return (&app{"strobe", list, stdout, stderr}).execute(ctx, args)
}

func (a *app) execute(ctx context.Context, args []string) int {
	root := a.root()
	root.SetArgs(append([]string{}, args...))
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	err := root.ExecuteContext(ctx)
	var s status
	switch {
	case err == nil:
		return exitOK
	case errors.As(err, &s):
		return int(s)
	}
	fmt.Fprintln(a.stderr, err)
	return exitBadInput
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:           a.name,
		Short:         "Bit-exact simulation of spacecraft instrument interfaces",
		Example:       "  strobe list\n  strobe run plato-windowing\n  strobe view out/plato-windowing",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(flagError)
	root.AddCommand(a.listCommand(), a.showCommand(), a.runCommand(), a.viewCommand(), a.sweepCommand(),
		a.decodeCommand(), a.benchCommand(), a.serveCommand(), a.cosimCommand(), a.dissectorCommand())
	return root
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

func (a *app) names() []string {
	names := make([]string, len(a.benches))
	for i, b := range a.benches {
		names[i] = b.Name
	}
	return names
}

func (a *app) find(name string) (benches.Bench, error) {
	for _, b := range a.benches {
		if b.Name == name {
			return b, nil
		}
	}
	return benches.Bench{}, hint.Unknown("bench", name, a.names())
}

func printJSON[T any](w io.Writer, v T) error {
	enc := json.NewEncoder(w)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", "  ")
	return enc.Encode(v)
}
