package sweep_test

import (
	"context"
	"encoding/xml"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/strobe-sim/strobe/benches/internal/sweep"
	"github.com/strobe-sim/strobe/internal/testenv"
)

func TestGrid(t *testing.T) {
	r := sweepNew(t, 1, "toy", "--set", "hi=0.5ns", "--vary", "x=-1ns:1.2ns:1 ns", "--vary", "N=0,7")
	assert.Equal(t, `x,n,ok,double_ps,poked_ps,noise,rare,failure
-1ns,0,true,-2000,,0,,
-1ns,7,true,-2000,,0,0.5,
0s,0,true,0,,0,,
0s,7,true,0,,0,0.5,
1ns,0,false,2000,,0,,"inside: 1 of 1 failed, first at 1ps: x is 1ns"
1ns,7,false,2000,,0,0.5,"inside: 1 of 1 failed, first at 1ps: x is 1ns"
`, read(t, r.dir, sweep.ResultsFile))
	assert.Contains(t, r.stdout, "toy: 6 runs, 4 passed, 2 failed\n")
	assert.Contains(t, r.stdout, "strobe run toy --set hi=0.5ns --set x=1ns --set n=0 --seed 1\n")
	assert.Contains(t, read(t, r.dir, sweep.DrawingFile), ">x (ps)<")

	r = sweepNew(t, 1, "toy", "--vary", "noise=1:0.7:-0.1", "--json")
	assert.Equal(t, []string{"1", "0.9", "0.8", "0.7"}, r.column(t, "noise"), "steps are exact")
	assert.Len(t, r.column(t, "metric.noise"), 4)
	assert.Equal(t, read(t, r.dir, sweep.SummaryFile), r.stdout)
}

func TestSharesGetALogarithmicAxis(t *testing.T) {
	drawing := read(t, sweepNew(t, 1, "toy", "--vary", "noise=0,0.0001,1").dir, sweep.DrawingFile)
	for _, text := range []string{">0.001<", ">0.01<", "the bottom row is zero"} {
		assert.Contains(t, drawing, text)
	}
	assert.NotContains(t, read(t, sweepNew(t, 1, "toy", "--vary", "noise=0,0.5,1").dir, sweep.DrawingFile), "bottom row")
}

func TestScenarioSweep(t *testing.T) {
	dir := t.TempDir()
	file := write(t, filepath.Join(dir, "case.yaml"), `bench: toy
steps:
  - {at: 9us, target: t, do: poke}
  - {at: 10us, target: t, do: poke, for: 1us}
sweep:
  vary: {steps.2.at: "10us:20us:10us", steps.2.for: [1us, "2,5us"], file: [in.csv]}
  metric: double_ps
`)
	r := sweepNew(t, 0, file)
	assert.Equal(t, []string{"11000000", "12500000", "21000000", "22500000"}, r.column(t, "poked_ps"))
	assert.Equal(t, filepath.Join(dir, "in.csv"), r.column(t, "file")[0])
	assert.Contains(t, read(t, r.dir, sweep.DrawingFile), "pass and fail")
	assert.Equal(t, "double_ps", r.summary(t).Metrics[0].Name)
	assert.Contains(t, r.stderr, "steps.2.at belongs to the poke of t at "+file+":4")
	assert.Equal(t, []string{"31000000", "32500000"}, sweepNew(t, 0, file, "--set", "steps.2.at=30us").column(t, "poked_ps"))
	assert.Equal(t, []string{"11000000"}, sweepNew(t, 0, file, "--vary", "n=1").column(t, "poked_ps"))
	write(t, file, "bench: toy\nsweep:\n  find: {x: 1us}\n")
	assert.Contains(t, sweepNew(t, 2, file).stderr, file+":3: x: write LO:HI")
}

func numbers(t *testing.T, cells []string) (all []float64) {
	for _, cell := range cells {
		v, err := strconv.ParseFloat(cell, 64)
		require.NoError(t, err)
		all = append(all, v)
	}
	return all
}

