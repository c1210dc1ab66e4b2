package plato

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

func hexOf(q forgery) string { return fmt.Sprintf("hex=%X", q.packet) }

func TestEachAcquisitionCheckCanFail(t *testing.T) {
	const later = 2600 * ms
	step := benchtest.Step
	fault := func(list ...benches.Step) benches.Options { return steps(with(), list...) }
	shortPacket := func(mode plato.Mode) benches.Step {
		return step(later, "fee.spw1", "send", fmt.Sprintf("hex=%X", (&plato.Packet{Header: plato.Header{Mode: mode}, Data: []byte{0, 0}}).Append(nil)))
	}
	read := hexOf(forge(0x4C, 0, 4, nil, nil))
	wrongPixel := step(0, "fee", "corrupt_packet", "part=pixel")
	cases := map[string]benches.Options{
		"IRD-5-sequence":  fault(step(0, "fee", "wrong_reply", "field=data")),
		"FFEE-DPU-IF-897": fault(wrongPixel),
		"FFEE-DPU-IF-901": steps(with("source=stars"), wrongPixel),
		"delivery":        fault(step(2772600*us, "fee.spw0", "flip")),
		"cycle":           with("sync_period=2s"),
		"FFEE-DPU-IF-539": with("rate=2Mbps", "sync_period=2.500001s"),
		"FFEE-DPU-IF-538": fault(step(later, "fee.spw1", "timecode", "value=1")),
		"FFEE-DPU-IF-842": fault(step(0, "fee", "late_reply", "by=10ms")),
		"FFEE-DPU-IF-832": fault(step(0, "fee", "wrong_reply", "field=transaction")),
		"FFEE-DPU-IF-878": fault(step(0, "fee", "corrupt_packet")),
		"FFEE-DPU-IF-874": fault(shortPacket(plato.WindowingPattern)),
		"FFEE-DPU-IF-890": fault(step(0, "fee", "drop_packet", "type=housekeeping")),
		"FFEE-DPU-IF-578": fault(step(later, "dpu.spw0", "send", hexOf(forge(0x6C, 0x14, 4, make([]byte, 4), nil)))),
		"FFEE-DPU-IF-826": fault(step(later, "dpu.spw0", "send", read)),
		"FFEE-DPU-IF-936": fault(step(later, "dpu.spw0", "send", read), step(later, "dpu.spw0", "send", read)),
		"FFEE-DPU-IF-561": fault(step(later, "dpu.spw0", "send", hexOf(forge(0x6C, 0x900000, 8, []byte{0x80, 2, 0x40, 0, 0x80, 1, 0x40, 0}, nil)))),
	}
	for id, opts := range cases {
		assert.Contains(t, benchtest.Failed(benchtest.Run(t, named("windowing"), opts)), id)
	}
	assert.Contains(t, benchtest.Failed(benchtest.Run(t, named("full-image"), steps(with("ccd.rows=4"), shortPacket(plato.FullImage)))), "IRD-8-line")
	cases["IRD-8-line"] = benches.Options{}
	for _, name := range []string{"windowing", "full-image", "fee"} {
		for _, id := range ids(benchtest.Pass(t, named(name), with("ccd.rows=100"))) {
			assert.Contains(t, cases, id, "no case makes this check fail")
		}
	}
}

func TestModesAndFDIRPass(t *testing.T) {
	// 6 modes of the DEB and 4 of each AEB, by 9 codes; 8 and 4 transitions at a sync, early and late.
	metrics(t, benchtest.Pass(t, named("modes"), with()), map[string]float64{"transitions": (6+4*4)*9 + (8+4*4)*2})
	for name, variants := range map[string][][]string{
		"modes": {{"fee.immediate_off=true", "fee.both_command_links=true", "rate=20Mbps", "fee.request_cycles=8", "cable=30m"}},
		"fdir":  {{}, {"dpu.retries=0", "fee.answer_hk_writes=true"}, {"dpu.retries=31", "dpu.timeout=10s", "rate=20Mbps", "cable=30m"}},
	} {
		for _, settings := range variants {
			for _, c := range benchtest.Pass(t, named(name), with(settings...)).Checks {
				assert.NotZero(t, c.Cases, c.ID)
			}
		}
	}
}

