package blocks_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/blocks"
	"github.com/strobe-sim/strobe/sim"
)

// uartBitTime is one bit of uartBaud; a tick is 1 µs.
const uartBitTime = 16 * sim.Microsecond

var uartBaud = sim.Every(uartBitTime)

// uartCase builds a design on each engine and runs it to its end.
func uartCase(t *testing.T, build func(t *testing.T, top *sim.Scope, line *sim.Signal[bool]) (check func())) {
	t.Helper()
	for _, engine := range []sim.Engine{sim.Edge, sim.Fast} {
		t.Run(engine.String(), func(t *testing.T) {
			s := sim.New(sim.Config{Engine: engine})
			defer s.Close()
			check := build(t, s.Top(), sim.NewSignal(s.Top(), "line", true))
			require.NoError(t, s.Run(t.Context(), sim.Forever))
			check()
		})
	}
}

func uartListener(top *sim.Scope, cfg blocks.UARTConfig, line *sim.Signal[bool]) *[]blocks.UARTChar {
	got := new([]blocks.UARTChar)
	rx := blocks.NewUARTRx(top.Child("rx"), cfg, line)
	rx.OnChar(func(c blocks.UARTChar) {
		*got = append(*got, c)
		rx.Read()
	})
	return got
}

func TestUARTWaveform(t *testing.T) {
	// One digit for each half bit, from the start of one character to that of the next.
	for _, c := range []struct {
		cfg  blocks.UARTConfig
		data uint16
		want string
	}{
		{blocks.UARTConfig{}, 'A', "00" + "1100000000001100" + "11" + "0"},
		{blocks.UARTConfig{DataBits: 7, Parity: blocks.ParityEven}, 'A', "00" + "11000000000011" + "00" + "11" + "0"},
		{blocks.UARTConfig{DataBits: 7, Parity: blocks.ParityOdd}, 'A', "00" + "11000000000011" + "11" + "11" + "0"},
		{blocks.UARTConfig{DataBits: 5, Stop: blocks.StopOneAndHalf}, 0xe2, "00" + "0011000000" + "111" + "0"},
		{blocks.UARTConfig{DataBits: 9, Parity: blocks.ParityEven, Stop: blocks.StopTwo}, 0x100, "00" + "000000000000000011" + "11" + "1111" + "0"},
	} {
		uartCase(t, func(t *testing.T, top *sim.Scope, line *sim.Signal[bool]) func() {
			c.cfg.Baud = uartBaud
			tx := blocks.NewUARTTx(top.Child("tx"), c.cfg, line)
			chars := uartListener(top, c.cfg, line)
			got := ""
			top.Go("probe", func(p *sim.Proc) {
				tx.Send(c.data)
				tx.Send(c.data)
				p.WaitFall(line, sim.Forever)
				assert.Equal(t, sim.Microsecond, p.Now())
				for p.Sleep(uartBitTime / 4); len(got) < len(c.want); p.Sleep(uartBitTime / 2) {
					got += map[bool]string{false: "0", true: "1"}[line.Get()]
				}
			})
			return func() {
				assert.Equal(t, c.want, got)
				assert.Equal(t, sim.Time(len(c.want)-1)*uartBitTime/2, c.cfg.CharTime())
				want := blocks.UARTChar{Data: c.data}
				if c.cfg.DataBits == 5 {
					want.Data = 0x02
				}
				assert.Equal(t, []blocks.UARTChar{want, want}, *chars)
			}
		})
	}
}

func TestUARTReceiveErrors(t *testing.T) {
	type chars = []blocks.UARTChar
	// 5E1. A digit is a bit; ^ and v are bits with one tick of the other level in the middle; g is a short low pulse.
	for name, c := range map[string]struct {
		wave string
		want chars
	}{
		"good":              {"0 10000 1 1", chars{{Data: 1}}},
		"parity":            {"0 10000 0 1", chars{{1, blocks.UARTParity}}},
		"framing":           {"0 10000 1 0 1", chars{{1, blocks.UARTFraming}}},
		"both":              {"0 10000 0 0 1", chars{{1, blocks.UARTFraming | blocks.UARTParity}}},
		"one long break":    {"0 00000 0 0 00000000000000000000 1 0 01000 1 1", chars{{0, blocks.UARTBreak}, {Data: 2}}},
		"glitch":            {"g 1111111111", nil},
		"spikes lose votes": {"^ v^000 v v", chars{{Data: 1}}},
	} {
		t.Run(name, func(t *testing.T) {
			uartCase(t, func(t *testing.T, top *sim.Scope, line *sim.Signal[bool]) func() {
				got := uartListener(top, blocks.UARTConfig{Baud: uartBaud, DataBits: 5, Parity: blocks.ParityEven}, line)
				ticks := map[rune]uint16{'0': 0, '1': 0xffff, '^': 0x0100, 'v': 0xfeff, 'g': 0xff80}
				top.Go("drive", func(p *sim.Proc) {
					p.Sleep(sim.Microsecond / 2)
					for _, r := range c.wave {
						for i := 0; r != ' ' && i < 16; i++ {
							line.Set(ticks[r]>>i&1 != 0)
							p.Sleep(sim.Microsecond)
						}
					}
				})
				return func() { assert.Equal(t, c.want, *got) }
			})
		})
	}
}

