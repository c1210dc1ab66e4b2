package rosetta

import (
	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/blocks"
	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

// uartLink sends seeded characters from a to b.
type uartLink struct {
	b        *sim.Scope
	rx       *blocks.UARTRx
	charTime sim.Time

	underWay []sentChar
	breaks   int // that steps have asked for
	stalled  sim.Time

	data                        *benches.Check
	sent, received, wrong, lost *benches.Metric
	errors                      [4]*benches.Metric // by bit of blocks.UARTErrors
}

type sentChar struct {
	blocks.UARTChar
	deadline sim.Time
}

func buildUART(r *benches.Run) error {
	cfg := readFormat(r)
	cfg.DataBits = r.Int("data_bits", 8, "data bits", benches.Range(5, 9))
	txCfg, rxCfg := withClock(r, cfg, "a"), withClock(r, cfg, "b")
	rxCfg.Phase = r.Time("b.phase", 0, "delay of b's clock ticks, taken modulo one tick")
	rxCfg.Phase %= cfg.Baud.Span(1) / 16
	rxCfg.FIFO = r.Int("b.fifo", 1, "characters that b holds while it is stalled", benches.Range(1, 4096))
	chars := r.Int("chars", 1000, "seeded characters to send", benches.Range(1, 100_000_000))
	gap := r.Time("gap", 0, "idle time after each character", benches.Range(0, sim.Minute))

	a := r.Top.Child("a")
	u := &uartLink{b: r.Top.Child("b"), charTime: txCfg.CharTime()}
	slot := u.charTime + gap
	if sim.Time(chars) > sim.Forever/2/slot {
		r.Refusef("chars", "they would take more than 50 days: send fewer, or faster")
		chars = 1
	}
	wire := newCable(r, a, u.b, u.charTime)
	tx := blocks.NewUARTTx(a, txCfg, wire.tx)
	u.rx = blocks.NewUARTRx(u.b, rxCfg, wire.rx)
	u.rx.OnChar(u.receive)
	u.declare(r)
	a.Go("source", func(p *sim.Proc) {
		random := a.Rand("data")
		// Character times are counted, since a sum of rounded ones would run ahead of the transmitter.
		charRate, slots, gaps := txCfg.CharRate(), int64(0), sim.Time(0)
		for range chars {
			for ; u.breaks > 0; u.breaks-- {
				tx.SendBreak()
				u.expect(blocks.UARTChar{Errors: blocks.UARTBreak})
				slots += 3
				p.SleepUntil(charRate.Span(slots).Add(gaps))
			}
			data := uint16(random.UintN(1 << cfg.DataBits))
			tx.Send(data)
			u.expect(blocks.UARTChar{Data: data})
			slots, gaps = slots+1, gaps+gap
			p.SleepUntil(charRate.Span(slots).Add(gaps))
		}
		p.Sleep(2 * u.charTime)
		u.expire()
		r.Stop()
	})

	r.Estimate(sim.Time(chars+2) * slot)
	a.ExpectChanges(25 / slot.Seconds())
	r.Window("first characters", 0, 20*u.charTime)
	r.Group("a", vcd.Green, "a")
	r.Group("b", vcd.Yellow, "b")
	return nil
}

func (u *uartLink) declare(r *benches.Run) {
	u.data = r.Check("data", "b receives each character as a sent it, and nothing else")
	u.sent = r.Counter("sent", "characters and breaks sent")
	u.received = r.Counter("received", "characters and breaks received")
	u.wrong = r.Counter("wrong", "received with other data or an error, or never sent")
	u.lost = r.Counter("lost", "sent, and never received")
	for i, name := range []string{"framing_errors", "parity_errors", "overruns", "breaks"} {
		u.errors[i] = r.Counter(name, "characters received with the flag "+blocks.UARTErrors(1<<i).String())
	}
	r.Action("a", "break", "send a break before the next character", func(a *benches.Args) func() {
		a.Fault(u.charTime, 6*u.charTime)
		return func() { u.breaks++ }
	})
	resume := u.b.NewTimer(u.drain)
	r.Action("b", "stall", "stop reading the FIFO", func(a *benches.Args) func() {
		d := a.Time("for", 0, "how long", benches.Required())
		a.Fault(u.charTime, 20*u.charTime)
		return func() {
			u.stalled = max(u.stalled, u.b.Now().Add(d))
			resume.At(u.stalled)
		}
	})
}

// expect gives c until the middle of the next character to arrive, which keeps the two sides aligned after a loss.
func (u *uartLink) expect(c blocks.UARTChar) {
	u.expire()
	u.sent.Add(1)
	u.underWay = append(u.underWay, sentChar{c, u.b.Now() + u.charTime*3/2})
}

func (u *uartLink) expire() {
	for len(u.underWay) != 0 && u.underWay[0].deadline < u.b.Now() {
		u.lost.Add(1)
		u.data.Failf("%#02x was not received", u.take().Data)
	}
}

func (u *uartLink) take() blocks.UARTChar {
	c := u.underWay[0].UARTChar
	u.underWay = u.underWay[:copy(u.underWay, u.underWay[1:])]
	return c
}

func (u *uartLink) receive(c blocks.UARTChar) {
	u.expire()
	u.received.Add(1)
	u.b.LogInt("char", int64(c.Data))
	if c.Errors != 0 {
		u.b.Log("error", c.Errors.String())
	}
	for i, m := range u.errors {
		m.Add(float64(c.Errors >> i & 1))
	}
	if len(u.underWay) == 0 {
		u.wrong.Add(1)
		u.data.Failf("%#02x was received, and not sent", c.Data)
	} else if want := u.take(); c != want {
		u.wrong.Add(1)
		u.data.Failf("%#02x arrived as %#02x, errors: %v", want.Data, c.Data, c.Errors)
	} else {
		u.data.Pass()
	}
	u.drain()
}

func (u *uartLink) drain() {
	for more := u.b.Now() >= u.stalled; more; {
		_, more = u.rx.Read()
	}
}
