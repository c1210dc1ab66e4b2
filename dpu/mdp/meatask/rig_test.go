package meatask

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/internal/meaformat"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
	"github.com/strobe-sim/strobe/sim"
)

// rig stands in for the MDP around one sensor's task.
type rig struct {
	t        *testing.T
	sim      *sim.Sim
	scope    *sim.Scope
	task     *sensor
	products []mmo.Product
	sent     []string // "TIME HEX"
	onSent   func([]byte)
	stopped  bool
	header   mea.Header
}

func newRigs(t *testing.T, cfg Config) (mea1, mea2 *rig) {
	s, task := sim.New(sim.Config{}), &Task{cfg: cfg}
	t.Cleanup(func() { require.NoError(t, s.Close()) })
	add := func(node mmo.Node) *rig {
		r := &rig{t: t, sim: s, scope: s.Top().Child(node.String()), task: task.newSensor(node), header: mea.Header{Mode: mea.M2, Table: 1}}
		r.task.start(r)
		return r
	}
	return add(mmo.MEA1), add(mmo.MEA2)
}

func (r *rig) note(what string) {
	r.sent = append(r.sent, fmt.Sprintf("%g %s", r.sim.Now().Seconds(), what))
}

func (r *rig) Command(data []byte) error {
	r.note(hex.EncodeToString(data))
	r.onSent(data)
	return nil
}

func (r *rig) Send(p mmo.Product) error {
	p.Comment, p.Data = slices.Clone(p.Comment), slices.Clone(p.Data)
	r.products = append(r.products, p)
	return p.Validate()
}

func (r *rig) Emergency(data []byte) error             { return r.Command(data) }
func (r *rig) OnSent(fn func([]byte))                  { r.onSent = fn }
func (r *rig) RequestPowerOff()                        { r.note("power off") }
func (r *rig) Producing() bool                         { return !r.stopped }
func (r *rig) Compression(mmo.Content) mmo.Compression { return mmo.UserDefined }
func (r *rig) Scope() *sim.Scope                       { return r.scope }

func (r *rig) unhex(text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	require.NoError(r.t, err)
	return data
}

// do gives the task commands, each a code and parameters in hex.
func (r *rig) do(commands ...string) {
	r.t.Helper()
	for _, text := range commands {
		data := r.unhex(text)
		require.NoError(r.t, r.task.Command(data[0], data[1:]))
	}
}

type counts func(sector, step, channel int) int

func flat(n int) counts { return func(_, _, _ int) int { return n } }

func only(sector, step, channel, n int) counts {
	return func(sc, en, ch int) int {
		if sc == sector && en == step && ch == channel {
			return n
		}
		return 0
	}
}

// packets returns the next spin of 4 s.
func (r *rig) packets(count counts) (all [][]byte) {
	h, parts := r.header, r.header.Mode.Packets()/16
	for i := range h.Mode.Packets() {
		h.Index, h.TI1 = uint8(i), uint16((i+1)*128/parts)
		packet := h.Append(nil)
		for cell := range 512 {
			packet = binary.BigEndian.AppendUint16(packet, uint16(count(i/parts, i%parts*32+cell/16, cell%16)))
		}
		all = append(all, packet)
	}
	r.header.TI0 += 2048
	return all
}

func (r *rig) spins(n int, count counts) {
	for range n {
		for _, packet := range r.packets(count) {
			r.task.Data(packet)
		}
	}
}

func (r *rig) dump(c mmo.Content, spins int, count counts) {
	r.task.Replay(c, nil)
	for range spins {
		for _, packet := range r.packets(count) {
			r.task.Replay(c, packet)
		}
	}
}

// tally counts the products since the last call by "CONTENT/DATA-ID:SIZE".
func (r *rig) tally() map[string]int {
	found := map[string]int{}
	for _, p := range r.products {
		err := new(mea.Product).DecodeFromBytes(p.AppendADU(nil), nil)
		require.NoError(r.t, err)
		found[fmt.Sprintf("%v/%d:%d", p.Content, p.Comment[3]&15, binary.BigEndian.Uint16(p.Comment[4:]))]++
	}
	r.products = nil
	return found
}

// last returns the last record of the given kind.
func (r *rig) last(c mmo.Content, id mea.DataID) mea.Record {
	r.t.Helper()
	for _, p := range slices.Backward(r.products) {
		var decoded mea.Product
		require.NoError(r.t, decoded.DecodeFromBytes(p.AppendADU(nil), nil))
		if records := decoded.Records; p.Content == c && records[0].ID == id {
			return records[len(records)-1]
		}
	}
	r.t.Fatalf("no %v product of data ID %d", c, id)
	return mea.Record{}
}

// eeprom has every weight at 1.25, or off for channel 3, and the design's speeds.
func eeprom() []byte {
	image := make([]byte, 720)
	copy(image, []byte{0x10, 0x0a, 0x00, 0x00, 0x0d, 0x00, 0x00, 0x07, 0x00, 0x20, 0x0b, 0x00, 0x30, 0x06, 0x00})
	for i := range 160 {
		if i%16 != 3 {
			image[16+i] = 0x80
		}
	}
	for i := range 96 {
		binary.BigEndian.PutUint16(image[336+2*i:], meaformat.Nominal().Speeds[i/32][i%32])
	}
	return slices.Repeat(image, 2)
}

func withEEPROM() Config {
	cfg := DefaultConfig()
	cfg.EEPROM = eeprom()
	return cfg
}
