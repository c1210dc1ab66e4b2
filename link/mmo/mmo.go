// Package mmo holds what the two ends of a BepiColombo MMO payload link agree
// on: addresses, timing, each payload's interface, and the formats of the
// Mission Data Processor's telemetry. Clauses are those of the MDP Interface
// Requirement Document, JX-MMO-MDP-0001 1.52.
package mmo

import (
	"encoding/binary"
	"fmt"

	"github.com/strobe-sim/strobe/sim"
)

// Node is a component's 5-bit node ID (B-9 (3)).
type Node uint8

// The MDP's two processors and their payloads.
const (
	DPU1 Node = iota + 3
	DPU2
	MEA1
	MEA2
	MIA
	MSA
	HEPE
	HEPI
	ENA
	MGFO
	MGFI
	MDM
	MSASI
	EWOE
	EWOB
	SORBET
	MEFISTO
	MAST

	lastNode Node = 0x1E // 1F is the broadcast
)

var nodeNames = [...]string{
	"dpu1", "dpu2", "mea1", "mea2", "mia", "msa", "hep_e", "hep_i", "ena", "mgf_o",
	"mgf_i", "mdm", "msasi", "ewo_e", "ewo_b", "sorbet", "mefisto", "mast",
}

func (n Node) String() string {
	if n >= DPU1 && n <= MAST {
		return nodeNames[n-DPU1]
	}
	return fmt.Sprintf("node 0x%02X", uint8(n))
}

// Address returns a payload's logical address (Table 4.2).
func (n Node) Address() uint8 { return uint8(n) << 3 }

// Reporter returns the node that n's telemetry goes under: EWO's two links share one (B-9 (3)).
func (n Node) Reporter() Node {
	if n == EWOB {
		return EWOE
	}
	return n
}

// Addresses and sizes on a payload link.
const (
	MDPAddress    = 0x20   // logical address of either DPU (Table 4.2)
	HKTransaction = 0x8000 // 5.2.0-3
	MaxCommand    = 163    // bytes (5.1.2.0-2)
	MaxLoad       = 239    // bytes in one write (5.5.1.0-2)
	DumpSize      = 512    // bytes in one read (5.5.2.0-2)
	LinksPerDPU   = 8      // 1.0-2
)

// Timing on a payload link.
const (
	ReplyTime     = 63 * sim.Millisecond   // 5.1.1.0-2, 5.2.1.0-2
	MinInterval   = 875 * sim.Millisecond  // between commands, and between housekeeping reads
	MaxStartDelay = 10 * sim.Millisecond   // A of Fig. 5.6
	MaxJitter     = 1300 * sim.Microsecond // B of Fig. 5.6
	MinSpin       = 4 * sim.Second         // 5.3.1.0-2
	MaxSpin       = 5500 * sim.Millisecond
)

// TI is the time index: spacecraft time in steps of [TIStep] (5.6.0-2).
type TI uint32

// TIStep is 1/512 s.
const TIStep = sim.Second / 512

// DataHeaderSize is the length of a [DataHeader].
const DataHeaderSize = 8

// EmptyTag marks a packet without data, whose other bytes are all Fill (5.3.2.0-3).
const (
	EmptyTag = 0xFFFF
	Fill     = 0xFF
)

// DataHeader begins every mission data packet (B-5 (2)).
type DataHeader struct {
	TI0 TI     // time of a Sun pulse
	TI1 uint16 // steps since then; it stops at 0xFFFF
	Tag uint16 // the instrument's own, or EmptyTag
}

// ParseDataHeader reads the header of a packet. One that is too short reads as empty.
func ParseDataHeader(packet []byte) DataHeader {
	if len(packet) < DataHeaderSize {
		return DataHeader{Tag: EmptyTag}
	}
	be := binary.BigEndian
	return DataHeader{TI(be.Uint32(packet)), be.Uint16(packet[4:]), be.Uint16(packet[6:])}
}

// Put writes h over the first DataHeaderSize bytes of packet.
func (h DataHeader) Put(packet []byte) {
	binary.BigEndian.PutUint32(packet, uint32(h.TI0))
	binary.BigEndian.PutUint16(packet[4:], h.TI1)
	binary.BigEndian.PutUint16(packet[6:], h.Tag)
}

// Empty reports whether the packet holds no data.
func (h DataHeader) Empty() bool { return h.Tag == EmptyTag }
