package ffee

import (
	"github.com/strobe-sim/strobe/blocks"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/sim"
)

// syncs is the part of the DEB that chooses the sync and sends the time-code (IRD section 4).
type syncs struct {
	timeCode *sim.Probe[uint8]
	internal *sim.Probe[bool]
	timer    *sim.Timer // of the internal sync
	lastSync sim.Time
	watchers []func()
}

func (d *deb) initSync(pin *sim.Signal[bool]) {
	s, clk := d.scope, d.fee.clock
	d.timeCode = sim.NewProbe(s, "timecode", uint8(0)).Width(6)
	d.internal = sim.NewProbe(s, "internal_sync", false)
	d.timer = s.NewTimer(func() {
		d.logSync()
		d.sync()
	})
	external := func() bool { return d.powered() && !d.internal.Get() }
	s.OnChange(func() {
		if pin.Get() && external() {
			d.logSync()
		}
	}, pin)
	domain := blocks.Domain{Clock: clk}
	synced := blocks.NewSynchroniser(s.Child("sync_in"), domain, pin).Out
	pulse := blocks.NewEdgeDetector(s.Child("sync_edge"), domain, synced).Rise
	var k *sim.Clocked
	k = s.OnRise(clk, func() {
		if pulse.Get() && external() {
			d.sync()
		}
		k.Sleep()
	}).WakeOn(pulse)
}

func (d *deb) logSync() { d.fee.scope.LogInt("sync", int64(d.timeCode.Get()+1)&63) }

func (d *deb) resetSync() {
	d.timeCode.Set(0)
	d.lastSync = d.scope.Now()
	d.selectSync(false)
}

// selectSync keeps the phase: the internal sync counts its periods from the last sync of either kind.
func (d *deb) selectSync(internal bool) {
	d.internal.Set(internal)
	if !internal {
		d.timer.Stop()
		return
	}
	period := d.fee.cfg.SyncPeriod
	d.timer.After(period - (d.scope.Now()-d.lastSync)%period)
}

func (d *deb) sync() {
	d.lastSync = d.scope.Now()
	d.selectSync(d.internal.Get())
	d.timeCode.Set((d.timeCode.Get() + 1) & 63)
	d.fee.Links[d.fee.regs.get(plato.RegTimeCodeLink)&3].SendTimeCode(d.timeCode.Get())
	d.cycle()
	for _, fn := range d.watchers {
		fn()
	}
}