func TestUARTOverrunKeepsTheOldest(t *testing.T) {
	uartCase(t, func(t *testing.T, top *sim.Scope, line *sim.Signal[bool]) func() {
		cfg := blocks.UARTConfig{Baud: uartBaud, FIFO: 2}
		tx, rx := blocks.NewUARTTx(top.Child("tx"), cfg, line), blocks.NewUARTRx(top.Child("rx"), cfg, line)
		var seen, read []blocks.UARTChar
		rx.OnChar(func(c blocks.UARTChar) { seen = append(seen, c) })
		top.Go("host", func(p *sim.Proc) {
			tx.Send(1)
			tx.SendBreak()
			tx.Send(3)
			p.Wait(rx.Ready())
			assert.Equal(t, (1+1+9*16+9)*sim.Microsecond, p.Now())
			p.Wait(tx.Idle())
			for c, ok := rx.Read(); ok; c, ok = rx.Read() {
				read = append(read, c)
			}
		})
		return func() {
			assert.Equal(t, []blocks.UARTChar{{Data: 1}, {0, blocks.UARTBreak}, {3, blocks.UARTOverrun}}, seen)
			assert.Equal(t, seen[:2], read)
		}
	})
}

func TestUARTAbort(t *testing.T) {
	uartCase(t, func(t *testing.T, top *sim.Scope, line *sim.Signal[bool]) func() {
		cfg := blocks.UARTConfig{Baud: uartBaud}
		tx, got := blocks.NewUARTTx(top.Child("tx"), cfg, line), uartListener(top, cfg, line)
		top.Go("host", func(p *sim.Proc) {
			tx.Send(0)
			tx.Send(0)
			p.Sleep(5 * uartBitTime)
			tx.Abort()
			p.Wait(tx.Idle())
			assert.Equal(t, 5*uartBitTime+sim.Microsecond, p.Now())
		})
		return func() { assert.Equal(t, []blocks.UARTChar{{Data: 0xf0}}, *got) }
	})
}

func TestUARTRefusesBadConfig(t *testing.T) {
	for want, cfg := range map[string]blocks.UARTConfig{
		"baud rate":        {},
		"5 to 9 data bits": {Baud: uartBaud, DataBits: 70},
		"named Parity":     {Baud: uartBaud, Parity: 3},
	} {
		s := sim.New(sim.Config{})
		line := sim.NewSignal(s.Top(), "line", true)
		blocks.NewUARTTx(s.Top().Child("tx"), cfg, line).Send(1)
		blocks.NewUARTRx(s.Top().Child("rx"), cfg, line)
		assert.ErrorContains(t, s.Run(t.Context(), sim.Forever), want)
	}
}

// uartTrace keeps all that a tracer is given.
type uartTrace struct{ lines []string }

func (*uartTrace) Begin([]sim.Var) error { return nil }
func (*uartTrace) End(sim.Time) error    { return nil }
func (u *uartTrace) Record(t sim.Time, changes []sim.Change) error {
	u.lines = append(u.lines, fmt.Sprint(int64(t), changes))
	return nil
}

