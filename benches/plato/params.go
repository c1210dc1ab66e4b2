package plato

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/plato/internal/scene"
	"github.com/strobe-sim/strobe/dpu/fdpu"
	"github.com/strobe-sim/strobe/fee/ffee"
	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/sim"
)

const (
	ns = sim.Nanosecond
	us = sim.Microsecond
	ms = sim.Millisecond

	ird = "PLATO-DLR-PL-ICD-0011"
)

// setup is the hardware of a run, and what the DPU is told about it.
type setup struct {
	fee   ffee.Config
	dpu   fdpu.Config
	cable lvds.Config

	windowing bool  // the DPU's job is
	byHand    bool  // the bench sends each sync pulse itself
	shownCCD  int   // in the viewer
	fileErr   error // kept apart from the parameters' errors, so that it begins FILE:LINE:
}

func (s *setup) err(r *benches.Run) error { return cmp.Or(r.Err(), s.fileErr) }

func defaultSetup() setup { return setup{fee: ffee.DefaultConfig(), dpu: fdpu.DefaultConfig()} }

// shortSetup has a CCD of a few rows, for benches that are about commands.
func shortSetup() setup {
	s := defaultSetup()
	s.fee.Readout.Rows, s.fee.SyncPeriod = 8, 10*ms
	return s
}

// hardwareParams declares what every PLATO bench has.
func (s *setup) hardwareParams(r *benches.Run, minRows int) {
	f := &s.fee
	f.Link.Rate = r.Rate("rate", f.Link.Rate, "bit rate of all links in Run", benches.Range(sim.MHz(0.1), sim.MHz(10_000)),
		benches.Standard(sim.MHz(2), sim.MHz(400), "ECSS-E-ST-50-12C"))
	s.cable = lvds.Cable(r.Float("cable", 1, "m", "length of each cable", benches.Range(0.0, 1000.0)))
	f.SyncPeriod = r.Time("sync_period", f.SyncPeriod, "period of the sync; the first comes one period after power-on", benches.Range(100*us, sim.Hour))
	ccd := &f.Readout
	ccd.Rows = r.Int("ccd.rows", ccd.Rows, "rows of each CCD; fewer shorten the read-out", benches.Range(minRows, 4510))
	step := func(name string, def, least sim.Time, doc string) sim.Time {
		t := r.Time(name, def, doc, benches.Range(least, 10*ms))
		if t%ns != 0 {
			r.Refusef(name, "the AEB's register counts whole nanoseconds")
		}
		return t
	}
	ccd.RowShift = step("ccd.row_shift", ccd.RowShift, 0, "frame transfer, for each row")
	ccd.LineShift = step("ccd.line_shift", ccd.LineShift, 0, "shift before each line")
	ccd.Pixel = step("ccd.pixel_time", ccd.Pixel, ns, "period of a pixel")
	const before = plato.Prescan + plato.ImageColumns
	ccd.Columns = before + r.Int("ccd.serial_overscan", ccd.Columns-before, "pixels that end each line",
		benches.Range(0, 255), benches.Standard(10, 35, ird+" section 8"))
	f.RequestCycles = r.Int("fee.request_cycles", f.RequestCycles, "cycles of the 50 MHz clock from a request to its effect and reply", benches.Range(8, 100_000_000))
	f.BothCommandLinks = r.Bool("fee.both_command_links", false, "the first request does not disable the other command link")
	f.AnswerHKWrites = r.Bool("fee.answer_hk_writes", false, "a write to housekeeping gets status 0 in place of no reply")
	f.ImmediateOff = r.Bool("fee.immediate_off", false, "immediate ON takes the AEBs to OFF in place of INIT")
	if path := r.Path("registers", "default", []string{"default"}, "the register map: a CSV file with the columns name, address and last"); path != "default" {
		if m, err := plato.LoadMap(path); err != nil {
			s.fileErr = err
		} else {
			f.Map = m
		}
	}
	d := &s.dpu
	d.Link.Rate, d.Map, d.Readout, d.SyncPeriod = f.Link.Rate, f.Map, f.Readout, f.SyncPeriod
}

func (s *setup) limitParams(r *benches.Run) {
	l := &s.fee.Limits
	capacity := benches.Range(1, 100_000)
	l.Total = r.Int("fee.max_windows", l.Total, "windows that the F-FEE stores in all", capacity)
	l.PerCCD = r.Int("fee.max_windows_per_ccd", l.PerCCD, "windows that it handles on one CCD", capacity)
	l.PerColumn = r.Int("fee.max_windows_per_column", l.PerColumn, "windows that may cover one column of one side", capacity)
	s.dpu.Limits = *l
}

