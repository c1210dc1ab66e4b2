//go:build unix

package fec

import (
	"bytes"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/internal/testenv"
)

func cpuNanoseconds(b *testing.B) int64 {
	var usage syscall.Rusage
	require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return usage.Utime.Nano() + usage.Stime.Nano()
}

// BenchmarkViterbiBesideLibfec gives both decoders the same noisy blocks, in turn, and compares CPU times.
func BenchmarkViterbiBesideLibfec(b *testing.B) {
	driver := filepath.Join(b.TempDir(), "driver")
	build := exec.Command(testenv.Tool(b, "gcc", "gcc"), "-O2", "-o", driver, "../../../../benches/peers/libfec/driver.c", "-lfec", "-lm")
	if out, err := build.CombinedOutput(); err != nil {
		testenv.Missing(b, "needs libfec (Debian package libfec-dev): "+string(out))
	}
	const blocks, size, sigma = 64, 508, 32 * 0.5 // Eb/N0 = 6 dB, where neither makes a mistake
	r := rand.New(rand.NewPCG(1, 2))
	var sent, offset []byte
	var symbols []int8
	for range blocks {
		data := make([]byte, size+1) // the last byte brings the encoder back to 0
		for i := range size {
			data[i] = byte(r.Uint32())
		}
		sent = append(sent, data[:size]...)
		for _, coded := range new(Convolver).Append(nil, data) {
			for bit := 7; bit >= 0; bit-- {
				s := int8(min(max(float64(coded>>bit&1)*64-32+sigma*r.NormFloat64(), -127), 127))
				symbols, offset = append(symbols, s), append(offset, byte(s)^0x80)
			}
		}
	}

	var v Viterbi
	got := make([]byte, blocks*size+1)
	start := cpuNanoseconds(b)
	for b.Loop() {
		for i := range blocks {
			v.Decode(got[i*size:][:size+1], symbols[i*16*(size+1):], 0)
		}
	}
	ours := float64(cpuNanoseconds(b) - start)
	require.Equal(b, sent, got[:len(sent)])

	run := exec.Command(driver, strconv.Itoa(size), strconv.Itoa(b.N))
	run.Stdin = bytes.NewReader(offset)
	out, err := run.Output()
	require.NoError(b, err)
	line, decoded, _ := bytes.Cut(out, []byte("\n"))
	require.Equal(b, sent, decoded)
	theirs, err := strconv.ParseFloat(string(line), 64)
	require.NoError(b, err)

	bits := float64(8 * len(sent) * b.N)
	b.ReportMetric(1e3*bits/ours, "Mbit/s")
	b.ReportMetric(1e3*bits/theirs, "libfec-Mbit/s")
	b.ReportMetric(theirs/ours, "x-libfec")
}
