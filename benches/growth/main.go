//go:build linux

// Command growth measures CPU time and peak memory at a usual size and at ten times it.
package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/strobe-sim/strobe/benches/builtin"
	"github.com/strobe-sim/strobe/benches/cli"
	"github.com/strobe-sim/strobe/benches/internal/speed"
)

const (
	asStrobe = "strobe" // as the first argument, it makes this program the one that is measured
	turns    = 3
)

// In a command, {n} is the size, {out} a fresh folder and {list} a list of so many windows.
var cases = []struct {
	what    string
	size    int
	command string
}{
	{"PLATO cycles, 700 windows", 10, "run plato-windowing --no-files --set windows=field --set cycles={n}"},
	{"PLATO cycles, 700 windows", 100, "run plato-windowing --no-files --set windows=field --set cycles={n}"},
	{"PLATO full images", 2, "run plato-full-image --no-files --set cycles={n}"},
	{"Seconds of a busy link", 2, "run spw-link --no-files --set rate=100Mbps --set traffic=both --set packet=1024 --set duration={n}s"},
	{"Blocks, mostly idle", 10_000, "run idle-blocks --no-files --set n={n}"},
	{"Busy links", 10, "run many-links --no-files --set n={n}"},
	{"PLATO windows, 200 cycles", 70, "run plato-windowing --no-files --set cycles=200 --set windows={list}"},
	{"Sweep points", 2000, "sweep spw-link --set duration=30us --vary b.release=0us:5us --random {n} --out {out}"},
	{"Traced cycles of 64 registers", 20_000, "run kernel-trace --set n={n} --out {out}"},
}

func main() {
	if len(os.Args) > 1 && os.Args[1] == asStrobe {
		os.Args = os.Args[1:]
		cli.Main(append(builtin.Benches(), sizedBenches...)...)
	}
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
}

func run() error {
	fmt.Println("| What grows | Size | CPU seconds | Peak MB |\n|---|--:|--:|--:|")
	for _, c := range cases {
		small, large, err := inTurns(c.command, c.size, 10*c.size)
		if err != nil {
			return err
		}
		fmt.Printf("| %s | %d → %d | %.2f → %.2f | %d → %d |\n", c.what, c.size, 10*c.size,
			small.cpu.Seconds(), large.cpu.Seconds(), small.megabytes, large.megabytes)
	}
	const points = 30_000
	one, two, err := inTurns("sweep spw-link --set duration=30us --vary b.release=0us:5us --random "+strconv.Itoa(points)+" --jobs {n} --out {out}", 1, 2)
	if err == nil {
		fmt.Printf("\nA sweep makes %.0f start-up runs a second on one core, and %.0f on two: %.2f times as many.\n",
			points/one.wall.Seconds(), points/two.wall.Seconds(), one.wall.Seconds()/two.wall.Seconds())
	}
	return err
}

type cost struct {
	cpu, wall time.Duration
	megabytes int64
}

// inTurns returns the least times and the most memory of each size.
func inTurns(command string, small, large int) (cost, cost, error) {
	best := [2]cost{{cpu: time.Hour, wall: time.Hour}, {cpu: time.Hour, wall: time.Hour}}
	for range turns {
		for i, n := range [...]int{small, large} {
			c, err := measure(command, n)
			if err != nil {
				return c, c, err
			}
			best[i] = cost{min(best[i].cpu, c.cpu), min(best[i].wall, c.wall), max(best[i].megabytes, c.megabytes)}
		}
	}
	return best[0], best[1], nil
}

func measure(command string, n int) (cost, error) {
	dir, err := os.MkdirTemp("", "strobe-")
	if err != nil {
		return cost{}, err
	}
	defer os.RemoveAll(dir)
	list := filepath.Join(dir, "windows.csv")
	if strings.Contains(command, "{list}") {
		if err := os.WriteFile(list, windowList(n), 0o600); err != nil {
			return cost{}, err
		}
	}
	args := []string{asStrobe}
	for _, word := range strings.Fields(command) {
		args = append(args, strings.NewReplacer("{n}", strconv.Itoa(n), "{out}", dir, "{list}", list).Replace(word))
	}
	program := "/proc/self/exe"
	if strings.Contains(command, "--jobs") { // or the collector of one job would use the second core
		self, err := os.Executable()
		if err != nil {
			return cost{}, err
		}
		program, args = "env", append([]string{"GOMAXPROCS=" + strconv.Itoa(n), self}, args...)
	}
	began := time.Now()
	out, err := speed.Child(context.Background(), append([]string{program}, args...)...)
	if err != nil {
		return cost{}, err
	}
	return cost{out.CPU, time.Since(began), out.State.SysUsage().(*syscall.Rusage).Maxrss / 1000}, nil
}

func windowList(n int) []byte {
	list := []byte("ccd,side,x,y\n")
	for i := range n {
		list = fmt.Appendf(list, "%d,%d,%d,%d\n", i%4, i/4%2, 30+i*397%2200, i*613%2200)
	}
	return list
}
