package mmo

import (
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/mdp"
	"github.com/strobe-sim/strobe/fee/payload"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const (
	harnessMetres = 3
	firstSunPulse = 10 * sim.Millisecond

	// What the DMC takes from each DPU (B-9 (2)).
	drainPeriod  = 125 * sim.Millisecond
	drainPackets = 4

	// A link start is simulated bit by bit, so an end that keeps failing rests between bursts of them.
	firstStarts, laterStarts = 20, 3
	defaultRetryPause        = 20 * sim.Millisecond
)

// An mdpRig is an MDP wired to its payloads.
type mdpRig struct {
	run   *benches.Run
	cfg   mdp.Config
	mdp   *mdp.MDP
	links []*payloadLink

	retryPause sim.Time // 0 for none

	sun       *sim.Timer
	spin      sim.Time // 0 for no pulses
	pulseAt   sim.Time // 0 before the stand-in's first pulse
	accepted  *benches.Check
	telemetry func(packet []byte)
	onCommand func(to mmo.Node, data []byte) // if set, sees what the steps command
}

type payloadLink struct {
	icd     mmo.ICD
	payload *payload.Payload
	dpu     *mdp.DPU
	watch   *linkWatch // nil unless the rig is watched
	tests   byte       // commands that testCommand has made
}

func newMDPRig(r *benches.Run, cfg mdp.Config, icds ...mmo.ICD) *mdpRig {
	rig := &mdpRig{run: r, cfg: cfg, mdp: mdp.New(r.Top.Child("mdp"), cfg, icds...), retryPause: defaultRetryPause}
	for _, icd := range icds {
		if end := rig.mdp.End(icd.Node); end != nil && r.Top.Sim().Err() == nil {
			l := &payloadLink{icd: icd, payload: payload.New(r.Top.Child(icd.Name), icd), dpu: rig.mdp.DPU(icd.DPU)}
			r.Link(end, l.payload.End(), lvds.Cable(harnessMetres))
			rig.paceStarts(end)
			rig.paceStarts(l.payload.End())
			rig.links = append(rig.links, l)
		}
	}
	return rig
}

// paceStarts makes a resting end wait in AutoStart, where it still answers the other end at once.
func (rig *mdpRig) paceStarts(end *spw.End) {
	left := firstStarts
	resume := func(starts int) {
		left = starts
		end.SetStart(spw.LinkStart)
	}
	pause := rig.run.Top.NewTimer(func() { resume(laterStarts) })
	end.OnState(func(s spw.State) {
		switch {
		case s == spw.Run && left <= 0:
			pause.Stop()
			resume(firstStarts)
		case s == spw.Run:
			left = firstStarts
		case s == spw.Started:
			left--
		case s == spw.ErrorReset && left <= 0 && rig.retryPause != 0 && !pause.Pending():
			end.SetStart(spw.AutoStart)
			pause.After(rig.retryPause)
		}
	})
}

func (rig *mdpRig) payload(node mmo.Node) *payload.Payload {
	if i := slices.IndexFunc(rig.links, func(l *payloadLink) bool { return l.icd.Node == node }); i >= 0 {
		return rig.links[i].payload
	}
	return nil
}

func (rig *mdpRig) dpus() []*mdp.DPU { return []*mdp.DPU{rig.mdp.DPU(mmo.DPU1), rig.mdp.DPU(mmo.DPU2)} }

// standIn does the spacecraft's part where there is no DMC: it gives the Sun
// pulse, takes telemetry and obeys requests to switch a payload off. onProduct may be nil.
func (rig *mdpRig) standIn(spin sim.Time, onProduct func(mmo.Product)) {
	r := rig.run
	s := r.Top.Child("spacecraft")
	rig.spin = spin
	rig.sun = s.NewTimer(func() {
		rig.pulseAt = s.Now()
		rig.sun.After(rig.spin)
		for _, d := range rig.dpus() {
			d.SunPulse()
		}
	})
	if spin != 0 {
		rig.sun.At(firstSunPulse)
	}
	rig.telemetry = rig.telemetryReader(onProduct)
	var drain *sim.Timer
	drain = s.NewTimer(func() {
		drain.After(drainPeriod)
		for _, d := range rig.dpus() {
			for range drainPackets {
				if packet := d.NextPacket(); packet != nil {
					rig.telemetry(packet)
				}
			}
		}
	})
	drain.At(drainPeriod)
	for _, d := range rig.dpus() {
		d.OnPowerOff(func(node mmo.Node) { rig.payload(node).SetPower(false) })
	}
}

// setSpin changes the spin in progress, or stops the pulses if spin is 0.
func (rig *mdpRig) setSpin(spin sim.Time) {
	if rig.spin = spin; spin == 0 {
		rig.sun.Stop()
	} else {
		rig.sun.At(max(rig.pulseAt.Add(spin), rig.run.Top.Now(), firstSunPulse))
	}
}

// telemetryReader reads TM packets as the ground would.
func (rig *mdpRig) telemetryReader(onProduct func(mmo.Product)) func([]byte) {
	r := rig.run
	check := r.Check("MDP-IRD B-9 (2)", "telemetry packets join into whole products, under the right APID and category")
	packets := r.Counter("tm_packets", "TM packets taken from both DPUs")
	products := r.Counter("tm_products", "whole products in them").Minor()
	tap := r.Tap("mdp", "ccsds-packet")
	joiner := ccsds.Joiner{
		OnBroken: func(a ccsds.ADU) { check.Failf("only a part of a product of APID 0x%03X came", uint16(a.APID)) },
		OnADU: func(a ccsds.ADU) {
			p, err := mmo.ParseProduct(a.Data)
			if err != nil {
				check.Failf("APID 0x%03X: %v", uint16(a.APID), err)
				return
			}
			check.That(p.APID() == uint16(a.APID) && p.Category() == a.Category,
				"%v of %v has APID 0x%03X and category %d", p.Content, p.Node, uint16(a.APID), a.Category)
			products.Add(1)
			if onProduct != nil {
				onProduct(p)
			}
		},
	}
	return func(packet []byte) {
		packets.Add(1)
		tap.Record(benches.RecordPacket, packet)
		var p ccsds.TMPacket
		if err := p.DecodeFromBytes(packet, nil); err != nil {
			check.Failf("%v", err)
			return
		}
		joiner.Add(&p)
	}
}
