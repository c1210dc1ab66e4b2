// Package mea holds the formats of the two Mercury Electron Analysers and of
// their task in the MDP: the commands of both, and as gopacket layers the
// sensor's [Packet], the task's [Status] and its [Product].
//
// Tables named MDPSW-MEA-n are those of the task's description. What it leaves
// open, such as the sensor's own layouts, is listed in docs/mmo-mea.md.
package mea

import "fmt"

// The shape of the counts (Table MDPSW-MEA-4) and of the products (MDPSW-MEA-7).
const (
	Sectors    = 16 // of a spin
	Channels   = 16 // around the analyser's axis; 8 to 15 look behind 7 to 0
	Steps      = 32 // of an energy sweep, highest first; M4 has twice as many
	Levels     = 5  // of the g-factor, most sensitive first
	Directions = 88 // of a 3D product

	tables = 3 // of energies

	HeaderSize = 8
	PacketSize = HeaderSize + 2*Steps*Channels
)

// Mode is the sensor's operating mode. Only M2 and M4 are used in space.
type Mode uint8

// The sensor's modes.
const (
	M1 Mode = iota + 1
	M2
	M3
	M4
	M5
)

func (m Mode) String() string { return fmt.Sprintf("M%d", uint8(m)) }

// Steps returns the number of energy steps of a sweep.
func (m Mode) Steps() int {
	if m == M4 {
		return 2 * Steps
	}
	return Steps
}

// Packets returns the number of packets of a spin.
func (m Mode) Packets() int { return Sectors * m.Steps() / Steps }

// Direction returns the direction, of 88, to which a sector and a channel
// belong. The eight rings from pole to pole hold 4, 8, 16, 16, 16, 16, 8 and 4.
func Direction(sector, channel int) int {
	if channel >= Channels/2 {
		sector, channel = (sector+Sectors/2)%Sectors, Channels-1-channel
	}
	first := [...]int{0, 4, 12, 28, 44, 60, 76, 84, Directions}
	return first[channel] + sector*(first[channel+1]-first[channel])/Sectors
}
