package main

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/internal/speed"
)

var (
	systemC   = peer{"SystemC", "libsystemc-dev", []string{"g++", "-E", "-x", "c++", "-std=c++17", "-include", "systemc", os.DevNull}}
	icarus    = peer{"Icarus", "iverilog", []string{"iverilog", "-V"}}
	verilator = peer{"Verilator", "verilator", []string{"verilator", "--version"}}
	ownCodec  = peer{"Verilator, our codec", verilator.debian, verilator.probe}
	// Third-party SpaceWire cores under Verilator, which cannot ship here, by way of SystemC's pipeline.
	yardstick = peer{"Verilator, yardstick", systemC.debian, systemC.probe}
)

const (
	yardstickActivations = 482e6 // for one simulated second of one link
	pipelineStages       = 64
	linkBytesPerSecond   = 100e6 / 10.5 * 1024 / 1024.4 // an FCT for 8 characters, and an EOP
)

// comparison is one row. In the peer's command, {} is its folder and N the count.
type comparison struct {
	work    string
	peer    peer
	command string
	n       int
	links   float64 // for a link workload
	target  float64
}

func comparisons() []comparison {
	list := []comparison{
		{work: "kernel-pipeline", peer: systemC, command: "{}/sc_pipeline N", n: 200_000, target: 4},
		{work: "kernel-ripple", peer: systemC, command: "{}/sc_ripple N", n: 400_000, target: 3},
		{work: "kernel-timers", peer: systemC, command: "{}/sc_timers N", n: 2000, target: 2.5},
		{work: "kernel-trace", peer: systemC, command: "{}/sc_pipeline N {}/trace", n: 100_000, target: 4},
		{work: "kernel-threads", peer: systemC, command: "{}/sc_threads N", n: 2_000_000, target: 0.7},
		{work: "kernel-pipeline", peer: icarus, command: "vvp -n {}/iv_pipeline +N=N", n: 5000},
		{work: "kernel-ripple", peer: icarus, command: "vvp -n {}/iv_ripple +N=N", n: 10_000},
		{work: "kernel-timers", peer: icarus, command: "vvp -n {}/iv_timers +N=N", n: 100},
		{work: "kernel-trace", peer: icarus, command: "vvp -n {}/iv_trace +N=N +VCD={}/trace.vcd", n: 2000},
		{work: "kernel-pipeline", peer: verilator, command: "{}/vl_pipeline N", n: 2_000_000},
		{work: "kernel-ripple", peer: verilator, command: "{}/vl_ripple N", n: 3_000_000},
		{work: "kernel-timers", peer: verilator, command: "{}/vl_timers +N=N", n: 2000},
		{work: "kernel-trace", peer: verilator, command: "{}/vl_trace N {}/trace.vcd", n: 100_000},
	}
	for _, c := range []comparison{
		{work: "link-edge", links: 1, target: 0.5},
		{work: "link-fast", links: 1, target: 200},
		{work: "link-fast-ppm", links: 1},
		{work: "plato-full-image", links: 4, target: 1500},
		{work: "plato-700-windows", links: 4, target: 50_000},
	} {
		c.peer, c.command, c.n = yardstick, "{}/sc_pipeline N", 200_000
		list = append(list, c)
		c.peer, c.command, c.n, c.target = ownCodec, "{}/vl_link N", 50_000, 0
		list = append(list, c)
	}
	return list
}

// row is a result: CPU seconds for one unit of work.
type row struct {
	comparison
	unit         string
	ours, theirs float64
}

func (r row) ratio() float64 { return r.theirs / r.ours }

func (s session) measure(c comparison) (row, error) {
	all := speed.Workloads()
	w := all[slices.IndexFunc(all, func(w speed.Workload) bool { return w.Name == c.work })]
	var args []string
	for _, word := range strings.Fields(c.command) {
		if prefix, ok := strings.CutSuffix(word, "N"); ok {
			word = prefix + strconv.Itoa(c.n)
		}
		args = append(args, strings.Replace(word, "{}", s.out, 1))
	}
	program := args[slices.IndexFunc(args, filepath.IsAbs)]
	if _, err := speed.Child(s.ctx, "make", "-C", "benches/peers", "B="+s.out, program); err != nil {
		return row{}, err
	}
	files, trace := filepath.Join(s.out, "run"), filepath.Join(s.out, "trace.vcd")
	var printed []byte
	var report *benches.Report
	ours, theirs, err := s.inTurns(func() (out speed.Outcome, err error) {
		defer os.RemoveAll(files) // or the next run would pay for freeing it
		line := s.pinned(w.Command(s.strobe, files))
		out, report, err = speed.Strobe(s.ctx, line...)
		return out, err
	}, func() (speed.Outcome, error) {
		defer os.Remove(trace)
		out, err := speed.Child(s.ctx, s.pinned(args)...)
		printed = out.Output
		return out, err
	})
	if err != nil {
		return row{}, err
	}
	ourWork, theirWork := c.amounts(w, report)
	return row{c, w.Unit, ours / ourWork, theirs / theirWork}, s.sameResult(c, printed)
}

// pinned keeps a command to the first core, where that can be done.
func (s session) pinned(command []string) []string { return slices.Concat(s.pin, command) }

// inTurns repeats both side by side, and returns the mean CPU seconds of each. On one core
// they take turns every few milliseconds, so that a shared machine slows both alike.
func (s session) inTurns(a, b func() (speed.Outcome, error)) (cpuA, cpuB float64, err error) {
	var (
		sides sync.WaitGroup
		means [2]float64
		errs  [2]error
	)
	end := time.Now().Add(s.length)
	for i, run := range []func() (speed.Outcome, error){a, b} {
		sides.Go(func() {
			for n := 1.0; errs[i] == nil && (n == 1 || time.Now().Before(end)); n++ {
				var out speed.Outcome
				out, errs[i] = run()
				means[i] += (out.CPU.Seconds() - means[i]) / n
			}
		})
	}
	sides.Wait()
	return means[0], means[1], errors.Join(errs[:]...)
}

// amounts returns the work of each side: kernel units, or simulated seconds of all links.
func (c comparison) amounts(w speed.Workload, report *benches.Report) (ours, theirs float64) {
	ours = w.Simulated(report).Seconds()
	switch {
	case c.links == 0:
		return float64(w.N * w.Each), float64(c.n * w.Each)
	case c.peer.name == yardstick.name:
		return ours, float64(c.n*pipelineStages) / yardstickActivations / c.links
	}
	return ours, float64(c.n) / 1e6 / c.links
}

// sameResult has strobe do just the peer's work, and compares what they print.
func (s session) sameResult(c comparison, printed []byte) error {
	if c.peer.name == ownCodec.name {
		var got float64
		_, count, _ := bytes.Cut(printed, []byte("bytes="))
		_, _ = fmt.Sscan(string(count), &got)
		if want := linkBytesPerSecond * float64(c.n) / 1e6; math.Abs(got/want-1) > 0.01 {
			return fmt.Errorf("the linked codecs carried %.0f bytes, and a full link carries %.0f", got, want)
		}
		return nil
	}
	w := speed.Workload{Bench: c.work, N: c.n}
	if c.links != 0 {
		w.Bench = "kernel-pipeline"
	}
	_, report, err := speed.Strobe(s.ctx, w.Command(s.strobe, "")...)
	if err != nil {
		return err
	}
	if want := fmt.Sprintf("checksum=%08x", uint32(*report.Metrics["checksum"])); !bytes.Contains(printed, []byte(want)) {
		return fmt.Errorf("%s: strobe has %s, but %s printed %q", c.work, want, c.peer.name, printed)
	}
	return nil
}
