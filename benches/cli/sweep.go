package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/strobe-sim/strobe/benches/internal/shell"
	"github.com/strobe-sim/strobe/benches/internal/sweep"
)

const maxJobs = 4096

// sweepFlags say how to run a sweep, and planFlags what it is.
type sweepFlags struct {
	planFlags
	out, shard, junit      string
	jobs                   int
	timeout                time.Duration
	restart, merge, asJSON bool

	slurm  bool
	shards int
	sbatch []string
	task   string // the sweep that a Slurm task is meant for
}

func (a *app) sweepCommand() *cobra.Command {
	var f sweepFlags
	cmd := &cobra.Command{
		Use:   "sweep BENCH|SCENARIO|FILE.yaml",
		Short: "Run a bench many times: a grid, random samples or a boundary search",
		Long: "Run a bench many times: a grid, random samples or a boundary search.\n\n" +
			"It writes results.csv, sweep.json and a plot. Repeat the command to resume a sweep that was\n" +
			"stopped. A step's field is named like steps.2.at, counting from 1.",
		Example: `  strobe sweep spw-link --vary b.release=0:40us:1us --vary timeout=2us,4us,12.8us
  strobe sweep spw-link --vary 'a.ppm=normal(0,5%)' --vary cable=1m:10m --random 1000
  strobe sweep spw-link --set rate=200Mbps --find skew=0:10ns --resolution 10ps
  strobe sweep spw-start-offset --shard 1/2 --out one
  strobe sweep --merge one two --out whole`,
		Args: func(cmd *cobra.Command, args []string) error {
			if f.merge && len(args) != 0 {
				return nil
			}
			return oneArg("a name from `strobe list`, a scenario file, or folders to --merge")(cmd, args)
		},
		ValidArgsFunction: a.completeScenario,
		RunE: func(cmd *cobra.Command, args []string) error {
			err := a.sweep(cmd, args, &f)
			if errors.Is(err, context.Canceled) {
				fmt.Fprintln(a.stderr, "interrupted: repeat the command to go on from here")
				return status(exitInterrupted)
			}
			return err
		},
	}
	f.add(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.out, "out", "", "write the files in `DIR` (default out/BENCH-sweep)")
	flags.StringVar(&f.junit, "junit", "", "also write JUnit XML to `FILE`")
	flags.BoolVar(&f.asJSON, "json", false, "print sweep.json and nothing else")
	flags.IntVar(&f.jobs, "jobs", 0, "do `N` runs at a time (default: one on each core; with --slurm, 1 in each task)")
	flags.DurationVar(&f.timeout, "timeout", 0, "give up a run after this wall `TIME`, such as 30s")
	flags.BoolVar(&f.restart, "restart", false, "drop the runs that the folder holds, and begin again")
	flags.StringVar(&f.shard, "shard", "", "do only part `I/N` of the points")
	flags.BoolVar(&f.merge, "merge", false, "join the shards in the given folders, or in --out")
	flags.BoolVar(&f.slurm, "slurm", false, "submit the shards as Slurm job arrays, wait, and merge")
	flags.IntVar(&f.shards, "shards", 0, "with --slurm, cut the sweep into `N` shards (default: one for each CPU, at most 100)")
	flags.StringArrayVar(&f.sbatch, "sbatch", nil, "with --slurm, pass `ARG` on to sbatch (repeatable)")
	flags.StringVar(&f.task, "task", "", "")
	flags.Lookup("task").Hidden = true
	return cmd
}

func (f *sweepFlags) check() error {
	switch {
	case f.jobs < 0 || f.jobs > maxJobs:
		return fmt.Errorf("--jobs %d: use 1 to %d, or 0 for one on each core", f.jobs, maxJobs)
	case f.timeout < 0:
		return fmt.Errorf("--timeout %v: it cannot be negative", f.timeout)
	case f.shards < 0 || f.shards > sweep.MaxShards:
		return fmt.Errorf("--shards %d: use 1 to %d", f.shards, sweep.MaxShards)
	case !f.slurm && (f.shards != 0 || f.sbatch != nil):
		return errors.New("--shards and --sbatch go with --slurm: without it, run each part with --shard I/N")
	case f.slurm && f.shard != "":
		return errors.New("--slurm runs all shards: drop --shard, and give their number with --shards N")
	case f.merge && (f.slurm || f.restart || f.shard != ""):
		return errors.New("--merge runs nothing: drop --shard, --slurm and --restart")
	}
	return nil
}

