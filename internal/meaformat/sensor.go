package meaformat

import (
	"encoding/binary"
	"fmt"

	"github.com/strobe-sim/strobe/internal/bitfield"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
	"github.com/strobe-sim/strobe/sim"
)

// Sweep is the time in which a sector's energy steps are counted, whatever the spin period.
const Sweep = 240 * sim.Millisecond

// Dwell returns the time for which one step is counted.
func Dwell(m mea.Mode) sim.Time { return Sweep / sim.Time(m.Steps()) }

// GFactor returns the geometric factor of one channel of MEA1 or MEA2, in cm² sr eV/eV.
func GFactor(node mmo.Node, level uint8) float64 {
	const full = 1e-4
	if node == mmo.MEA2 {
		return full / [mea.Levels]float64{1, 1, 3, 20, 60}[level]
	}
	return full / [mea.Levels]float64{1, 20, 60, 250, 1000}[level]
}

// Housekeeping is the sensor's own part of its housekeeping buffer, bytes 6 to 19.
type Housekeeping struct {
	Values [mea.Monitors]uint16 // 12 bits each
	MCP    uint8                // the voltage setting
	MCPOn  bool
	Stop   uint8 // the number of steps swept, 0 for all
}

const (
	hkValues = 6
	hkState  = hkValues + 2*mea.Monitors
	hkSize   = 20
)

// Put writes h into a buffer of at least 20 bytes.
func (h Housekeeping) Put(buf []byte) {
	for i, v := range h.Values {
		binary.BigEndian.PutUint16(buf[hkValues+2*i:], v)
	}
	copy(buf[hkState:hkSize], []byte{h.MCP, bitfield.Flag(h.MCPOn, 0), h.Stop, 0})
}

// ParseHousekeeping reads a whole housekeeping buffer.
func ParseHousekeeping(buf []byte) (h Housekeeping, err error) {
	if len(buf) < hkSize {
		return h, fmt.Errorf("MEA housekeeping of %d bytes: it has at least %d", len(buf), hkSize)
	}
	for i := range h.Values {
		h.Values[i] = binary.BigEndian.Uint16(buf[hkValues+2*i:]) & MaxValue
	}
	h.MCP, h.MCPOn, h.Stop = buf[hkState], buf[hkState+1]&1 != 0, buf[hkState+2]
	return h, nil
}
