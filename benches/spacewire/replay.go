package spacewire

import (
	"context"
	_ "embed"
	"io"
	"strings"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/internal/decode/capture"
	"github.com/strobe-sim/strobe/benches/internal/replay"
	"github.com/strobe-sim/strobe/internal/textfile"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
	"github.com/strobe-sim/strobe/vcd"
)

//go:embed replay_example.vcd
var replayExample string

const exampleName = "example"

func replayBench() benches.Bench {
	return benches.Bench{Name: "spw-replay", Summary: "A SpaceWire end that receives a recorded trace", Build: buildReplay}
}

// recording is a capture, and the names of its wires.
type recording struct {
	path, data, strobe       string
	answerData, answerStrobe string
	sampleRate               sim.Freq
}

func recordingParams(r *benches.Run) recording {
	c := recording{
		path:         r.Path("file", exampleName, []string{exampleName}, "a VCD, or a logic analyser's CSV"),
		data:         r.Text("data", "dout", "the recorded Data signal that b receives"),
		strobe:       r.Text("strobe", "sout", "the recorded Strobe signal that b receives"),
		answerData:   r.Text("answer.data", "", "Data of the other direction, if b is to send its packets"),
		answerStrobe: r.Text("answer.strobe", "", "Strobe of the other direction"),
	}
	if hertz := r.Float("sample_rate", 0, "Hz", "rate of a CSV file's rows; 0 takes it from the file", benches.Range(0.0, 1e12)); hertz > 0 {
		c.sampleRate = sim.Hz(hertz)
	}
	if c.answerData == "" && c.answerStrobe != "" {
		r.Refusef("answer.strobe", "it needs answer.data too")
	} else if c.answerData != "" && c.answerStrobe == "" {
		r.Refusef("answer.data", "it needs answer.strobe too")
	}
	return c
}

func (c recording) read(use func(*capture.File) error) error {
	var in io.Reader = strings.NewReader(replayExample)
	if c.path != exampleName {
		f, err := textfile.Open(c.path)
		if err != nil {
			return err
		}
		defer f.Close()
		in = f
	}
	f, err := capture.New(context.Background(), c.path, in, c.sampleRate)
	if err != nil {
		return err
	}
	return use(f)
}

// load returns no answers unless they were asked for.
func (c recording) load(r *benches.Run, disconnect sim.Time) (trace *replay.Trace, answers *replay.Answers, err error) {
	err = c.read(func(f *capture.File) (err error) {
		for _, note := range f.Notes {
			r.Warnf("file", "%s", note)
		}
		trace, err = replay.Load(f, c.data, c.strobe)
		return err
	})
	if err == nil && trace.Gap < trace.End {
		r.Warnf("file", "the wires are unknown at %v, and are held still there: record them all the time", trace.Gap)
	}
	if err == nil && c.answerData != "" {
		err = c.read(func(f *capture.File) (err error) {
			answers, err = replay.LoadAnswers(f, c.answerData, c.answerStrobe, disconnect)
			return err
		})
	}
	return trace, answers, err
}

// buildReplay puts the recording in the place of end a. It cannot react to b.
func buildReplay(r *benches.Run) error {
	source := recordingParams(r)
	p := profiles[r.Choice("profile", "ecss", []string{"ecss", "mmo"}, "defaults and limits: the standard's, or BepiColombo MMO's")]
	cfg := endParams(r, p, "", p.config)
	cfg.Phase = r.Time("phase", 0, "first edge of the clock")
	cfg.ResetTime = r.Time("reset_time", cfg.ResetTime, "time in ErrorReset", anyTimer, benches.Standard(5820*ns, 7220*ns, "ECSS-E-ST-50-12C"))
	cfg.WaitTime = r.Time("wait_time", cfg.WaitTime, "time in ErrorWait", anyTimer, benches.Standard(11640*ns, 14330*ns, "ECSS-E-ST-50-12C"))
	readEvery := r.Time("read_every", 0, "least time between two N-Chars that the host reads")
	duration := r.Time("duration", 0, "simulated time; 0 for as long as the recording")
	if r.Err() != nil {
		return r.Err()
	}
	trace, answers, err := source.load(r, cfg.Disconnect)
	if err != nil {
		return err
	}
	if duration == 0 {
		duration = trace.End
	}
	r.RunFor(duration)

	scopeA, scopeB := r.Top.Child("a"), r.Top.Child("b")
	a, b := spw.NewEnd(scopeA, cfg), spw.NewEnd(scopeB, cfg)
	pins := a.Replace()
	trace.Drive(scopeA, pins.DOut, pins.SOut)
	r.Link(a, b, lvds.Cable(0))
	if answers != nil {
		answers.Send(scopeB, b, trace)
	}
	if readEvery > 0 {
		readSlowly(scopeB, b, readEvery)
	}
	watchReplay(r, b, answers != nil)
	endMetrics(r, b, a)
	r.Window("replay", 0, min(duration+1, cfg.Rate.Span(100_000)))
	r.Group("b", vcd.Yellow, "b.state", "b.din", "b.sin", "b.rx_char", "b.rx_credit", "b.rx_packets", "b.timecode", "b.errors",
		"b.dout", "b.sout", "b.tx_char", "b.tx_credit")
	return nil
}

// readSlowly is a host that takes an N-Char as soon as there is one, and is then busy for a time.
func readSlowly(s *sim.Scope, e *spw.End, busy sim.Time) {
	cycle := e.Config().Clock.Span(1)
	s.Serve("reader", func(p *sim.Proc) {
		e.SetReading(false)
		for read := int64(0); ; {
			if stats := e.Stats(); stats.BytesReceived+stats.PacketsReceived == read {
				p.Sleep(cycle)
				continue
			}
			e.Read(1)
			read++
			p.Sleep(busy)
		}
	})
}

func watchReplay(r *benches.Run, b *spw.End, answering bool) {
	first := r.Metric("t_run_ps", "when b was first in Run")
	r.Metric("restarts", "times that b left Run").From(func() float64 { return float64(b.Stats().Restarts) })
	check := r.Check("connects", "b reaches Run")
	connected := false
	b.OnState(func(s spw.State) {
		if s == spw.Run && !connected {
			connected = true
			first.SetTime(r.Top.Now())
			r.Mark("Run")
			check.Pass()
		}
	})
	b.OnError(func(err spw.Error) {
		if err == spw.CreditError && !answering {
			answering = true // say it once
			r.Notef("The recording may hold FCTs for packets that the real end sent: have b send them, with answer.data and answer.strobe.")
		}
	})
	r.AtEnd(func() {
		if !connected {
			check.Failf("b ends in %v: the recording must hold the link's start-up, and release must put b in step with it", b.State())
		}
	})
	watchErrors(r, b)
}
