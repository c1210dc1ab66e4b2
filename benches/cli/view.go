package cli

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/internal/shell"
)

func (a *app) viewCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "view DIR",
		Short: "Open a run in GTKWave",
		Args:  oneArg("the folder that `strobe run` wrote"),
		RunE: func(cmd *cobra.Command, args []string) error {
			save := saveFile(args[0])
			if _, err := os.Stat(save); err != nil {
				return fmt.Errorf("%s holds no %s: give the folder that `strobe run` wrote, such as out/BENCH", args[0], benches.ViewFile)
			}
			viewer := exec.CommandContext(cmd.Context(), "gtkwave", save)
			viewer.Stdout, viewer.Stderr = a.stderr, a.stderr
			err := viewer.Run()
			switch {
			case errors.Is(err, exec.ErrNotFound):
				return fmt.Errorf("gtkwave is not on the PATH: install GTKWave, or open %s in another viewer", filepath.Join(args[0], benches.TraceFile))
			case err != nil && cmd.Context().Err() == nil:
				return fmt.Errorf("gtkwave: %w", err)
			}
			return nil
		},
	}
}

// saveFile returns a path that cannot be taken for an option.
func saveFile(dir string) string {
	path := filepath.Join(dir, benches.ViewFile)
	if strings.HasPrefix(path, "-") {
		return "." + string(filepath.Separator) + path
	}
	return path
}

func viewHint(dir string) string {
	return fmt.Sprintf("strobe view %s   (or: gtkwave %s)", shell.Word(dir), shell.Word(saveFile(dir)))
}
