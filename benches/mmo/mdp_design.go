package mmo

import (
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/sim"
)

const (
	maxHK       = 128 // 5.2.0-2
	maxSystemHK = 20  // 5.2.2.0-2 (4)
	maxReads    = 34  // 5.3.1.0-4 A
	maxT1       = 256 * sim.Millisecond
	sdramBytes  = 255e6 // of one DPU (5.3.2.0-1)

	readRequestTime = 82 * sim.Microsecond // 16 bytes and EOP at 2 Mbit/s
)

// A breach is a rule of the IRD that a payload's description breaks.
type breach struct {
	rule string
	key  string // of the payload file
	text string
	runs bool // it is only noted, since a run shows what it costs
}

func (b breach) String() string { return fmt.Sprintf("%s (MDP-IRD %s)", b.text, b.rule) }

type breachList []breach

func (l *breachList) unless(ok bool, rule, key, format string, args ...any) {
	if !ok {
		*l = append(*l, breach{rule: rule, key: key, text: fmt.Sprintf(format, args...)})
	}
}

func (l *breachList) noteUnless(ok bool, rule, format string, args ...any) {
	if !ok {
		*l = append(*l, breach{rule: rule, text: fmt.Sprintf(format, args...), runs: true})
	}
}

// breaches finds what is wrong with a valid description before any simulation.
func breaches(c mmo.ICD) []breach {
	var l breachList
	hz := c.Rate.Hertz()
	l.unless(hz >= minLinkHz && hz <= maxLinkHz, "4.2.0-1", "link.rate", "the link runs at %g Mbit/s: use 1.98 to 4.4", hz/1e6)
	l.unless(c.Timeout >= minLinkTimeout && c.Timeout <= maxLinkTimeout, "4.2.0-3", "link.timeout",
		"the link's time-out is %v: use %v to %v", c.Timeout, minLinkTimeout, maxLinkTimeout)
	l.unless(c.Disconnect >= minDisconnect && c.Disconnect <= maxDisconnect, "4.2.0-5", "link.disconnect",
		"the disconnect time is %v: use %v to %v", c.Disconnect, minDisconnect, maxDisconnect)
	l.unless(c.Command.Size <= mmo.MaxCommand, "5.1.0-2", "command.size",
		"the command buffer has %d bytes, but a command has at most %d", c.Command.Size, mmo.MaxCommand)
	l.unless(c.HK.Size <= maxHK, "5.2.0-2", "hk.size", "housekeeping has %d bytes: use at most %d", c.HK.Size, maxHK)
	l.unless(c.SystemHK <= maxSystemHK, "5.2.2.0-2", "hk.system", "%d bytes of housekeeping go to the DMC: use at most %d", c.SystemHK, maxSystemHK)
	l.unless(c.HK.Size != 1, "5.2.2.0-2", "hk.size", "housekeeping needs 2 bytes for its counters")
	if c.HK.Size != 0 {
		reply := c.Latency + wireTime(c, readReply+c.HK.Size)
		l.unless(reply <= mmo.ReplyTime, "5.2.1.0-2", "latency", "a housekeeping reply takes %v, over %v: shorten the latency", rounded(reply), mmo.ReplyTime)
	}
	l.checkSchedule(c)
	l.checkMap(c)
	load, stored := 0.0, ringBytes(c.Schedule.L, c.Schedule.N, c.Schedule.Ring)
	for _, s := range c.Streams {
		if stored += ringBytes(s.L, s.PerBlock, s.Ring); s.Period != 0 {
			load += float64(wireTime(c, writeHeader+s.L)) / float64(s.Period)
		}
	}
	l.unless(load <= 1, "5.4.0-1", "streams", "the streams need %.0f%% of the link: send less, or raise its rate", 100*load)
	l.unless(stored <= sdramBytes, "5.3.2.0-1", "data.long", "the ring buffers need %.0f MB, and a DPU has %.0f: use fewer blocks", stored/1e6, sdramBytes/1e6)
	if s := c.Safety; s.Timeout != 0 {
		l.unless(s.Timeout >= minSafetyTime && s.Timeout <= maxSafetyTime, "6.1.0-3", "safety.timeout",
			"the safety time-out is %v: use %v to %v", s.Timeout, minSafetyTime, maxSafetyTime)
	}
	return l
}

func ringBytes(size, perBlock int, r mmo.Ring) float64 {
	return float64(size) * float64(perBlock) * float64(r.Long+r.Short)
}

func rounded(t sim.Time) sim.Time { return (t + sim.Microsecond/2) / sim.Microsecond * sim.Microsecond }

