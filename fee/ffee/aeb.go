package ffee

import (
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/sim"
)

// aebSettings follow the status word in an AEB's housekeeping packet.
var aebSettings = [...]plato.Register{
	plato.RegAEBRowShift, plato.RegAEBLineShift, plato.RegAEBPixelTime, plato.RegAEBOverscan,
	plato.RegAEBSerialOverscan, plato.RegAEBPatternWidth, plato.RegAEBPatternHeight, plato.RegAEBPatternID,
}

// aeb is an analogue board, with the modes of IRD section 5.
type aeb struct {
	fee        *FEE
	scope      *sim.Scope
	ccd        int
	mode, next *sim.Probe[plato.AEBMode]
	ccdPower   *sim.Probe[bool]
}

func (a *aeb) init(f *FEE, s *sim.Scope, ccd int) {
	*a = aeb{f, s, ccd, sim.NewProbe(s, "mode", plato.AEBOff), sim.NewProbe(s, "next_mode", plato.AEBOff), sim.NewProbe(s, "ccd_power", false)}
}

func (a *aeb) enter(m plato.AEBMode) {
	a.next.Set(m)
	if m != a.mode.Get() {
		a.mode.Set(m)
		a.ccdPower.Set(m >= plato.AEBConfig) // IF-985, IF-986
		a.scope.Log("mode", m.String())
	}
}

func (a *aeb) setPower(on bool) {
	switch {
	case !on:
		a.enter(plato.AEBOff)
	case a.mode.Get() == plato.AEBOff:
		a.enter(plato.AEBInit) // IF-984
	}
}

func (a *aeb) immediateOn() {
	if a.mode.Get() == plato.AEBOff || a.fee.cfg.ImmediateOff {
		a.enter(plato.AEBOff)
	} else {
		a.enter(plato.AEBInit)
	}
}

func (a *aeb) request(code uint32) {
	from, to := a.mode.Get(), plato.AEBMode(code)
	if from == plato.AEBOff || code == uint32(plato.AEBOff) || code > uint32(plato.AEBPattern) {
		return
	}
	switch {
	case from <= plato.AEBConfig && to <= plato.AEBConfig:
		a.enter(to)
	case to == from, min(from, to) == plato.AEBConfig:
		a.next.Set(to)
	}
}

func (a *aeb) sync() { a.enter(a.next.Get()) }

func (a *aeb) status() uint32 {
	word := uint32(a.mode.Get())
	if a.ccdPower.Get() {
		word |= 1 << 8
	}
	return word
}

// output returns what the board sends to the DEB in this cycle; no source if nothing.
func (a *aeb) output(timeCode uint8) (plato.Readout, Source) {
	get := func(r plato.Register) uint32 { return a.fee.regs.getOf(r, a.ccd) }
	count := func(r plato.Register) int { return int(min(get(r), 1<<20)) }
	r := plato.Readout{
		Rows: a.fee.cfg.Readout.Rows, Overscan: count(plato.RegAEBOverscan), Columns: columns(get(plato.RegAEBSerialOverscan)),
		RowShift:  sim.Time(get(plato.RegAEBRowShift)) * sim.Nanosecond,
		LineShift: sim.Time(get(plato.RegAEBLineShift)) * sim.Nanosecond,
		Pixel:     sim.Time(get(plato.RegAEBPixelTime)) * sim.Nanosecond,
	}
	switch mode := a.mode.Get(); {
	case mode == plato.AEBPattern:
		r.Columns, r.Rows = count(plato.RegAEBPatternWidth), count(plato.RegAEBPatternHeight)
		return r, pattern{timeCode, int(get(plato.RegAEBPatternID) & 3)}
	case mode != plato.AEBImage:
		return r, nil
	case a.fee.cfg.Source == nil:
		return r, dark{}
	}
	return r, a.fee.cfg.Source
}

// What the timing registers take.
const (
	maxSerialOverscan = 255
	maxColumns        = plato.Prescan + plato.ImageColumns + maxSerialOverscan
	maxRows           = 1 << 14
	maxStep           = 10 * sim.Millisecond
)

func columns(serialOverscan uint32) int {
	return plato.Prescan + plato.ImageColumns + int(min(serialOverscan, maxSerialOverscan+1))
}

func validReadout(r plato.Readout) bool {
	return r.Rows >= 1 && r.Rows <= maxRows && r.Columns >= 1 && r.Columns <= maxColumns &&
		r.Overscan >= 0 && r.Overscan <= plato.MaxOverscan &&
		r.Pixel > 0 && min(r.RowShift, r.LineShift) >= 0 && max(r.RowShift, r.LineShift, r.Pixel) <= maxStep
}
