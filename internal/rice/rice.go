// Package rice is the lossless coder of CCSDS 121.0 for unsigned samples of 8
// or 16 bits. A stream has no header and no sample count, and is padded with
// zeros at its end only.
package rice

import (
	"fmt"
	"slices"
)

// Format is what both ends must agree on.
type Format struct {
	Bits     int  // of a sample: 8, or 16 with the high byte first
	Block    int  // samples in a block, J
	Interval int  // blocks from one reference sample to the next
	Plain    bool // no unit-delay preprocessor, and so no reference samples
}

const (
	maxBlock    = 64
	maxInterval = 4096
	segment     = 64 // blocks; no run of zero blocks crosses its end
	restOfRun   = 4  // the count that stands for "to the end of the segment"
)

// Check refuses a format that the standard does not have.
func (f Format) Check() error {
	switch {
	case f.Bits != 8 && f.Bits != 16:
		return fmt.Errorf("samples of %d bits: use 8 or 16", f.Bits)
	case !slices.Contains([]int{8, 16, 32, maxBlock}, f.Block):
		return fmt.Errorf("a Rice block of %d samples: CCSDS 121.0 has 8, 16, 32 and 64", f.Block)
	case f.Interval < 1 || f.Interval > maxInterval:
		return fmt.Errorf("a Rice reference interval of %d blocks: use 1 to %d", f.Interval, maxInterval)
	}
	return nil
}

func (f Format) idBits() int { return 2 + f.Bits/8 }

// verbatim is the ID of a block that is not compressed. Those below it split off ID-1 bits.
func (f Format) verbatim() uint32 { return 1<<f.idBits() - 1 }

func (f Format) top() uint32 { return 1<<f.Bits - 1 }

// hasReference reports whether block b begins with a reference sample.
func (f Format) hasReference(b int) bool { return !f.Plain && b%f.Interval == 0 }

// runLimit returns how many blocks, from b on, a run of zero blocks can hold.
func (f Format) runLimit(b, blocks int) int {
	at := b % f.Interval
	return min(segment-at%segment, f.Interval-at, blocks-b)
}

// fold maps the step from prev to x onto the small whole numbers.
func fold(x, prev, top uint32) uint32 {
	room := min(prev, top-prev)
	switch {
	case x >= prev && x-prev <= room:
		return 2 * (x - prev)
	case x >= prev:
		return room + x - prev
	case prev-x <= room:
		return 2*(prev-x) - 1
	}
	return room + prev - x
}

func unfold(v, prev, top uint32) uint32 {
	room := min(prev, top-prev)
	switch {
	case v > 2*room && room == prev:
		return v
	case v > 2*room:
		return top - v
	case v%2 == 0:
		return prev + v/2
	}
	return prev - (v+1)/2
}