func (l *breachList) checkSchedule(c mmo.ICD) {
	s := c.Schedule
	if s.N == 0 {
		return
	}
	l.unless(s.N <= maxReads, "5.3.1.0-4 A", "data.n", "N is %d: use 1 to %d", s.N, maxReads)
	l.unless(s.T0 == sim.Second || s.T0 == 2*sim.Second || s.T0 == 4*sim.Second, "5.3.1.0-4 A", "data.t0", "T0 is %v: use 1s, 2s or 4s", s.T0)
	l.unless(s.N == 1 || s.T1 >= sim.Millisecond && s.T1 <= maxT1 && s.T1%sim.Millisecond == 0, "5.3.1.0-4 B", "data.t1",
		"T1 is %v: use 1ms to %v, in steps of 1ms", s.T1, maxT1)
	reply := c.Latency + wireTime(c, readReply+s.L)
	if within, _ := s.T2(false); s.N > 1 {
		l.unless(reply < within, "5.3.1.0-4 E", "data.l",
			"L is too long for T1: %d bytes take %v, and the shortest T2 is %v: shorten L or lengthen T1", s.L, rounded(reply), within)
	}
	last := s.T1*sim.Time(s.N-1) + mmo.MaxStartDelay + mmo.MaxJitter + reply
	l.unless(last < s.T0, "5.3.1.0-4 C", "data.t0",
		"the last reply may end %v into a sequence of %v: lower N, T1 or L", rounded(last), s.T0)
	l.unless(s.FIFO || s.L <= c.Data.Size, "5.3.0-2", "data.size",
		"L is %d, but the buffer has %d bytes: enlarge it, or use FIFO access", s.L, c.Data.Size)
	if s.N <= maxReads && last < s.T0 {
		l.checkBuffers(c)
	}
	// A request may follow a read at once, since the MDP does not time one by the other.
	wait := reply + wireTime(c, readReply+c.HK.Size) - readRequestTime
	l.noteUnless(c.HK.Size == 0 || wait <= mmo.ReplyTime, "5.2.1.0-2",
		"behind a mission data packet, a housekeeping reply can take %v, over %v: shorten L", rounded(wait), mmo.ReplyTime)
}

// checkBuffers covers every phase between writes and reads, of which a run tries one.
func (l *breachList) checkBuffers(c mmo.ICD) {
	s, period := c.Schedule, c.Source.Period
	if c.Source.PerSpin != 0 {
		period = mmo.MinSpin / sim.Time(c.Source.PerSpin)
	}
	if (period+sim.Picosecond)*sim.Time(s.N) < s.T0 { // the period is rounded down
		l.noteUnless(false, "5.3.1.0-4 D", "it makes a packet every %v, and only %d are read in %v: raise N", rounded(period), s.N, s.T0)
		return
	}
	need := buffersNeeded(s, period, c.Source.WriteTime)
	l.noteUnless(need <= c.Source.Buffers, "5.3.1.0-4 D",
		"at the worst phase, with T1 within 1%%, it must hold %d packets, and it holds %d: add buffers", need, c.Source.Buffers)
}

// buffersNeeded is the most by which writes can outnumber the reads between an early read and a late one.
func buffersNeeded(s mmo.Schedule, period, writeTime sim.Time) (need int) {
	for _, t1 := range []sim.Time{s.T1 - s.T1/100, s.T1 + s.T1/100} {
		at := func(read int) sim.Time { return sim.Time(read/s.N)*s.T0 + sim.Time(read%s.N)*t1 }
		for early := range s.N {
			for late := early + 1; late <= early+2*s.N; late++ {
				gap := at(late) - at(early) + mmo.MaxJitter + writeTime
				if late >= s.N {
					gap += mmo.MaxStartDelay
				}
				need = max(need, int((gap+period-1)/period)-(late-early-1))
			}
		}
	}
	return need
}

// checkMap lets load and dump areas overlap each other, as they do in B-2.
func (l *breachList) checkMap(c mmo.ICD) {
	type named struct {
		key, name string
		mmo.Area
	}
	fixed := []named{
		{"command", "the command buffer", c.Command}, {"hk", "the housekeeping buffer", c.HK},
		{"ti", "the TI register", c.Time}, {"data", "the mission data buffer", c.Data},
	}
	all := slices.Clone(fixed)
	for _, a := range c.Load {
		all = append(all, named{"load", "the load area", a})
	}
	for _, a := range c.Dump {
		all = append(all, named{"dump", "the dump area", a})
	}
	for i, a := range fixed {
		for _, b := range all[i+1:] {
			overlap := a.Size != 0 && b.Size != 0 && (a.Holds(b.Address, 1) || b.Holds(a.Address, 1))
			l.unless(!overlap, "5.7.0-1", b.key+".address", "%s at %v overlaps %s at %v: move one", b.name, b.Area, a.name, a.Area)
		}
	}
}
