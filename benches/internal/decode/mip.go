package decode

import (
	"strings"

	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

// mipLink finds the link packets of Rosetta's MIP in the bytes of a UART.
type mipLink struct {
	framer             rosetta.Framer
	gap                sim.Time
	now, giveUp        sim.Time
	packets, discarded int64
}

func newMIPLink(gap sim.Time, emit func(Event)) *mipLink {
	m := &mipLink{gap: gap, giveUp: sim.Forever}
	m.framer.OnPacket = func(p rosetta.Packet) {
		m.packets++
		data := p.Bytes()
		emit(Event{Time: m.now, Kind: KindPacket, Data: data[:], Layer: Layer{"mip", mipFields(p)}})
	}
	m.framer.OnDiscard = func(data []byte) {
		m.discarded += int64(len(data))
		emit(Event{Time: m.now, Kind: KindDiscard, Data: data, Broken: true})
	}
	return m
}

func (m *mipLink) push(t sim.Time, b byte, damaged bool) {
	m.advance(t)
	if m.now, m.giveUp = t, t.Add(m.gap); damaged {
		m.framer.PushDamaged(b)
	} else {
		m.framer.Push(b)
	}
}

func (m *mipLink) advance(t sim.Time) {
	if t > m.giveUp {
		m.flush(m.giveUp)
	}
}

func (m *mipLink) flush(t sim.Time) {
	m.now, m.giveUp = t, sim.Forever
	m.framer.Flush()
}

func mipFields(p rosetta.Packet) []Field {
	fields := []Field{word("type", p.Type.String())}
	switch p.Type {
	case rosetta.TypeHK1:
		h := rosetta.ParseHK1(p.Data)
		fields = append(fields, word("sync", h.Sync.String()),
			number("control_table_count", h.ControlTable), number("ldl_count", h.LDL), number("mip_count", h.MIP),
			number("passive_power", h.PassivePower), number("resonance_power", h.ResonancePower), number("resonance_frequency", h.ResonanceFreq))
	case rosetta.TypeTable, rosetta.TypeHK2:
		for _, f := range rosetta.Fields() {
			fields = append(fields, number(strings.ToLower(f.String()), rosetta.Table(p.Data).Get(f)))
		}
	}
	return fields
}
