package sweep

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/strobe-sim/strobe/benches/internal/shell"
	"github.com/strobe-sim/strobe/internal/outdir"
)

// Slurm says how to run shards as job arrays. The nodes must see the program,
// its input and the sweep's folder under the same paths.
type Slurm struct {
	Command []string // runs the sweep; each task adds --shard and --jobs
	Shards  int      // 0 for one on each CPU of the cluster, up to maxDefaultShards
	Args    []string // for sbatch
}

const (
	slurmFolder      = "slurm"
	slurmScript      = "task.sh"
	maxDefaultShards = 100
	defaultArraySize = 1001
	maxPollEvery     = 15 * time.Second
	maxPollFailures  = 20
)

// A cluster is one sweep's business with Slurm.
type cluster struct {
	Slurm
	RunOptions
	dir  string // for the script and the logs
	name string // of the jobs: it finds them again after a kill
}

// RunOnSlurm submits the shards that Dir lacks, waits for them and merges them. Jobs is the CPUs of each task.
func (sw *Sweep) RunOnSlurm(ctx context.Context, o RunOptions, s Slurm) (*Results, error) {
	for _, tool := range []string{"sbatch", "squeue"} {
		if _, err := exec.LookPath(tool); err != nil {
			return nil, fmt.Errorf("%s is not on the PATH: use --slurm on a login node of a Slurm cluster", tool)
		}
	}
	dir, err := filepath.Abs(filepath.Join(o.Dir, slurmFolder))
	if err != nil {
		return nil, err
	}
	if strings.Contains(dir, `\`) {
		return nil, fmt.Errorf("%s has a backslash, which Slurm drops from the path of a log: choose another folder with --out", dir)
	}
	c := &cluster{Slurm: s, RunOptions: o, dir: dir, name: fmt.Sprintf("strobe-%.6x", sha256.Sum256([]byte(dir)))}
	err = c.run(ctx, sw)
	if ctx.Err() != nil {
		c.cancel(context.WithoutCancel(ctx))
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	results, err := Merge([]string{o.Dir}, sw)
	if err != nil {
		return nil, fmt.Errorf("the Slurm jobs have ended, but %w\nTheir logs are in %s; the same command submits only what is left", err, filepath.Join(o.Dir, slurmFolder))
	}
	return results, nil
}

func (c *cluster) run(ctx context.Context, sw *Sweep) error {
	earlier, err := c.tasks(ctx)
	if err != nil {
		return err
	}
	if len(earlier) != 0 {
		c.Note(fmt.Sprintf("waiting for %d tasks of the Slurm job %s, which an earlier call submitted", len(earlier), c.name))
		if err := c.wait(ctx, len(earlier)); err != nil {
			return err
		}
	}
	shards, err := c.shardsDue(ctx, sw)
	if err != nil || len(shards) == 0 {
		return err
	}
	if err := c.writeScript(); err != nil {
		return err
	}
	for chunk := range slices.Chunk(shards, arraySize(ctx)) {
		if err := c.submit(ctx, chunk); err != nil {
			return err
		}
	}
	return c.wait(ctx, len(shards))
}

func (c *cluster) shardsDue(ctx context.Context, sw *Sweep) ([]int, error) {
	f, err := openFolder(c.Dir, c.Restart)
	if err != nil {
		return nil, err
	}
	s := &store{}
	defer s.close()
	stale, err := f.gather(s, sw.ID, "")
	if err != nil {
		return nil, err
	}
	for _, j := range s.journals { // a task resumes only its own journal
		c.Shards = cmp.Or(c.Shards, j.Shard.Count)
	}
	if c.Shards == 0 {
		c.Shards = min(max(cpus(ctx)/c.Jobs, 1), maxDefaultShards, sw.points)
	}
	s.sort()
	s.forgetTimeOuts()
	have, due := sw.survey(Shard{}, s.done)
	c.noteResume(s, len(have))
	if len(due) == 0 && len(stale) == 0 {
		return nil, nil
	}
	return shardsOf(due, c.Shards), f.clear(stale)
}

// writeScript makes a script that takes the shards of its array as arguments, so that any set fits indices from 0.
func (c *cluster) writeScript() error {
	here, err := os.Getwd()
	if err != nil {
		return err
	}
	dir, err := outdir.Open(c.dir)
	if err != nil {
		return err
	}
	fmt.Fprintf(dir.Create(slurmScript), "#!/bin/sh\nset -e\nshift \"$SLURM_ARRAY_TASK_ID\"\ncd %s\nexec %s --shard \"$1/%d\" --jobs \"${SLURM_CPUS_PER_TASK:-1}\"\n",
		shell.Word(here), shell.Line(c.Command), c.Shards)
	return dir.Commit()
}

func (c *cluster) submit(ctx context.Context, shards []int) error {
	// The user's own arguments may change the CPUs, but not what comes after them.
	args := slices.Concat([]string{fmt.Sprintf("--cpus-per-task=%d", c.Jobs)}, c.Args, []string{
		"--parsable", "--job-name=" + c.name, fmt.Sprintf("--array=0-%d", len(shards)-1),
		"--output=" + strings.ReplaceAll(c.dir, "%", "%%") + "/%A_%a.log", filepath.Join(c.dir, slurmScript),
	})
	for _, shard := range shards {
		args = append(args, strconv.Itoa(shard))
	}
	id, err := output(ctx, "sbatch", args...)
	if err != nil {
		return fmt.Errorf("%w: pass what the cluster needs with --sbatch, such as --sbatch=--partition=NAME", err)
	}
	c.Note(fmt.Sprintf("submitted %d of %d shards as Slurm job %s", len(shards), c.Shards, strings.TrimSpace(id)))
	return nil
}

// tasks returns the job of each task that waits or runs.
func (c *cluster) tasks(ctx context.Context) ([]string, error) {
	list, err := output(ctx, "squeue", "--noheader", "--array", "--all", "--user="+strconv.Itoa(os.Getuid()), "--name="+c.name, "--format=%F")
	return strings.Fields(list), err
}

func (c *cluster) wait(ctx context.Context, total int) error {
	began := time.Now()
	for failures := 0; ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(min(time.Second+time.Since(began)/20, maxPollEvery)):
		}
		left, err := c.tasks(ctx)
		switch {
		case err != nil:
			if failures++; failures == maxPollFailures {
				return fmt.Errorf("%w: the jobs go on; repeat the command to wait for them", err)
			}
		case len(left) == 0:
			return nil
		default:
			failures = 0
			c.Progress(total-len(left), total)
		}
	}
}

func (c *cluster) cancel(ctx context.Context) {
	jobs, err := c.tasks(ctx)
	if slices.Sort(jobs); len(jobs) != 0 {
		_, err = output(ctx, "scancel", slices.Compact(jobs)...)
	}
	if err != nil {
		c.Note(fmt.Sprintf("the Slurm jobs named %s may still run: %v", c.name, err))
	}
}

var arrayLimit = regexp.MustCompile(`(?i)(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)`)

// arraySize returns the most tasks of one array. If scontrol cannot tell, sbatch will.
func arraySize(ctx context.Context) int {
	config, _ := output(ctx, "scontrol", "show", "config")
	size := 0
	for _, m := range arrayLimit.FindAllStringSubmatch(config, -1) {
		if n, _ := strconv.Atoi(m[1]); size == 0 || n < size {
			size = n
		}
	}
	return cmp.Or(size, defaultArraySize)
}

// cpus returns how many the cluster has.
func cpus(ctx context.Context) int {
	states, _ := output(ctx, "sinfo", "--noheader", "--format=%C") // allocated/idle/other/total
	n, err := strconv.Atoi(strings.TrimSpace(states[strings.LastIndexByte(states, '/')+1:]))
	if err != nil {
		return maxDefaultShards
	}
	return n
}

func output(ctx context.Context, tool string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, tool, args...)
	// The user's defaults for squeue could hide tasks that still run.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "SQUEUE_") })
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && len(exit.Stderr) != 0 {
		return "", errors.New(string(bytes.TrimSpace(exit.Stderr)))
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", tool, err)
	}
	return string(out), nil
}
