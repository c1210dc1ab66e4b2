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
func Child(ctx context.Context, program string, args ...string) (Outcome, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return Outcome{}, fmt.Errorf("%s %s: %w\n%s%s", program, strings.Join(args, " "), err, out, stderr.Bytes())
	}
	return Outcome{out, cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), cmd.ProcessState}, nil
}

// RunChild runs the workload with the given strobe program, which writes any files to dir.
func (w Workload) RunChild(ctx context.Context, strobe, dir string) (Outcome, *benches.Report, error) {
	args := []string{"run", w.Bench, "--json", "--engine", w.Engine.String(), "--no-files"}
	if w.Files {
		args = append(args[:len(args)-1], "--out", dir)
	}
	for _, pair := range w.Settings() {
		args = append(args, "--set", pair)
	}
	out, err := Child(ctx, strobe, args...)
	if err != nil {
		return out, nil, err
	}
	var report benches.Report
	return out, &report, json.Unmarshal(out.Output, &report)
}
