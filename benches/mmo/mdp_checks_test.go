package mmo

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
)

// impersonate answers in the payload's place: on time and well formed, but with the wrong bytes.
func impersonate(rig *mdpRig) {
	end := rig.links[0].payload.End().TakeOver()
	end.SetStart(spw.AutoStart) // or it would retry, bit by bit, all through the outage
	end.OnPacket(func(p spw.Packet) {
		var c rmap.Command
		if c.DecodeFromBytes(p.Data, nil) == nil && c.Instruction.Has(rmap.FlagReply) {
			data := bytes.Repeat([]byte{0x3E}, int(c.Length)+8)
			data[6], data[7] = 0xFF, 0xFF
			reply := c.Reply(rmap.Success, data[:c.Length])
			end.Send(reply.Append(nil), spw.EOP)
		}
	})
}

func forged(i rmap.Instruction, tid uint16, address, length uint32, data ...byte) string {
	c := rmap.Command{Target: 0x38, Initiator: 0x20, Instruction: i, Transaction: tid, Address: address, Length: length, Data: data}
	return fmt.Sprintf("hex=%x", c.Append(nil))
}

func TestEveryIRDCheckCanFail(t *testing.T) {
	tampered := func(tamper func(*mdpRig)) benches.Bench {
		return benches.Bench{Name: "mdp", Build: func(r *benches.Run) error {
			rig, err := newMDPBench(r)
			tamper(rig)
			return err
		}}
	}
	impostorPlan := benches.Bench{Name: "plan", Build: func(r *benches.Run) error {
		plan, err := newTestPlan(r)
		impersonate(plan.rig)
		return err
	}}
	mia := func(settings string, steps ...benches.Step) benches.Options {
		return mdpOptions("links=none payload=mia duration=5s anyway=true "+settings, steps...)
	}
	like := func(text string) string { return " retry_pause=1s " + writePayload(t, "like: mia\n"+text) }
	const fifoRead = rmap.Read &^ rmap.FlagIncrement
	unproven := map[string]bool{}
	for _, c := range []struct {
		fails string
		bench benches.Bench
		opts  benches.Options
	}{
		{"4.2.0-1", mdpBench(), mia(like("link: {rate: 5Mbps}"))},
		{"4.2.0-1", mdpBench(), mia(like("link: {rate: 1Mbps}") + " duration=10ms")},
		{"4.2.0-2", mdpBench(), mia("", mdpStep(50, "mia.spw", "rate", "value=4.2Mbps"))},
		{"4.3.0-3; 6.0-1", mdpBench(), mia("", mdpStep(50, "mia.spw", "send", "hex=2001"))},
		{"4.3.0-7", mdpBench(), mia("", mdpStep(50, "mdp.mia", "send", forged(rmap.Read, 0x8001, 0x0D00, 128)))},
		{"4.3.0-7", mdpBench(), mia("", mdpStep(50, "mdp.mia", "send", forged(fifoRead, 7, 0x0E00, 5260)))},
		{"5.1.1.0-1; 6.0-2", mdpBench(), mia("", mdpStep(500, "mdp.mia", "send", forged(rmap.Write, 1, 0x0C00, 0, 1)))},
		{"6.0-2", mdpBench(), mia("", mdpStep(50, "mia", "fault"), mdpStep(500, "mdp.mia", "send", forged(fifoRead, 2, 0x0E00, 5260)))},
		{"5.1.1.0-2; 5.2.1.0-2", mdpBench(), mia("latency=64ms")},
		{"5.1.1.0-2; 5.2.1.0-2; 5.3.1.0-4; 5.3.1.0-4 E", tampered(func(rig *mdpRig) { rig.links[0].payload.End().TakeOver() }), mia("")},
		{"5.2.1.0-1", mdpBench(), mia("hk_period=800ms")},
		{"5.3.1.0-4; 5.3.1.0-4 A; 5.3.1.0-4 E", mdpBench(), mia("l=70000")},
		{"5.3.1.0-4 C(a,b); 5.3.1.0-4 C(c,d)", mdpBench(), mia("jitter=20ms duration=1min")},
		{"5.3.1.0-4 D", mdpBench(), mia("buffers=2 duration=9s")},
		{"5.3.1.0-6", mdpBench(), mia(like("source: {buffers: single, arbitration: false, period: 5ms}"))},
		{"5.4.0-1", mdpBench(), mdpOptions("links=ewo_e duration=50ms", mdpStep(1, "ewo_e.spw", "send", forged(rmap.Write, 0, 0, 0, 1)))},
		{"5.4.0-1; 5.3.1.0-4 A", mdpBench(), mdpOptions("links=none duration=2s anyway=true " + writePayload(t, "like: ewo_b\nlink: {rate: 2Mbps}"))},
		{"5.5.0-4", mdpBench(), mia("", mdpStep(1000, "mia", "dump", "address=0x1000"), mdpStep(1150, "mdp.mia", "send", forged(rmap.Write, 9, 0x0C00, 0, 1)))},
		{"5.6.0-2", mdpBench(), mia("", mdpStep(50, "mdp.mia", "send", forged(plainWrite, 0, 0x0F00, 0, 1, 2, 3, 4)))},
		{"5.6.0-8 delay; 5.6.0-8 jitter", mdpBench(), mia("", mdpStep(50, "mdp.mia", "timecode", "value=2"))},
		{"5.6.0-8 TI; B-8 8", planBench(), mdpOptions("payload=mgf_o ti_delay=1.5s")},
		{"6.1.0-3 (2)", mdpBench(), mia(like("safety: {timeout: 2s}"), mdpStep(50, "mdp.mia", "disable", "for=3s"))},
		{"6.1.0-3 (2)", mdpBench(), mia(like("safety: {timeout: 1min}")+" duration=14s", mdpStep(50, "mdp.mia", "disable", "for=20s"))},
		{"6.1.0-4", mdpBench(), mia("retry_pause=1s", mdpStep(50, "mia", "safety"), mdpStep(4000, "mia", "power", "value=off"))},
		{"accepted", mdpBench(), mia("", mdpStep(50, "mdp.dpu2", "user", "name=BUF_LONG", "hex=07"))},
		{"B-9 (2)", tampered(func(rig *mdpRig) {
			rig.run.AtEnd(func() { rig.telemetry([]byte{0x0E, 0x19, 0xC0, 0, 0, 7, 0, 0, 0, 0, 32, 0, 0xC0, 0}) })
		}), mia("")},
		{"4.2.0-3; 4.2.0-5; B-8 1", planBench(), mdpOptions("anyway=true " + writePayload(t, "link: {timeout: 40us, disconnect: 2us}"))},
		{"B-8 3; B-8 4", planBench(), mdpOptions("anyway=true payload=mgf_i latency=70ms")},
		{"5.3.1.0-2; B-8 9", planBench(), mdpOptions("anyway=true" + like("safety: {timeout: 6s, watch: timecodes}"))},
		{
			"4.3.0-1; 4.4.0-1; 5.1.0-2; 5.2.2.0-2; 5.3.2.0-2; 5.3.2.0-3; 5.5.0-3; 6.1.0-3 (1); B-8 2; B-8 4; B-8 5; B-8 6; B-8 7; B-8 10",
			impostorPlan, mdpOptions("payload=mia retry_pause=1s"),
		},
	} {
		report := benchtest.Run(t, c.bench, c.opts)
		var failed []string
		for _, check := range report.Checks {
			id := strings.TrimPrefix(check.ID, "MDP-IRD ")
			if _, known := unproven[id]; !known {
				unproven[id] = true
			}
			if !check.OK {
				failed = append(failed, id)
			}
		}
		for id := range strings.SplitSeq(c.fails, "; ") {
			assert.Contains(t, failed, id, c.opts.Settings)
			unproven[id] = false
		}
	}
	for id, left := range unproven {
		assert.False(t, left, "no case makes %s fail", id)
	}
}
