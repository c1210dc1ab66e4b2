package serve

import (
	"encoding/hex"
	"slices"
	"strconv"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/internal/scenario"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// SessionFile is the scenario that repeats a session.
const SessionFile = "session.yaml"

// The recording ends where the file would grow beyond what a scenario may hold.
const (
	maxRecorded = 14 << 20
	stepSize    = 100
)

type recording struct {
	bench  benches.Bench
	opts   benches.Options
	claims []benches.Step
	say    func(format string, args ...any)

	on    bool
	steps []benches.Step
	size  int
	end   sim.Time // set if it had to end early
}

func (rec *recording) attach(r *benches.Run) {
	if rec.on = r.Writing(); !rec.on {
		return
	}
	file := r.Create(SessionFile)
	r.AtEnd(func() {
		comment := "What the clients of `strobe serve` sent."
		if rec.on {
			rec.end = r.Top.Now()
		} else {
			comment += " The session was too long, so this is its beginning."
		}
		opts := rec.opts
		opts.Steps = slices.Concat(rec.claims, rec.steps, opts.Steps, []benches.Step{{At: rec.end, Target: "run", Do: "stop"}})
		if err := scenario.Write(file, comment, rec.bench, opts); err != nil {
			rec.say("cannot write %s: %v", SessionFile, err)
		}
	})
}

func (rec *recording) packet(at sim.Time, end string, data []byte, marker spw.Marker) {
	if rec.room(at, 3*len(data)) {
		fields := []benches.Setting{{Name: "hex", Value: hex.EncodeToString(data)}}
		if marker == spw.EEP {
			fields = append(fields, benches.Setting{Name: "end", Value: "eep"})
		}
		rec.steps = append(rec.steps, benches.Step{At: at, Target: end, Do: "send", Fields: fields})
	}
}

func (rec *recording) timeCode(at sim.Time, end string, code uint8) {
	if rec.room(at, 0) {
		fields := []benches.Setting{{Name: "value", Value: strconv.Itoa(int(code))}}
		rec.steps = append(rec.steps, benches.Step{At: at, Target: end, Do: "timecode", Fields: fields})
	}
}

func (rec *recording) room(at sim.Time, size int) bool {
	rec.size += stepSize + size
	if rec.on && (rec.size > maxRecorded || len(rec.claims)+len(rec.steps)+len(rec.opts.Steps)+1 >= scenario.MaxSteps) {
		rec.on, rec.end = false, at-1
		rec.say("%s is full, and replays only the first %v: %s still gets every packet", SessionFile, rec.end, benches.PacketsFile)
	}
	return rec.on
}