// failing returns the checks that fail, by what they found, with any of the ways of breaking a bench.
func failing(t *testing.T, build func(*benches.Run) (*rig, error), ways ...func(*rig)) (failed []string) {
	for _, way := range ways {
		for _, c := range benchtest.Run(t, broken(build, way), with()).Checks {
			if !c.OK && !strings.Contains(c.Detail, "the procedure ended") {
				failed = append(failed, c.ID)
			}
		}
	}
	return failed
}

func TestEachModeCheckCanFail(t *testing.T) {
	misreads := func(g *rig) {
		g.unit.OnRequest(func(o *rmap.Outcome) {
			var r rmap.Reply
			if r.DecodeFromBytes(o.Reply, nil) == nil && len(r.Data) == 4 {
				r.Data = binary.BigEndian.AppendUint32(nil, binary.BigEndian.Uint32(r.Data)^0x101)
				o.Reply = r.Append(nil)
			}
		})
	}
	sendsNoData := func(g *rig) {
		for link := range plato.Links {
			g.unit.Intercept(link, func([]byte) {})
		}
	}
	deaf := func(link int) func(*rig) {
		return func(g *rig) {
			g.unit.OnRequest(func(o *rmap.Outcome) {
				if o.End == g.unit.Links[link] {
					o.Reply = nil
				}
			})
		}
	}
	failed := failing(t, buildModes, misreads, sendsNoData, deaf(0), deaf(2))
	shared := ids(benchtest.Pass(t, named("fee"), with()))
	for _, id := range ids(benchtest.Pass(t, named("modes"), with())) {
		assert.True(t, slices.Contains(failed, id) || slices.Contains(shared, id), id)
	}
}

func TestEachFDIRCheckCanFail(t *testing.T) {
	answersAll := func(g *rig) {
		g.unit.OnRequest(func(o *rmap.Outcome) {
			if c := o.Command; len(o.Reply) == 0 || c.Transaction == forgedID {
				r := c.Reply(rmap.StatusGeneralError, nil)
				o.Reply = r.Append(nil)
			}
		})
	}
	// Faults that never reach the DPU look like a DPU that overlooks them.
	mendsReplies := func(g *rig) {
		g.unit.OnRequest(func(o *rmap.Outcome) {
			if c := o.Command; c.Transaction < forgedID && c.Address == 0x700 {
				r := c.Reply(rmap.Success, []byte{0, 0, 0, byte(plato.On)})
				o.Reply, o.Delay = r.Append(nil), 0
			}
		})
	}
	spoilsPixels := func(g *rig) {
		g.unit.Intercept(0, func(packet []byte) { corruptPacket("pixel")(g.unit.Links[0], packet) })
	}
	failed := failing(t, buildFDIR, answersAll, mendsReplies, spoilsPixels, func(g *rig) {
		g.unit.Intercept(1, func(packet []byte) { g.unit.Links[1].Send(packet, spw.EEP) })
	})
	for _, id := range ids(benchtest.Pass(t, named("fdir"), with())) {
		assert.Contains(t, failed, id)
	}
}

// The check works a time-code's start out from its arrival. The wires tell the true one.
func TestTimeCodeDelayIsNotUnderstated(t *testing.T) {
	for offset := range 4 {
		period := 100*us + sim.Time(offset)*20*ns
		var began sim.Time
		opts := with("sync_period="+period.String(), "duration=110us")
		opts.Engine = sim.Edge
		report := benchtest.Pass(t, broken(buildFEE, func(g *rig) {
			// NULLs and the time-code both begin with an ESC; the flag of the character after it differs.
			pins := g.unit.Links[0].Pins()
			var bits []bool
			var times []sim.Time
			g.run.Top.OnSettled(func() {
				bits, times = append(bits, pins.DOut.Get()), append(times, g.run.Top.Now())
				if n := len(bits) - 6; began == 0 && times[n+5] > period && slices.Equal(bits[n+1:], []bool{true, true, true, true, false}) {
					began = times[n]
				}
			}, pins.DOut, pins.SOut)
		}), opts)
		c, _ := report.Check("FFEE-DPU-IF-539")
		assert.InDelta(t, float64(began-period+5*ns), float64(c.Timing.Worst), float64(5*ns))
	}
}
