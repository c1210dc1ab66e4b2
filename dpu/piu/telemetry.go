package piu

import (
	"encoding/binary"
	"encoding/hex"
	"math"

	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

// Science is one whole frame, as the PIU passes it on.
type Science struct {
	Stamp sim.Time // the AQP that began its sequence (2.2)
	Type  rosetta.Type
	Data  []byte // valid during the call
}

// Housekeeping is the full HK packet, made at the AQP that ends a period in which MIP was on (4.4).
type Housekeeping struct {
	Stamp          sim.Time               // that AQP: 32 s later than the stamp of the frame
	HK1            [rosetta.DataSize]byte // zero unless HasHK1
	HK2            rosetta.Table          // the latest echo since power-on, or zero
	HasHK1, HasHK2 bool                   // it arrived in this period
	Temperature    uint16
}

// Bytes returns HK type I, HK type II and the temperature, top byte first.
func (h Housekeeping) Bytes() []byte {
	return binary.BigEndian.AppendUint16(append(h.HK1[:], h.HK2[:]...), h.Temperature)
}

// Event is something that the PIU reports in an event packet (7).
type Event uint8

// The events. The document names the first three, and leaves the rest to be defined.
const (
	eventNone       Event = iota
	EventAlarm            // MIP's watchdog expired
	EventReset            // the PIU reset the link
	EventNoData           // a whole sequence brought no packet
	EventShortFrame       // a frame was unfinished, and is dropped
	EventLDLRefused       // only one instrument asked for an LDL mode
	EventOutOfStep        // the sync bits of MIP and LAP differ
)

func (e Event) String() string {
	names := [...]string{"none", "alarm", "reset", "no_data", "short_frame", "ldl_refused", "out_of_step"}
	if int(e) >= len(names) {
		return "unknown"
	}
	return names[e]
}

// telemetry is what has come from MIP in this period, and who wants it.
type telemetry struct {
	hk     Housekeeping
	frame  Science
	heard  bool
	silent int
	event  *sim.Probe[Event]

	onScience []func(Science)
	onHK      []func(Housekeeping)
	onEvent   []func(Event)
}

// OnScience calls fn when the last packet of a frame has arrived.
func (p *PIU) OnScience(fn func(Science)) { p.onScience = append(p.onScience, fn) }

// OnHousekeeping calls fn with each full HK packet.
func (p *PIU) OnHousekeeping(fn func(Housekeeping)) { p.onHK = append(p.onHK, fn) }

// OnEvent calls fn with each event.
func (p *PIU) OnEvent(fn func(Event)) { p.onEvent = append(p.onEvent, fn) }

func (p *PIU) report(e Event) {
	p.event.Set(e)
	p.scope.Log("event", e.String())
	for _, fn := range p.onEvent {
		fn(e)
	}
}

func (p *PIU) logHex(kind string, data []byte) {
	if p.scope.Logging() {
		p.scope.Log(kind, hex.EncodeToString(data))
	}
}

func (p *PIU) receive(packet rosetta.Packet) {
	p.heard = true
	switch packet.Type {
	case rosetta.TypeHK1:
		p.dropFrame()
		p.hk.HK1, p.hk.HasHK1 = packet.Data, true
		p.logHex("hk1", p.hk.HK1[:])
	case rosetta.TypeHK2:
		p.hk.HK2, p.hk.HasHK2 = packet.Data, true
		p.logHex("hk2", p.hk.HK2[:])
	case rosetta.TypeAlarm:
		p.report(EventAlarm)
		p.cut(p.cfg.Reaction, "alarm")
	case rosetta.TypeMinimum, rosetta.TypeNormal, rosetta.TypeBurst:
		p.gather(packet)
	default:
	}
}

func (p *PIU) gather(packet rosetta.Packet) {
	f := &p.frame
	if packet.Type != f.Type {
		p.dropFrame()
	}
	f.Stamp, f.Type, f.Data = p.aqp, packet.Type, append(f.Data, packet.Data[:]...)
	if len(f.Data) < f.Type.FrameSize() {
		return
	}
	p.logHex("frame", f.Data)
	p.scope.LogInt("frame_stamp", int64(f.Stamp))
	for _, fn := range p.onScience {
		fn(*f)
	}
	f.Data = f.Data[:0]
}

// dropFrame gives up an unfinished frame: packets carry no number, so nothing tells which is missing.
func (p *PIU) dropFrame() {
	if len(p.frame.Data) != 0 {
		p.frame.Data = p.frame.Data[:0]
		p.report(EventShortFrame)
	}
}

// closePeriod does the work of an AQP for the 32 s before it.
func (p *PIU) closePeriod() {
	p.event.Set(eventNone)
	p.dropFrame()
	p.checkLDL()
	if p.power.on || p.power.since > max(p.aqp, -1) {
		p.hk.Stamp, p.hk.Temperature = p.scope.Now(), temperatureWord(p.ports.Thermistor.Get())
		if p.scope.Logging() {
			p.logHex("hk", p.hk.Bytes())
		}
		for _, fn := range p.onHK {
			fn(p.hk)
		}
	}
	if p.heard || !p.power.on {
		p.silent = 0
	} else {
		p.report(EventNoData)
		if p.silent++; p.silent == p.cfg.Silence {
			p.silent = 0
			p.report(EventReset)
			p.ports.MIP.Reset()
		}
	}
	p.hk, p.heard = Housekeeping{HK2: p.hk.HK2}, false
	if !p.power.on {
		p.hk.HK2 = rosetta.Table{}
	}
}

// temperatureWord follows Table A.2.1: MAG turns -2.5 V to 2.5 V into 20 bits, and the word is minus their top 16.
func temperatureWord(volts float64) uint16 {
	const full = 1 << 20
	mag := min(max(math.Round((volts+2.5)/5*full), 0), full-1)
	return -uint16(uint32(mag) >> 4)
}
