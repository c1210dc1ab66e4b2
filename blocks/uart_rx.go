package blocks

import (
	"strings"

	"github.com/strobe-sim/strobe/sim"
)

// The ticks of a bit that are sampled, counted from the tick that saw the start bit.
const (
	firstSample = 7
	lastSample  = 9
)

// UARTErrors is a set of receive errors.
type UARTErrors uint8

// The receive errors.
const (
	UARTFraming UARTErrors = 1 << iota // the stop bit was low
	UARTParity                         // the parity bit was wrong
	UARTOverrun                        // the FIFO was full, so this character is lost
	UARTBreak                          // every bit was low; it is then no framing or parity error
)

func (e UARTErrors) String() string {
	var names []string
	for i, name := range []string{"framing", "parity", "overrun", "break"} {
		if e>>i&1 != 0 {
			names = append(names, name)
		}
	}
	if names == nil {
		return "none"
	}
	return strings.Join(names, "+")
}

// UARTChar is a received character.
type UARTChar struct {
	Data   uint16
	Errors UARTErrors
}

// uartBit names the bit that the receiver is waiting to decide.
type uartBit uint8

const (
	bitIdle uartBit = iota
	bitStart
	bitParity = bitStart + 10 // after nine data bits
	bitStop   = bitParity + 1
)

func (b uartBit) String() string {
	return uartName(b, "idle", "start", "d0", "d1", "d2", "d3", "d4", "d5", "d6", "d7", "d8", "parity", "stop")
}

// UARTRx is a UART receiver with 16 times oversampling. A low sample after a
// high one starts a character. Each bit is the majority of its 8th, 9th and
// 10th samples, and a start bit that comes out high is dropped as a glitch. The
// character is delivered on the 10th sample of the first stop bit, which may
// also be the first of the next start bit. A tick sees the line as it was
// before that instant.
type UARTRx struct {
	cfg   UARTConfig
	clock uartClock
	line  *sim.Signal[bool]
	timer *sim.Timer
	bit   *sim.Probe[uartBit]
	char  *sim.Probe[uint16]
	flags *sim.Probe[UARTErrors]

	fifo      []UARTChar
	listeners []func(UARTChar)
	ready     *sim.Event

	tick  int64 // the next to be sampled
	count int64 // its place in the character
	busy  bool
	last  bool   // the sample before it
	highs int    // among the samples of this bit
	word  uint64 // the bits decided so far
	level bool   // fast engine: the line, from tick on
}

// NewUARTRx returns a receiver that reads line.
func NewUARTRx(s *sim.Scope, cfg UARTConfig, line *sim.Signal[bool]) *UARTRx {
	u := &UARTRx{clock: newUARTClock(s, &cfg), line: line, ready: s.NewEvent(), last: line.Get(), level: line.Get()}
	u.cfg, u.tick = cfg, u.clock.next()
	u.bit = sim.NewProbe(s, "bit", bitIdle).Detail()
	u.char = sim.NewProbe(s, "char", uint16(0)).Width(cfg.dataBits()).Detail()
	u.flags = sim.NewProbe(s, "errors", UARTErrors(0)).Detail()
	if s.Engine() == sim.Edge {
		u.timer = s.NewTimer(u.onTick)
		s.OnChange(u.wake, line)
	} else {
		u.timer = s.NewTimer(u.onPlan)
		s.OnChange(u.onChange, line, s.WindowChanged())
	}
	return u
}

// OnChar calls fn with each character when it has entered the FIFO, or been
// lost to an overrun. fn may call Read.
func (u *UARTRx) OnChar(fn func(UARTChar)) { u.listeners = append(u.listeners, fn) }

// Ready fires when a character enters the FIFO.
func (u *UARTRx) Ready() *sim.Event { return u.ready }

// Read takes the oldest character from the FIFO, and reports false if it is empty.
func (u *UARTRx) Read() (UARTChar, bool) {
	if len(u.fifo) == 0 {
		return UARTChar{}, false
	}
	c := u.fifo[0]
	u.fifo = u.fifo[:copy(u.fifo, u.fifo[1:])]
	return c, true
}

// wake restarts the clock, which rests while the line does.
func (u *UARTRx) wake() {
	if !u.timer.Pending() && u.line.Get() != u.last {
		u.tick = u.clock.next()
		u.timer.At(u.clock.time(u.tick))
	}
}

// onTick is the reference: one call for each tick.
func (u *UARTRx) onTick() {
	sample := u.line.Get()
	if place := u.count % uartTicks; u.busy && place >= firstSample && place <= lastSample {
		if sample {
			u.highs++
		}
		if place == lastSample {
			u.decide()
		}
	}
	if !u.busy && u.last && !sample {
		u.begin()
	}
	u.last = sample
	u.tick++
	u.count++
	if u.busy {
		u.timer.At(u.clock.time(u.tick))
	}
}

func (u *UARTRx) begin() {
	u.busy, u.count, u.word = true, 0, 0
	u.bit.Set(bitStart)
}

// decide takes the vote on the bit that count lies in.
func (u *UARTRx) decide() {
	n, high := int(u.count/uartTicks), u.highs >= 2
	u.highs = 0
	if high {
		u.word |= 1 << n
	}
	switch stop := u.cfg.stopBit(); {
	case n == 0 && high:
		u.busy = false
		u.bit.Set(bitIdle)
	case n == stop:
		u.busy = false
		u.bit.Set(bitIdle)
		u.deliver(high)
	case n+1 == stop:
		u.bit.Set(bitStop)
	case n == u.cfg.dataBits():
		u.bit.Set(bitParity)
	default:
		u.bit.Set(bitStart + uartBit(n+1))
	}
}

func (u *UARTRx) deliver(stopHigh bool) {
	c := UARTChar{Data: uint16(u.word>>1) & (1<<u.cfg.dataBits() - 1)}
	if !stopHigh {
		c.Errors |= UARTFraming
	}
	if (u.word^u.cfg.levels(c.Data))&(1<<u.cfg.stopBit()-1) != 0 {
		c.Errors |= UARTParity
	}
	if u.word == 0 {
		c.Errors = UARTBreak
	}
	if len(u.fifo) < max(u.cfg.FIFO, 1) {
		u.fifo = append(u.fifo, c)
		u.ready.Notify()
	} else {
		c.Errors |= UARTOverrun
	}
	u.char.Set(c.Data)
	u.flags.Set(c.Errors)
	for _, fn := range u.listeners {
		fn(c)
	}
}
