package dmc

import (
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo/radio"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/sim"
)

const frameCounts = 1 << 24

type virtualChannel struct {
	ccsds.Multiplexer
	id    uint8
	count uint32
}

type downlink struct {
	splitter ccsds.Splitter
	overflow bool // reported, and the buffer has not yet drained to half

	realTime, replay, fill virtualChannel

	channel        *radio.Channel
	encoder        ccsds.Encoder
	symbolRate     sim.Freq
	timer          *sim.Timer
	frame, symbols []byte
	onFrame        []func([]byte)

	coding  *sim.Probe[ccsds.Coding]
	vc      *sim.Probe[uint8]
	backlog *sim.Probe[uint32]
}

func (l *downlink) setCoding(code uint32) {
	l.encoder.Coding = ccsds.Coding(code)
	l.coding.Set(l.encoder.Coding)
}

func (d *DMC) initDownlink() {
	l, s := &d.down, d.scope
	l.realTime.id, l.replay.id, l.fill.id = tmtc.RealTimeChannel, tmtc.ReplayChannel, ccsds.FillChannel
	l.coding, l.vc, l.backlog = sim.NewProbe(s, "coding", d.cfg.Coding), sim.NewProbe(s, "channel", uint8(0)), sim.NewProbe(s, "backlog", uint32(0))
	l.encoder.Coding, l.timer = d.cfg.Coding, s.NewTimer(d.sendFrame)
}

// Downlink sends frames into ch without a break. Without it, frames go only to OnFrame, and there are no fill frames.
func (d *DMC) Downlink(ch *radio.Channel) {
	d.down.channel = ch
	d.down.timer.At(0)
}

// OnFrame shows fn each transfer frame as it begins to be sent. It is valid during the call.
func (d *DMC) OnFrame(fn func(frame []byte)) { d.down.onFrame = append(d.down.onFrame, fn) }

func (d *DMC) queueDown(vc *virtualChannel, packet []byte) {
	if err := vc.Add(packet); err != nil {
		d.scope.Failf("%w", err)
	}
}

func (d *DMC) wakeDownlink() {
	if l := &d.down; !l.timer.Pending() {
		l.timer.After(0)
	}
}

// nextChannel prefers a full frame to one padded with an idle packet, and real time to replay.
func (d *DMC) nextChannel() *virtualChannel {
	l := &d.down
	for l.replay.Len() < ccsds.ZoneSize {
		packet := d.recorder.next()
		if packet == nil {
			break
		}
		d.stats.Replayed++
		d.queueDown(&l.replay, packet)
	}
	for _, least := range [...]int{ccsds.ZoneSize, 1} {
		for _, vc := range [...]*virtualChannel{&l.realTime, &l.replay} {
			if vc.Len() >= least {
				return vc
			}
		}
	}
	return &l.fill
}

func (d *DMC) sendFrame() {
	l, vc := &d.down, d.nextChannel()
	if vc == &l.fill && l.channel == nil {
		return
	}
	header := ccsds.AOSFrame{
		Spacecraft: tmtc.DownlinkSpacecraft, Channel: vc.id, Count: vc.count, Control: d.clcw().Word(), CRC: l.encoder.Coding == ccsds.Turbo,
	}
	var zone []byte
	var err error
	zone, header.FirstHeader = vc.Next()
	vc.count = (vc.count + 1) % frameCounts
	l.vc.Set(vc.id)
	l.backlog.Set(uint32(l.realTime.Len()))
	if l.frame, err = header.Append(l.frame[:0], zone); err == nil && l.channel != nil {
		l.symbols, err = l.encoder.Append(l.symbols[:0], l.frame)
	}
	if err != nil {
		d.scope.Failf("%w", err)
		return
	}
	for _, fn := range l.onFrame {
		fn(l.frame)
	}
	if l.channel != nil {
		l.channel.Send(l.symbols, l.symbolRate)
	}
	l.timer.After(l.symbolRate.Span(int64(l.encoder.Coding.Symbols())))
}
