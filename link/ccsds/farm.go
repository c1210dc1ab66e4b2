package ccsds

import (
	"github.com/strobe-sim/strobe/internal/bitfield"
)

// UplinkLock is the state of the command receiver, which MMO reports in the two
// bits that CCSDS uses for No RF Available and No Bit Lock.
type UplinkLock uint8

// The states of the sub-carrier.
const (
	LockOff  UplinkLock = iota
	LockLow             // 15.625 bit/s
	LockMid             // 125 bit/s
	LockHigh            // 1000 bit/s
)

func (l UplinkLock) String() string { return bitfield.Name(l, "off", "low", "mid", "high") }

// CLCW is the command link control word in MMO's form (JX-MMO-C0007, Table 4.5-3).
type CLCW struct {
	TransponderB       bool // commands come through transponder B, not A
	CarrierA, CarrierB bool // each transponder's carrier lock
	Channel            uint8
	Lock               UplinkLock

	Lockout, Wait, Retransmit bool
	BCounter                  uint8 // accepted BD and BC frames, modulo 4
	Next                      uint8 // N(R): the sequence number expected next
}

// Word returns the four bytes as a number.
func (c CLCW) Word() uint32 {
	status := bitfield.Flag(c.TransponderB, 4) | bitfield.Flag(c.CarrierA, 3) | bitfield.Flag(c.CarrierB, 2) | 1
	flags := byte(c.Lock)<<6 | bitfield.Flag(c.Lockout, 5) | bitfield.Flag(c.Wait, 4) | bitfield.Flag(c.Retransmit, 3) | c.BCounter&3<<1
	return uint32(status)<<24 | uint32(c.Channel<<2)<<16 | uint32(flags)<<8 | uint32(c.Next)
}

// ParseCLCW reads a frame's operational control field. It fails unless that is a CLCW of COP-1.
func ParseCLCW(word uint32) (CLCW, error) {
	if word&0xe303_0100 != 0x0100_0000 {
		return CLCW{}, malformed("%08x is not a CLCW of COP-1", word)
	}
	set := func(position int) bool { return word>>position&1 != 0 }
	return CLCW{
		TransponderB: set(28), CarrierA: set(27), CarrierB: set(26), Channel: uint8(word>>18) & 63, Lock: UplinkLock(word>>14) & 3,
		Lockout: set(13), Wait: set(12), Retransmit: set(11), BCounter: uint8(word>>9) & 3, Next: uint8(word),
	}, nil
}

// The data fields of BC frames.
func unlockCommand() []byte        { return []byte{0x00} }
func setVRCommand(vr uint8) []byte { return []byte{0x82, 0x00, vr} }

// FARM is FARM-1, the receiving half of COP-1, for one virtual channel. It starts open, expecting frame 0.
type FARM struct {
	half   int // of the window
	report CLCW
}

// NewFARM returns a FARM whose sliding window has an even width from 2 to 254.
func NewFARM(channel uint8, window int) (*FARM, error) {
	if window < 2 || window > 254 || window%2 != 0 {
		return nil, malformed("a FARM window is an even number from 2 to 254, not %d", window)
	}
	return &FARM{half: window / 2, report: CLCW{Channel: channel}}, nil
}

// Accept takes a valid, decoded frame of this channel, and reports whether its
// data is to be delivered. room says whether there is a buffer for an AD frame.
// The error is for a BC frame with an unknown command, which changes nothing.
func (f *FARM) Accept(frame *TCFrame, room bool) (deliver bool, err error) {
	r := &f.report
	if frame.Type == BC {
		return false, f.control(frame.payload)
	}
	if frame.Type == BD {
		r.BCounter = (r.BCounter + 1) % 4
		return true, nil
	}
	switch ahead := int(int8(frame.Sequence - r.Next)); {
	case ahead >= f.half || ahead < -f.half:
		r.Lockout = true
	case r.Lockout || r.Wait || ahead < 0:
	case ahead > 0:
		r.Retransmit = true
	case !room:
		r.Retransmit, r.Wait = true, true
	default:
		r.Next, r.Retransmit = r.Next+1, false
		return true, nil
	}
	return false, nil
}

func (f *FARM) control(command []byte) error {
	r := &f.report
	switch {
	case string(command) == string(unlockCommand()):
		r.Lockout, r.Wait, r.Retransmit = false, false, false
	case len(command) != 3 || string(command) != string(setVRCommand(command[2])):
		return malformed("a BC frame that is neither Unlock nor Set V(R)")
	case !r.Lockout:
		r.Wait, r.Retransmit, r.Next = false, false, command[2]
	}
	r.BCounter = (r.BCounter + 1) % 4
	return nil
}

// Release tells the FARM that a buffer has become free.
func (f *FARM) Release() { f.report.Wait = false }

// CLCW returns the FARM's part of the report. The receiver's status bits are clear.
func (f *FARM) CLCW() CLCW { return f.report }
