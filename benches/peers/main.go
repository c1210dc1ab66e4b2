// Command peers measures strobe beside SystemC, Icarus Verilog and Verilator,
// and prints the ratios of CPU time as a table and a chart. Run it from the root of a clone.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"time"

	"github.com/strobe-sim/strobe/benches/internal/speed"
)

// session holds what all measurements share.
type session struct {
	ctx    context.Context
	out    string // absolute
	strobe string
	length time.Duration
	pin    []string // a prefix that keeps a command to one core
	only   *regexp.Regexp
}

func main() {
	out := flag.String("out", "out/peers", "folder for the programs and the chart")
	length := flag.Duration("time", 8*time.Second, "how long each row is measured")
	only := flag.String("only", "", "regular expression for the rows, as \"WORK PEER\"")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, *out, *length, *only)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
}

func run(ctx context.Context, out string, length time.Duration, only string) (err error) {
	s := session{ctx: ctx, length: length}
	if pin := []string{"taskset", "-c", "0"}; exec.CommandContext(ctx, pin[0], pin[1], pin[2], "true").Run() == nil {
		s.pin = pin
	}
	if s.only, err = regexp.Compile(only); err != nil {
		return fmt.Errorf("-only: %w", err)
	}
	if _, err := os.Stat("benches/peers/Makefile"); err != nil {
		return errors.New("run this from the root of a clone")
	}
	if s.out, err = filepath.Abs(out); err != nil {
		return err
	}
	s.strobe = filepath.Join(s.out, "strobe")
	if _, err := speed.Child(ctx, "go", "build", "-o", s.strobe, "./cmd/strobe"); err != nil {
		return err
	}
	var rows []row
	for _, c := range comparisons() {
		if !s.only.MatchString(c.work + " " + c.peer.name) {
			continue
		}
		if !c.peer.installed(ctx) {
			fmt.Fprintf(os.Stderr, "%s: left out, since %s is not installed (Debian: %s)\n", c.work, c.peer.name, c.peer.debian)
			continue
		}
		fmt.Fprintf(os.Stderr, "%s beside %s\n", c.work, c.peer.name)
		r, err := s.measure(c)
		if err != nil {
			return err
		}
		rows = append(rows, r)
	}
	if len(rows) == 0 {
		return errors.New("nothing to compare: install a peer, or widen -only")
	}
	printTable(os.Stdout, rows)
	return writeChart(s.out, rows)
}

type peer struct {
	name, debian string
	probe        []string // a command that succeeds if it is installed
}

func (p peer) installed(ctx context.Context) bool {
	return exec.CommandContext(ctx, p.probe[0], p.probe[1:]...).Run() == nil
}