// uartStory runs random traffic, noise and reading, and returns what a user could see.
func uartStory(t *testing.T, seed uint64, engine sim.Engine, traced bool) (story, trace []string, errors blocks.UARTErrors) {
	rng := rand.New(rand.NewPCG(seed, 0))
	// On a grid of ticks, many things happen in the same instant.
	grain := []sim.Time{1, sim.Microsecond}[rng.IntN(2)]
	span := func(r *rand.Rand, bits int64) sim.Time {
		return sim.Time(r.Int64N(bits*int64(uartBitTime)>>r.IntN(6))) / grain * grain
	}
	cfg := blocks.UARTConfig{
		Baud: uartBaud, DataBits: 5 + rng.IntN(5), Parity: blocks.Parity(rng.IntN(3)), Stop: blocks.StopBits(rng.IntN(3)), FIFO: rng.IntN(4),
	}
	own := func() blocks.UARTConfig {
		c := cfg
		if c.Phase = span(rng, 2); grain == 1 {
			c.PPM = float64(rng.IntN(120_000) - 60_000)
		}
		return c
	}
	s := sim.New(sim.Config{Seed: seed, Engine: engine})
	top := s.Top()
	out, noise, in := sim.NewSignal(top, "out", true).Detail(), sim.NewSignal(top, "noise", false), sim.NewSignal(top, "in", true)
	top.OnChange(func() { in.Set(out.Get() != noise.Get()) }, out, noise)
	tx, rx := blocks.NewUARTTx(top.Child("tx"), own(), out), blocks.NewUARTRx(top.Child("rx"), own(), in)
	tell := func(format string, args ...any) {
		story = append(story, fmt.Sprint(int64(top.Now()), " ")+fmt.Sprintf(format, args...))
	}
	rx.OnChar(func(c blocks.UARTChar) {
		errors |= c.Errors
		tell("char %v", c)
	})
	top.OnChange(func() { tell("idle") }, tx.Idle())
	for _, name := range []string{"early", "zlate"} { // one runs before the UARTs in each instant, one after
		top.Go(name, func(p *sim.Proc) {
			for r, i := top.Rand(name), 0; i < 60; i++ {
				p.Sleep(span(r, 30))
				switch n := r.IntN(20); {
				case n == 0:
					tx.Abort()
				case n == 1:
					tx.SendBreak()
				case n < 10:
					tx.Send(uint16(r.Uint32()))
				default:
					c, ok := rx.Read()
					tell("read %v %v, busy %v", c, ok, tx.Busy())
				}
			}
		})
	}
	top.Go("noisy", func(p *sim.Proc) {
		for r, i := top.Rand("noise"), 0; i < int(seed%4)*30; i++ {
			p.Sleep(span(r, []int64{60, 2}[i%2]))
			noise.Set(i%2 == 0)
		}
	})
	var tracer uartTrace
	if traced {
		s.Trace(&tracer, nil)
		for range 6 {
			from := span(rng, 600)
			s.OpenWindow(from, from+span(rng, 60))
		}
	}
	require.NoError(t, s.Run(t.Context(), sim.Forever))
	tell("end")
	require.NoError(t, s.Close())
	return story, tracer.lines, errors
}

func TestUARTEnginesAgree(t *testing.T) {
	var met blocks.UARTErrors
	for seed := range uint64(400) {
		story, trace, errors := uartStory(t, seed, sim.Edge, true)
		met |= errors
		fastStory, fastTrace, _ := uartStory(t, seed, sim.Fast, true)
		require.Equal(t, story, fastStory, "seed %d", seed)
		require.Equal(t, trace, fastTrace, "seed %d", seed)
		fastStory, _, _ = uartStory(t, seed, sim.Fast, false)
		require.Equal(t, story, fastStory, "seed %d, not traced", seed)
	}
	assert.Equal(t, "framing+parity+overrun+break", met.String())
}

func TestUARTStreamAllocatesNothing(t *testing.T) {
	s := sim.New(sim.Config{})
	line, cfg := sim.NewSignal(s.Top(), "line", true), blocks.UARTConfig{Baud: uartBaud}
	tx, rx := blocks.NewUARTTx(s.Top().Child("tx"), cfg, line), blocks.NewUARTRx(s.Top().Child("rx"), cfg, line)
	chars := 0
	rx.OnChar(func(blocks.UARTChar) {
		rx.Read()
		chars++
		tx.Send(uint16(chars))
	})
	tx.Send(0)
	allocs := func(d sim.Time) float64 {
		return testing.AllocsPerRun(3, func() { require.NoError(t, s.Run(t.Context(), s.Now()+d)) })
	}
	assert.Equal(t, allocs(sim.Millisecond), allocs(100*sim.Millisecond))
	assert.Greater(t, chars, 2000)
}
