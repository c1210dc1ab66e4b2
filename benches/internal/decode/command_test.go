package decode_test

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches/cli"
	"github.com/strobe-sim/strobe/benches/internal/decode"
	"github.com/strobe-sim/strobe/benches/internal/decode/capture"
	"github.com/strobe-sim/strobe/sim"
)

func onePacket() string {
	return wires(new(sender).nulls(1).data(1, 2).eop().nulls(1).bits, 0, us, 100*ns)
}

func TestText(t *testing.T) {
	_, stdout, _ := command(write(t, "f", onePacket()), "--spw", "d,s")
	assert.Contains(t, stdout, "  4.300us     d  packet EOP length=2  01 02\n")
	assert.Regexp(t, `start rate +10 Mbit/s +9 to 11 Mbit/s +ok`, stdout)
}

func TestList(t *testing.T) {
	path := write(t, "f", "$timescale 1ns $end $scope module t $end $var wire 8 ! <b>\x7f [7:0] $end $var wire 8 ! c $end\n#7")
	_, stdout, _ := command(path, "--list", "--json")
	assert.JSONEq(t, `{"signals": [{"name": "t.<b>\u007f", "width": 8}, {"name": "t.c", "width": 8}], "end_ps": 7000}`, stdout)
	_, stdout, _ = command(path, "--list")
	assert.Contains(t, stdout, `    8  "t.<b>\x7f"`)
}

func TestWrongCalls(t *testing.T) {
	path := write(t, "f", onePacket())
	for flags, want := range map[string]string{
		"":                              "say what to decode",
		"--spw d":                       "name Data and Strobe",
		"--spw d,d":                     "the same wire",
		"--spw d,st":                    `did you mean "s"`,
		"--spw d,s --list":              "stand alone",
		"--spw d,s --baud 9600":         "--baud needs --uart",
		"--spw d,s --disconnect 850":    "needs a unit",
		"--spw d,s --sample-rate 1MHz":  "has its own times",
		"--spw d,s --pcapng " + path:    "not a pcapng file to replace",
		"--uart d":                      "needs --baud",
		"--uart d --baud 0":             "--baud 0",
		"--uart d --baud 1 --frame 4N1": "is not a frame",
		"--uart d --baud 1 --pcapng x":  "--pcapng needs packets",
		"--aos":                         "does not begin with AOS frames",
	} {
		status, stdout, stderr := command(append(strings.Fields(flags), path)...)
		assert.Equal(t, 2, status, flags)
		assert.Empty(t, stdout)
		assert.Contains(t, stderr, want)
	}
}

func TestABrokenFileKeepsWhatCameBefore(t *testing.T) {
	path := write(t, "f.vcd", onePacket()+"#99999999 ?\n")
	out, mine := filepath.Join(filepath.Dir(path), "p.pcapng"), filepath.Join(filepath.Dir(path), "strobe.lua")
	require.NoError(t, os.WriteFile(mine, []byte("mine"), 0o600))
	status, stdout, stderr := command(path, "--spw", "d,s", "--pcapng", out)
	assert.Equal(t, 2, status)
	assert.Contains(t, stderr, "f.vcd:43: ")
	assert.Contains(t, stderr, "holds the 1 records before that")
	assert.Equal(t, 1, strings.Count(stdout, "\n"), "the packet, but neither a disconnect nor a summary")
	assert.Len(t, records(t, out)["d"], 1)
	kept, err := os.ReadFile(mine)
	require.NoError(t, err)
	assert.Equal(t, "mine", string(kept))
}

func TestInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assert.Equal(t, 130, cli.Run(ctx, []string{"decode", write(t, "f", onePacket()), "--spw", "d,s"}, io.Discard, io.Discard))
}

// busyLink is an endless VCD of packets at 100 Mbit/s.
type busyLink struct {
	bits []byte
	buf  bytes.Buffer
	n    int64
	d, s byte
}

func newBusyLink() *busyLink {
	l := &busyLink{bits: new(sender).nulls(1).data(bytes.Repeat([]byte("spacewire"), 100)...).eop().fct().bits}
	l.buf.WriteString(wiresHeader + "#0 0d 0s\n")
	return l
}

