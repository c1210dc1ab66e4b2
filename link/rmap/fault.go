package rmap

import "fmt"

// A Fault is one thing that can be wrong with a packet or a transaction. It is
// an error that costs no allocation. The zero Fault means none.
type Fault uint8

// Faults that the decoders find. After the first four, the header cannot be trusted.
const (
	ErrNotRMAP     Fault = iota + 1 // another protocol identifier
	ErrShortHeader                  // the packet ends inside the header
	ErrHeaderCRC
	ErrPacketType // reserved, or a reply in place of a command, or the reverse
	ErrCommandCode
	ErrDataCRC
	ErrEarlyEOP // less data than the length field says
	ErrTooMuchData

	// Faults that need the end marker or a target's settings.

	ErrEEP
	ErrKey
	ErrTargetAddress
	ErrNotAuthorised
	ErrVerifyBuffer
	ErrRMWLength
	ErrMemory // the memory failed to read or write

	// Faults that only an initiator finds.

	ErrTransaction // the reply belongs to no open command
	ErrMismatch    // its instruction or initiator address is not the command's
	ErrLength      // it has more or less data than was asked for
	ErrStatus      // its status is not Success
	ErrTimeout
	ErrCancelled

	faultCount
)

var faults = [faultCount]struct {
	text   string
	status Status
}{
	0:                {"no fault", Success},
	ErrNotRMAP:       {"not RMAP", StatusGeneralError},
	ErrShortHeader:   {"incomplete header", StatusGeneralError},
	ErrHeaderCRC:     {"invalid header CRC", StatusGeneralError},
	ErrPacketType:    {"wrong packet type", StatusUnusedCode},
	ErrCommandCode:   {"unused command code", StatusUnusedCode},
	ErrDataCRC:       {"invalid data CRC", StatusDataCRC},
	ErrEarlyEOP:      {"early EOP", StatusEarlyEOP},
	ErrTooMuchData:   {"too much data", StatusTooMuchData},
	ErrEEP:           {"ended with EEP", StatusEEP},
	ErrKey:           {"invalid key", StatusInvalidKey},
	ErrTargetAddress: {"invalid target logical address", StatusTargetAddress},
	ErrNotAuthorised: {"not implemented or not authorised", StatusNotAuthorised},
	ErrVerifyBuffer:  {"verify buffer overrun", StatusVerifyBuffer},
	ErrRMWLength:     {"invalid read-modify-write length", StatusRMWLength},
	ErrMemory:        {"memory access failed", StatusGeneralError},
	ErrTransaction:   {"unexpected transaction identifier", StatusGeneralError},
	ErrMismatch:      {"reply does not match the command", StatusGeneralError},
	ErrLength:        {"wrong data length", StatusGeneralError},
	ErrStatus:        {"error status in reply", StatusGeneralError},
	ErrTimeout:       {"no reply in time", StatusGeneralError},
	ErrCancelled:     {"cancelled", StatusGeneralError},
}

func (f Fault) Error() string { return f.String() }

func (f Fault) String() string {
	if f >= faultCount {
		return fmt.Sprintf("fault %d", uint8(f))
	}
	return faults[f].text
}

// InHeader reports whether f leaves a decoded layer's fields unusable.
func (f Fault) InHeader() bool { return f >= ErrNotRMAP && f <= ErrPacketType }

// faultSet holds all the faults of one packet, since a mission chooses which counts.
type faultSet uint32

func setOf(list ...Fault) (s faultSet) {
	for _, f := range list {
		s |= 1 << f
	}
	return s
}

func (s faultSet) has(f Fault) bool { return s>>f&1 != 0 }

// first returns the fault with the lowest number, which is the first on the wire.
func (s faultSet) first() Fault {
	for f := ErrNotRMAP; s != 0 && f < faultCount; f++ {
		if s.has(f) {
			return f
		}
	}
	return 0
}

// counts holds how often each fault was met.
type counts [faultCount]int64

func (c *counts) of(f Fault) int64 {
	if f >= faultCount {
		return 0
	}
	return c[f]
}
