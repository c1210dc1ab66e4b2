package meacheck

import (
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/mea"
)

// cadence follows the products that span several spins.
type cadence struct {
	science int  // spins of mode M2 so far
	skipped bool // the last of them had no 3D-M
}

// account checks, once and in their order, that spins gave the products of Table MDPSW-MEA-3.
func (s *Sensor) account(spin *spin) {
	if s.complete == nil || !spin.whole || !spin.state.Producing || s.scope.Now()-spin.at < s.cfg.Latency {
		return
	}
	wantLow := 1
	if s.stillGathered(spin) {
		wantLow = min(spin.low, 1)
	}
	lowSphere, mediumSphere := s.spheresOf(spin)
	got, want := [...]int{spin.low, spin.lowSphere, spin.medium, spin.mediumSphere}, [...]int{wantLow, lowSphere, 1, mediumSphere}
	s.complete.That(got == want, "the spin of %v that ended at %v is in %v products of L, 3D-LL, M and 3D-M, not in %v", s.node, spin.at, got, want)
}

func (s *Sensor) spheresOf(spin *spin) (low, medium int) {
	c, mode := &s.cadence, spin.state.Mode
	if s.node != mmo.MEA1 || spin.first.Mode != mea.M2 {
		c.skipped = false
		return 0, 0
	}
	if c.science%160 == 0 {
		low = 1
	}
	if !paired(mode) || c.skipped && spin.before != nil {
		medium = 1
	}
	c.science, c.skipped = c.science+1, medium == 0
	return low, medium
}

// stillGathered reports whether the spin's L product may not be full yet, or not have arrived.
func (s *Sensor) stillGathered(spin *spin) bool {
	later := 0
	for _, other := range s.history.spins {
		if other.whole && other.state.Producing && other.at > spin.at && s.scope.Now()-other.at >= s.cfg.Latency {
			later++
		}
	}
	return later < 15
}
