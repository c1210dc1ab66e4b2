package mmo

import (
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/sim"
)

// An Area is a range of a payload's addresses. Size 0 means that there is none.
type Area struct {
	Address uint32
	Size    int
}

// Holds reports whether the n bytes from address lie in a.
func (a Area) Holds(address uint32, n int) bool {
	return a.Size != 0 && address >= a.Address && int64(address-a.Address)+int64(max(n, 1)) <= int64(a.Size)
}

func (a Area) String() string {
	return fmt.Sprintf("0x%04X-0x%04X", a.Address, int64(a.Address)+int64(a.Size)-1)
}

// An ICD is what a payload team declares in its interface control document (Appendix B).
type ICD struct {
	Name string // letters, digits and underscores
	Node Node
	DPU  Node

	Rate       sim.Freq // from the payload to the MDP
	Timeout    sim.Time // of the link's start (4.2.0-3)
	Disconnect sim.Time // 4.2.0-5

	Command, HK, Time, Data Area // B-2
	SystemHK                int  // bytes at the head of HK that go to the DMC
	Load, Dump              []Area

	Schedule Schedule // N is 0 if the MDP reads no mission data
	Streams  []Stream // mission data that the payload writes by itself

	Latency sim.Time // from the end of an RMAP command to the start of its reply
	Source  Source
	Safety  Safety
}

// Schedule says how the MDP reads mission data (5.3.1.0-3).
type Schedule struct {
	T0   sim.Time // from one sequence to the next
	N    int      // packets in a sequence
	L    int      // bytes in a packet
	T1   sim.Time // from one read to the next
	FIFO bool     // reads do not increment the address
	Ring Ring     // a block is one sequence
}

// Ring is the number of blocks in each of the MDP's two ring buffers for one kind of data (B-9 (4)).
type Ring struct{ Long, Short int }

// A Stream is data that goes to the MDP in unacknowledged writes (5.4).
type Stream struct {
	DataID   uint8
	L        int      // bytes in a packet
	Period   sim.Time // 0 if it sends only on demand
	PerBlock int      // packets
	Ring     Ring
}

// Address returns where in the MDP the stream is written.
func (s Stream) Address() uint32 { return uint32(s.DataID) << 16 }

// Source says how a payload fills its mission data buffer.
type Source struct {
	PerSpin   int      // packets in a spin, locked to the Sun pulse; or else
	Period    sim.Time // between packets, on the payload's own clock
	Buffers   int      // packets held: 1 is single buffering, 2 double
	Offset    sim.Time // delays every write, which is otherwise in the middle of its period
	WriteTime sim.Time // to put one packet in its buffer
	// Unguarded leaves out the arbitration of 5.3.1.0-6 (3), so that a write and a read can collide.
	Unguarded bool
}

// Safety describes the safety mode (6.1). Timeout is 0 if there is none.
type Safety struct {
	Timeout   sim.Time
	TimeCodes bool     // the time-out runs from the last time-code, not from the loss of the link
	Enter     []byte   // the command that enters it
	Leave     []byte   // the command that leaves it
	PowerOff  sim.Time // from entering it to the supply's going off
}

// T2 returns the least and the greatest time between two reads, within a
// sequence or across its border (5.3.1.0-4 C).
func (s Schedule) T2(border bool) (lo, hi sim.Time) {
	if !border {
		return s.T1 - MaxJitter, s.T1 + MaxJitter
	}
	c := s.T0 - s.T1*sim.Time(s.N-1)
	return c - MaxStartDelay - MaxJitter, c + MaxStartDelay + MaxJitter
}

// What the models can take, far beyond what the IRD allows.
const (
	maxBytes   = 1 << 20
	maxArea    = 16 << 20
	maxAreas   = 16
	maxPackets = 4096
	maxHeld    = 256 << 20
	minPeriod  = 100 * sim.Microsecond
	maxPeriod  = sim.Hour
)

