package ground

import (
	"fmt"
	"strconv"

	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo/radio"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/sim"
)

// A Loss is a gap in a virtual channel. Every ADU with a byte in those frames is lost.
type Loss struct {
	Channel uint8
	First   uint32 // the count of the first missing frame
	Frames  int
}

type virtualChannel struct {
	extractor ccsds.Extractor
	joiner    ccsds.Joiner
	next      uint32
}

type reception struct {
	decoders    [2]*ccsds.Decoder // by coding
	coding      *sim.Probe[ccsds.Coding]
	locked      *sim.Probe[bool]
	adus        *sim.Probe[uint32]
	framePeriod sim.Time
	channels    [2]virtualChannel // real time, replay

	onFrame []func([]byte)
	onADU   []func(uint8, ccsds.ADU)
	onLoss  []func(Loss)
}

// OnFrame shows fn each good transfer frame. It is valid during the call.
func (g *Station) OnFrame(fn func(frame []byte)) { g.tm.onFrame = append(g.tm.onFrame, fn) }

// OnADU gives fn each whole ADU, with its virtual channel.
func (g *Station) OnADU(fn func(channel uint8, adu ccsds.ADU)) { g.tm.onADU = append(g.tm.onADU, fn) }

// OnLoss tells fn of each gap, once a later frame or the DMC's housekeeping has shown it.
func (g *Station) OnLoss(fn func(Loss)) { g.tm.onLoss = append(g.tm.onLoss, fn) }

func (g *Station) initReception(down *radio.Channel) {
	r := &g.tm
	r.decoders = [2]*ccsds.Decoder{ccsds.NewDecoder(ccsds.Concatenated), ccsds.NewDecoder(ccsds.Turbo)}
	r.coding, r.locked = sim.NewProbe(g.scope, "coding", g.cfg.Coding), sim.NewProbe(g.scope, "frame_lock", false)
	r.adus, r.framePeriod = sim.NewProbe(g.scope, "adus", uint32(0)), g.cfg.DownlinkRate.Span(int64(g.cfg.Coding.Symbols()/2))
	for i := range r.channels {
		vc, id := &r.channels[i], uint8(tmtc.RealTimeChannel+i)
		vc.extractor.Expect(0)
		vc.extractor.OnPacket = func(data []byte) {
			var p ccsds.TMPacket
			if err := p.DecodeFromBytes(data, nil); err != nil {
				g.stats.BadPackets++
				return
			}
			vc.joiner.Add(&p)
		}
		vc.extractor.OnGap = func(first uint32, frames int) {
			g.stats.LostFrames += frames
			g.scope.Log("loss", fmt.Sprintf("channel %d: %d frames from count %d", id, frames, first))
			vc.joiner.Flush()
			for _, fn := range r.onLoss {
				fn(Loss{id, first, frames})
			}
		}
		vc.joiner.OnADU = func(a ccsds.ADU) { g.takeADU(id, a) }
		vc.joiner.OnBroken = func(a ccsds.ADU) {
			g.stats.BrokenADUs++
			g.scope.Log("loss", fmt.Sprintf("channel %d: part of ADU %d of APID %#x", id, a.Count, a.APID))
		}
	}
	down.OnReceive(g.receive)
}

// receive gives the symbols to the other coding's decoder too while its own finds nothing.
func (g *Station) receive(b radio.Burst) {
	r, current := &g.tm, g.tm.coding.Get()
	r.framePeriod = b.Rate.Span(int64(current.Symbols()))
	found := false
	for _, coding := range [...]ccsds.Coding{current, ccsds.Turbo - current} {
		r.decoders[coding].Receive(b.Symbols, func(d ccsds.Decoded) {
			if d.OK {
				found = true
				g.takeFrame(d.Frame)
			} else if coding == current {
				g.stats.BadFrames++
			}
		})
		if found {
			r.coding.Set(coding)
			break
		}
	}
	if found != r.locked.Get() {
		g.scope.Log("frame_lock", strconv.FormatBool(found))
	}
	r.locked.Set(found)
}

func (g *Station) takeFrame(data []byte) {
	var f ccsds.AOSFrame
	err := f.DecodeFromBytes(data, nil)
	carries := f.Channel == tmtc.RealTimeChannel || f.Channel == tmtc.ReplayChannel
	if err != nil || f.Spacecraft != tmtc.DownlinkSpacecraft || !carries && f.Channel != ccsds.FillChannel {
		g.stats.BadFrames++
		return
	}
	g.stats.Frames++
	for _, fn := range g.tm.onFrame {
		fn(data)
	}
	if c, err := ccsds.ParseCLCW(f.Control); err == nil && c.Channel == tmtc.CommandChannel {
		g.takeCLCW(c)
	}
	if carries {
		vc := &g.tm.channels[f.Channel-tmtc.RealTimeChannel]
		vc.next = f.Count + 1
		vc.extractor.Add(&f)
	}
}

func (g *Station) takeADU(channel uint8, a ccsds.ADU) {
	g.stats.ADUs++
	g.tm.adus.Set(uint32(g.stats.ADUs))
	if channel == tmtc.RealTimeChannel {
		g.interpret(a)
	}
	for _, fn := range g.tm.onADU {
		fn(channel, a)
	}
}

func (g *Station) interpret(a ccsds.ADU) {
	var report dmcformat.Report
	var hk dmcformat.HK
	switch {
	case a.APID == dmcformat.APID(dmcformat.ReportTM, tmtc.DMC, 0) && dmcformat.Read(a.Data, &report):
		g.scope.Log("report", report.String())
	case a.APID == dmcformat.APID(dmcformat.HousekeepingTM, tmtc.DMC, 0) && dmcformat.Read(a.Data, &hk):
		// No later frame shows that the last ones of a replay are missing.
		const counts = 1 << 24
		if replay := &g.tm.channels[1]; (hk.ReplayFrames-replay.next)%counts < counts/2 {
			replay.next = hk.ReplayFrames
			replay.extractor.Expect(replay.next)
		}
	case a.APID&0x700 == dmcformat.APID(dmcformat.DumpTM, 0, 0):
		g.verify(a.Data)
	}
}
