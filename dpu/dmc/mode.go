package dmc

import (
	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/sim"
)

type broadcast struct {
	command tmtc.Command
	args    dmcformat.Args
}

// mode holds the operation mode, and the two broadcast commands (3.3.3). Both go
// out in slot 8 and take effect as slot 1 begins (Table 3.2.1-2, note 3).
type mode struct {
	parameters   []byte
	check, table uint32
	rate         *sim.Probe[uint32]

	waiting            []broadcast
	nextMode, nextTime *broadcast // announced
}

func (m *mode) pending() bool { return len(m.waiting) != 0 || m.nextMode != nil || m.nextTime != nil }

func (d *DMC) initMode() {
	d.mode.rate = sim.NewProbe(d.scope, "bit_rate", uint32(0))
	code, _ := dmcformat.RateCode(d.cfg.DownlinkRate)
	args := dmcformat.Args{"rate": uint32(code), "table": uint32(d.cfg.Table)}
	d.setMode(dmcformat.Lookup(dmcformat.Mode).Encode(args, nil), args)
}

func (d *DMC) setMode(parameters []byte, args dmcformat.Args) {
	d.mode.parameters, d.mode.check, d.mode.table = parameters, args["check"], args["table"]
	rate := dmcformat.DownlinkRate(uint8(args["rate"]))
	d.down.symbolRate = rate.Scale(2, 1)
	d.mode.rate.Set(uint32(rate.Cycles(sim.Second)))
}

func (d *DMC) queueBroadcast(c tmtc.Command, args dmcformat.Args) error {
	if len(d.mode.waiting) == maxTriggered {
		return dmcformat.Refusef(dmcformat.Full, "%d broadcasts wait for slot 8 already", maxTriggered)
	}
	c.Node = tmtc.Broadcast
	d.mode.waiting = append(d.mode.waiting, broadcast{c, args})
	return nil
}

// announceMode sends at most one broadcast of each kind, and reports whether a mode change was among them.
func (d *DMC) announceMode() bool {
	m := &d.mode
	for len(m.waiting) != 0 {
		b, next := m.waiting[0], &m.nextMode
		if dmcformat.Op(b.command.Code) == dmcformat.TimeSet {
			next = &m.nextTime
		}
		if *next != nil {
			break
		}
		*next, m.waiting = &b, m.waiting[1:]
		for _, p := range d.ports {
			p.send(b.command)
		}
	}
	return m.nextMode != nil
}

// nextSecond is the on-board time of the coming slot 1.
func (d *DMC) nextSecond() int64 {
	if b := d.mode.nextTime; b != nil {
		return int64(b.args["time"])
	}
	return d.second() + 1
}

func (d *DMC) changeMode() {
	m := &d.mode
	if b := m.nextTime; b != nil {
		d.epoch += int64(b.args["time"]) - d.second()
		d.scope.LogInt("time", d.second())
	}
	if b := m.nextMode; b != nil {
		d.setMode(b.command.Data, b.args)
		d.scope.Log("mode", b.command.String())
	}
	m.nextMode, m.nextTime = nil, nil
}
