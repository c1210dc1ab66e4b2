package mmo

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/sim"
)

// Whatever a scenario does to a link, the models recover, and no check blames them for it.
func TestMDPRecoversFromRandomSteps(t *testing.T) {
	for seed := range uint64(24) {
		random := rand.New(rand.NewPCG(seed, 0))
		name := []string{"mia", "msa", "mea1", "ewo_b"}[seed%4]
		memory := map[string][2]string{"mea1": {"0x600", "0xE00"}}[name]
		if memory[0] == "" {
			memory = [2]string{"0x2000", "0x2000"}
		}
		dpu := map[bool]string{true: "mdp.dpu2", false: "mdp.dpu1"}[name == "ewo_b"]
		var steps []benches.Step
		for range 6 {
			at := sim.Time(random.Int64N(int64(8 * sim.Second)))
			step := func(later sim.Time, target, do string, fields ...string) {
				steps = append(steps, benchtest.Step(at+later, target, do, fields...))
			}
			end, length := []string{"mdp." + name, name + ".spw"}[random.IntN(2)], sim.Time(1+random.Int64N(2000))*sim.Millisecond
			switch random.IntN(9) {
			case 0:
				step(0, end, "flip")
			case 1:
				step(0, end, "cut", "for="+(length/100).String())
			case 2:
				step(0, end, "disable", "for="+length.String())
			case 3:
				step(0, name, "fault", "kind="+[]string{"status", "crc", "silent"}[random.IntN(3)])
			case 4:
				step(0, name, "power", "value=off")
				step(length, name, "power", "value=on")
			case 5:
				step(0, name, "load", "address="+memory[0], fmt.Sprintf("hex=%016x", random.Uint64()))
				step(length/4, name, "dump", "address="+memory[1])
			case 6:
				step(0, name, "command", "hex=0102", "emergency="+fmt.Sprint(random.IntN(2)))
			case 7:
				step(0, dpu, "user", "name=BUF_CLCT", "hex=ff00")
				step(length, dpu, "user", "name=BUF_CLCT", "hex=ff01")
			case 8:
				step(0, "spacecraft", "spin", "value="+(3500*sim.Millisecond+length).String())
			}
		}
		opts := mdpOptions("duration=28s retry_pause=200ms links="+name, steps...)
		opts.Seed = seed
		report := benchtest.Run(t, mdpBench(), opts)
		for _, c := range report.Checks {
			assert.True(t, c.OK, "seed %d: %s: %s", seed, c.ID, c.Detail)
		}
		assert.Greater(t, benchtest.Metric(t, report, "packets"), 60.0, "seed %d", seed)
	}
}
