package spacewire

import (
	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const (
	ns = sim.Nanosecond
	us = sim.Microsecond
)

// profile is a set of defaults, and the limits beyond which a value gets a warning.
type profile struct {
	config                               spw.Config
	fixedRate                            bool
	rate, startRate, timeout, disconnect benches.Rule
}

var (
	anyRate  = benches.Range(sim.Hz(1), sim.MHz(100_000))
	anyTimer = benches.Range(sim.Picosecond, sim.Second)
	profiles = map[string]profile{
		"ecss": {
			config:     spw.ECSS(),
			rate:       benches.Standard(sim.MHz(2), sim.MHz(400), "ECSS-E-ST-50-12C"),
			startRate:  benches.Standard(sim.MHz(9), sim.MHz(11), "ECSS-E-ST-50-12C"),
			timeout:    benches.Standard(11640*ns, 14330*ns, "ECSS-E-ST-50-12C"),
			disconnect: benches.Standard(727*ns, 1000*ns, "ECSS-E-ST-50-12C"),
		},
		"mmo": {
			config: spw.MMO(), fixedRate: true,
			rate:       benches.Standard(sim.MHz(1.8), sim.MHz(4.4), "JX-MMO-MDP-0001 4.2"),
			startRate:  benches.Standard(sim.MHz(1.8), sim.MHz(4.4), "JX-MMO-MDP-0001 4.2"),
			timeout:    benches.Standard(29090*ns, 36670*ns, "JX-MMO-MDP-0001 4.2"),
			disconnect: benches.Standard(727*ns, 1667*ns, "JX-MMO-MDP-0001 4.2"),
		},
	}
)

// endParams declares the parameters of the end with the given name, or of both if it is empty.
func endParams(r *benches.Run, p profile, end string, c spw.Config) spw.Config {
	prefix, rules := "", func(_ string, rules ...benches.Rule) []benches.Rule { return rules }
	if end != "" {
		prefix = end + "."
		rules = func(name string, rules ...benches.Rule) []benches.Rule { return append(rules, benches.Inherits(name)) }
	}
	c.Rate = r.Rate(prefix+"rate", c.Rate, "bit rate in Run", rules("rate", anyRate, p.rate)...)
	if p.fixedRate && !r.Given("start_rate") {
		c.StartRate = c.Rate
	}
	c.StartRate = r.Rate(prefix+"start_rate", c.StartRate, "bit rate before Run; with profile mmo it follows rate", rules("start_rate", anyRate, p.startRate)...)
	c.Clock = r.Freq(prefix+"clock", c.Clock, "clock of the state machine and its timers", rules("clock", anyRate)...)
	c.PPM = r.Float(prefix+"ppm", c.PPM, "ppm", "error of the clock and of both rates", rules("ppm", benches.Range(-900_000.0, 900_000.0))...)
	c.Start = benches.Enum(&r.Args, prefix+"start", c.Start, []spw.StartMode{spw.LinkStart, spw.AutoStart, spw.Off}, "LinkStart, AutoStart or neither", rules("start")...)
	c.Release = r.Time(prefix+"release", c.Release, "end of the reset", rules("release")...)
	c.Timeout = r.Time(prefix+"timeout", c.Timeout, "time-out in Started and in Connecting", rules("timeout", anyTimer, p.timeout)...)
	c.Disconnect = r.Time(prefix+"disconnect", c.Disconnect, "longest silence that is no error", rules("disconnect", anyTimer, p.disconnect)...)
	c.RxFIFO = r.Int(prefix+"rx_fifo", c.RxFIFO, "N-Chars that the receive FIFO holds", rules("rx_fifo", benches.Range(8, 1<<24))...)
	c.Latency = r.Int(prefix+"latency", c.Latency, "clock cycles from a character's proof until it is acted on", rules("latency", benches.Range(1, 100_000))...)
	return c
}

func cableParams(r *benches.Run) lvds.Config {
	return lvds.Config{
		Length:   r.Float("cable", 1, "m", "length of the cable, at 5 ns a metre", benches.Range(0.0, 100_000.0)),
		Skew:     r.Time("skew", 0, "how much later Strobe arrives than Data", benches.Range(-sim.Millisecond, sim.Millisecond)),
		Jitter:   r.Time("jitter", 0, "peak-to-peak jitter of each edge, uniform and seeded", benches.Range(0, sim.Millisecond)),
		Swing:    r.Float("swing", lvds.NominalSwing, "mV", "differential level at the receiver, whose threshold is 100mV", benches.Range(0.0, 5000.0)),
		Analogue: r.Bool("analogue", false, "trace the differential voltages"),
	}
}

// limitEdges bounds the memory, since each bit that is on the cable takes some.
func limitEdges(r *benches.Run, cable lvds.Config, ends [2]spw.Config) {
	const most = 1_000_000
	delay := cable.Delay() + max(cable.Skew, -cable.Skew) + cable.Jitter
	for _, c := range ends {
		if bits := max(c.Rate.Cycles(delay), c.StartRate.Cycles(delay)); bits > most {
			r.Refusef("cable", "with its skew and jitter it would hold %d bits, and %d is the limit: shorten it, or lower the rate", bits, most)
		}
	}
}
