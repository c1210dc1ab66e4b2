package mmo

import (
	"embed"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/dpu/mdp"
	"github.com/strobe-sim/strobe/internal/hint"
	"github.com/strobe-sim/strobe/internal/yamlfile"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/sim"
)

// The range of what can be simulated, well beyond the IRD's.
const (
	minSimulatedHz, maxSimulatedHz = 1e5, 4e8
	maxSimulatedReads              = 4096
	maxSimulatedBytes              = 1 << 20
	minT0                          = 20 * sim.Millisecond
	minT1                          = 100 * sim.Microsecond
)

//go:embed mdp_payloads
var examplePayloads embed.FS

var exampleNames = []string{"example-1", "example-2", "example-3"}

func payloadNames() []string {
	var names []string
	for _, c := range mmo.Payloads() {
		names = append(names, c.Name)
	}
	return names
}

func builtInPayload(name string) (mmo.ICD, bool) {
	for _, c := range mmo.Payloads() {
		if strings.EqualFold(c.Name, strings.ReplaceAll(strings.TrimSpace(name), "-", "_")) {
			return c, true
		}
	}
	return mmo.Payload(spareNode), false
}

// mdpConfigParams declares the MDP's own timing.
func mdpConfigParams(r *benches.Run) mdp.Config {
	const ird = "MDP-IRD Fig. 5.6"
	c := mdp.DefaultConfig()
	c.StartDelay = r.Time("start_delay", c.StartDelay, "most delay of a sequence's first read (A)",
		benches.Range(0, 100*sim.Millisecond), benches.Standard(0, mmo.MaxStartDelay, ird))
	c.Jitter = r.Time("jitter", c.Jitter, "most jitter of each read (B)", benches.Range(0, 100*sim.Millisecond), benches.Standard(0, mmo.MaxJitter, ird))
	c.Extremes = r.Bool("extremes", false, "A and B take only their least or greatest value")
	c.T1Error = r.Float("t1_error", 0, "ppm", "by how much the MDP's T1 is too long", benches.Range(-5e5, 5e5), benches.Standard(-1e4, 1e4, "MDP-IRD 5.3.1.0-4 B"))
	c.HKPeriod = r.Time("hk_period", c.HKPeriod, "between housekeeping reads",
		benches.Range(100*sim.Millisecond, sim.Minute), benches.Standard(mmo.MinInterval, sim.Minute, "MDP-IRD 5.2.1.0-1"))
	c.HKPhase = r.Time("hk_phase", c.HKPhase, "from the first sequence's start to the first housekeeping read", benches.Range(0, sim.Minute))
	c.TIDelay = r.Time("ti_delay", c.TIDelay, "from a Sun pulse to its TI write", benches.Range(0, sim.Minute), benches.Standard(0, maxTIDelay, "MDP-IRD Fig. 5.12"))
	return c
}

func retryPauseParam(r *benches.Run) sim.Time {
	return r.Time("retry_pause", defaultRetryPause, "how long a link end rests when it keeps failing to start; 0s is exact, and slow while a link is down", benches.Range(0, sim.Second))
}

// payloadParams declares the payload under test, and reports whether there is one.
// It refuses a user's design that breaks a rule, and notes the breaches of a built-in one.
func payloadParams(r *benches.Run, def string) (mmo.ICD, bool, error) {
	path := r.Path("payload", def, slices.Concat(payloadNames(), exampleNames), "the payload under test: a built-in one, or a file that describes it")
	anyway := r.Bool("anyway", false, "simulate a payload that breaks the IRD's rules")
	icd, file, err := loadPayload(path)
	if err != nil {
		return icd, false, err
	}
	var printed []breach
	if like := mmo.Payload(icd.Node); like.Node <= mmo.MAST {
		printed = breaches(like)
	}
	changed := overrideParams(r, &icd)
	if len(changed) != 0 && path == "" {
		r.Refusef(changed[0], "it changes the payload under test, and there is none: set payload as well")
	}
	if r.Err() != nil || path == "" {
		return icd, false, r.Err()
	}
	if err := icd.Validate(); err != nil {
		return icd, false, err
	}
	var refusals []error
	for _, b := range breaches(icd) {
		name := b.key[strings.LastIndex(b.key, ".")+1:]
		switch {
		case anyway || b.runs || slices.Contains(printed, b):
		case file != nil && !slices.Contains(changed, name):
			refusals = append(refusals, file.at(b.key).Errorf("%v", b))
		default:
			refusals = append(refusals, fmt.Errorf("payload %s: %v", icd.Name, b))
		}
	}
	if len(refusals) != 0 {
		return icd, false, fmt.Errorf("%w\nTo simulate it as it is, add --set anyway=true", errors.Join(refusals...))
	}
	return icd, true, nil
}

