package blocks

import (
	"math/bits"
	"strconv"

	"github.com/strobe-sim/strobe/sim"
)

// uartTicks is the number of clock ticks in a bit.
const uartTicks = 16

// Parity is the kind of a UART's parity bit.
type Parity uint8

// The kinds of parity.
const (
	ParityNone Parity = iota
	ParityEven
	ParityOdd
)

func (p Parity) String() string { return uartName(p, "none", "even", "odd") }

// StopBits is the length of a UART's stop bit.
type StopBits uint8

// The lengths of stop bit.
const (
	StopOne StopBits = iota
	StopOneAndHalf
	StopTwo
)

func (s StopBits) String() string { return uartName(s, "1", "1.5", "2") }

func uartName[T ~uint8](v T, names ...string) string {
	if int(v) < len(names) {
		return names[v]
	}
	return strconv.Itoa(int(v))
}

// UARTConfig describes a UART transmitter or receiver. The line idles high, and
// a character is a low start bit, the data from its lowest bit, parity and stop.
// With only Baud set it is 8N1.
type UARTConfig struct {
	Baud     sim.Freq
	PPM      float64  // error of its own clock, which ticks 16 times a bit; positive is faster
	Phase    sim.Time // time of the clock's first tick
	DataBits int      // 5 to 9; 0 means 8
	Parity   Parity
	Stop     StopBits
	FIFO     int // characters that the receiver holds; 0 means 1
}

// CharTime returns the length of a character by the UART's own clock, rounded down to a picosecond.
func (c UARTConfig) CharTime() sim.Time { return c.tickRate().Span(c.charTicks()) }

// CharRate returns the exact rate of characters that are sent back to back.
func (c UARTConfig) CharRate() sim.Freq { return c.tickRate().Scale(1, c.charTicks()) }

func (c UARTConfig) tickRate() sim.Freq { return c.Baud.Scale(uartTicks, 1).PPM(c.PPM) }

func (c UARTConfig) dataBits() int {
	if c.DataBits == 0 {
		return 8
	}
	return c.DataBits
}

// stopBit returns the place of the stop bit; that of the start bit is 0.
func (c UARTConfig) stopBit() int {
	if c.Parity == ParityNone {
		return 1 + c.dataBits()
	}
	return 2 + c.dataBits()
}

func (c UARTConfig) charTicks() int64 {
	return int64(c.stopBit()+1)*uartTicks + int64(c.Stop)*uartTicks/2
}

// levels returns the line's level in each bit of a character, and high from the stop bit on.
func (c UARTConfig) levels(data uint16) uint64 {
	n := c.dataBits()
	word := uint64(data) & (1<<n - 1)
	if c.Parity != ParityNone {
		word |= uint64(bits.OnesCount64(word)+int(c.Parity-ParityEven)) & 1 << n
	}
	return word<<1 | ^uint64(0)<<c.stopBit()
}

// uartClock numbers the ticks. It is not a [sim.Clock], whose waveform would
// be fifty times the size of the line's in the trace.
type uartClock struct {
	scope *sim.Scope
	rate  sim.Freq
	phase sim.Time
}

// newUARTClock refuses a bad configuration, and replaces it with one that is safe to build on.
func newUARTClock(s *sim.Scope, cfg *UARTConfig) uartClock {
	rate := cfg.tickRate()
	switch {
	case !rate.Valid() || cfg.Phase < 0:
		s.Failf("a UART needs a baud rate above 0, up to 62.5Gbps, and a phase of 0 or more")
	case cfg.dataBits() < 5 || cfg.dataBits() > 9:
		s.Failf("a UART has 5 to 9 data bits, not %d", cfg.DataBits)
	case cfg.Parity > ParityOdd || cfg.Stop > StopTwo || cfg.FIFO < 0:
		s.Failf("a UART needs a named Parity and Stop, and a FIFO of 0 or more")
	default:
		return uartClock{s, rate, cfg.Phase}
	}
	*cfg = UARTConfig{Baud: sim.Hz(1)}
	return uartClock{s, cfg.tickRate(), 0}
}

func (c uartClock) time(tick int64) sim.Time { return c.phase.Add(c.rate.Span(tick)) }

// next returns the first tick after this instant.
func (c uartClock) next() int64 {
	now := c.scope.Now()
	if now < c.phase {
		return 0
	}
	return c.rate.Cycles(now-c.phase) + 1
}
