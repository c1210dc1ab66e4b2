package rmap

import "fmt"

const (
	// ProtocolID is the second byte of every RMAP packet (5.1.3).
	ProtocolID = 0x01
	// MaxLength is the largest value of the 24-bit data length field.
	MaxLength = 1<<24 - 1

	maxReplyAddress = 12
)

// Instruction is the instruction field (5.1.4): packet type, command code and
// the length of the reply address.
type Instruction uint8

// The bits of an instruction.
const (
	FlagCommand   Instruction = 0x40
	FlagWrite     Instruction = 0x20
	FlagVerify    Instruction = 0x10
	FlagReply     Instruction = 0x08
	FlagIncrement Instruction = 0x04

	flagReserved     Instruction = 0x80
	codeBits                     = FlagWrite | FlagVerify | FlagReply | FlagIncrement
	replyAddressBits Instruction = 0x03
)

// The usual commands: each increments the address and asks for a reply. Clear
// bits for the others, as in Read &^ FlagIncrement.
const (
	Read            = FlagCommand | FlagReply | FlagIncrement // 0x4C
	Write           = Read | FlagWrite                        // 0x6C
	VerifiedWrite   = Write | FlagVerify                      // 0x7C
	ReadModifyWrite = Read | FlagVerify                       // 0x5C
)

// Has reports whether all of the flags are set.
func (i Instruction) Has(flags Instruction) bool { return i&flags == flags }

// IsWrite reports whether the command code is one of the eight writes.
func (i Instruction) IsWrite() bool { return i.Has(FlagWrite) }

// IsRead reports whether the command code is one of the two reads.
func (i Instruction) IsRead() bool { return i&(FlagWrite|FlagVerify|FlagReply) == FlagReply }

// IsReadModifyWrite reports whether the command code is read-modify-write.
func (i Instruction) IsReadModifyWrite() bool { return i&codeBits == ReadModifyWrite&codeBits }

func (i Instruction) known() bool { return i.carriesData() || i.IsRead() }

// carriesData is about the command; a reply has data unless it answers a write.
func (i Instruction) carriesData() bool { return i.IsWrite() || i.IsReadModifyWrite() }

// String names the operation, such as "verified write" or "read reply".
func (i Instruction) String() string {
	var name string
	switch {
	case i.Has(flagReserved) || !i.known():
		return fmt.Sprintf("invalid instruction 0x%02X", uint8(i))
	case i.IsReadModifyWrite():
		name = "read-modify-write"
	case i.IsRead():
		name = "read"
	case i.Has(FlagVerify):
		name = "verified write"
	default:
		name = "write"
	}
	if !i.Has(FlagIncrement) {
		name = "single-address " + name
	}
	switch {
	case !i.Has(FlagCommand):
		name += " reply"
	case !i.Has(FlagReply):
		name += " without reply"
	}
	return name
}

// Status is the status field of a reply (5.6).
type Status uint8

// The status codes. 8 and all above 12 are reserved.
const (
	Success             Status = 0
	StatusGeneralError  Status = 1
	StatusUnusedCode    Status = 2
	StatusInvalidKey    Status = 3
	StatusDataCRC       Status = 4
	StatusEarlyEOP      Status = 5
	StatusTooMuchData   Status = 6
	StatusEEP           Status = 7
	StatusVerifyBuffer  Status = 9
	StatusNotAuthorised Status = 10
	StatusRMWLength     Status = 11
	StatusTargetAddress Status = 12
)

var statusNames = [...]string{
	Success:             "success",
	StatusGeneralError:  "general error",
	StatusUnusedCode:    "unused packet type or command code",
	StatusInvalidKey:    "invalid key",
	StatusDataCRC:       "invalid data CRC",
	StatusEarlyEOP:      "early EOP",
	StatusTooMuchData:   "too much data",
	StatusEEP:           "EEP",
	StatusVerifyBuffer:  "verify buffer overrun",
	StatusNotAuthorised: "not implemented or not authorised",
	StatusRMWLength:     "read-modify-write data length error",
	StatusTargetAddress: "invalid target logical address",
}

func (s Status) String() string {
	if int(s) < len(statusNames) && statusNames[s] != "" {
		return statusNames[s]
	}
	return fmt.Sprintf("reserved status %d", uint8(s))
}
