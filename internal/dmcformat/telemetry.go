package dmcformat

import (
	"encoding/binary"
	"fmt"

	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
)

// Kind is the telemetry ID in an APID (Table 4.2-2).
type Kind uint8

// The kinds of telemetry.
const (
	ReportTM Kind = iota
	MissionTM
	HousekeepingTM
	DumpTM
)

// APID returns a telemetry APID.
func APID(kind Kind, node mmo.Node, extension uint8) ccsds.APID {
	return 0x400 | ccsds.APID(kind)<<8 | ccsds.APID(node)<<3 | ccsds.APID(extension)
}

// Categories of Table 6.1-1.
const (
	ReportCategory   = 0x00
	DumpCategory     = 0x01
	HKCategory       = 0x02 // and the ten after it
	HKCategories     = 11
	RecorderCategory = 0x10
	TimeCategory     = 0xfe
)

// HKSize is the length of an HK on the wire.
const HKSize = 64 + 2*UnitHKSize

// HK is the user data of a system housekeeping packet. Counters wrap.
type HK struct {
	Executed     uint16 // commands
	Refused      uint16
	BadFrames    uint16 // on the uplink
	LinkErrors   uint16 // failed transactions on the network
	Overflows    uint16 // packets for which the real-time buffer had no room
	BadPackets   uint16 // malformed telemetry
	NotRecorded  uint16
	RateChecks   uint16 // slots in which a unit was held back
	TimeLine     uint16 // entries
	Queued       uint16 // real-time commands
	Macros       uint16 // running
	State        uint8  // of the time line
	Armed        uint8  // a bit for each output, output 0 lowest
	Fired        uint8
	Timers       uint8 // a bit for each enabled entry
	Requests     uint32
	Autos        uint64
	ReplayFrames uint32 // the count of the replay channel's next frame
	Coding       ccsds.Coding
	Mode         [17]byte // the parameters of the mode change in force
	_            [4]byte
	Units        [2]UnitHK
}

// ReportCode is the cause of a report packet (Table 4.2-4).
type ReportCode uint8

// The causes, and what the information code holds.
const (
	AutoRan       ReportCode = iota + 1 // the entry
	RequestRan                          // the entry
	TimerRan                            // the entry
	Refused                             // a Reason
	Skipped                             // the low bits of a time line entry's time
	CommandLost                         // the command's code
	LinkDown                            // 0
	RateExceeded                        // the length of the packet held back
	Overflow                            // the first dropped packet's category
	Unrequestable                       // a request code with no enabled entry
)

func (c ReportCode) String() string {
	names := []string{"auto", "request", "timer", "refused", "skipped", "command_lost", "link_down", "rate_exceeded", "overflow", "no_request"}
	if c < 1 || int(c) > len(names) {
		return fmt.Sprintf("code_%d", uint8(c))
	}
	return names[c-1]
}

// Report is the user data of one of the DMC's report packets.
type Report struct {
	Code ReportCode
	Node uint8 // node ID and extension bits
	Info uint16
}

func (r Report) String() string {
	return fmt.Sprintf("%v %s %d", r.Code, NodeName(mmo.Node(r.Node>>3)), r.Info)
}

// Bytes returns a structure of this package as it goes on the wire.
func Bytes[T HK | UnitHK | Status | Report](value *T) []byte {
	data, _ := binary.Append(nil, binary.BigEndian, value) // all are of fixed size
	return data
}

// Read is the reverse of Bytes. It reports false if data has another length.
func Read[T HK | UnitHK | Status | Report](data []byte, value *T) bool {
	n, err := binary.Decode(data, binary.BigEndian, value)
	return err == nil && n == len(data)
}

// DumpPacket is the user data of a dump packet: times, node, address and one block (Table 5.3-2).
const DumpPacket = 6 + mmo.DumpSize

// maxDump is the most whole blocks that fit an ADU.
const maxDump = 1 << 24 / DumpPacket * mmo.DumpSize

// A Dumper follows a dump command block by block, and makes its packets (5.3).
type Dumper struct {
	Node            mmo.Node
	Start           uint32
	Blocks, Repeats int // Repeats counts down, and is -1 at the end

	done int
	next func([]byte) ([]byte, error)
}

// NewDumper takes the values of a dump command.
func NewDumper(args Args) (*Dumper, error) {
	if args["length"]%mmo.DumpSize != 0 || uint64(args["address"])+uint64(args["length"]) > 1<<32 {
		return nil, Refusef(BadParameter, "a dump is whole blocks of %d bytes within 32 address bits, not %d bytes at %#x",
			mmo.DumpSize, args["length"], args["address"])
	}
	return &Dumper{Node: mmo.Node(args["node"]), Start: args["address"], Blocks: int(args["length"] / mmo.DumpSize), Repeats: int(args["repeats"])}, nil
}

// Within refuses a dump that leaves a memory of the given size.
func (d *Dumper) Within(size int) error { return Within(d.Start, d.Blocks*mmo.DumpSize, size) }

// Within refuses an access that leaves a memory of the given size.
func Within(address uint32, length, size int) error {
	if int64(address)+int64(length) > int64(size) {
		return Refusef(BadParameter, "%d bytes at %#x are not all within a memory of %#x", length, address, size)
	}
	return nil
}

// Address returns where the next block begins.
func (d *Dumper) Address() uint32 { return d.Start + uint32(d.done*mmo.DumpSize) }

// Done reports whether all cycles are over.
func (d *Dumper) Done() bool { return d.Repeats < 0 }

// Packet takes the next block. from is the node that makes the packet.
func (d *Dumper) Packet(s *ccsds.Splitter, from mmo.Node, time uint32, block []byte) ([]byte, error) {
	if d.done == 0 {
		d.next = s.Stream(ccsds.ADU{APID: APID(DumpTM, from, 0), Time: time, Category: DumpCategory}, d.Blocks*DumpPacket)
	}
	data := append(binary.BigEndian.AppendUint32([]byte{byte(d.Repeats), byte(d.Node)}, d.Address()), block...)
	if d.done++; d.done == d.Blocks {
		d.EndCycle()
	}
	return d.next(data)
}

// EndCycle goes on to the next cycle. After a lost block, that leaves an ADU unfinished, for the ground to see.
func (d *Dumper) EndCycle() { d.done, d.Repeats = 0, d.Repeats-1 }
