package dmc

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/internal/dmcnet"
	"github.com/strobe-sim/strobe/internal/testenv"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

const (
	ms     = sim.Millisecond
	second = sim.Second
)

// A harness is a DMC at 64 kbit/s, with what it ran and what it sent down.
type harness struct {
	*DMC
	t       testing.TB
	sim     *sim.Sim
	units   []*unit
	ran     []string // "TIME SOURCE COMMAND", of stored commands
	reasons []dmcformat.Reason
	adus    [3][]ccsds.ADU // by virtual channel
	last    ccsds.AOSFrame
	events  []string
}

func newHarness(t testing.TB, change func(*Config)) *harness {
	cfg := DefaultConfig()
	cfg.DownlinkRate, cfg.Table, cfg.Housekeeping, cfg.TimeTick = sim.Hz(65536), 0, false, false
	if change != nil {
		change(&cfg)
	}
	h := &harness{t: t, sim: sim.New(sim.Config{})}
	t.Cleanup(func() { require.NoError(t, h.sim.Close()) })
	h.DMC = New(h.sim.Top().Child("dmc"), cfg)
	h.sim.OnLog(func(e sim.Entry) {
		if e.Kind == "mode" || e.Kind == "report" {
			if e.Numeric {
				e.Text = fmt.Sprint(e.Number)
			}
			h.events = append(h.events, fmt.Sprintf("%v %s %s", e.Time/ms*ms, e.Path, e.Text))
		}
	})
	h.OnExecute(func(e Execution) {
		if r, ok := errors.AsType[*dmcformat.Refusal](e.Err); ok {
			h.reasons = append(h.reasons, r.Reason)
		} else if e.Command.Stored {
			h.ran = append(h.ran, fmt.Sprintf("%v %v %v", h.sim.Now(), e.Source, e.Command))
		}
	})
	var extractors [3]ccsds.Extractor
	for vc := range extractors {
		joiner := ccsds.Joiner{OnADU: func(a ccsds.ADU) { h.adus[vc] = append(h.adus[vc], a) }}
		extractors[vc].OnPacket = func(data []byte) {
			var p ccsds.TMPacket
			require.NoError(t, p.DecodeFromBytes(data, nil))
			joiner.Add(&p)
		}
	}
	h.OnFrame(func(frame []byte) {
		require.NoError(t, h.last.DecodeFromBytes(frame, nil))
		if h.last.Channel != ccsds.FillChannel {
			extractors[h.last.Channel].Add(&h.last)
		}
	})
	return h
}

func withHK(c *Config) { c.Housekeeping = true }

func (h *harness) linked() *harness {
	for _, node := range []mmo.Node{mmo.DPU1, mmo.DPU2} {
		s := h.sim.Top().Child(node.String())
		u := &unit{end: spw.NewEnd(s.Child("spw"), spw.MMO())}
		u.terminal = dmcnet.NewTerminal(s, u.end, u, dmcnet.TerminalConfig{Node: node, Splitter: &u.splitter, DropRepeats: true})
		spw.Connect(h.Connect(node, spw.MMO()), u.end, lvds.Cable(1))
		h.units = append(h.units, u)
	}
	return h
}

func (h *harness) parse(text string) tmtc.Command {
	c, err := tmtc.ParseCommand(text)
	require.NoError(h.t, err)
	return c
}

// at runs up to t, and then gives the commands.
func (h *harness) at(t sim.Time, commands ...string) {
	require.NoError(h.t, h.sim.Run(context.Background(), t))
	for _, text := range commands {
		h.Submit(h.parse(text))
	}
}

// do gives each command its slot, and returns the reasons of those refused.
func (h *harness) do(commands ...string) []dmcformat.Reason {
	h.reasons = nil
	for _, text := range commands {
		h.at(h.sim.Now(), text)
		h.at(h.sim.Now() + tmtc.Slot)
	}
	return h.reasons
}

func (h *harness) category(vc int, category uint8) (adus []ccsds.ADU) {
	for _, a := range h.adus[vc] {
		if a.Category == category {
			adus = append(adus, a)
		}
	}
	return adus
}

type unit struct {
	end      *spw.End
	terminal *dmcnet.Terminal
	splitter ccsds.Splitter
	got      []string
	hk       []byte
	packets  [][]byte
	ti       mmo.TI
}

func (u *unit) note(format string, args ...any) error {
	u.got = append(u.got, fmt.Sprintf(format, args...))
	return nil
}

func (u *unit) Command(n mmo.Node, data []byte) error { return u.note("%v %x", n, data) }
func (u *unit) Load(n mmo.Node, a uint32, data []byte) error {
	return u.note("load %v %x %x", n, a, data)
}
func (u *unit) Dump(n mmo.Node, a uint32, blocks int) error {
	return u.note("dump %v %x %d", n, a, blocks)
}
func (u *unit) Housekeeping() []byte       { return u.hk }
func (u *unit) SystemHK(n mmo.Node) []byte { return []byte{byte(n)} }
func (u *unit) SetTime(ti mmo.TI)          { u.ti = ti }

func (u *unit) NextPacket() (packet []byte) {
	if len(u.packets) != 0 {
		packet, u.packets = u.packets[0], u.packets[1:]
	}
	return packet
}

func (u *unit) produce(category uint8, data []byte) {
	packets, _ := u.splitter.Split(ccsds.ADU{APID: 0x519, Category: category, Data: data})
	u.packets = append(u.packets, packets...)
}
