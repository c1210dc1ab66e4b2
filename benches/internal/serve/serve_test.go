package serve

import (
	"bufio"
	"bytes"
	"context"
	"encoding/hex"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/benches/builtin"
	"github.com/strobe-sim/strobe/benches/internal/scenario"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/sim"
)

const timeout = 2 * time.Minute

func bench(t testing.TB, name string) benches.Bench {
	b, err := (&scenario.Scenario{Bench: name}).Find(builtin.Benches())
	require.NoError(t, err)
	return b
}

type log struct {
	sync.Mutex
	text strings.Builder
}

func (l *log) Write(p []byte) (int, error) {
	l.Lock()
	defer l.Unlock()
	return l.text.Write(p)
}

// session is a server on free loopback ports.
type session struct {
	t         testing.TB
	addresses []string
	log       log
	stop      func() *benches.Report
}

func start(t testing.TB, name string, opts benches.Options, cfg Config) *session {
	s := &session{t: t}
	printed, stdout := io.Pipe()
	cfg.Listen, cfg.Stdout, cfg.Stderr, cfg.Links = "127.0.0.1:0", stdout, &s.log, max(cfg.Links, 1)
	if cfg.Speed == 0 {
		cfg.Speed = 1
	}
	ctx, cancel := context.WithCancel(context.Background())
	var report *benches.Report
	var err error
	var running sync.WaitGroup
	running.Go(func() {
		report, err = Run(ctx, bench(t, name), opts, cfg)
		_ = stdout.CloseWithError(err)
	})
	s.stop = func() *benches.Report {
		cancel()
		running.Wait()
		require.NoError(t, err)
		return report
	}
	t.Cleanup(func() { s.stop() })
	for lines := bufio.NewReader(printed); len(s.addresses) < cfg.Links; {
		line, err := lines.ReadString('\n')
		require.NoError(t, err)
		s.addresses = append(s.addresses, strings.TrimSpace(strings.TrimPrefix(line, "listening on ")))
	}
	return s
}

func (s *session) awaitLog(text string) {
	require.Eventually(s.t, func() bool {
		s.log.Lock()
		defer s.log.Unlock()
		return strings.Contains(s.log.text.String(), text)
	}, timeout, 10*time.Millisecond, "the server should say %q", text)
}

// client frames by itself, so that it checks the server's framing.
type client struct {
	t testing.TB
	*net.TCPConn
	in *bufio.Reader
}

func (s *session) dial(link int) *client {
	conn, err := net.Dial("tcp", s.addresses[link])
	require.NoError(s.t, err)
	require.NoError(s.t, conn.SetDeadline(time.Now().Add(timeout)))
	s.t.Cleanup(func() { _ = conn.Close() })
	return &client{s.t, conn.(*net.TCPConn), bufio.NewReader(conn)}
}

func frame(kind byte, data []byte) []byte {
	n := len(data)
	return append([]byte{kind, 0, 0, 0, 0, 0, 0, 0, 0, byte(n >> 16), byte(n >> 8), byte(n)}, data...)
}

func (c *client) send(frames ...[]byte) {
	_, err := c.Write(bytes.Join(frames, nil))
	require.NoError(c.t, err)
}

func (c *client) receive() (kind byte, data []byte) {
	header := make([]byte, 12)
	_, err := io.ReadFull(c.in, header)
	require.NoError(c.t, err)
	require.Equal(c.t, make([]byte, 8), header[1:9])
	data = make([]byte, int(header[9])<<16|int(header[10])<<8|int(header[11]))
	_, err = io.ReadFull(c.in, data)
	require.NoError(c.t, err)
	return header[0], data
}

// Registers of the F-FEE.
const (
	debMode, aebPower, timeCodeLink, inputEnable, packetPixels = 0x000, 0x008, 0x100, 0x104, 0x11c
)

func request(id int, instruction rmap.Instruction, address uint32, data ...byte) []byte {
	c := rmap.Command{Target: 0x51, Instruction: instruction, Key: 0xd1, Initiator: 0x50, Transaction: uint16(id), Address: address, Length: 4, Data: data}
	return c.Append(nil)
}