// fill adds whole changes until there are size bytes.
func (l *busyLink) fill(size int) *bytes.Buffer {
	for ; l.buf.Len() < size; l.n++ {
		line := append(strconv.AppendInt(append(l.buf.AvailableBuffer(), '#'), 1e6+l.n*1e4, 10), '\n')
		if bit := l.bits[l.n%int64(len(l.bits))]; bit == l.d {
			l.s ^= 1
			l.buf.Write(append(line, '0'+l.s, 's', '\n'))
		} else {
			l.d = bit
			l.buf.Write(append(line, '0'+l.d, 'd', '\n'))
		}
	}
	return &l.buf
}

// heapWatcher passes on a number of bytes of a link, and notes the largest heap.
type heapWatcher struct {
	link       *busyLink
	left, seen int
	peak       uint64
}

func (w *heapWatcher) Read(p []byte) (int, error) {
	if w.seen++; w.seen%1024 == 0 {
		var m runtime.MemStats
		runtime.ReadMemStats(&m)
		w.peak = max(w.peak, m.HeapAlloc)
	}
	n, err := w.link.fill(min(len(p), w.left)).Read(p)
	w.left -= n
	return n, err
}

func decodeStream(t testing.TB, in io.Reader, out io.Writer) error {
	f, err := capture.New(t.Context(), "f", in, sim.Freq{})
	if err != nil {
		return err
	}
	p := decode.NewPrinter(out)
	p.JSON = true
	defer p.Flush()
	return decode.Run(f, p, decode.SpaceWire(decode.SpaceWireConfig{Data: "d", Strobe: "s", Disconnect: decode.Disconnect}, p))
}

func BenchmarkSpaceWireVCD(b *testing.B) {
	text := newBusyLink().fill(16 << 20).Bytes()
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		require.NoError(b, decodeStream(b, bytes.NewReader(text), io.Discard))
	}
}

func BenchmarkMemoryOnAGigabyte(b *testing.B) {
	for b.Loop() {
		w := &heapWatcher{link: newBusyLink(), left: 1 << 30}
		require.NoError(b, decodeStream(b, w, io.Discard))
		b.ReportMetric(float64(w.peak)/1e6, "peak-heap-MB")
	}
}

func requireJSONLines(t *testing.T, text string) {
	for line := range strings.Lines(text) {
		require.True(t, json.Valid([]byte(line)), line)
	}
}

// FuzzEdges gives both line decoders any levels at any spacing.
func FuzzEdges(f *testing.F) {
	f.Add([]byte{0, 0xfe, 7, 5, 7, 6, 7, 5, 4, 6, 7, 5, 4})
	f.Fuzz(func(t *testing.T, edges []byte) {
		text, now := []byte(wiresHeader), int64(0)
		for _, e := range edges {
			now += int64(e>>3) * int64(e>>3) * 10_000
			text = append(strconv.AppendInt(append(text, '#'), now, 10), ' ', '0'+e&1, 'd', ' ', "01x1"[e>>1&1|e>>1&(e>>6)&2], 's', '\n')
		}
		var out strings.Builder
		require.NoError(t, decodeStream(t, bytes.NewReader(text), &out))
		file, err := capture.New(t.Context(), "f", bytes.NewReader(text), sim.Freq{})
		require.NoError(t, err)
		p := decode.NewPrinter(&out)
		p.JSON = true
		uart := decode.UARTConfig{Signal: "s", Baud: sim.MHz(5), Frame: decode.Frame{Bits: 8, Parity: decode.ParityNone}, MIP: true}
		require.NoError(t, decode.Run(file, p, decode.UART(uart, p)))
		require.NoError(t, p.Flush())
		requireJSONLines(t, out.String())
	})
}

func FuzzAOS(f *testing.F) {
	f.Add(append([]byte{0x40, 1, 0, 0, 0, 0, 0, 0}, make([]byte, 900)...))
	f.Fuzz(func(t *testing.T, data []byte) {
		var out strings.Builder
		p := decode.NewPrinter(&out)
		p.JSON = true
		_ = decode.AOS(t.Context(), "f", bytes.NewReader(data), p) // a refusal is in order
		require.NoError(t, p.Flush())
		requireJSONLines(t, out.String())
	})
}
