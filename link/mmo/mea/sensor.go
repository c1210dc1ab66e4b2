package mea

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/google/gopacket"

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

// ErrEmpty is the error for the packet that a sensor sends when it has no counts ready.
var ErrEmpty = errors.New("empty packet")

// Packet is a sensor's mission data packet. Its payload is the counts of 32
// steps, each of 16 channels, in two bytes with the high one first.
type Packet struct {
	Header Header
	data   []byte
}

// DecodeFromBytes reads a packet that fills data, and keeps a reference to it. df may be nil.
func (p *Packet) DecodeFromBytes(data []byte, df gopacket.DecodeFeedback) (err error) {
	if err := checkSize("an MEA packet", data, PacketSize, df); err != nil {
		return err
	}
	if data[6] == 0xff && data[7] == 0xff {
		return ErrEmpty
	}
	p.data = data
	p.Header, err = parseHeader(data)
	return err
}
