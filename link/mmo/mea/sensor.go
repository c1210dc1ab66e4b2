package mea

import (
	"encoding/binary"
	"fmt"

	"github.com/strobe-sim/strobe/link/mmo"
)

// SensorCode is the first of the two bytes of a command to the sensor.
type SensorCode uint8

// The sensor's commands. The codes of the first two are the model's own.
const (
	SensorMode    SensorCode = 0x01 // 1 to 5, from the next spin
	SensorTable   SensorCode = 0x02 // the energy table, 1 to 3, from the next spin
	SensorGFactor SensorCode = 0x08 // the level, 0 to 4, from the next spin
	SensorStop    SensorCode = 0x11 // the number of steps to sweep, 0 for all, from the next spin
	SensorMCPOff  SensorCode = 0x19 // 0
	SensorMCPOn   SensorCode = 0x1c // the voltage setting
)

// With returns the command's bytes.
func (c SensorCode) With(value uint8) []byte { return []byte{byte(c), value} }

// Monitor is one of the five housekeeping values that the task watches. It is
// also the number of its bit in the task's masks.
type Monitor uint8

// The monitors. The last two also ask for the power to be switched off.
const (
	MCPTemperature Monitor = iota
	MCPVoltage
	MCPCurrent
	FPGATemperature
	SupplyCurrent

	Monitors = 5
)

func (m Monitor) String() string {
	if m >= Monitors {
		return fmt.Sprintf("Monitor(%d)", uint8(m))
	}
	return [...]string{"tmp_mcp", "mcp", "i_mcp", "tmp_fpg", "i_p5v"}[m]
}

// Housekeeping is the sensor's own part of its housekeeping buffer, bytes 6 to 19.
type Housekeeping struct {
	Values [Monitors]uint16 // 12 bits each
	MCP    uint8            // the voltage setting
	MCPOn  bool
	Stop   uint8 // the number of steps swept, 0 for all
}

const (
	hkValues = 6
	hkState  = hkValues + 2*Monitors
	hkSize   = 20
)

// Put writes h into a buffer of at least 20 bytes.
func (h Housekeeping) Put(buf []byte) {
	for i, v := range h.Values {
		binary.BigEndian.PutUint16(buf[hkValues+2*i:], v)
	}
	copy(buf[hkState:hkSize], []byte{h.MCP, bit(h.MCPOn, 0), h.Stop, 0})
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

func bit(set bool, n int) byte {
	if set {
		return 1 << n
	}
	return 0
}

// Header is the first 8 bytes of a sensor packet.
type Header struct {
	TI0   mmo.TI // of a Sun pulse; the same in all packets of a spin
	TI1   uint16 // from TI0 to the end of this packet's counting
	Mode  Mode
	Level uint8 // of the g-factor
	Table uint8 // of energies: 1 to 3, or 0 in M4
	Index uint8 // of the packet in its spin
}

// Time returns the time at which the packet was complete.
func (h Header) Time() mmo.TI { return h.TI0 + mmo.TI(h.TI1) }

// Append appends the header's bytes to dst.
func (h Header) Append(dst []byte) []byte {
	dst = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint32(dst, uint32(h.TI0)), h.TI1)
	return append(dst, byte(h.Mode)<<5|h.Level<<2|h.Table, h.Index)
}

func parseHeader(b []byte) (Header, error) {
	h := Header{mmo.TI(binary.BigEndian.Uint32(b)), binary.BigEndian.Uint16(b[4:]), Mode(b[6] >> 5), b[6] >> 2 & 7, b[6] & 3, b[7]}
	if h.Mode < M1 || h.Mode > M5 || h.Level >= Levels || (h.Table == 0) != (h.Mode == M4) || int(h.Index) >= h.Mode.Packets() {
		return h, fmt.Errorf("no MEA packet has the tag %x", b[6:8])
	}
	return h, nil
}
