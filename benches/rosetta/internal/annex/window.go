package annex

import (
	"slices"

	"github.com/strobe-sim/strobe/dpu/piu"
	"github.com/strobe-sim/strobe/fee/mip"
	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

// A Sequence is what the PIU received from one sequence of MIP. A packet that did not come is nil.
type Sequence struct {
	Start           sim.Time
	HK1, HK2, Frame []byte
}

// Kind returns the kind that the frame's header gives.
func (s *Sequence) Kind() rosetta.Sequence { return rosetta.SequenceOf(s.Frame[0]) }

// Housekeeping returns HK1, or zeros if it did not come.
func (s *Sequence) Housekeeping() rosetta.HK1 {
	var data [rosetta.DataSize]byte
	copy(data[:], s.HK1)
	return rosetta.ParseHK1(data)
}

func isScience(kind rosetta.Sequence) bool {
	return kind == rosetta.SequenceMIP || kind == rosetta.SequenceLDL
}

// A Window sums up the time from one group of Expect lines to the next.
type Window struct {
	From    sim.Time
	Powered bool // at its end

	counts          [4][4]int // by rosetta.Sequence and rosetta.Sync
	report          Sequence  // the last Control or Table sequence
	science, looped int
	temperature     []byte
	events          []string
}

// AddSequence takes a sequence that began in the window, and delivered its whole frame.
func (w *Window) AddSequence(s *Sequence, model mip.Model) {
	hk := s.Housekeeping()
	w.counts[s.Kind()][hk.Sync]++
	if !isScience(s.Kind()) {
		w.report = Sequence{s.Start, slices.Clone(s.HK1), slices.Clone(s.HK2), slices.Clone(s.Frame)}
		return
	}
	w.science++
	// The looped powers of A3.1, kept apart from the model's own.
	if model == mip.FM && hk.ResonancePower == 0xf6 || model == mip.EM && hk.ResonancePower == 0xf4 {
		w.looped++
	}
}

// AddHousekeeping takes a full HK packet.
func (w *Window) AddHousekeeping(hk piu.Housekeeping) {
	w.temperature = append(w.temperature[:0], byte(hk.Temperature>>8), byte(hk.Temperature))
}

// AddEvent takes an event of the PIU.
func (w *Window) AddEvent(e piu.Event) {
	if !slices.Contains(w.events, e.String()) {
		w.events = append(w.events, e.String())
	}
}
