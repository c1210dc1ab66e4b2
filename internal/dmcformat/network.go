package dmcformat

import (
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
)

// The DMC is the only initiator on its network. A unit's memory is at RMAP
// extended address 0, and its mailboxes are at these addresses of Mailboxes.
const (
	Mailboxes = 0x01

	CommandBox   = 0x0000 // write one TC packet
	HKBox        = 0x1000 // read a UnitHK
	StatusBox    = 0x2000 // read a Status
	TelemetryBox = 0x3000 // read, and so take, the oldest TM packet
	TimeBox      = 0x4000 // write the TI of the next time-code 0, which begins slot 1

	// CarriesPacket is set in the transaction ID of an access whose data is a CCSDS packet.
	CarriesPacket = 0x8000
)

// What the DMC takes from one DPU in a slot (JX-MMO-MDP-0001, B-9 (2)).
const (
	SlotPackets = 4
	SlotBytes   = SlotPackets * ccsds.MaxTMPacket
)

// Address returns a node's logical address.
func Address(n mmo.Node) uint8 { return 0x20 + uint8(n) }

// Status is what the DMC reads from each unit in each slot.
type Status struct {
	Lengths [SlotPackets]uint16 // of the packets that wait; 0 for none
	Request Request             // reading takes it
}

// A Request asks the DMC for a stored command (3.3.2.2 (2)). Code 0 is none.
type Request struct {
	Node mmo.Node
	Code uint8
}

// Sizes on the wire.
const (
	StatusSize = 2*SlotPackets + 2
	UnitHKSize = 192
)

// UnitHK is a DPU's part of the system housekeeping.
type UnitHK struct {
	Fresh    bool // read in the last second; otherwise the rest is older
	Mode     uint8
	Received uint16 // commands
	Refused  uint16
	Own      [26]byte
	Payloads [mmo.LinksPerDPU][20]byte // by rising node ID
}
