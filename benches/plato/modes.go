package plato

import (
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// A board is the DEB or an AEB, with its mode diagram from IRD section 5.
type board struct {
	name            string
	request, status plato.Register
	mode            func(code int) string
	paths           [][]int  // from the first mode to each
	atOnce, atSync  [][2]int // both ways
	first           int
}

func debBoard() board {
	const (
		on, standby     = int(plato.On), int(plato.Standby)
		image, windows  = int(plato.FullImage), int(plato.Windowing)
		imageP, windowP = int(plato.FullImagePattern), int(plato.WindowingPattern)
	)
	return board{
		name: "the DEB", request: plato.RegMode, status: plato.RegStatus, first: on,
		mode:   func(code int) string { return plato.Mode(code).String() },
		paths:  [][]int{{on}, {on, standby}, {on, imageP}, {on, windowP}, {on, standby, image}, {on, standby, windows}},
		atOnce: [][2]int{{on, standby}},
		atSync: [][2]int{{on, imageP}, {on, windowP}, {standby, image}, {standby, windows}},
	}
}

func aebBoard(n int) board {
	const first, config, image, pattern = int(plato.AEBInit), int(plato.AEBConfig), int(plato.AEBImage), int(plato.AEBPattern)
	return board{
		name: fmt.Sprintf("AEB %d", n), request: plato.RegAEBMode.Of(n), status: plato.RegAEBStatus.Of(n), first: first,
		mode:   func(code int) string { return plato.AEBMode(code).String() },
		paths:  [][]int{{first}, {first, config}, {first, config, image}, {first, config, pattern}},
		atOnce: [][2]int{{first, config}},
		atSync: [][2]int{{config, image}, {config, pattern}},
	}
}

func joins(edges [][2]int, a, b int) bool {
	return slices.Contains(edges, [2]int{a, b}) || slices.Contains(edges, [2]int{b, a})
}

// modeWalk is the procedure of plato-modes.
type modeWalk struct {
	*console
	transitions *benches.Metric
	armed       bool     // the next request is to be followed by a sync pulse
	lead        int      // clock cycles by which the request is to come before that sync
	requested   sim.Time // when the last request took effect
}

func buildModes(r *benches.Run) (*rig, error) {
	s := shortSetup()
	s.byHand = true
	s.hardwareParams(r, 8)
	if err := s.err(r); err != nil {
		return nil, err
	}
	// These cases are about commands, so no pixel may be lost to a slow link.
	s.fee.LineBuffer = s.fee.Readout.Columns * s.fee.Readout.Rows
	g := newRig(r, s, false)
	w := &modeWalk{console: newConsole(g), transitions: r.Counter("transitions", "mode requests that were tried")}
	g.checkFEE(0)
	w.aimSyncs()
	runCases(g, &w.p, w.awaitLinks, slices.Concat(w.modeCases(), w.featureCases()), w.powerCycle)
	return g, nil
}

// A testCase is one check, with the procedure that exercises it.
type testCase struct {
	id, doc string
	run     func(*benches.Check)
}

// runCases runs the cases in turn and ends the run. One that is not reached, or that checks nothing, fails.
func runCases(g *rig, p **sim.Proc, first func(), cases []testCase, between func()) {
	checks := map[string]*benches.Check{}
	for _, c := range cases {
		if checks[c.id] == nil {
			checks[c.id] = g.run.Check(c.id, c.doc)
		}
	}
	done := 0
	g.dpuScope.Go("main", func(proc *sim.Proc) {
		*p = proc
		first()
		for i, c := range cases {
			if i > 0 {
				between()
			}
			g.run.Top.Log("case", c.id)
			c.run(checks[c.id])
			done++
		}
		g.run.Stop()
	})
	g.run.AtEnd(func() {
		for _, c := range cases[done:] {
			checks[c.id].Failf("the procedure ended before this case was over")
		}
	})
}

func (w *modeWalk) modeCases() []testCase {
	aebs := func(walk func(*benches.Check, board)) func(*benches.Check) {
		return func(check *benches.Check) {
			w.set(plato.RegAEBPower, 0xF)
			for n := range plato.CCDs {
				walk(check, aebBoard(n))
			}
		}
	}
	return []testCase{
		{"IRD-5-default", "after power-on the DEB is ON and the AEBs are OFF", w.defaults},
		{"IRD-5-deb", "the DEB makes the transitions of its diagram, and no others", func(c *benches.Check) { w.walk(c, debBoard()) }},
		{"IRD-5-aeb", "each AEB makes the transitions of its diagram, and no others", aebs(w.walk)},
		{"IRD-5-deb-sync", "a DEB request one clock before the sync makes it; one clock after, it waits", func(c *benches.Check) { w.race(c, debBoard()) }},
		{"IRD-5-aeb-sync", "so does an AEB request", aebs(w.race)},
		{"IRD-5-immediate-on", "immediate ON works from every mode, without a sync", w.immediateOn},
		{"FFEE-DPU-IF-984", "an AEB that is powered in ON enters INIT; other modes lock its power", w.aebPower},
		{"FFEE-DPU-IF-986", "the CCD is off in INIT and powered in CONFIG", w.ccdPower},
		{"IRD-5-mode-status", "the DEB's mode is in the housekeeping and the headers; ON and STANDBY send nothing", w.modeInPackets},
		{"FFEE-DPU-IF-982", "an AEB's mode is in its housekeeping packet", w.aebInPackets},
	}
}

func (w *modeWalk) modeOf(b board) string { return b.mode(w.get(b.status) & 0xFF) }

// reach takes a board from any mode along a path.
func (w *modeWalk) reach(b board, path []int) {
	w.set(plato.RegImmediateOn, 1)
	if b.request != plato.RegMode && w.fee.ImmediateOff {
		w.set(plato.RegAEBPower, 0xF)
	}
	for i, code := range path[1:] {
		if w.set(b.request, code); joins(b.atSync, path[i], code) {
			w.sync()
		}
	}
}

func (w *modeWalk) defaults(check *benches.Check) {
	expect(check, w.modeOf(debBoard()), "ON", "the DEB")
	for n := range plato.CCDs {
		w.set(plato.RegAEBMode.Of(n), int(plato.AEBInit))
		expect(check, w.get(plato.RegAEBStatus.Of(n)), 0, "the status of AEB %d, which has no power", n)
	}
}

// walk asks for every mode, and for codes that are none, in every mode.
func (w *modeWalk) walk(check *benches.Check, b board) {
	for _, path := range b.paths {
		from := path[len(path)-1]
		for _, to := range []int{0, 1, 2, 3, 4, 5, 6, 7, 0x100 + b.paths[1][1]} {
			w.reach(b, path)
			w.set(b.request, to)
			w.transitions.Add(1)
			now, then := from, from
			if joins(b.atOnce, from, to) {
				now, then = to, to
			} else if joins(b.atSync, from, to) {
				then = to
			}
			expect(check, w.modeOf(b), b.mode(now), "%s, asked in %s for the code %d, is before the sync in", b.name, b.mode(from), to)
			w.sync()
			expect(check, w.modeOf(b), b.mode(then), "%s, asked in %s for the code %d, is after the sync in", b.name, b.mode(from), to)
		}
	}
}

// aimSyncs places a sync pulse by the request that has just reached the F-FEE.
func (w *modeWalk) aimSyncs() {
	clock := w.fee.Clock
	w.unit.Links[0].Monitor(func(p spw.Packet) {
		if w.armed {
			w.armed = false
			effect := clock.Cycles(p.Last) + int64(w.fee.RequestCycles)
			w.aeu.only(clock.Span(effect + int64(w.lead-syncCycles)))
		}
	})
	w.unit.OnRequest(func(*rmap.Outcome) { w.requested = w.run.Top.Now() })
}

func (w *modeWalk) race(check *benches.Check, b board) {
	for _, path := range b.paths {
		from := path[len(path)-1]
		for to := range 8 {
			for _, lead := range []int{1, -1} {
				if !joins(b.atSync, from, to) {
					continue
				}
				w.reach(b, path)
				w.armed, w.lead = true, lead
				w.set(b.request, to)
				w.transitions.Add(1)
				w.settle()
				expect(check, w.syncs[0].at-w.requested, sim.Time(lead)*w.fee.Clock.Span(1), "the sync follows the request by")
				if lead < 0 {
					expect(check, w.modeOf(b), b.mode(from), "%s, asked for %s just after a sync, is in", b.name, b.mode(to))
					w.sync()
				}
				expect(check, w.modeOf(b), b.mode(to), "%s, asked in %s with a lead of %d clock, is in", b.name, b.mode(from), lead)
			}
		}
	}
}

func (w *modeWalk) immediateOn(check *benches.Check) {
	deb, rest := debBoard(), "INIT"
	if w.fee.ImmediateOff {
		rest = "OFF"
	}
	for _, path := range deb.paths {
		// One AEB in each of its powered modes.
		w.set(plato.RegAEBPower, 0xF)
		for n := range plato.CCDs {
			for _, code := range aebBoard(n).paths[n][1:] {
				w.set(plato.RegAEBMode.Of(n), code)
			}
		}
		w.sync()
		for _, code := range path[1:] {
			w.set(plato.RegMode, code)
			w.sync()
		}
		from := w.modeOf(deb)
		expect(check, from, deb.mode(path[len(path)-1]), "before it, the DEB is in")
		w.set(plato.RegImmediateOn, 1)
		w.forget()
		expect(check, w.modeOf(deb), "ON", "from %s, the DEB is in", from)
		for n := range plato.CCDs {
			expect(check, w.modeOf(aebBoard(n)), rest, "from %s, AEB %d is in", from, n)
		}
		w.awaitEnd()
		expect(check, w.pixels(), [plato.Links]int{}, "from %s, the pixels that still came", from)
	}
}

func (w *modeWalk) aebPower(check *benches.Check) {
	modes := func() (all string) {
		for n := range plato.CCDs {
			all += w.modeOf(aebBoard(n)) + " "
		}
		return all
	}
	w.set(plato.RegAEBPower, 0b0101)
	expect(check, modes(), "INIT OFF INIT OFF ", "with AEBs 0 and 2 powered")
	w.set(plato.RegMode, int(plato.Standby))
	w.set(plato.RegAEBPower, 0b1010)
	expect(check, modes(), "INIT OFF INIT OFF ", "after a write in STANDBY")
	w.set(plato.RegMode, int(plato.On))
	w.set(plato.RegAEBPower, 0b1010)
	expect(check, modes(), "OFF INIT OFF INIT ", "with AEBs 1 and 3 powered")
}

func (w *modeWalk) ccdPower(check *benches.Check) {
	w.set(plato.RegAEBPower, 0xF)
	for n := range plato.CCDs {
		for _, m := range []plato.AEBMode{plato.AEBInit, plato.AEBConfig, plato.AEBInit} {
			w.set(plato.RegAEBMode.Of(n), int(m))
			expect(check, w.get(plato.RegAEBStatus.Of(n))>>8 == 1, m == plato.AEBConfig, "CCD %d is powered in %v", n, m)
		}
	}
}

func (w *modeWalk) modeInPackets(check *benches.Check) {
	b := debBoard()
	w.upload(0, plato.Windows{Width: 6, Height: 6, Corners: []plato.Position{{}}})
	for _, path := range b.paths {
		mode := plato.Mode(path[len(path)-1])
		w.set(plato.RegImmediateOn, 1)
		w.startAEBs(plato.AEBImage)
		for _, code := range path[1:] {
			w.set(plato.RegMode, code)
		}
		w.readOut()
		expect(check, len(w.packets[0]) > 2, mode.SendsData(), "in %v, pixels come", mode)
		expect(check, len(w.packets[0]) > 0, mode.SendsData(), "in %v, housekeeping comes", mode)
		for _, p := range w.packets[0] {
			expect(check, p.Mode, mode, "a header has the mode")
			var status plato.Status
			if p.Type == plato.DEBHousekeeping && status.Decode(p.Data) == nil {
				expect(check, status.Mode, mode, "the housekeeping has the mode")
			}
		}
	}
}

// startAEBs powers all AEBs, and asks for a mode at the next sync.
func (w *modeWalk) startAEBs(mode plato.AEBMode) {
	w.set(plato.RegAEBPower, 0xF)
	w.set(plato.RegInputEnable, 0xF)
	for n := range plato.CCDs {
		w.set(plato.RegAEBMode.Of(n), int(plato.AEBConfig))
		w.set(plato.RegAEBMode.Of(n), int(mode))
	}
}

func (w *modeWalk) aebInPackets(check *benches.Check) {
	w.set(plato.RegAEBPower, 0xF)
	for n := range plato.CCDs {
		for _, code := range aebBoard(n).paths[n][1:] {
			w.set(plato.RegAEBMode.Of(n), code)
		}
	}
	w.set(plato.RegMode, int(plato.WindowingPattern))
	w.sync()
	for n, want := range []plato.AEBMode{plato.AEBInit, plato.AEBConfig, plato.AEBImage, plato.AEBPattern} {
		if len(w.packets[n]) == 0 {
			check.Failf("link %d has no housekeeping", n)
			continue
		}
		expect(check, plato.AEBMode(w.packets[n][0].Data[3]), want, "the packet of AEB %d has the mode", n)
	}
}
