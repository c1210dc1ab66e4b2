package spw

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

var (
	caseCount = flag.Int("cases", 500, "cases of the differential test")
	firstCase = flag.Int("first", 0, "seed of its first case")
)

func oneOf[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// randomCase is a link with its stimulus. Half of the cases keep to round
// numbers, where events fall on the same instant and steady states repeat.
type randomCase struct {
	rng       *rand.Rand
	round     bool
	extreme   bool // values far outside the standard, and faults on top of each other
	lastFault sim.Time
	bit       sim.Time // of the faster direction
	duration  sim.Time
}

func (c *randomCase) time(limit sim.Time) sim.Time {
	t := sim.Time(c.rng.Int64N(int64(limit) + 1))
	if c.round {
		t -= t % (5 * ns)
	}
	return t
}

func (c *randomCase) config(mbps float64) Config {
	rng, cfg := c.rng, ECSS()
	if mbps < 5 {
		cfg = MMO()
	}
	cfg.Rate = sim.MHz(mbps)
	cfg.Clock = sim.MHz(oneOf(rng, 100.0, 100, 50, 200, 20))
	cfg.RxFIFO = oneOf(rng, 64, 64, 64, 1024, 8, 16, 21, 56)
	cfg.Latency = oneOf(rng, 3, 3, 1, 2, 9)
	cfg.Release = oneOf(rng, 0, c.time(10*us))
	if !c.round {
		cfg.Clock = sim.MHz(oneOf(rng, 100, 33.333, 24.576, 133, 11.0592))
		cfg.PPM = oneOf(rng, 0, 100, -37.5, 20_000)
		cfg.Phase = c.time(20 * ns)
	}
	if c.extreme {
		cfg.StartRate = sim.MHz(oneOf(rng, 10.0, 10, 2, 100))
		cfg.Clock = sim.MHz(oneOf(rng, 100, 2.5, 10, 1000, 33.333))
		cfg.Latency = oneOf(rng, 1, 3, 50, 300)
		cfg.Disconnect = oneOf(rng, 850*ns, 850*ns, 110*ns, 20*us)
		cfg.ResetTime, cfg.WaitTime = oneOf(rng, cfg.ResetTime, 0), oneOf(rng, cfg.WaitTime, us, 0)
		cfg.PPM = oneOf(rng, 0.0, 0, -500_000)
	}
	return cfg
}

func (c *randomCase) build(t testing.TB, engine sim.Engine) *rig {
	rng := c.rng
	c.round, c.extreme = rng.IntN(2) == 0, rng.IntN(6) == 0
	rates := []float64{100, 100, 100, 200, 50, 25, 10, 2}
	if !c.round {
		rates = []float64{100, 98.304, 30, 7, 4.096, 2.4576, 133.7}
	}
	rateA := oneOf(rng, rates...)
	rateB := oneOf(rng, rateA, rateA, oneOf(rng, rates...))
	a, b := c.config(rateA), c.config(rateB)
	b.Start = oneOf(rng, LinkStart, AutoStart)
	cable := lvds.Cable(oneOf(rng, 0.0, 1, 1, 2, 10, 100, 700))
	if !c.round {
		cable.Length += rng.Float64()
	}
	if rng.IntN(30) == 0 {
		cable.Skew, cable.Jitter = c.time(4*ns), c.time(3*ns)
	}
	c.bit = sim.MHz(max(rateA, rateB)).Span(1)
	c.duration = 60*us + 12_000*c.bit
	r := newRig(t, engine, a, b, cable)
	for _, e := range []*End{r.a, r.b} {
		c.traffic(r, e)
		for range rng.IntN(8) {
			c.hostAction(r, e)
		}
		for range oneOf(rng, 0, 0, 1, 3) {
			c.fault(r, e)
		}
	}
	for range rng.IntN(4) {
		from := c.time(c.duration)
		r.sim.OpenWindow(from, from+c.time(oneOf[sim.Time](rng, 3, 60, 300)*c.bit)+1)
	}
	return r
}

func (c *randomCase) traffic(r *rig, e *End) {
	rng := rand.New(rand.NewPCG(c.rng.Uint64(), 0))
	longest := oneOf(rng, 3, 40, 400, 1500)
	send := func() {
		data := make([]byte, rng.IntN(longest))
		for i := range data {
			data[i] = byte(rng.Uint32())
		}
		e.Send(data, oneOf(rng, EOP, EOP, EOP, EEP))
	}
	switch rng.IntN(4) {
	case 0, 1:
		r.at(0, send)
		e.OnSent(func(Sent) { send() })
	case 2:
		e.OnPacket(func(Packet) { send() })
	}
	for range rng.IntN(3) {
		r.at(c.time(c.duration), send)
	}
}

func (c *randomCase) hostAction(r *rig, e *End) {
	at, d, n := c.time(c.duration), c.time(1500*c.bit), c.rng.IntN(40)
	switch c.rng.IntN(4) {
	case 0:
		r.at(at, func() { e.SendTimeCode(uint8(n % 3)) })
	case 1:
		r.at(at, func() { e.Stall(d) })
	case 2:
		r.at(at, func() { e.SetReading(false) })
		r.at(at+d/2, func() { e.Read(n) })
		r.at(at+d, func() { e.SetReading(true) })
	case 3:
		r.at(at, func() {
			packets, chars := e.Queued()
			r.notef(e, "has %d %d %v", packets, chars, e.Stats())
		})
	}
}

func (c *randomCase) fault(r *rig, e *End) {
	rng := c.rng
	at, d := c.time(c.duration), c.time(oneOf(rng, c.bit, 12*c.bit, 1500*ns))
	if c.extreme && c.lastFault != 0 {
		at = c.lastFault + c.time(oneOf(rng, 0, c.bit, 2*us))
	}
	c.lastFault = at
	wire, level := oneOf(rng, Data, Strobe), oneOf(rng, false, true)
	rate := sim.MHz(oneOf(rng, 1.1, 2, 10, 33, 100))
	char := oneOf(rng, FCT, FCT, ESC, EOP.Char(), 0x55, TimeCodeChar(1))
	count := oneOf(rng, 1, 1, 8)
	r.at(at, oneOf(rng,
		e.Flip, e.MergeEdges,
		func() { e.Cut(d) },
		func() { e.Unplug(d) },
		func() { e.Glitch(wire, d) },
		func() { e.Stick(wire, level, d) },
		func() { e.Disable(d) },
		func() { e.Pause(d) },
		func() { e.SetRate(rate) },
		func() { e.BitErrors(3e-4, c.duration/2) },
		func() { e.SetReset(true) },
		func() {
			for range count {
				e.Forge(char)
			}
		},
	))
	r.at(at+d, func() { e.SetReset(false) })
}

// outcome returns all that can be seen of a case, and whether it ended on the fast engine.
func outcome(t *testing.T, seed int, engine sim.Engine, traced bool) (log, trace string, skipped bool) {
	c := randomCase{rng: rand.New(rand.NewPCG(uint64(seed), 1))}
	r := c.build(t, engine)
	var out bytes.Buffer
	if traced {
		r.sim.Trace(vcd.NewWriter(&out, sim.Picosecond), nil)
	}
	r.run(c.duration)
	r.notef(r.a, "ends with %v %v", r.a.Stats(), r.b.Stats())
	require.NoError(t, r.sim.Close())
	return strings.Join(r.log, "\n"), out.String(), r.a.p.link.fast
}

func sameText(t *testing.T, what, edge, fast string) {
	t.Helper()
	want, got := strings.Split(edge, "\n"), strings.Split(fast, "\n")
	for i := range max(len(want), len(got)) {
		if i >= len(want) || i >= len(got) || want[i] != got[i] {
			near := func(lines []string) string {
				return fmt.Sprintf("%.200q", lines[max(i-4, 0):min(i+4, len(lines))])
			}
			t.Fatalf("%s differs in line %d\nedge: %s\nfast: %s", what, i+1, near(want), near(got))
		}
	}
}

// Run more with: go test ./link/spw -run Differential -cases 20000
func TestDifferential(t *testing.T) {
	skipped := 0
	for seed := *firstCase; seed < *firstCase+*caseCount; seed++ {
		edgeLog, edgeTrace, _ := outcome(t, seed, sim.Edge, true)
		fastLog, fastTrace, _ := outcome(t, seed, sim.Fast, true)
		quietLog, _, wasFast := outcome(t, seed, sim.Fast, false)
		sameText(t, fmt.Sprintf("case %d: the log", seed), edgeLog, fastLog)
		sameText(t, fmt.Sprintf("case %d: the trace", seed), edgeTrace, fastTrace)
		sameText(t, fmt.Sprintf("case %d: the log without a trace", seed), edgeLog, quietLog)
		if wasFast {
			skipped++
		}
	}
	require.GreaterOrEqual(t, skipped, *caseCount/2, "most cases must end on the fast engine, or the test shows nothing")
}
