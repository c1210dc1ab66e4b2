// Package ground models MMO's ground station (JX-MMO-C0007): commands go up
// under FOP-1, and the downlink is synchronised, decoded and put back into ADUs.
// It knows of the spacecraft only what it receives.
package ground

import (
	"errors"

	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo/radio"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/sim"
)

// Config describes a station. Begin with DefaultConfig.
type Config struct {
	UplinkRate sim.Freq
	Window     int // of FOP-1: at most half of the FARM's
	Limit      int // transmissions of one frame before FOP-1 gives up

	// Timeout is FOP-1's T1. If 0, it is RoundTrip, three downlink frames and one second.
	Timeout   sim.Time
	RoundTrip sim.Time
	// Recover starts FOP-1 again after an alert, with Unlock where needed. Otherwise it waits for Station.Unlock.
	Recover bool

	// The downlink that is expected at first. The station follows any change.
	Coding       ccsds.Coding
	DownlinkRate sim.Freq
}

// DefaultConfig returns a station for 1000 bit/s up and 4096 bit/s down, with no light time.
func DefaultConfig() Config {
	return Config{UplinkRate: sim.Hz(1000), Window: 32, Limit: 5, Recover: true, DownlinkRate: sim.Hz(4096)}
}

// Stats are a station's counts since time 0.
type Stats struct {
	CLTUs           int // sent, of any kind
	Retransmissions int
	Alerts          int
	Accepted        int // commands that the FARM acknowledged
	Unconfirmed     int // commands whose fate no CLCW could tell; they are not sent again

	Frames     int // good ones
	BadFrames  int // found, but beyond the code or malformed
	LostFrames int // of the two data channels, by their counters
	BadPackets int // cut short or malformed
	ADUs       int
	BrokenADUs int

	Verified, Mismatches int // dumped bytes that equal, or differ from, what was loaded
}

// A Station is the ground's end of both links. It logs each command that it will
// "send", each "retransmit", "alert" and "loss", and the DMC's each "report".
type Station struct {
	scope *sim.Scope
	cfg   Config
	stats Stats
	tc    commanding
	tm    reception
	image image
}

// New returns a station in s, which begins its acquisition sequence at time 0.
// It expects the spacecraft's frame counters, up and down, to start from 0.
func New(s *sim.Scope, cfg Config, up, down *radio.Channel) *Station {
	if err := cfg.validate(); err != nil {
		s.Failf("%w: begin from DefaultConfig", err)
		cfg = DefaultConfig()
	}
	g := &Station{scope: s, cfg: cfg, image: image{bytes: map[location]loadedByte{}}}
	g.initCommanding(up)
	g.initReception(down)
	return g
}

func (c Config) validate() error {
	if !c.UplinkRate.Valid() || !c.DownlinkRate.Valid() || c.Timeout < 0 || c.RoundTrip < 0 || c.Coding > ccsds.Turbo {
		return errors.New("a rate, a time or the coding is not valid")
	}
	_, err := ccsds.NewFOP(ccsds.FOPConfig{Channel: tmtc.CommandChannel, Window: c.Window, Limit: c.Limit})
	return err
}

// Stats returns the counts.
func (g *Station) Stats() Stats {
	stats := g.stats
	for _, vc := range g.tm.channels {
		stats.BadPackets += vc.extractor.Dropped
	}
	return stats
}
