package blocks

import (
	"math"
	"math/bits"

	"github.com/strobe-sim/strobe/sim"
)

// UARTTx is a UART transmitter with a queue of any length. A character starts
// on the first tick after it is queued, or straight after the one before it.
// Any process may call its methods.
//
// The edge engine runs it on every tick of a character, and the fast engine
// only where the line changes. The line is true at every instant on both.
type UARTTx struct {
	cfg   UARTConfig
	clock uartClock
	line  *sim.Signal[bool]
	char  *sim.Probe[uint16]
	timer *sim.Timer
	idle  *sim.Event

	queue   []uartFrame // from head on
	head    int
	frame   uartFrame // on the line
	sending bool
	tick    int64 // that the timer is set for
	count   int64 // ticks of frame that lie before tick
	cutAt   int64 // the tick at which Abort ends frame
}

// uartFrame is a character or a break.
type uartFrame struct {
	levels    uint64
	ticks     int64
	notBefore int64
	data      uint16
}

// NewUARTTx returns a transmitter that drives line, which should start high.
func NewUARTTx(s *sim.Scope, cfg UARTConfig, line *sim.Signal[bool]) *UARTTx {
	u := &UARTTx{clock: newUARTClock(s, &cfg), line: line, idle: s.NewEvent()}
	u.cfg = cfg
	u.char = sim.NewProbe(s, "char", uint16(0)).Width(cfg.dataBits()).Detail()
	if s.Engine() == sim.Edge {
		u.timer = s.NewTimer(u.onTick)
	} else {
		u.timer = s.NewTimer(u.onTransition)
	}
	return u
}

// Send queues the low bits of data as one character.
func (u *UARTTx) Send(data uint16) {
	u.push(uartFrame{levels: u.cfg.levels(data), ticks: u.cfg.charTicks(), data: data})
}

// SendBreak queues a break: the line is low for two characters, then high for one.
func (u *UARTTx) SendBreak() {
	n := u.cfg.stopBit() + 1
	u.push(uartFrame{levels: ^uint64(0) << (2 * n), ticks: int64(3 * n * uartTicks)})
}

// Abort empties the queue, and lets the line go high on the next tick.
func (u *UARTTx) Abort() {
	u.queue, u.head = u.queue[:0], 0
	if next := u.clock.next(); u.sending {
		u.cutAt = min(u.cutAt, next)
		if next < u.tick {
			u.skip(next - u.tick)
		}
	}
}

// Busy reports whether anything is queued or on the line.
func (u *UARTTx) Busy() bool { return u.sending || u.head < len(u.queue) }

// Idle fires when the transmitter has ended its last stop bit.
func (u *UARTTx) Idle() *sim.Event { return u.idle }

func (u *UARTTx) push(f uartFrame) {
	f.notBefore = u.clock.next()
	if u.head > len(u.queue)/2 {
		u.queue, u.head = u.queue[:copy(u.queue, u.queue[u.head:])], 0
	}
	u.queue = append(u.queue, f)
	if !u.timer.Pending() {
		u.skip(f.notBefore - u.tick)
	}
}

func (u *UARTTx) skip(ticks int64) {
	u.tick += ticks
	u.count += ticks
	u.timer.At(u.clock.time(u.tick))
}

// drive sets the line for this tick, and reports whether a frame is on it.
func (u *UARTTx) drive() bool {
	if u.sending && (u.count == u.frame.ticks || u.tick >= u.cutAt) {
		u.sending = false
		if !u.Busy() {
			u.idle.Notify()
		}
	}
	if !u.sending && u.Busy() {
		if wait := u.queue[u.head].notBefore - u.tick; wait > 0 {
			u.skip(wait)
		} else {
			u.frame, u.sending, u.count, u.cutAt = u.queue[u.head], true, 0, math.MaxInt64
			u.head++
			u.char.Set(u.frame.data)
		}
	}
	u.line.Set(!u.sending || u.frame.levels>>(u.count/uartTicks)&1 != 0)
	return u.sending
}

func (u *UARTTx) onTick() {
	if u.drive() {
		u.skip(1)
	}
}

func (u *UARTTx) onTransition() {
	if !u.drive() {
		return
	}
	rest := u.frame.levels >> (u.count / uartTicks)
	same := int64(bits.TrailingZeros64(rest ^ -(rest & 1)))
	u.skip(min(same*uartTicks, u.frame.ticks-u.count, u.cutAt-u.tick))
}
