// Package plato holds what PLATO's F-FEE and F-DPU agree on: data packets,
// modes, window lists, the geometry of a read-out and the register map. It
// follows their interface document, PLATO-DLR-PL-ICD-0011 issue 1.4, called the
// IRD here. A number such as IF-878 is its requirement FFEE-DPU-IF-878.
package plato

// Addresses and fixed fields (IRD sections 4, 7 and 8).
const (
	DPUAddress = 0x50
	FEEAddress = 0x51
	Key        = 0xD1 // of every RMAP request (IF-591)
	ProtocolID = 0xF0 // of data packets (IF-876)
)

// An F-FEE has one AEB for each CCD. In windowing, link n carries CCD n.
const (
	CCDs  = 4
	Links = 4
)

// ImageLink returns the link that carries one side of a full image.
func ImageLink(ccd int, side Side) int { return ccd&^1 + int(side) }

// IsCommandLink reports whether the F-FEE takes RMAP requests on a link after power-on.
func IsCommandLink(link int) bool { return link == 0 || link == 2 }