func (a *app) sweep(cmd *cobra.Command, args []string, f *sweepFlags) error {
	if err := f.check(); err != nil {
		return err
	}
	xml, err := createJUnit(f.junit)
	if err != nil {
		return err
	}
	defer xml.discard()
	var results *sweep.Results
	if f.merge && (len(args) > 1 || !a.isScenario(args[0])) {
		results, err = f.mergeFolders(args)
	} else {
		results, err = a.runSweep(cmd, args[0], f)
	}
	if err != nil {
		return err
	}
	defer results.Close()
	if f.task != "" {
		return nil // whoever submitted it merges and judges
	}
	summary, err := results.Write(f.out, f.metric)
	if err != nil {
		return err
	}
	if err := cmp.Or(xml.write(results.WriteJUnit), a.printSweep(cmd, summary, f)); err != nil {
		return err
	}
	switch {
	case summary.Errors != 0 && summary.Errors == summary.Runs:
		return fmt.Errorf("no point could be run: %s", summary.Failures[0].Cause)
	case !summary.OK:
		return status(exitFailed)
	}
	return nil
}

// isScenario tells what to sweep from what to merge.
func (a *app) isScenario(arg string) bool {
	if info, err := os.Stat(arg); err == nil {
		return !info.IsDir() && filepath.Ext(arg) != ".journal"
	}
	_, _, err := a.scenario(arg)
	return err == nil
}

func (f *sweepFlags) mergeFolders(places []string) (*sweep.Results, error) {
	if given := f.words(); len(given) != 0 {
		return nil, fmt.Errorf("the shards know their sweep: drop %s, or give the bench in place of the folders", shell.Line(given))
	}
	if f.out == "" {
		if info, err := os.Stat(places[0]); len(places) > 1 || err == nil && !info.IsDir() {
			return nil, errors.New("say where the merged results go: add --out DIR")
		}
		f.out = places[0]
	}
	return sweep.Merge(places, nil)
}

func (a *app) runSweep(cmd *cobra.Command, arg string, f *sweepFlags) (*sweep.Results, error) {
	sw, err := a.prepareSweep(cmd.Root().Name(), arg, &f.planFlags)
	if err != nil {
		return nil, err
	}
	if f.task != "" && f.task != sw.ID {
		return nil, errors.New("the input or the program has changed since this task was submitted: submit the sweep again")
	}
	f.out = cmp.Or(f.out, filepath.Join("out", sw.Bench+"-sweep"))
	if f.merge {
		return sweep.Merge([]string{f.out}, sw)
	}
	bar, what := newProgress(a.stderr, sw.Bench), "runs"
	defer bar.clear()
	opts := sweep.RunOptions{
		Dir: f.out, Jobs: cmp.Or(f.jobs, runtime.GOMAXPROCS(0)), Timeout: f.timeout, Restart: f.restart,
		Note: func(text string) { fmt.Fprintln(a.stderr, text) },
		Progress: func(done, total int) {
			bar.show(float64(done)/float64(total), fmt.Sprintf("%d of %d %s", done, total, what))
		},
	}
	if f.shard != "" {
		if opts.Shard, err = sweep.ParseShard(f.shard); err != nil {
			return nil, fmt.Errorf("--shard %s: %w", f.shard, err)
		}
	}
	for _, note := range sw.Notes {
		opts.Note(note)
	}
	if !f.slurm {
		return sw.Run(cmd.Context(), opts)
	}
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	opts.Jobs, what = max(f.jobs, 1), "Slurm tasks"
	task := slices.Concat([]string{self, cmd.Name(), argWord(arg)}, f.words(), []string{"--out=" + f.out, "--timeout=" + f.timeout.String(), "--metric=" + f.metric, "--task=" + sw.ID})
	return sw.RunOnSlurm(cmd.Context(), opts, sweep.Slurm{Command: task, Shards: f.shards, Args: f.sbatch})
}

func (a *app) printSweep(cmd *cobra.Command, s *sweep.Summary, f *sweepFlags) error {
	for _, w := range s.Warnings {
		fmt.Fprintln(a.stderr, "warning:", w)
	}
	if f.asJSON {
		return s.WriteJSON(a.stdout)
	}
	if err := s.WriteText(a.stdout); err != nil {
		return err
	}
	for _, file := range [][2]string{{"Results", sweep.ResultsFile}, {"Boundaries", sweep.BoundariesFile}, {"Plot", sweep.PictureFile}} {
		if slices.Contains(s.Files, file[1]) {
			fmt.Fprintf(a.stdout, "%s: %s\n", file[0], filepath.Join(f.out, file[1]))
		}
	}
	if s.Shard.Count != 0 {
		fmt.Fprintf(a.stdout, "This is one of %d shards. Copy their journals to one folder, and join them: %s --merge %s\n",
			s.Shard.Count, cmd.CommandPath(), shell.Word(argWord(f.out)))
	}
	return nil
}
