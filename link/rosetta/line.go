package rosetta

import (
	"github.com/strobe-sim/strobe/blocks"
	"github.com/strobe-sim/strobe/sim"
)

// A Line is a line code: it turns bytes into levels on a pair of wires, and back.
// [NewUART] is the one that strobe has; the flight link used three-of-six.
type Line interface {
	// Send queues a copy of data.
	Send(data []byte)
	// SendReset queues the signal that resets the far end.
	SendReset()
	// Abort stops sending, and empties the queue.
	Abort()
	// Idle fires when all that was queued has left.
	Idle() *sim.Event
	// OnSymbol calls fn with all that is received.
	OnSymbol(fn func(Symbol, byte))
	// ByteTime is the time that a byte takes.
	ByteTime() sim.Time
}

// Symbol is the kind of thing that a [Line] has received.
type Symbol uint8

// The symbols.
const (
	SymbolByte    Symbol = iota
	SymbolDamaged        // a byte that broke the rules of the line code
	SymbolReset
)

type uart struct {
	*blocks.UARTTx
	rx       *blocks.UARTRx
	byteTime sim.Time
}

// NewUART returns a line that sends each byte as one UART character, and a reset as a break.
func NewUART(s *sim.Scope, cfg blocks.UARTConfig, tx, rx *sim.Signal[bool]) Line {
	if cfg.DataBits != 0 && cfg.DataBits != 8 {
		s.Failf("link packets need a UART with 8 data bits, not %d", cfg.DataBits)
	}
	return &uart{blocks.NewUARTTx(s.Child("uart_tx"), cfg, tx), blocks.NewUARTRx(s.Child("uart_rx"), cfg, rx), cfg.CharTime()}
}

func (u *uart) Send(data []byte) {
	for _, b := range data {
		u.UARTTx.Send(uint16(b))
	}
}

func (u *uart) SendReset() { u.SendBreak() }

func (u *uart) ByteTime() sim.Time { return u.byteTime }

func (u *uart) OnSymbol(fn func(Symbol, byte)) {
	u.rx.OnChar(func(c blocks.UARTChar) {
		u.rx.Read()
		switch c.Errors {
		case 0:
			fn(SymbolByte, byte(c.Data))
		case blocks.UARTBreak:
			fn(SymbolReset, 0)
		default:
			fn(SymbolDamaged, byte(c.Data))
		}
	})
}