func TestMonteCarlo(t *testing.T) {
	const n = 4000
	r := sweepNew(t, 1, "toy", "--random", "4000", "--vary", "x=normal(10us,1us)", "--vary", "n=100:200", "--set", "hi=11us")
	x, count := numbers(t, r.column(t, "double_ps")), numbers(t, r.column(t, "n"))
	fourErrors := 4 / math.Sqrt(n)
	assert.InDelta(t, 20e6, stat.Mean(x, nil), 2e6*fourErrors)
	assert.InDelta(t, 2e6, stat.StdDev(x, nil), 2e6*fourErrors)
	assert.InDelta(t, 150, stat.Mean(count, nil), 29.2*fourErrors)
	assert.Subset(t, count, []float64{100, 200})
	assert.InDelta(t, 0, stat.Correlation(x, count, nil), fourErrors)

	s := r.summary(t)
	const beyondOneSigma = 0.158655
	assert.InDelta(t, beyondOneSigma, s.FailureRate.Estimate, 0.366*fourErrors)
	assert.InDelta(t, 20e6+1.645*2e6, s.Metrics[0].P95, 0.3e6)

	few := sweepNew(t, 0, "toy", "--random", "9", "--vary", "n=100:200")
	assert.Equal(t, r.column(t, "n")[:9], few.column(t, "n"), "a sample does not depend on the others")
	assert.NotEqual(t, few.column(t, "n"), sweepNew(t, 0, "toy", "--random", "9", "--vary", "n=100:200", "--seed", "2").column(t, "n"))
}

func TestPrintedCommandRepeatsTheFailure(t *testing.T) {
	sh := testenv.Tool(t, "sh", "dash")
	const note = `=1+1 "it's" $(false)`
	for _, plan := range [][]string{{"--random", "40"}, {"--vary", "seed=1:40:1"}} {
		r := sweepNew(t, 1, append(plan, "toy", "--set", "noise=0.1", "--vary", "note="+note)...)
		assert.Equal(t, "'"+note, r.column(t, "note")[0], "no formula")
		failure := r.summary(t).Failures[0]
		assert.Less(t, failure.Runs, 15)
		words, err := exec.Command(sh, "-c", `printf '%s\n' `+failure.Command).Output()
		require.NoError(t, err)
		dir := t.TempDir()
		again := call(t.Context(), append(strings.Split(strings.TrimSpace(string(words)), "\n")[1:], "--out", dir)...)
		assert.Equal(t, 1, again.status, again.stderr)
		assert.Contains(t, read(t, dir, "report.json"), strconv.Quote(note))
		assert.FileExists(t, filepath.Join(dir, "trace.vcd"))
	}
}

func TestFind(t *testing.T) {
	r := sweepNew(t, 0, "toy", "--set", "hi=123456789ps", "--find", "x=0:1ms", "--resolution", "1ps")
	assert.Contains(t, r.stdout, "x passes from 0s to 123.456789us; fails from 123.45679us to 1ms (resolution 1ps)")
	assert.Contains(t, r.stdout, "--set x=123.45679us")
	assert.Empty(t, r.stderr)
	assert.Less(t, r.summary(t).Runs, 110)

	r = sweepNew(t, 0, "toy", "--set", "lo=105ns", "--vary", "hi=333ns,995ns", "--find", "x=0:997ns:10ns")
	assert.Equal(t, "hi,from,from_outcome,to,to_outcome\n333ns,100ns,fail,110ns,pass\n333ns,330ns,pass,340ns,fail\n"+
		"995ns,100ns,fail,110ns,pass\n995ns,990ns,pass,997ns,fail\n", read(t, r.dir, sweep.BoundariesFile))
	assert.Contains(t, r.stderr, "warning: more than one boundary: x has 2 at hi=333ns")

	assert.Contains(t, sweepNew(t, 0, "toy", "--find", "n=0:3").stdout, "passes from 0 to 3: no boundary found")
	assert.Contains(t, sweepNew(t, 1, "toy", "--set", "noise=1", "--find", "n=0:3").stdout, "fails from 0 to 3: no boundary found")
	assert.Contains(t, sweepNew(t, 1, "toy", "--find", "n=-5:5").stdout, "cannot run from -5 to -1; passes from 0 to 5")

	noisy := sweepNew(t, 0, "toy", "--set", "noise=0.5", "--find", "seed=0:1000000000000:1")
	assert.Less(t, noisy.summary(t).Runs, 2000, "a search through noise ends")
}

