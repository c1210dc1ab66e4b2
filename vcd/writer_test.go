package vcd_test

import (
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

type mode uint8

func (m mode) String() string { return [...]string{"Idle", "?two words\n"}[m] }

func ExampleWriter() {
	s := sim.New(sim.Config{})
	unit := s.Top().Child("unit")
	state := sim.NewSignal(unit, "state", mode(0))
	count := sim.NewSignal(unit, "count", uint8(0)).Width(5)
	volts := sim.NewSignal(unit, "volts", 0.35)
	wire := sim.NewSignal(s.Top(), "wire", false).Detail()
	unit.Go("drive", func(p *sim.Proc) {
		p.Sleep(2 * sim.Nanosecond)
		state.Set(1)
		count.Set(32 + 19)
		volts.Set(-0.35)
		p.Sleep(2 * sim.Nanosecond)
		wire.Set(true)
	})
	s.Trace(vcd.NewWriter(os.Stdout, sim.Nanosecond), nil)
	s.OpenWindow(3*sim.Nanosecond, 5*sim.Nanosecond)
	_ = s.Run(context.Background(), 100*sim.Nanosecond)
	_ = s.Close()
	// Output:
	// $version strobe $end
	// $timescale 1ns $end
	// $scope module top $end
	// $scope module unit $end
	// $var wire 5 % count [4:0] $end
	// $var string 1 & state $end
	// $var real 64 ' volts $end
	// $upscope $end
	// $var wire 1 ( wire $end
	// $upscope $end
	// $enddefinitions $end
	// #0
	// $dumpvars
	// b0 %
	// sIdle &
	// r0.35 '
	// x(
	// $end
	// #2
	// b10011 %
	// s\040?two\040words\012 &
	// r-0.35 '
	// #3
	// 0(
	// #4
	// 1(
	// #5
	// x(
	// #100
}

func counterSim(out io.Writer, scale sim.Time) *sim.Sim {
	s := sim.New(sim.Config{})
	clk := sim.NewClock(s.Top(), "clk", sim.ClockConfig{Freq: sim.MHz(100)})
	count := sim.NewReg(s.Top(), clk, "count", ^uint64(0)-1)
	s.Top().OnRise(clk, func() { count.Set(count.Get() + 1) })
	s.Trace(vcd.NewWriter(out, scale), nil)
	return s
}

func TestWriterKeepsAllSixtyFourBits(t *testing.T) {
	var out strings.Builder
	s := counterSim(&out, sim.Nanosecond)
	require.NoError(t, s.Run(t.Context(), 15*sim.Nanosecond))
	require.NoError(t, s.Close())
	require.Contains(t, out.String(), "b"+strings.Repeat("1", 64)+" &\n$end\n#10\nb0 &\n#15\n")
}

func TestWriterAllocatesNothingAsTheRunGoesOn(t *testing.T) {
	s := counterSim(io.Discard, sim.Picosecond)
	s.OpenWindow(0, sim.Forever)
	running := func(d sim.Time) float64 {
		return testing.AllocsPerRun(1, func() { require.NoError(t, s.Run(t.Context(), s.Now()+d)) })
	}
	require.LessOrEqual(t, running(sim.Millisecond), running(sim.Microsecond)+2)
}

type fullDisk struct{ room int }

var errFull = errors.New("no space left")

func (d *fullDisk) Write(p []byte) (int, error) {
	if d.room -= len(p); d.room < 0 {
		return 0, errFull
	}
	return len(p), nil
}

func TestWriterErrorsEndTheRun(t *testing.T) {
	require.ErrorIs(t, counterSim(&fullDisk{1000}, sim.Picosecond).Run(t.Context(), sim.Forever), errFull)
	require.ErrorContains(t, counterSim(io.Discard, 100*sim.Nanosecond).Run(t.Context(), sim.Forever), "falls between")
	require.ErrorContains(t, counterSim(io.Discard, 3).Run(t.Context(), sim.Forever), "power of ten")
}