func (c *client) expectReply(id int, data ...byte) {
	kind, packet := c.receive()
	var reply rmap.Reply
	if err := reply.DecodeFromBytes(packet, nil); err != nil || kind != 0 || reply.Status != rmap.Success ||
		reply.Transaction != uint16(id) || !bytes.Equal(reply.Data, data) {
		c.t.Fatalf("request %d: got flag %d and % x: %v", id, kind, packet, err)
	}
}

func (c *client) works() {
	c.send(frame(0, request(7, rmap.Read, timeCodeLink)))
	c.expectReply(7, 0, 0, 0, 0)
}

func (c *client) expectClosed() {
	_, err := io.Copy(io.Discard, c.in)
	require.NotErrorIs(c.t, err, os.ErrDeadlineExceeded)
}

func TestAHundredThousandTransactions(t *testing.T) {
	s := start(t, "plato-fee", benches.Options{}, Config{Speed: 10})
	c := s.dial(0)
	value := func(id int) []byte { return []byte{0, 0, 0, byte(1 + id%101)} }
	// Waiting for each reply costs mostly wake-ups, so only the first thousand go in pairs.
	for id := 0; id < 100_000; {
		end := id + 2
		if id >= 1000 {
			end = id + 500
		}
		var frames [][]byte
		for i := id; i < end; i += 2 {
			frames = append(frames, frame(0, request(i, rmap.Write, packetPixels, value(i)...)), frame(0, request(i+1, rmap.Read, packetPixels)))
		}
		for c.send(frames...); id < end; id += 2 {
			c.expectReply(id)
			c.expectReply(id+1, value(id)...)
		}
	}
	require.True(t, s.stop().OK)
}

func TestASessionReplaysExactly(t *testing.T) {
	live, again := t.TempDir(), t.TempDir()
	opts := benches.Options{
		Out: live, Seed: 5, Settings: benchtest.Set("duration=1ms"),
		Steps: []benches.Step{benchtest.Step(500*sim.Microsecond, "dpu.spw2", "send", "hex=01 02")},
	}
	s := start(t, "plato-fee", opts, Config{Links: 4, Speed: 20, TimeCodes: true})
	c := s.dial(0)
	kind, code := c.receive()
	require.Equal(t, byte(0x31), kind)
	require.Len(t, code, 2)
	// Path bytes, fragments with a time-code between them, a divider, and a broken packet.
	read := append([]byte{1, 5}, request(1, rmap.Read, timeCodeLink)...)
	c.send(frame(0x38, []byte{9, 0}), frame(2, read[:5]), frame(0x30, []byte{1, 0}), frame(2, read[5:]), frame(0, nil))
	for kind == 0x31 {
		kind, code = c.receive()
	}
	require.Equal(t, "50010c005100010000000", hex.EncodeToString(code)[:21])
	s.dial(3).send(frame(1, []byte{0xaa}))
	require.NoError(t, c.CloseWrite())
	c.expectClosed()
	report := s.stop()

	recorded, err := scenario.Read(filepath.Join(live, SessionFile))
	require.NoError(t, err)
	opts = recorded.Options()
	opts.Out = again
	require.Equal(t, report.SimTime, benchtest.Run(t, bench(t, recorded.Bench), opts).SimTime)
	require.Len(t, benchtest.Events(t, again, "fee.spw0", "timecode"), 1)
	for _, name := range []string{benches.PacketsFile, benches.EventsFile, benches.TraceFile} {
		want, err := os.ReadFile(filepath.Join(live, name))
		require.NoError(t, err)
		got, _ := os.ReadFile(filepath.Join(again, name))
		require.True(t, bytes.Equal(want, got), name)
	}
}