var plans = map[string][]string{
	"grid":   {"toy", "--set", "hi=5us", "--vary", "x=0:10us:1us", "--vary", "n=5:8:1", "--vary", "noise=0,0.5"},
	"random": {"toy", "--set", "noise=0.2", "--random", "50", "--vary", "x=uniform(0,1us)"},
	"find":   {"toy", "--vary", "hi=1us:4us:1us", "--find", "x=0:2s"},
}

func TestJobsAndShardsChangeNothing(t *testing.T) {
	for name, plan := range plans {
		t.Run(name, func(t *testing.T) {
			want := sweepNew(t, 1, append(plan, "--jobs", "1")...)
			sameResults(t, want, sweepNew(t, 1, append(plan, "--jobs", "7")...).dir)
			shared, apart := t.TempDir(), []string{"--merge"}
			for i, shard := range []string{"0/3", "1/3", "2/3"} {
				apart = append(apart, filepath.Join(t.TempDir(), strconv.Itoa(i)))
				for _, dir := range []string{shared, apart[i+1]} {
					r := call(t.Context(), append([]string{"sweep", "--shard", shard, "--out", dir}, plan...)...)
					require.Less(t, r.status, 2, r.stderr)
				}
			}
			assert.NoFileExists(t, filepath.Join(shared, sweep.ResultsFile), "a part must not pass for the whole")
			sameResults(t, want, sweepIn(t, shared, 1, append(plan, "--merge")...).dir)
			sameResults(t, want, sweepNew(t, 1, apart...).dir)
		})
	}
}

func TestMergeNoticesMissingAndForeignShards(t *testing.T) {
	dir, input := t.TempDir(), write(t, filepath.Join(t.TempDir(), "in.csv"), "1")
	shard := func(i string, more ...string) {
		sweepIn(t, dir, 0, append(more, "toy", "--vary", "n=1:9:1", "--set", "file="+input, "--shard", i+"/3", "--restart")...)
	}
	refusal := func() string { return sweepNew(t, 2, "--merge", dir).stderr }
	shard("1")
	shard("3")
	assert.Contains(t, refusal(), "shard 2/3 is missing")
	for _, other := range [][]string{{"--seed", "2"}, {"--set", "x=1ps"}, {"--engine", "edge"}} {
		shard("2", other...)
		assert.Contains(t, refusal(), "sweep-2-of-3.journal is foreign")
	}
	write(t, input, "2")
	shard("2")
	assert.Contains(t, refusal(), "sweep-2-of-3.journal is foreign")
	write(t, input, "1")
	shard("2")
	assert.Len(t, sweepNew(t, 0, "--merge", dir).column(t, "n"), 9)

	path := filepath.Join(dir, "sweep-3-of-3.journal")
	whole := read(t, path)
	write(t, path, whole[:len(whole)-5])
	assert.Contains(t, refusal(), "shard 3/3 is unfinished")
	write(t, path, strings.Replace(whole, `"format":1`, `"format":2`, 1))
	assert.Contains(t, refusal(), path+":1: a journal of format 2")
}

func TestBadPointsDoNotEndTheOthers(t *testing.T) {
	file := filepath.Join(t.TempDir(), "junit.xml")
	r := sweepNew(t, 1, "toy", "--vary", "trouble=panic,late-panic,exit,endless,spin,none", "--jobs", "1", "--timeout", "1s", "--junit", file)
	assert.Equal(t, []string{"false", "false", "false", "false", "false", "true"}, r.column(t, "ok"))
	for i, want := range []string{"error: the bench panicked: early", "late", "error: the bench broke off", "--timeout 1s", "--timeout 1s"} {
		assert.Contains(t, r.column(t, "failure")[i], want)
	}
	assert.Contains(t, read(t, file), `tests="6" failures="1" errors="4"`)
	assert.Contains(t, sweepNew(t, 2, "toy", "--vary", "n=-2,-1").stderr, "no point could be run: n = -2: out of range")
}

