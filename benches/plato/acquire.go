package plato

import (
	"math"
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/plato/internal/lists"
	"github.com/strobe-sim/strobe/benches/plato/internal/scene"
	"github.com/strobe-sim/strobe/dpu/fdpu"
	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/sim"
)

// An acquisition is a run in which the F-DPU starts a job, takes some read-outs and stops.
type acquisition struct {
	*rig
	job        fdpu.Job
	cycles     int
	source     string
	sky        scene.Sky
	dpuOnly    bool
	procedure  *benches.Check
	readStatus func(*sim.Proc) error

	started bool
	orders  []func(*sim.Proc) error // from the scenario
	news    *sim.Event
}

func (a *acquisition) params(r *benches.Run, s *setup, cycles int) {
	a.cycles = r.Int("cycles", cycles, "read-outs to deliver", benches.Range(1, 1_000_000))
	a.source = nameOrFile(&r.Args, "source", []string{debPattern, aebPattern, starField}, "the pixels: the DEB's pattern, the AEBs', seeded stars, or a FITS file")
	s.hardwareParams(r, plato.MinWindowSize)
	s.dpuParams(r)
	if float64(a.cycles+10)*s.fee.SyncPeriod.Seconds() > sim.Forever.Seconds() {
		r.Refusef("cycles", "that is beyond the 106 days that simulated time reaches")
	}
	a.sky = starParams(r)
	a.dpuOnly = r.Choice("checks", "all", []string{"all", "dpu"}, "with dpu, only the F-DPU is judged: for faults that break the F-FEE's rules or lose data") == "dpu"
	a.job.AEBPattern = a.source == aebPattern
}

func buildWindowing(r *benches.Run) (*rig, error) {
	a, s := &acquisition{job: fdpu.Job{Mode: plato.Windowing}}, defaultSetup()
	choice := chooseWindows(&r.Args, "window.", plato.Windows{Width: 6, Height: 6})
	a.params(r, &s, 3)
	s.packetParam(r)
	s.bufferParam(r, s.dpu.PacketPixels)
	s.limitParams(r)
	err := s.err(r)
	if err != nil {
		return nil, err
	}
	if a.job.Windows, err = choice.load(r, &s); err != nil {
		return nil, err
	}
	if a.source == debPattern {
		a.job.Mode = plato.WindowingPattern
	}
	s.windowing, s.shownCCD = true, a.job.Windows.Corners[0].CCD
	return a.build(r, s, 2*s.dpu.PacketPixels)
}

func buildFullImage(r *benches.Run) (*rig, error) {
	a, s := &acquisition{job: fdpu.Job{Mode: plato.FullImage}}, defaultSetup()
	a.job.CCD = r.Int("ccd", 0, "the CCD; 0 and 1 use links 0 and 1, the others links 2 and 3", benches.Range(0, plato.CCDs-1))
	a.params(r, &s, 1)
	if r.Choice("transfer", "continuous", []string{"continuous", "single"}, "an image at each sync, or as many as one request asks for") == "single" {
		if a.job.Images = a.cycles; a.cycles > 255 {
			r.Refusef("cycles", "a single transfer has 255 images at most")
		}
	}
	s.lineBufferParam(r)
	if a.source == debPattern {
		a.job.Mode = plato.FullImagePattern
	}
	s.shownCCD = a.job.CCD
	return a.build(r, s, 2*s.fee.Readout.Columns)
}

// windowChoice is a list as the user named it.
type windowChoice struct {
	name          string
	width, height int
}

func chooseWindows(a *benches.Args, prefix string, size plato.Windows, rules ...benches.Rule) windowChoice {
	within := benches.Range(plato.MinWindowSize, plato.MaxWindowSize)
	return windowChoice{
		nameOrFile(a, "windows", lists.Names(), "a built-in list, or a CSV file with the columns ccd, side, x and y", rules...),
		a.Int(prefix+"width", size.Width, "pixels of each window along a line", within),
		a.Int(prefix+"height", size.Height, "rows of each window", within),
	}
}

func (c windowChoice) load(r *benches.Run, s *setup) (plato.Windows, error) {
	return lists.Load(c.name, c.width, c.height, lists.Room{Readout: s.fee.Readout, Limits: s.fee.Limits, Area: s.fee.Map.ListArea()}, r.Top.Rand("windows"))
}

// loadSource gives the CCDs something to see, unless a pattern takes their place.
func (s *setup) loadSource(r *benches.Run, source string, sky scene.Sky, windows plato.Windows) (err error) {
	switch {
	case s.err(r) != nil:
		return s.err(r)
	case source == starField:
		s.fee.Source = scene.NewStars(sky, s.fee.Readout, windows, r.Top.Rand("stars"))
	case source != debPattern && source != aebPattern:
		s.fee.Source, err = scene.LoadFITS(source, s.fee.Readout)
	}
	return err
}

