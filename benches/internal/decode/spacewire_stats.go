package decode

import (
	"math"

	"github.com/strobe-sim/strobe/sim"
)

// Limits of ECSS-E-ST-50-12C.
const (
	slowestRate, fastestRate   = 2e6, 400e6
	slowestStart, fastestStart = 9e6, 11e6
	shortestBit                = 2500 * sim.Picosecond // at 400 Mbit/s
	earliestDisconnect         = 727 * sim.Nanosecond
)

const (
	blockBits = 32   // over which a rate is measured, to even out jitter and sampling
	steady    = 0.05 // how far a block may stray from the rate before it
)

// A stretch is a run of blocks at one rate. Its first and last may hold bits at another.
type stretch struct {
	blocks             int64
	total, first, last sim.Time
}

func (s stretch) rate() float64 {
	if s.blocks > 2 {
		return float64((s.blocks-2)*blockBits) / (s.total - s.first - s.last).Seconds()
	}
	return float64(s.blocks*blockBits) / s.total.Seconds()
}

type linkStats struct {
	packets, fragments, timeCodes, errors int64
	nulls, fcts, nchars                   int64
	edges, simultaneous, undecoded        int64

	following         bool // last is an edge, and all since has been seen
	last              sim.Time
	shortest, longest sim.Time
	longestUp         sim.Time // without a disconnect
	blockStart        sim.Time
	blockCount        int
	now, best         stretch
	startRate         float64 // the furthest from 10 Mbit/s

	strobe        uint32 // its latest levels
	nullsOnStrobe bool
}

func (s *linkStats) edge(t sim.Time, quiet bool, levels uint64) {
	gap := t - s.last
	s.edges++
	if s.following {
		s.longest = max(s.longest, gap)
		if s.shortest == 0 || gap < s.shortest {
			s.shortest = gap
		}
	}
	if s.strobe = s.strobe<<1 | uint32(levels>>1); s.strobe == 0x74747474 {
		s.nullsOnStrobe = true
	}
	if !s.following || quiet {
		s.now, s.blockStart, s.blockCount = stretch{}, t, 0
	} else {
		s.longestUp = max(s.longestUp, gap)
		if s.blockCount++; s.blockCount == blockBits {
			s.block(t - s.blockStart)
			s.blockStart, s.blockCount = t, 0
		}
	}
	s.following, s.last = true, t
}

// interrupt tells that the wires are not seen from t on.
func (s *linkStats) interrupt(t sim.Time) {
	if s.following {
		s.longest = max(s.longest, t-s.last)
	}
	s.following = false
}

func (s *linkStats) block(length sim.Time) {
	if s.now.blocks == 0 || math.Abs(float64(length)*float64(s.now.blocks)/float64(s.now.total)-1) > steady {
		s.now = stretch{first: length}
	}
	s.now.blocks, s.now.total, s.now.last = s.now.blocks+1, s.now.total+length, length
	if s.now.blocks >= s.best.blocks {
		s.best = s.now
	}
}

// startUp takes the length of a transmitter's first NULL.
func (s *linkStats) startUp(null sim.Time) {
	if r := 8 / null.Seconds(); s.startRate == 0 || math.Abs(r-10e6) > math.Abs(s.startRate-10e6) {
		s.startRate = r
	}
}

func (d *spaceWire) summary() []Field {
	s := &d.stats
	fields := []Field{
		number("packets", s.packets), number("fragments", s.fragments), number("timecodes", s.timeCodes), number("errors", s.errors),
		number("nchars", s.nchars), number("fcts", s.fcts), number("nulls", s.nulls),
		number("bits", s.edges), number("bits_not_decoded", s.undecoded),
	}
	if s.best.blocks > 0 {
		r := rounded(s.best.rate())
		fields = append(fields, rate("bit_rate", r).judged("2 to 400 Mbit/s", r >= slowestRate && r <= fastestRate))
	}
	if r := rounded(s.startRate); r > 0 {
		fields = append(fields, rate("start_rate", r).judged("9 to 11 Mbit/s", r >= slowestStart && r <= fastestStart))
	}
	if s.shortest > 0 {
		fields = append(fields,
			duration("shortest_edge_spacing", s.shortest).judged("at least 2.5ns", s.shortest >= shortestBit),
			duration("longest_edge_spacing", s.longestUp).judged("at most 727ns", s.longestUp <= earliestDisconnect))
	}
	if s.edges > 0 {
		fields = append(fields, duration("longest_silence", s.longest).judged("at most 727ns", s.longest <= earliestDisconnect))
	}
	fields = append(fields, number("simultaneous_edges", s.simultaneous).judged("none", s.simultaneous == 0))
	switch {
	case s.edges == 0:
		fields = append(fields, word("hint", "these wires never change: check their names, and that the trace has a wire window"))
	case s.nulls == 0 && s.nullsOnStrobe:
		fields = append(fields, word("hint", "Strobe carries NULLs and Data does not: swap the two signals"))
	case s.nulls+s.fcts+s.nchars == 0:
		fields = append(fields, word("hint", "no characters were found: check the two signals, the sample rate and --disconnect"))
	}
	return fields
}
