package cosim

import "github.com/strobe-sim/strobe/sim"

// stimulus makes the clocks and the reset. It is a value, so that a copy can
// look ahead. Each clock starts low, and rises after half a period.
type stimulus struct {
	bound  *binding
	levels uint64
	halves [maxClocks]int64    // half periods that have passed
	edges  [maxClocks]sim.Time // the next of each clock
	resets int                 // steps of the reset that are done
}

func newStimulus(b *binding, resetLow bool) stimulus {
	s := stimulus{bound: b}
	if resetLow {
		s.levels = b.resetBit
	}
	for i, f := range b.clocks {
		s.edges[i] = f.Span(1) / 2
	}
	return s
}

// nextReset has three steps: inactive and then active at time 0, so that an
// asynchronous reset sees its edge, and the release.
func (s *stimulus) nextReset() sim.Time {
	return [...]sim.Time{0, 0, s.bound.release, sim.Forever}[s.resets]
}

func (s *stimulus) next() sim.Time {
	at := s.nextReset()
	for i := range s.bound.clocks {
		at = min(at, s.edges[i])
	}
	return at
}

// advance makes the edges of all clocks that have one at the time that next
// gave, or else the reset's: like any input, it comes after the clocks.
func (s *stimulus) advance(at sim.Time) {
	before := s.levels
	for i, f := range s.bound.clocks {
		if s.edges[i] == at {
			s.levels ^= firstClockBit << i
			s.halves[i]++
			s.edges[i] = f.Span(s.halves[i]+1) / 2
		}
	}
	if s.levels == before {
		if s.resets++; s.resets > 1 {
			s.levels ^= s.bound.resetBit
		}
	}
}
