package plato

import (
	"github.com/strobe-sim/strobe/internal/bitfield"
)

// Mode is a mode of the digital board, the DEB (IRD section 5). The first four
// have the codes of the packet header (IF-878); the other codes are strobe's own.
type Mode uint8

// The DEB's modes.
const (
	FullImage Mode = iota
	FullImagePattern
	Windowing
	WindowingPattern
	On
	Standby
	Off
)

func (m Mode) String() string {
	return bitfield.Name(m, "FULL_IMAGE", "FULL_IMAGE_PATTERN", "WINDOWING", "WINDOWING_PATTERN", "ON", "STANDBY", "OFF")
}

// SendsData reports whether each sync begins a read-out.
func (m Mode) SendsData() bool { return m <= WindowingPattern }

// IsPattern reports whether the pixels come from the DEB's pattern generator.
func (m Mode) IsPattern() bool { return m == FullImagePattern || m == WindowingPattern }

// IsWindowing reports whether only the pixels of windows are sent.
func (m Mode) IsWindowing() bool { return m == Windowing || m == WindowingPattern }

// AEBMode is a mode of an analogue board (IRD section 5).
type AEBMode uint8

// An AEB's modes.
const (
	AEBOff AEBMode = iota
	AEBInit
	AEBConfig
	AEBImage
	AEBPattern
)

func (m AEBMode) String() string {
	return bitfield.Name(m, "OFF", "INIT", "CONFIG", "IMAGE", "PATTERN")
}

// Side is one half of a CCD.
type Side uint8

// The sides.
const (
	SideE Side = iota // left
	SideF             // right
)

func (s Side) String() string { return bitfield.Name(s, "E", "F") }