// Validate reports a description that cannot be simulated. One that only breaks the IRD's rules can.
func (c ICD) Validate() error {
	var err error
	need := func(ok bool, format string, args ...any) {
		if !ok && err == nil {
			err = fmt.Errorf(format, args...)
		}
	}
	count := func(what string, v, lo, hi int) {
		need(v >= lo && v <= hi, "%s is %d: use %d to %d", what, v, lo, hi)
	}
	span := func(what string, v, lo sim.Time) {
		need(v >= lo && v <= maxPeriod, "%s is %v: use %v to %v", what, v, lo, maxPeriod)
	}
	ring := func(r Ring) {
		count("the long ring buffer's number of blocks", r.Long, 1, maxBytes)
		count("the short ring buffer's number of blocks", r.Short, 1, maxBytes)
	}
	count("the node ID", int(c.Node), int(MEA1), int(lastNode))
	need(c.DPU == DPU1 || c.DPU == DPU2, "the DPU is %v: use dpu1 or dpu2", c.DPU)
	need(c.Rate.Valid(), "the link rate is missing")
	span("the link's time-out", c.Timeout, sim.Microsecond)
	span("the link's disconnect time", c.Disconnect, 100*sim.Nanosecond)
	span("the latency", c.Latency, 0)
	count("the number of load and dump areas", len(c.Load)+len(c.Dump), 0, maxAreas)
	for _, a := range slices.Concat([]Area{c.Command, c.HK, c.Time, c.Data}, c.Load, c.Dump) {
		count("the size of an area", a.Size, 0, maxArea)
		need(int64(a.Address)+int64(a.Size) <= 1<<32, "the area %v ends beyond the 32-bit addresses", a)
	}
	count("the size of the housekeeping buffer", c.HK.Size, 0, maxBytes)
	count("the DMC's share of housekeeping", c.SystemHK, 0, c.HK.Size)
	need(c.Time.Size == 0 || c.Time.Size == 4, "the TI register has %d bytes: use 4", c.Time.Size)
	if s := c.Schedule; s.N != 0 {
		count("N", s.N, 1, maxPackets)
		count("L", s.L, DataHeaderSize, maxBytes)
		span("T0", s.T0, MaxStartDelay+2*MaxJitter)
		if s.N > 1 {
			need(s.T1 >= minPeriod && s.T1 <= sim.Minute, "T1 is %v: use %v to %v", s.T1, minPeriod, sim.Minute)
		}
		need(c.Data.Size != 0, "mission data needs a buffer")
		count("the number of buffers", c.Source.Buffers, 1, maxPackets)
		need(max(s.N, c.Source.Buffers) <= maxHeld/max(s.L, 1), "a sequence, or the buffers, would hold over %d MiB", maxHeld>>20)
		count("the number of packets in a spin", c.Source.PerSpin, 0, maxPackets)
		if c.Source.PerSpin == 0 {
			span("the time between packets", c.Source.Period, minPeriod)
		}
		span("the offset of the writes", c.Source.Offset, 0)
		span("the time to write a packet", c.Source.WriteTime, 0)
		ring(s.Ring)
	}
	for i, s := range c.Streams {
		count("a stream's data ID", int(s.DataID), 0, 7)
		need(!slices.ContainsFunc(c.Streams[:i], func(t Stream) bool { return t.DataID == s.DataID }) && (s.DataID != 0 || c.Schedule.N == 0),
			"data ID %d is used twice", s.DataID)
		count("a stream's L", s.L, DataHeaderSize, maxBytes)
		count("a stream's number of packets in a block", s.PerBlock, 1, min(maxPackets, maxHeld/max(s.L, 1)))
		if s.Period != 0 {
			span("a stream's period", s.Period, minPeriod)
		}
		ring(s.Ring)
	}
	span("the safety time-out", c.Safety.Timeout, 0)
	span("the power-off delay", c.Safety.PowerOff, 0)
	if err != nil {
		return fmt.Errorf("payload %s: %w", c.Name, err)
	}
	return nil
}
