package ccsds

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/strobe-sim/strobe/internal/bitfield"
	"github.com/strobe-sim/strobe/link/ccsds/internal/fec"
)

// PLOP-2 (JX-MMO-C0007, 3.1.1.1): a session begins with AcquisitionBytes of
// IdleByte, and at least one more lies between two CLTUs.
const (
	IdleByte         = 0x55
	AcquisitionBytes = 16
)

const (
	startSequence = 0xeb90
	tailSequence  = 0xc5c5c5c5c5c5c579
	blockData     = 7
)

// AppendCLTU adds the command link transmission unit of one frame to dst: the
// start sequence, the randomised frame in BCH code blocks, and the tail.
func AppendCLTU(dst, frame []byte) []byte {
	data := bytes.Clone(frame)
	fec.TCRandomiser.Apply(data)
	return appendBlocks(dst, data)
}

func appendBlocks(dst, data []byte) []byte {
	dst = binary.BigEndian.AppendUint16(dst, startSequence)
	for part := range slices.Chunk(data, blockData) {
		block := bytes.Repeat([]byte{IdleByte}, blockData)
		copy(block, part)
		dst = append(append(dst, block...), fec.BCHParity(block))
	}
	return binary.BigEndian.AppendUint64(dst, tailSequence)
}

// A CLTUReceiver finds CLTUs at any bit offset of a stream. It decodes code
// blocks until it rejects one, which the tail always makes it do.
type CLTUReceiver struct {
	// Correct makes it repair one wrong bit in a block. Otherwise it only detects errors, up to three.
	Correct bool
	// OnFrame gets the derandomised data of each CLTU, with its fill, valid
	// during the call. After a rejected block that is only the start of a frame.
	OnFrame func(data []byte)

	Repaired int // code blocks corrected
	Rejected int // CLTUs ended by something other than an exact tail

	shift    uint64
	bits     int // of the current block
	decoding bool
	data     []byte
}

// Receive takes the next bytes of the stream.
func (r *CLTUReceiver) Receive(stream []byte) {
	for _, b := range stream {
		for i := 7; i >= 0; i-- {
			r.shift = r.shift<<1 | uint64(b>>i&1)
			if !r.decoding {
				r.decoding, r.bits = uint16(r.shift) == startSequence, 0
			} else if r.bits++; r.bits == 64 {
				r.block()
			}
		}
	}
}

func (r *CLTUReceiver) block() {
	var block [8]byte
	binary.BigEndian.PutUint64(block[:], r.shift)
	ok, repaired := fec.BCHDecode(&block, r.Correct)
	if ok && len(r.data) < maxTCFrame {
		r.Repaired += int(bitfield.Flag(repaired, 0))
		r.data, r.bits = append(r.data, block[:blockData]...), 0
		return
	}
	if r.shift != tailSequence {
		r.Rejected++
	}
	r.Break()
}

// Break ends the current CLTU, as the loss of bit lock does.
func (r *CLTUReceiver) Break() {
	data := r.data
	r.decoding, r.shift, r.data = false, 0, data[:0]
	if len(data) != 0 {
		fec.TCRandomiser.Apply(data)
		r.OnFrame(data)
	}
}
