package mmo

import (
	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/sim"
)

// Limits of JX-MMO-MDP-0001 that only the checks need.
const (
	minLinkHz, maxLinkHz = 1.98e6, 4.4e6 // 4.2.0-1

	minLinkTimeout, maxLinkTimeout = 29090 * sim.Nanosecond, 36670 * sim.Nanosecond // 4.2.0-3
	minDisconnect, maxDisconnect   = 727 * sim.Nanosecond, 1667 * sim.Nanosecond    // 4.2.0-5
	minSafetyTime, maxSafetyTime   = 8 * sim.Second, 12 * sim.Second                // 6.1.0-3

	maxPulseDelay  = 100 * sim.Microsecond // Fig. 5.12
	maxPulseJitter = 10 * sim.Microsecond
	maxTIDelay     = sim.Second

	bitsPerByte = 10
	bitsPerEOP  = 4
	readReply   = 13 // bytes around the data
	writeHeader = 17
)

// irdChecks are the IRD's rules, each shared by all links.
type irdChecks struct {
	all []*benches.Check

	link, fixedRate, pulseCount, replies, requests, endian *benches.Check
	executed, hkCounters, overwritten, torn, stamps, fill  *benches.Check
	streams, memory, suspended, tiValue, errors, recovery  *benches.Check
	safetyCommand                                          *benches.Check

	commandGap, commandReply, hkGap, hkReply         *benches.Timing
	sequence, t2, t2Border, dataReply, load          *benches.Timing
	pulseDelay, pulseJitter, tiDelay, safety, supply *benches.Timing
}

func newIRDChecks(r *benches.Run) *irdChecks {
	k := &irdChecks{}
	check := func(id, doc string) *benches.Check {
		c := r.Check("MDP-IRD "+id, doc)
		k.all = append(k.all, c)
		return c
	}
	timing := func(id, doc string) *benches.Timing {
		t := r.Timing("MDP-IRD "+id, doc, 0, sim.Forever)
		k.all = append(k.all, t.Check)
		return t
	}
	k.link = check("4.2.0-1", "each link runs, at 1.98 to 4.4 Mbit/s towards the MDP")
	k.fixedRate = check("4.2.0-2", "a payload sends at its declared rate")
	k.pulseCount = check("4.3.0-1", "housekeeping shows the last time-code")
	k.replies = check("4.3.0-3", "a payload sends only good replies, with the request's header")
	k.requests = check("4.3.0-7", "the MDP's requests have the right header, TID and length")
	k.endian = check("4.4.0-1", "housekeeping shows the last TI, most significant byte first")
	k.executed = check("5.1.0-2", "housekeeping answers back the last command")
	k.commandGap = timing("5.1.1.0-1", "time between commands")
	k.commandReply = timing("5.1.1.0-2", "time to reply to a command")
	k.hkGap = timing("5.2.1.0-1", "time between housekeeping reads")
	k.hkReply = timing("5.2.1.0-2", "time to reply to a housekeeping read")
	k.hkCounters = check("5.2.2.0-2", "housekeeping counts every write and every header error")
	k.sequence = timing("5.3.1.0-4", "all N replies come within the sequence")
	k.load = timing("5.3.1.0-4 A", "link load: wire time asked for in a sequence, or else in a second")
	k.t2 = timing("5.3.1.0-4 C(a,b)", "T2 within a sequence")
	k.t2Border = timing("5.3.1.0-4 C(c,d)", "T2 across the border of a sequence")
	k.overwritten = check("5.3.1.0-4 D", "no packet is overwritten before it is read")
	k.dataReply = timing("5.3.1.0-4 E", "a mission data reply ends within the shortest T2")
	k.torn = check("5.3.1.0-6", "no packet is torn by a write during its read")
	k.stamps = check("5.3.2.0-2", "each packet's time follows from a TI that was sent")
	k.fill = check("5.3.2.0-3", "an empty packet is marked and filled")
	k.streams = check("5.4.0-1", "written mission data asks for no reply, and none is missing")
	k.memory = check("5.5.0-3", "a dump returns what was loaded")
	k.suspended = check("5.5.0-4", "no normal command or mission data read during a load or dump")
	k.tiValue = check("5.6.0-2", "the TI is that of the last Sun pulse")
	k.pulseDelay = timing("5.6.0-8 delay", "from the Sun pulse to its time-code")
	k.pulseJitter = timing("5.6.0-8 jitter", "spread of that delay")
	k.tiDelay = timing("5.6.0-8 TI", "from the time-code to the TI")
	k.errors = check("6.0-1", "the MDP finds no error on an undisturbed link")
	k.recovery = check("6.0-2", "no command is resent, and no read follows an error in its sequence")
	k.safetyCommand = check("6.1.0-3 (1)", "the safety command is obeyed")
	k.safety = timing("6.1.0-3 (2)", "from the loss of the MDP to safety mode")
	k.supply = timing("6.1.0-4", "from safety mode to power-off")
	return k
}

// wireTime is how long a packet of n bytes takes towards the MDP.
func wireTime(icd mmo.ICD, n int) sim.Time { return icd.Rate.Span(int64(n)*bitsPerByte + bitsPerEOP) }

// shortestT2 is the limit of 5.3.1.0-4 E.
func shortestT2(s mmo.Schedule) sim.Time {
	border, _ := s.T2(true)
	if within, _ := s.T2(false); s.N > 1 {
		return min(within, border)
	}
	return border
}