func (a *acquisition) build(r *benches.Run, s setup, packetBytes int) (*rig, error) {
	if err := s.loadSource(r, a.source, a.sky, a.job.Windows); err != nil {
		return nil, err
	}
	a.rig = newRig(r, s, true)
	r.Estimate(sim.Time(a.cycles+1)*s.fee.SyncPeriod + ms)
	a.procedure = r.Check("IRD-5-sequence", "start-up and stop, read back")
	a.checkFrames()
	if !a.dpuOnly {
		a.checkFEE(packetBytes)
	}
	a.checkDPU()
	a.measure()
	a.errorMetrics()
	a.writePictures()
	a.dpuActions()
	a.showFirstPixels()
	a.readStatus = a.statusReader()
	a.news = a.dpuScope.NewEvent()
	a.dpuScope.Go("main", a.main)
	a.dpuScope.Serve("orders", a.serve)
	return a.rig, nil
}

func (a *acquisition) step(what string, err error) bool {
	a.procedure.That(err == nil, "%s: %v", what, err)
	return err == nil
}

func (a *acquisition) main(p *sim.Proc) {
	defer a.run.Stop()
	d := a.software
	if !a.step("start-up", d.Start(p, a.job)) {
		return
	}
	a.started = true
	a.news.Notify()
	if a.step("waiting", d.AwaitReadouts(p, a.cycles)) && a.step("stop", d.Stop(p)) {
		a.step("last status", a.readStatus(p))
	}
}

// serve carries out the scenario's orders in turn, once the start-up is over.
func (a *acquisition) serve(p *sim.Proc) {
	for {
		p.Await(func() bool { return a.started && len(a.orders) > 0 }, sim.Forever, a.news)
		order := a.orders[0]
		a.orders = slices.Delete(a.orders, 0, 1)
		a.step("a step of the scenario", order(p))
	}
}

func (a *acquisition) order(do func(*sim.Proc) error) func() {
	return func() {
		a.orders = append(a.orders, do)
		a.news.Notify()
	}
}

func (a *acquisition) dpuActions() {
	r, d := a.run, a.software
	r.Action("dpu", "stop_reading", "stop reading on all links", func(f *benches.Args) func() {
		length := f.Time("for", 0, "how long", benches.Required())
		f.Fault(us, 5*us)
		return func() {
			for _, end := range a.ends {
				end.Stall(length)
			}
		}
	})
	register := func(f *benches.Args, writable bool) plato.Register {
		var names []string
		for _, e := range a.fee.Map.Entries() {
			if !writable || !e.ReadOnly {
				names = append(names, string(e.Name))
			}
		}
		name := f.Text("register", names[0], "its name in the register map", benches.Required())
		if !slices.Contains(names, name) {
			f.Refusef("register", "%w", hint.Unknown("register", name, names))
		}
		return plato.Register(name)
	}
	r.Action("dpu", "read", "after the start-up, read a register; its value becomes an event", func(f *benches.Args) func() {
		name := register(f, false)
		return a.order(func(p *sim.Proc) error {
			value, err := d.Get(p, name)
			if err == nil {
				a.dpuScope.LogInt(string(name), int64(value))
			}
			return err
		})
	})
	r.Action("dpu", "write", "after the start-up, write a register and read it back", func(f *benches.Args) func() {
		name, value := register(f, true), f.Float("value", 0, "", "32 bits", benches.Required(), benches.Range(0.0, math.MaxUint32))
		if value != math.Trunc(value) {
			f.Refusef("value", "not a whole number")
		}
		return a.order(func(p *sim.Proc) error { return d.Set(p, name, uint32(value)) })
	})
	if a.job.Mode.IsWindowing() {
		r.Action("dpu", "upload", "after the start-up, upload other windows", a.upload)
	}
}

func (a *acquisition) upload(f *benches.Args) func() {
	choice := chooseWindows(f, "", a.job.Windows, benches.Required())
	wait := f.Choice("when", "now", []string{"now", "rest"}, "at once, even during a read-out, or when that is over") == "rest"
	if f.Err() != nil {
		return nil
	}
	windows, err := choice.load(a.run, &a.setup)
	if err != nil {
		f.Refusef("windows", "%w", err)
	}
	return a.order(func(p *sim.Proc) error {
		if wait {
			a.software.AwaitRest(p)
		}
		a.showPacket("dpu upload")
		return a.software.Upload(p, windows)
	})
}
