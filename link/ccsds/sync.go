package ccsds

import (
	"encoding/binary"

	"github.com/strobe-sim/strobe/link/ccsds/internal/fec"
)

// A true marker scores about 0.9 at the codes' thresholds; random symbols score 0 ± 0.17.
const (
	keepScore = 0.45 // where a marker is expected
	findScore = 0.6  // anywhere else
)

// A synchroniser looks for the marker among the symbols themselves, so a slip
// of one symbol needs no separate search for the convolutional code's phase.
type synchroniser struct {
	marker   []int8 // ±1, for the end of the marker
	stream   []int8
	expected int  // where in stream the next marker should begin
	found    int  // where a search has put it, if searched
	searched bool // and the frame there is not yet complete
	polarity int8
}

func newSynchroniser(c Coding) synchroniser {
	word, known := uint64(turboMarker), markerSymbols
	if c != Turbo {
		// The first 12 symbols depend on the frame before.
		coded := new(fec.Convolver).Append(nil, binary.BigEndian.AppendUint32(nil, plainMarker))
		word, known = binary.BigEndian.Uint64(coded), markerSymbols-12
	}
	s := synchroniser{polarity: 1}
	for i := known - 1; i >= 0; i-- {
		s.marker = append(s.marker, int8(word>>i&1)*2-1)
	}
	return s
}

// score is from -1 to 1. Symbols of 0 count against it, so that a few after a silence cannot match.
func (s *synchroniser) score(at int) float64 {
	var sum, size, known int
	for i, v := range s.stream[at+markerSymbols-len(s.marker) : at+markerSymbols] {
		magnitude := max(int(v), -int(v))
		sum, size, known = sum+int(v)*int(s.marker[i]), size+magnitude, known+min(magnitude, 1)
	}
	return float64(sum*known) / float64(max(size, 1)*len(s.marker))
}

// search tries every position within half a frame of the expected one, in both polarities.
func (s *synchroniser) search(length int) bool {
	best := findScore
	for at := max(s.expected-length/2, 0); at < s.expected+length/2; at++ {
		if score := s.score(at); max(score, -score) > best {
			best, s.found, s.searched = max(score, -score), at, true
		}
	}
	return s.searched
}

// Receive takes the next symbols of a stream, which may begin anywhere and be
// inverted, and calls frame for each frame, good or bad, that it is in step with. After a slip, at most
// the frame that holds the slip is lost. How the stream is cut into calls does not matter.
func (d *Decoder) Receive(symbols []int8, frame func(Decoded)) {
	s, length := &d.sync, d.coding.Symbols()
	s.stream = append(s.stream, symbols...)
	for s.expected+length <= len(s.stream) || s.searched {
		if !s.searched && s.score(s.expected)*float64(s.polarity) >= keepScore {
			frame(d.decode(s.stream[s.expected:][:length], s.polarity))
		} else if s.searched || s.search(length) {
			if s.found+length > len(s.stream) {
				break
			}
			polarity := int8(1)
			if s.searched = false; s.score(s.found) < 0 {
				polarity = -1
			}
			// Noise often looks like a marker somewhere, so only a good frame moves the timing.
			if out := d.decode(s.stream[s.found:][:length], polarity); out.OK {
				s.expected, s.polarity = s.found, polarity
				frame(out)
			}
		}
		s.expected += length
	}
	if used := min(s.expected-length/2, len(s.stream)); used > 0 {
		s.stream = s.stream[:copy(s.stream, s.stream[used:])]
		s.expected, s.found = s.expected-used, s.found-used
	}
}
