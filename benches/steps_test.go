package benches_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// beacon has a unit that sends the byte 01 every 10 µs, and a bare end that listens. It ends itself at 95 µs.
var beacon = benches.Bench{Name: "beacon", Build: func(r *benches.Run) error {
	unit := r.Top.Child("unit")
	near, far := spw.NewEnd(unit, spw.ECSS()), spw.NewEnd(r.Top.Child("far"), spw.ECSS())
	r.Link(near, far, lvds.Cable(1))
	heard, beats, others := r.Counter("heard", "by the unit"), r.Counter("beats", "01 at far"), r.Counter("others", "at far")
	near.OnPacket(func(spw.Packet) { heard.Add(1) })
	check := r.Check("beats", "far gets only 01")
	far.Monitor(func(p spw.Packet) {
		if check.That(p.Data[0] == 1, "it got %x", p.Data); p.Data[0] == 1 {
			beats.Add(1)
		} else {
			others.Add(1)
		}
	})
	unit.Serve("software", func(p *sim.Proc) {
		for p.Sleep(30 * us); ; p.Sleep(10 * us) {
			near.Send([]byte{1}, spw.EOP)
		}
	})
	r.Top.NewTimer(r.Stop).At(95 * us)
	return nil
}}

func TestClaimTakesAnEndFromItsUnit(t *testing.T) {
	report, _ := benchtest.BothEngines(t, beacon, benches.Options{
		Steps: []benches.Step{
			benchtest.Step(35*us, "far", "send", "hex=aa"),
			benchtest.Step(55*us, "unit", "claim"),
			benchtest.Step(60*us, "unit", "send", "hex=02"),
			benchtest.Step(65*us, "far", "send", "hex=bb"),
		},
		Expect: []benches.Expectation{{Text: "heard == 1"}, {Text: "beats == 3"}, {Text: "others == 1"}, {Text: "others == 0"}},
	})
	require.Len(t, report.Checks, 4, "the expectations stay, and the bench's own check goes")
	require.Equal(t, []string{"others == 0"}, benchtest.Failed(report))
	require.Len(t, report.Notes, 1)
	require.Contains(t, report.Notes[0], "unit was taken")
}

func TestClaimingABareEndKeepsTheChecks(t *testing.T) {
	report := benchtest.Run(t, beacon, benches.Options{Steps: []benches.Step{
		benchtest.Step(0, "far", "claim"), benchtest.Step(45*us, "unit", "send", "hex=02"),
	}})
	require.Equal(t, []string{"beats"}, benchtest.Failed(report))
	require.Empty(t, report.Notes)
}

func TestStopTakesThePlaceOfTheBenchsEnd(t *testing.T) {
	stop := func(at sim.Time) benches.Step { return benchtest.Step(at, "run", "stop") }
	for _, c := range []struct {
		bench    benches.Bench
		steps    []benches.Step
		end      sim.Time
		warnings int
	}{
		{beacon, nil, 95 * us, 0},
		{beacon, []benches.Step{stop(45 * us)}, 45 * us, 0},
		{beacon, []benches.Step{stop(200 * us)}, 200 * us, 0},
		{pulses, []benches.Step{stop(30 * us)}, 30 * us, 0},
		{pulses, []benches.Step{stop(0)}, 0, 0},
		{pulses, []benches.Step{stop(3 * us), stop(5 * us)}, 3 * us, 1},
		{pulses, []benches.Step{stop(5 * us), stop(3 * us)}, 3 * us, 1},
	} {
		report := benchtest.Pass(t, c.bench, benches.Options{Steps: c.steps})
		require.Equal(t, c.end, report.SimTime, "%s %v", c.bench.Name, c.steps)
		require.Len(t, report.Warnings, c.warnings)
	}
}