func TestTheNextClientIsServedAfterABadOne(t *testing.T) {
	s := start(t, "plato-fee", benches.Options{}, Config{})
	huge := frame(0, nil)
	huge[4] = 0x7f
	for said, bad := range map[string][]byte{
		"is not an SSDTP2 header": []byte("GET / HTTP/1.1\r\n\r\n"),
		"a packet of over":        huge,
		"unexpected EOF":          frame(0, []byte{1, 2, 3})[:13],
	} {
		c := s.dial(0)
		c.send(bad)
		require.NoError(t, c.CloseWrite())
		c.expectClosed()
		s.awaitLog(said)
		c = s.dial(0)
		c.works()
		require.NoError(t, c.Close())
	}
	first := s.dial(0)
	first.works()
	s.dial(0).expectClosed()
	s.awaitLog("the link has a client")
	first.works()
}

func TestTinyPacketsDoNotPileUpOnADeadLink(t *testing.T) {
	s := start(t, "spw-link", benches.Options{Settings: benchtest.Set("start=off")}, Config{})
	s.dial(0).send(bytes.Repeat(frame(0, nil), maxWaiting+1))
	s.awaitLog("its queue is full")
}

func (c *client) startFullImages() {
	c.send(frame(0, request(1, rmap.VerifiedWrite, debMode, 0, 0, 0, 1)))
	c.expectReply(1)
}

func TestAStalledReaderIsDropped(t *testing.T) {
	s := start(t, "plato-fee", benches.Options{}, Config{Speed: 1000})
	s.dial(0).startFullImages()
	s.awaitLog("behind in reading")
	s.awaitLog("behind the wall clock")
	kind, packet := s.dial(0).receive()
	require.Zero(t, kind)
	require.Equal(t, []byte{0x50, 0xf0}, packet[:2])
}

func TestTheClientTakesThePlaceOfTheMDP(t *testing.T) {
	for _, icd := range mmo.Payloads() {
		s := start(t, "mmo-mdp", benches.Options{}, Config{Ends: []string{"mdp." + icd.Name}})
		read := rmap.Command{Target: icd.Node.Address(), Instruction: rmap.Read, Initiator: mmo.MDPAddress, Transaction: 9, Address: icd.HK.Address, Length: 4}
		c := s.dial(0)
		c.send(frame(0, read.Append(nil)))
		var reply rmap.Reply
		for reply.Transaction != 9 { // EWO also writes by itself
			_, packet := c.receive()
			_ = reply.DecodeFromBytes(packet, nil)
		}
		require.Equal(t, icd.HK.Size != 0, reply.Status == rmap.Success, icd.Name)
		require.Empty(t, s.stop().Checks)
	}
}

func TestBadCallsAreRefused(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer taken.Close()
	for want, cfg := range map[string]Config{
		`did you mean "dpu.spw1"`: {Ends: []string{"dpu.spv1"}},
		"has 4 to offer":          {Links: 5},
		"write HOST:PORT":         {Links: 1, Listen: "10030"},
		"choose another address":  {Links: 1, Listen: taken.Addr().String()},
	} {
		_, err := Run(t.Context(), bench(t, "plato-fee"), benches.Options{}, cfg)
		require.ErrorContains(t, err, want)
	}
}

func FuzzFramer(f *testing.F) {
	f.Add(append(frame(2, []byte{1}), frame(0, []byte{0x51, 1})...))
	f.Add(frame(0x30, []byte{1, 0}))
	f.Fuzz(func(t *testing.T, data []byte) {
		frames := framer{in: bytes.NewReader(data)}
		for m, err := frames.next(); err == nil; m, err = frames.next() {
			require.LessOrEqual(t, len(route(m.data)), min(len(data), MaxPacket))
		}
	})
}

// BenchmarkFullImages reports how fast two served links can deliver images.
func BenchmarkFullImages(b *testing.B) {
	const imageBytes = 2295 * 2255 * 2
	s := start(b, "plato-fee", benches.Options{}, Config{Links: 2, Speed: 5})
	left, right := s.dial(0), s.dial(1)
	go func() { _, _ = io.Copy(io.Discard, right) }()
	left.startFullImages()
	left.receive()
	for b.Loop() {
		_, err := io.CopyN(io.Discard, left.in, imageBytes)
		require.NoError(b, err)
	}
	b.ReportMetric(2.5*float64(b.N)/b.Elapsed().Seconds(), "x-real-time")
}