const maxBuffer = 1 << 20

func (s *setup) bufferParam(r *benches.Run, packetPixels int) {
	s.fee.Buffer = r.Int("fee.buffer", max(s.fee.Buffer, 2*packetPixels), "pixels that each side of a CCD can hold in windowing; by default two packets at least",
		benches.Range(1, maxBuffer))
	if s.fee.Buffer < packetPixels {
		r.Refusef("fee.buffer", "it must hold a packet, which has %d pixels", packetPixels)
	}
}

func (s *setup) lineBufferParam(r *benches.Run) {
	s.fee.LineBuffer = r.Int("fee.line_buffer", s.fee.LineBuffer, "pixels that each side can hold for a full image", benches.Range(1, maxBuffer))
	if s.fee.LineBuffer < s.fee.Readout.Columns {
		r.Refusef("fee.line_buffer", "it must hold a line, which has %d pixels", s.fee.Readout.Columns)
	}
}

func (s *setup) packetParam(r *benches.Run) {
	size := r.Int("packet_size", plato.Overhead+2*s.dpu.PacketPixels, "bytes of a windowing packet, with its header and both CRCs",
		benches.Range(plato.Overhead+2, 65535), benches.Standard(128, 65535, "FFEE-DPU-IF-874"))
	s.dpu.PacketPixels = (size - plato.HeaderSize) / 2
	if size%2 == 0 {
		r.Warnf("packet_size", "whole pixels give an odd size, so this is taken without the data CRC: packets have %d bytes", size+1)
	}
}

func (s *setup) retryParams(r *benches.Run) {
	s.dpu.Timeout = r.Time("dpu.timeout", s.dpu.Timeout, "from an RMAP request until it is repeated", benches.Range(0, 10*sim.Second))
	s.dpu.Retries = r.Int("dpu.retries", s.dpu.Retries, "repeats of a request", benches.Range(0, fdpu.MaxRetries))
}

func (s *setup) dpuParams(r *benches.Run) {
	d := &s.dpu
	d.Readout.Overscan = r.Int("overscan", 0, "lines of parallel overscan to transfer", benches.Range(0, plato.MaxOverscan))
	d.InternalSync = r.Choice("sync", "external", []string{"external", "internal"}, "the sync that the F-DPU selects") == "internal"
	d.TimeCodeLink = r.Int("timecode_link", 0, "the link that carries the time-code", benches.Range(0, plato.Links-1))
	if r.Choice("command_link", "0", []string{"0", "2"}, "the link that carries RMAP") == "2" {
		d.CommandLink = 2
	}
	s.retryParams(r)
	if length := d.Readout.Duration(); length > d.SyncPeriod {
		r.Warnf("sync_period", "shorter than the read-out, which takes %v: lower ccd.rows too", length)
	}
}

// Values of the parameter "source", beside the name of a FITS file.
const (
	debPattern = "pattern"
	aebPattern = "aeb-pattern"
	starField  = "stars"
)

func starParams(r *benches.Run) scene.Sky {
	return scene.Sky{
		Stars: r.Int("stars.count", 500, "stars on each side of a CCD, beside the one in each window", benches.Range(0, 100_000)),
		Flux:  r.Float("stars.flux", 100_000, "", "counts from the brightest star; the faintest gives a fifth", benches.Range(1.0, 1e9)),
		Sigma: r.Float("stars.psf", 0.8, "", "standard deviation of the point-spread function, in pixels", benches.Range(0.1, 8.0)),
		Noise: r.Float("stars.noise", 5, "", "read noise in counts; shot noise comes on top", benches.Range(0.0, 1000.0)),
	}
}

// nameOrFile declares a value that is a built-in name or a file. A bare word that is neither gets a hint.
func nameOrFile(a *benches.Args, name string, builtIn []string, doc string, rules ...benches.Rule) string {
	value := a.Path(name, builtIn[0], builtIn, doc, rules...)
	if slices.Contains(builtIn, value) || filepath.Ext(value) != "" {
		return value
	}
	if _, err := os.Stat(value); errors.Is(err, fs.ErrNotExist) {
		a.Refusef(name, "neither a file nor one of %s: did you mean %q?", strings.Join(builtIn, ", "), hint.Nearest(filepath.Base(value), builtIn))
	}
	return value
}
