package speed

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/strobe-sim/strobe/benches"
)

// Outcome is what a child process printed and cost.
type Outcome struct {
	Output []byte
	CPU    time.Duration // user and system, on all cores
	State  *os.ProcessState
}

// Child runs a program to its end.
func Child(ctx context.Context, command ...string) (Outcome, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return Outcome{}, fmt.Errorf("%s: %w\n%s%s", strings.Join(command, " "), err, out, stderr.Bytes())
	}
	return Outcome{out, cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), cmd.ProcessState}, nil
}

// Command returns the command line of the workload, which writes any files to dir.
func (w Workload) Command(strobe, dir string) []string {
	line := []string{strobe, "run", w.Bench, "--json", "--engine", w.Engine.String(), "--no-files"}
	if w.Files {
		line = append(line[:len(line)-1], "--out", dir)
	}
	for _, pair := range w.Settings() {
		line = append(line, "--set", pair)
	}
	return line
}

// Strobe is like Child, for a command that prints a report.
func Strobe(ctx context.Context, command ...string) (Outcome, *benches.Report, error) {
	out, err := Child(ctx, command...)
	if err != nil {
		return out, nil, err
	}
	var report benches.Report
	return out, &report, json.Unmarshal(out.Output, &report)
}
