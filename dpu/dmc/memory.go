package dmc

import (
	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/link/rmap"
)

// memory serves the loads and dumps that are addressed to the DMC (section 5):
// of its own memory, of a DPU's by RMAP, and of a payload's through its DPU.
type memory struct {
	bytes   []byte
	dump    *dmcformat.Dumper
	reading bool
}

func (m *memory) own() []byte {
	if m.bytes == nil {
		m.bytes = make([]byte, dmcformat.MemorySize)
	}
	return m.bytes
}

func (d *DMC) load(c tmtc.Command) error {
	if dpu := dmcformat.ServedBy(c.Target); dpu != c.Target {
		c.Node = dpu
		return d.forward(c)
	}
	if err := dmcformat.Within(c.Address, len(c.Data), dmcformat.MemorySize); err != nil {
		return err
	}
	if c.Target == tmtc.DMC {
		copy(d.memory.own()[c.Address:], c.Data)
		return nil
	}
	p, err := d.route(c.Target)
	if err == nil {
		p.deliver(c, rmap.Command{Instruction: rmap.VerifiedWrite, Address: c.Address, Data: c.Data})
	}
	return err
}

func (d *DMC) startDump(c tmtc.Command, args dmcformat.Args) error {
	dump, err := dmcformat.NewDumper(args)
	if err != nil {
		return err
	}
	if dpu := dmcformat.ServedBy(dump.Node); dpu != dump.Node {
		c.Node = dpu
		return d.forward(c)
	}
	if d.memory.dump != nil {
		return dmcformat.Refusef(dmcformat.Conflict, "another dump is under way")
	}
	if err = dump.Within(dmcformat.MemorySize); err == nil && dump.Node != tmtc.DMC {
		_, err = d.route(dump.Node)
	}
	if err == nil {
		d.memory.dump = dump
	}
	return err
}

// dumpBlock uses a slot that no command wants.
func (d *DMC) dumpBlock() {
	m := &d.memory
	if m.dump.Node == tmtc.DMC {
		d.dumped(m.own()[m.dump.Address():][:mmo.DumpSize])
		return
	}
	if p, err := d.route(m.dump.Node); err == nil && !m.reading {
		m.reading = true
		p.start(rmap.Command{Instruction: rmap.Read, Address: m.dump.Address(), Length: mmo.DumpSize}, func(data []byte, err error) {
			if m.reading = false; err != nil {
				d.report(dmcformat.CommandLost, p.node, 0, uint16(dmcformat.Dump))
				m.dump = nil
				return
			}
			d.dumped(data)
		})
	}
}

func (d *DMC) dumped(block []byte) {
	dump := d.memory.dump
	packet, err := dump.Packet(&d.down.splitter, tmtc.DMC, d.packetTime(), block)
	if err != nil {
		d.scope.Failf("%w", err)
		return
	}
	if d.distribute(packet, dmcformat.DumpCategory); dump.Done() {
		d.memory.dump = nil
	}
}
