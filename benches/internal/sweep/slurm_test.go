package sweep_test

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/internal/testenv"
)

const inNamespace = "SWEEP_TEST_NAMESPACE"

// Arrays of two make a sweep of three shards need two of them.
const slurmConf = `ClusterName=strobe
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=DIR/munge.sock
StateSaveLocation=DIR/state
SlurmdSpoolDir=DIR/spool
SlurmctldPidFile=DIR/ctld.pid
SlurmdPidFile=DIR/d.pid
SlurmctldLogFile=DIR/ctld.log
SlurmdLogFile=DIR/d.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
MaxArraySize=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=3 State=UNKNOWN
PartitionName=main Nodes=localhost Default=YES State=UP
`

func tool(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := exec.Command(name, args...).CombinedOutput()
	require.NoError(t, err, "%s: %s", name, out)
	return string(out)
}

func daemon(t *testing.T, name string, args ...string) {
	cmd := exec.Command(name, args...)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		defer time.AfterFunc(10*time.Second, func() { _ = cmd.Process.Kill() }).Stop()
		_ = cmd.Wait()
	})
}

func startSlurm(t *testing.T) {
	dir := t.TempDir()
	in := func(name string) string { return filepath.Join(dir, name) }
	require.NoError(t, os.Mkdir(in("state"), 0o700))
	require.NoError(t, os.Mkdir(in("spool"), 0o700))
	t.Setenv("SLURM_CONF", write(t, in("slurm.conf"), strings.ReplaceAll(slurmConf, "DIR", dir)))
	tool(t, "ip", "link", "set", "lo", "up")
	tool(t, "ip", "addr", "add", "127.0.0.2/8", "dev", "lo") // with one address, Slurm resolves no name
	tool(t, "hostname", "localhost")
	tool(t, "mungekey", "-c", "-k", in("key"))
	// munged wants a socket that everyone can reach.
	require.NoError(t, os.Chmod(filepath.Dir(dir), 0o755))
	require.NoError(t, os.Chmod(dir, 0o755))
	daemon(t, "munged", "-F", "--key-file="+in("key"), "--socket="+in("munge.sock"), "--pid-file="+in("munge.pid"), "--seed-file="+in("seed"))
	require.Eventually(t, func() bool { _, err := os.Stat(in("munge.sock")); return err == nil }, time.Minute, 50*time.Millisecond)
	daemon(t, "slurmctld", "-D", "-c")
	daemon(t, "slurmd", "-D", "-N", "localhost")
	require.Eventually(t, func() bool {
		state, _ := exec.Command("sinfo", "-h", "-o", "%t").Output()
		return string(state) == "idle\n"
	}, time.Minute, 200*time.Millisecond, "the node is idle")
}

// TestSlurm runs itself again in a network namespace, where it starts a cluster of one node on loopback.
func TestSlurm(t *testing.T) {
	if os.Getenv(inNamespace) == "" {
		if os.Getenv("STROBE_TEST_ALL") == "" || os.Geteuid() != 0 {
			testenv.Missing(t, "starts a real Slurm: run it as root, with STROBE_TEST_ALL=1")
		}
		testenv.Tool(t, "slurmctld", "slurm-wlm")
		testenv.Tool(t, "munged", "munge")
		testenv.Tool(t, "ip", "iproute2")
		self, err := os.Executable()
		require.NoError(t, err)
		t.Setenv(inNamespace, "1")
		out := tool(t, testenv.Tool(t, "unshare", "util-linux"), "-n", "-u", self, "-test.run=^TestSlurm$", "-test.v", "-test.timeout=8m")
		require.Contains(t, out, "--- PASS: TestSlurm/")
		return
	}
	startSlurm(t)
	t.Setenv(asProgram, "1") // for the tasks
	t.Chdir(t.TempDir())
	plan := []string{"toy", "--vary", "n=1:30:1", "--set", "note=it's $(touch ran)\n#SBATCH --hold"}
	want := sweepNew(t, 0, plan...)
	onSlurm := append([]string{"--slurm"}, plan...)
	queue := func() string { return tool(t, "squeue", "-h", "-r") }

	t.Run("whole, then one lost shard", func(t *testing.T) {
		const dir = `it's 100%a "odd" $(touch ran)`
		log := filepath.Join(t.TempDir(), "log")
		t.Setenv(logFile, log)
		r := sweepIn(t, dir, 0, onSlurm...)
		assert.Regexp(t, `submitted 2 of 3 shards.*\nsubmitted 1 of 3 shards`, r.stderr)
		sameResults(t, want, dir)
		assert.ElementsMatch(t, want.column(t, "n"), strings.Fields(read(t, log)))
		assert.NoFileExists(t, "ran")

		require.NoError(t, os.Remove(filepath.Join(dir, "sweep-2-of-3.journal")))
		assert.Contains(t, sweepIn(t, dir, 0, onSlurm...).stderr, "submitted 1 of 3 shards")
		sameResults(t, want, dir)
		assert.Len(t, strings.Fields(read(t, log)), 40)
	})
	t.Run("refused by sbatch", func(t *testing.T) {
		assert.Contains(t, sweepNew(t, 2, append(onSlurm, "--sbatch=--partition=none")...).stderr, "invalid partition")
	})
	t.Run("input changes while queued", func(t *testing.T) {
		file := write(t, "case.yaml", "bench: toy\n")
		cmd, lines := start(t, "sweep", file, "--vary", "n=1", "--slurm", "--sbatch=--hold", "--out", "changed")
		job := strings.Fields(nextLine(t, lines, "submitted"))
		write(t, file, "bench: toy\nseed: 2\n")
		tool(t, "scontrol", "release", job[len(job)-1])
		nextLine(t, lines, "the Slurm jobs have ended, but no shard has begun")
		require.EqualError(t, cmd.Wait(), "exit status 2")
		assert.Contains(t, read(t, "changed", "slurm", job[len(job)-1]+"_0.log"), "has changed since")
	})
	t.Run("killed, then interrupted", func(t *testing.T) {
		args := append([]string{"sweep", "--out", "held", "--shards", "2", "--sbatch=--hold"}, onSlurm...)
		cmd, lines := start(t, args...)
		nextLine(t, lines, "submitted")
		require.NoError(t, cmd.Process.Kill())
		require.Error(t, cmd.Wait())
		cmd, lines = start(t, args...)
		nextLine(t, lines, "waiting for 2 tasks")
		assert.Equal(t, 2, strings.Count(queue(), "\n"), "nothing is submitted twice")
		require.NoError(t, cmd.Process.Signal(os.Interrupt))
		require.EqualError(t, cmd.Wait(), "exit status 130")
		assert.Empty(t, queue())
	})
}

func start(t *testing.T, args ...string) (*exec.Cmd, *bufio.Scanner) {
	cmd := program(t, args...)
	stderr, err := cmd.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	return cmd, bufio.NewScanner(stderr)
}

func nextLine(t *testing.T, lines *bufio.Scanner, prefix string) string {
	t.Helper()
	var seen strings.Builder
	for lines.Scan() {
		if strings.HasPrefix(lines.Text(), prefix) {
			return lines.Text()
		}
		fmt.Fprintln(&seen, lines.Text())
	}
	t.Fatalf("no line begins %q in:\n%s", prefix, &seen)
	return ""
}

func TestSlurmIsMissing(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	assert.Contains(t, sweepNew(t, 2, "toy", "--vary", "n=1", "--slurm").stderr, "sbatch is not on the PATH")
}