func TestJUnit(t *testing.T) {
	file := filepath.Join(t.TempDir(), "new", "junit.xml")
	cases := func() (all []string) {
		var doc struct {
			Cases []struct {
				Name    string `xml:"name,attr"`
				Failure *struct {
					Text string `xml:",chardata"`
				} `xml:"failure"`
			} `xml:"testsuite>testcase"`
		}
		require.NoError(t, xml.Unmarshal([]byte(read(t, file)), &doc))
		for _, c := range doc.Cases {
			if all = append(all, c.Name); c.Failure != nil {
				all[len(all)-1] += " failed " + c.Failure.Text
			}
		}
		return all
	}
	sweepNew(t, 1, "toy", "--vary", "noise=0,1", "--vary", "note=<&>", "--junit", file)
	assert.Equal(t, []string{"noise=0 note=<&>", "noise=1 note=<&> failed strobe run toy --set noise=1 --set 'note=<&>' --seed 1"}, cases())
	sweepNew(t, 1, "toy", "--vary", "noise=0,1", "--find", "n=0:1", "--junit", file)
	assert.Equal(t, []string{"find n noise=0", "find n noise=1 failed strobe run toy --set noise=1 --set n=0 --seed 1"}, cases())
	assert.Equal(t, 1, call(t.Context(), "run", "toy", "--no-files", "--set", "noise=1", "--junit", file).status)
	assert.Equal(t, []string{"inside", "quiet failed "}, cases())
	stopped, stop := context.WithCancel(t.Context())
	stop()
	assert.Equal(t, 130, call(stopped, "run", "toy", "--no-files", "--set", "trouble=endless", "--junit", file).status)
	text, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.Contains(t, string(text), "interrupted")
	assert.Contains(t, call(t.Context(), "run", "toy", "--no-files", "--junit", filepath.Dir(file)).stderr, "not a plain file")
}

func TestRefusals(t *testing.T) {
	for _, c := range [][2]string{
		{"", "nothing to sweep"},
		{"--vary x", "write NAME=LO:HI:STEP"},
		{"--vary nose=1,2", `did you mean "noise"?`},
		{"--vary x=1:5:1us", `"1": a time needs a unit`},
		{"--vary x=0:5us:0", "the step is zero"},
		{"--vary x=5us:0:1us", "the step leads away"},
		{"--vary x=0:5us", "a grid needs a step"},
		{"--vary x=0:5us:0.1ps", "finer than the resolution"},
		{"--vary n=0:1:0,5", "a comma in a range"},
		{"--vary n=1,,2", "a value is empty"},
		{"--vary n=0:1e99:1", "too fine"},
		{"--vary n=1:9999:1 --vary x=0:1ms:1us", "the limit is 5000000"},
		{"--vary trouble=no", "not one of none"},
		{"--vary n=1 --vary N=2", "varied twice"},
		{"--vary n=1 --set n=2", "both --set and --vary"},
		{"--vary n=1 --set m=2", `unknown parameter "m"`},
		{"--vary steps.1.at=1us", "there are no steps"},
		{"--vary n=1 --metric dobble", `did you mean "double_ps"?`},
		{"--vary n=1 --shard 4/3", "write I/N"},
		{"--vary n=1 --jobs -1", "use 1 to"},
		{"--vary n=1 --resolution 1", "go with --find"},
		{"--vary n=1 --shards 2", "go with --slurm"},
		{"--random 0", "use 1 to"},
		{"--random 5000001", "use 1 to"},
		{"--random 1 --vary n=normal(1,0)", "above zero"},
		{"--random 1 --find n=0:1", "not with --random"},
		{"--find note=a:b", "only a number"},
		{"--find n=1:0", "must rise"},
		{"--find n=0:1 --find x=0:1us", "one name"},
	} {
		dir := filepath.Join(t.TempDir(), "out")
		r := sweepIn(t, dir, 2, append(strings.Fields(c[0]), "toy")...)
		assert.Contains(t, r.stderr, c[1], c[0])
		_, err := os.Stat(dir)
		assert.ErrorIs(t, err, os.ErrNotExist, c[0])
	}
}