func loadPayload(path string) (mmo.ICD, *payloadFile, error) {
	icd, builtIn := builtInPayload(path)
	if builtIn || path == "" {
		return icd, nil, nil
	}
	var root *yamlfile.Node
	var err error
	if slices.Contains(exampleNames, path) {
		text, _ := examplePayloads.ReadFile("mdp_payloads/" + path + ".yaml") // embedded
		root, err = yamlfile.Parse(path, text)
	} else if root, err = yamlfile.Read(path); errors.Is(err, os.ErrNotExist) && !strings.ContainsAny(path, `./\`) {
		err = hint.Unknown("payload", path, slices.Concat(payloadNames(), exampleNames))
	}
	if err != nil {
		return icd, nil, err
	}
	file, err := parsePayloadFile(root)
	return file.icd, file, err
}

// overrideParams lets a sweep vary the payload under test. It returns the names that changed it.
func overrideParams(r *benches.Run, c *mmo.ICD) (changed []string) {
	const own = "; 0 keeps the payload's"
	s := &c.Schedule
	note := func(name string, data bool) {
		if changed = append(changed, name); data && s.N == 0 && c.Name != mmo.Payload(spareNode).Name {
			r.Refusef(name, "%s has no mission data reads to change", c.Name)
		}
	}
	span := func(name, doc string, v *sim.Time, data bool) {
		if t := r.Time(name, 0, doc+own, benches.Range(0, sim.Hour)); t != 0 {
			note(name, data)
			*v = t
		}
	}
	count := func(name, doc string, v *int, most int) {
		if n := r.Int(name, 0, doc+own, benches.Range(0, most)); n != 0 {
			note(name, true)
			*v = n
		}
	}
	span("t0", "time between its sequences", &s.T0, true)
	count("n", "packets in a sequence", &s.N, maxSimulatedReads)
	count("l", "bytes in a packet", &s.L, maxSimulatedBytes)
	span("t1", "time between its reads", &s.T1, true)
	count("buffers", "packets that it can hold", &c.Source.Buffers, maxSimulatedReads)
	span("offset", "delay of its buffer writes: sweep it over one period to try every phase", &c.Source.Offset, true)
	span("latency", "from a request to the start of its reply", &c.Latency, false)
	if slices.Contains(changed, "l") && !s.FIFO {
		c.Data.Size = s.L
	}
	return changed
}

// linkParams declares which built-in payloads run beside the one under test, which takes the place of any namesake.
func linkParams(r *benches.Run, tested mmo.ICD, given bool) []mmo.ICD {
	var icds []mmo.ICD
	switch text := r.Text("links", "all", "the built-in payloads to link: all, none, or names with commas or spaces between"); strings.ToLower(strings.TrimSpace(text)) {
	case "all":
		icds = mmo.Payloads()
	case "none":
	default:
		for name := range strings.FieldsFuncSeq(text, func(c rune) bool { return strings.ContainsRune(", ;+", c) }) {
			if c, ok := builtInPayload(name); !ok {
				r.Refusef("links", "%w", hint.Unknown("payload", name, payloadNames()))
			} else if !slices.ContainsFunc(icds, func(d mmo.ICD) bool { return d.Node == c.Node }) {
				icds = append(icds, c)
			}
		}
	}
	if given {
		icds = slices.DeleteFunc(icds, func(c mmo.ICD) bool { return c.Node == tested.Node || strings.EqualFold(c.Name, tested.Name) })
		beside := slices.DeleteFunc(slices.Clone(icds), func(c mmo.ICD) bool { return c.DPU != tested.DPU })
		if len(beside) == mmo.LinksPerDPU {
			if icds = nil; r.Given("links") {
				r.Refusef("links", "%v has %d links, and none is left for %s: leave one payload out", tested.DPU, mmo.LinksPerDPU, tested.Name)
			}
			r.Notef("%s runs alone, since the links of %v are all taken. Set links, or give it the address of the payload that it replaces.", tested.Name, tested.DPU)
		}
		icds = append(icds, tested)
	}
	if len(icds) == 0 {
		r.Refusef("links", "nothing to simulate: name a payload here or in payload")
	}
	slices.SortFunc(icds, func(a, b mmo.ICD) int { return int(a.Node) - int(b.Node) })
	return icds
}

func noteBreaches(r *benches.Run, icds ...mmo.ICD) {
	for _, c := range icds {
		for _, b := range breaches(c) {
			r.Notef("%s breaks MDP-IRD %s and runs as it is: %s.", c.Name, b.rule, b.fact())
		}
	}
}

// fact leaves the remedy out.
func (b breach) fact() string {
	if i := strings.LastIndex(b.text, ": "); i >= 0 {
		return b.text[:i]
	}
	return b.text
}
