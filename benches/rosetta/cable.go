package rosetta

import (
	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/sim"
)

// A cable is one wire of a UART, which a scenario can cut or disturb.
type cable struct {
	tx, rx              *sim.Signal[bool]
	cutUntil, flipUntil sim.Time
	onFault             func(until sim.Time)
}

// newCable makes the wires from.tx and to.rx, and gives from its actions.
func newCable(r *benches.Run, from, to *sim.Scope, charTime sim.Time) *cable {
	c := &cable{tx: sim.NewSignal(from, "tx", true).Detail(), rx: sim.NewSignal(to, "rx", true).Detail(), onFault: func(sim.Time) {}}
	var timer *sim.Timer
	timer = from.OnChange(func() {
		now := from.Now()
		cut, flip := now < c.cutUntil, now < c.flipUntil
		c.rx.Set((cut || c.tx.Get()) != flip)
		switch {
		case cut && (!flip || c.cutUntil < c.flipUntil):
			timer.At(c.cutUntil)
		case flip:
			timer.At(c.flipUntil)
		}
	}, c.tx)
	action := func(name, doc string, until *sim.Time) {
		r.Action(from.Path(), name, doc, func(a *benches.Args) func() {
			d := a.Time("for", 0, "how long", benches.Required())
			a.Fault(10*charTime, min(d, 100*charTime)+20*charTime)
			return func() {
				*until = max(*until, from.Now().Add(d))
				c.onFault(*until)
				timer.At(from.Now())
			}
		})
	}
	action("cut", "the far end sees an idle line", &c.cutUntil)
	action("glitch", "the far end sees the line inverted", &c.flipUntil)
	return c
}
