package dmc

import (
	"errors"
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo/radio"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/sim"
)

const (
	symbolsToLock = 8 * ccsds.AcquisitionBytes
	silenceToLose = 8 // symbols
)

type uplink struct {
	receiver     ccsds.CLTUReceiver
	farm         *ccsds.FARM
	transponderB bool
	onReceive    []func([]byte)

	heard, silent int // symbols in a row
	bits          []byte
	partial       uint16 // the bits of an unfinished byte, after a leading 1

	lock *sim.Probe[ccsds.UplinkLock]
	next *sim.Probe[uint8]
	out  *sim.Probe[bool]
}

func (d *DMC) initUplink() {
	u := &d.up
	u.farm, _ = ccsds.NewFARM(tmtc.CommandChannel, d.cfg.Window) // validate has tried it
	u.receiver, u.partial = ccsds.CLTUReceiver{Correct: d.cfg.CorrectCLTUs, OnFrame: d.takeFrame}, 1
	u.lock, u.next = sim.NewProbe(d.scope, "uplink_lock", ccsds.LockOff), sim.NewProbe(d.scope, "farm_next", uint8(0))
	u.out = sim.NewProbe(d.scope, "lockout", false)
}

// Uplink takes CLTUs from ch. The receiver locks after 128 symbols, and loses lock in a fade.
func (d *DMC) Uplink(ch *radio.Channel) {
	rates := dmcformat.UplinkRates()
	ch.OnReceive(func(b radio.Burst) { d.up.receive(b.Symbols, ccsds.UplinkLock(slices.Index(rates, b.Rate)+1)) })
}

// OnReceive shows fn each uplink frame with a good CRC, before the FARM sees it. It is valid during the call.
func (d *DMC) OnReceive(fn func(frame []byte)) { d.up.onReceive = append(d.up.onReceive, fn) }

func (u *uplink) receive(symbols []int8, lock ccsds.UplinkLock) {
	flush := func() {
		u.receiver.Receive(u.bits)
		u.bits = u.bits[:0]
	}
	for _, s := range symbols {
		if u.silent++; s != 0 && lock != ccsds.LockOff {
			u.silent = 0
		}
		if u.silent >= silenceToLose {
			flush()
			u.receiver.Break()
			u.heard, u.silent, u.partial = 0, silenceToLose, 1
		} else if u.heard < symbolsToLock {
			u.heard++
		} else if u.partial = u.partial<<1 | uint16(min(max(s, 0), 1)); u.partial > 0xff {
			u.bits, u.partial = append(u.bits, byte(u.partial)), 1
		}
	}
	if u.heard < symbolsToLock {
		lock = ccsds.LockOff
	}
	u.lock.Set(lock)
	flush()
}

func (d *DMC) clcw() ccsds.CLCW {
	u := &d.up
	c := u.farm.CLCW()
	c.Lock, c.TransponderB = u.lock.Get(), u.transponderB
	c.CarrierA, c.CarrierB = c.Lock != ccsds.LockOff && !u.transponderB, c.Lock != ccsds.LockOff && u.transponderB
	return c
}

func (d *DMC) takeFrame(data []byte) {
	if err := d.acceptFrame(data); err != nil {
		d.stats.BadFrames++
		d.scope.Log("dropped", err.Error())
	}
	report := d.up.farm.CLCW()
	d.up.next.Set(report.Next)
	d.up.out.Set(report.Lockout)
}

func (d *DMC) acceptFrame(data []byte) error {
	var frame ccsds.TCFrame
	if err := frame.DecodeFromBytes(data, nil); err != nil {
		return fmt.Errorf("uplink frame: %w", err)
	}
	for _, fn := range d.up.onReceive {
		fn(data[:len(frame.LayerContents())+len(frame.LayerPayload())+2])
	}
	if frame.Spacecraft != tmtc.UplinkSpacecraft || frame.Channel != tmtc.CommandChannel {
		return fmt.Errorf("a frame for spacecraft %#x, channel %d", frame.Spacecraft, frame.Channel)
	}
	if deliver, err := d.up.farm.Accept(&frame, d.buffered() < d.cfg.CommandBuffer); !deliver {
		return err
	}
	var segment ccsds.Segment
	if err := segment.DecodeFromBytes(frame.LayerPayload(), nil); err != nil {
		return err
	}
	if segment.Flag != ccsds.Whole {
		return errors.New("a segmented packet, which MMO does not use (Table 3.1.3-1)")
	}
	c, err := tmtc.DecodeCommand(slices.Clone(segment.LayerPayload()))
	if err != nil {
		return err
	}
	if hard := c.MAP() == tmtc.HardwareMAP; hard != (segment.MAP == tmtc.HardwareMAP) || !hard && segment.MAP != tmtc.NormalMAP && segment.MAP != tmtc.LongMAP {
		return fmt.Errorf("this command cannot come on MAP %d", segment.MAP)
	}
	d.Submit(c)
	return nil
}

// Submit takes a real-time command as if it had come up the link. It runs in the
// next slot that Table 3.4-1 gives it; a hardware command runs at once.
func (d *DMC) Submit(c tmtc.Command) {
	j := job{command: c, source: RealTime, due: never}
	j.command.Data = slices.Clone(c.Data)
	if c.IsMemory() {
		j.source = Memory
	}
	switch _, err := c.Packet(); {
	case err != nil:
		d.finish(j, err)
	case c.MAP() == tmtc.HardwareMAP:
		j.source = Hardware
		d.finish(j, d.execute(j))
	case d.buffered() >= d.cfg.CommandBuffer:
		d.finish(j, dmcformat.Refusef(dmcformat.Full, "%d real-time commands wait already", d.buffered()))
	default:
		j.due = d.nextSlot()
		d.enqueue(j)
	}
}

func (d *DMC) buffered() int { return len(d.queues[RealTime]) + len(d.queues[Memory]) }

func (d *DMC) releaseBuffer() {
	if d.buffered() < d.cfg.CommandBuffer {
		d.up.farm.Release()
	}
}
