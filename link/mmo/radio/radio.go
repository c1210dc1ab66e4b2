// Package radio is the link between MMO and its ground station: a stream of
// symbols with a light time, Gaussian noise and faults. Modulation, Doppler
// shift and clock recovery are not modelled.
package radio

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/strobe-sim/strobe/sim"
)

// amplitude leaves a symbol room for three standard deviations of noise at the codes' thresholds.
const amplitude = 32

// AppendSymbols adds to dst the soft symbols that a receiver gets for the packed
// bits. noise is the standard deviation, as a share of the signal's amplitude.
func AppendSymbols(dst []int8, packed []byte, noise float64, random *rand.Rand) []int8 {
	dst = slices.Grow(dst, 8*len(packed))
	for _, b := range packed {
		for i := 7; i >= 0; i-- {
			level := int(b>>i&1)*2*amplitude - amplitude
			if noise > 0 {
				level = min(max(level+int(math.RoundToEven(random.NormFloat64()*(noise*amplitude))), -127), 127)
			}
			dst = append(dst, int8(level))
		}
	}
	return dst
}

// A Burst is a stretch of the stream, as it arrives.
type Burst struct {
	Symbols []int8   // positive for 1, negative for 0, and 0 during a fade; valid during the call
	Rate    sim.Freq // of the symbols
}

type flight struct {
	packed  []byte
	rate    sim.Freq
	arrival sim.Time // of the last symbol
	noise   float64
	lost    bool
}

// A Channel is one direction of the link. Whatever is sent arrives a light time later.
type Channel struct {
	scope     *sim.Scope
	lightTime sim.Time
	random    *rand.Rand
	timer     *sim.Timer
	flights   []flight
	free      sim.Time // when the transmitter has finished
	noise     float64
	fade      [2]sim.Time
	slip      int
	symbols   []int8
	receivers []func(Burst)
	monitors  []func([]byte)
	lost      func([]byte) bool
}

// NewChannel returns a channel without noise.
func NewChannel(s *sim.Scope, lightTime sim.Time) *Channel {
	c := &Channel{scope: s, lightTime: lightTime, random: s.Rand("noise")}
	c.timer = s.NewTimer(c.arrive)
	return c
}

// Send transmits a copy of the packed symbols, after any that are still being
// sent, and returns when the last will have left.
func (c *Channel) Send(packed []byte, rate sim.Freq) sim.Time {
	c.free = max(c.free, c.scope.Now()).Add(rate.Span(8 * int64(len(packed))))
	for _, monitor := range c.monitors {
		monitor(packed)
	}
	f := flight{slices.Clone(packed), rate, c.free.Add(c.lightTime), c.noise, c.lost != nil && c.lost(packed)}
	if c.flights = append(c.flights, f); len(c.flights) == 1 {
		c.timer.At(f.arrival)
	}
	return c.free
}

// OnReceive adds a receiver. It gets the symbols of each Send when the last of them arrives.
func (c *Channel) OnReceive(fn func(Burst)) { c.receivers = append(c.receivers, fn) }

// Monitor shows fn the packed symbols of each Send, before noise and faults.
func (c *Channel) Monitor(fn func(packed []byte)) { c.monitors = append(c.monitors, fn) }

// SetNoise sets the noise's standard deviation, as a share of the signal's amplitude, for what is sent from now on.
func (c *Channel) SetNoise(noise float64) { c.noise = noise }

// Fade silences what reaches the receiver during the next d.
func (c *Channel) Fade(d sim.Time) {
	now := c.scope.Now()
	if now > c.fade[1] {
		c.fade[0] = now
	}
	c.fade[1] = max(c.fade[1], now.Add(d))
}

// Slip makes the receiver's clock lose n symbols, or gain -n, in the middle of the next burst.
func (c *Channel) Slip(n int) { c.slip += n }

// Scramble asks lost about each Send. If it says so, the receiver keeps its signal but gets random symbols.
func (c *Channel) Scramble(lost func(packed []byte) bool) { c.lost = lost }

func (c *Channel) arrive() {
	f := c.flights[0]
	c.flights[0] = flight{}
	if c.flights = c.flights[1:]; len(c.flights) != 0 {
		c.timer.At(c.flights[0].arrival)
	}
	if f.lost {
		for i := range f.packed {
			f.packed[i] = byte(c.random.Uint32())
		}
	}
	s := AppendSymbols(c.symbols[:0], f.packed, f.noise, c.random)
	if start := f.arrival - f.rate.Span(int64(len(s))); c.fade[1] > start {
		index := func(t sim.Time) int64 { return min(f.rate.Cycles(t-start), int64(len(s))) }
		clear(s[index(c.fade[0]):index(c.fade[1])])
	}
	if middle := len(s) / 2; c.slip > 0 {
		n := min(c.slip, middle)
		s, c.slip = slices.Delete(s, middle, middle+n), c.slip-n
	} else if c.slip < 0 {
		s, c.slip = slices.Insert(s, middle, slices.Repeat([]int8{amplitude}, -c.slip)...), 0
	}
	c.symbols = s
	for _, receive := range c.receivers {
		receive(Burst{s, f.rate})
	}
}
