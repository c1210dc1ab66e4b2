package mmo

import (
	"fmt"
	"slices"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/fee/payload"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const (
	everyRuleItem = 9               // emulated operation, in which any failure counts
	linkOutage    = 16 * sim.Second // item 10
)

// A testPlan runs the items of B-8 on one payload. It gives the stimulus; the link's watch judges.
type testPlan struct {
	*irdChecks
	rig  *mdpRig
	link *payloadLink
	icd  mmo.ICD
	p    *sim.Proc

	timeout, disconnect *benches.Timing
	spins               *benches.Check
	measuredHz          float64
	items               []planItem
	verdicts            []*benches.Check // one for each item
}

// A planItem is a row of B-8. It holds if each of its rules is exercised while it runs, and none fails.
type planItem struct {
	number int
	name   string
	lacks  string // why it does not apply, or ""
	run    func()
	rules  []*benches.Check
}

func buildTestPlan(r *benches.Run) error {
	_, err := newTestPlan(r)
	return err
}

func newTestPlan(r *benches.Run) (*testPlan, error) {
	icd, given, err := payloadParams(r, "mea1")
	if err != nil {
		return nil, err
	}
	if !given {
		r.Refusef("payload", "name a built-in payload or a file")
	}
	cfg, pause := mdpConfigParams(r), retryPauseParam(r)
	if r.Err() != nil {
		return nil, r.Err()
	}
	rig := newMDPRig(r, cfg, icd)
	if len(rig.links) == 0 {
		return nil, r.Top.Sim().Err()
	}
	rig.retryPause = pause
	rig.standIn(mmo.MinSpin, nil)
	t := &testPlan{irdChecks: rig.watch(), rig: rig, link: rig.links[0], icd: icd}
	t.timeout = r.Timing("MDP-IRD 4.2.0-3", "time-out of the payload's link start", minLinkTimeout, maxLinkTimeout)
	t.disconnect = r.Timing("MDP-IRD 4.2.0-5", "disconnect time of the payload's link, as declared", minDisconnect, maxDisconnect)
	t.spins = r.Check("MDP-IRD 5.3.1.0-2", "the payload keeps observing at any spin")
	t.all = append(t.all, t.timeout.Check, t.disconnect.Check, t.spins)
	rig.layOut()

	t.items = t.listItems()
	for _, item := range t.items {
		t.verdicts = append(t.verdicts, r.Check(fmt.Sprintf("MDP-IRD B-8 %d", item.number), item.name))
	}
	r.Top.Child("spacecraft_test").Go("plan", func(p *sim.Proc) {
		t.p = p
		for i, item := range t.items {
			if item.lacks == "" {
				r.Mark(fmt.Sprintf("item %d", item.number))
				t.runItem(item, t.verdicts[i])
			}
		}
		r.Stop()
	})
	r.Estimate(2 * sim.Minute)
	table := r.Create("compliance.csv")
	r.AtEnd(func() { t.report(table) })
	return t, nil
}

func (t *testPlan) listItems() []planItem {
	c := t.icd
	unless := func(has bool, what string) string {
		if has {
			return ""
		}
		return "it has no " + what
	}
	when := func(ok bool, rules ...*benches.Check) []*benches.Check {
		if ok {
			return rules
		}
		return nil
	}
	commands, hk, read, timed := c.Command.Size != 0, c.HK.Size != 0, c.Schedule.N != 0, c.Time.Size != 0
	written := slices.ContainsFunc(c.Streams, func(s mmo.Stream) bool { return s.Period != 0 })
	data := slices.Concat(when(read, t.sequence.Check, t.dataReply.Check, t.overwritten), when(written, t.streams), when(read || written, t.torn, t.stamps))
	return []planItem{
		{1, "SpaceWire link", "", t.checkLink, []*benches.Check{t.irdChecks.link, t.timeout.Check, t.disconnect.Check}},
		{2, "time-codes", "", func() { t.wait(2 * mmo.MinSpin) }, append(when(c.HK.Size > payload.HKStatus, t.pulseCount), t.pulseDelay.Check)},
		{3, "RMAP writes", unless(commands || len(c.Load) != 0, "command buffer or load area"), t.write, append(when(commands, t.commandReply.Check), when(len(c.Load) != 0, t.suspended)...)},
		{4, "RMAP reads", unless(hk || len(c.Dump) != 0, "housekeeping or dump area"), t.read, append(when(len(c.Dump) != 0, t.memory), t.hkReply.Check)},
		{5, "commands", unless(commands, "command buffer"), t.command, append(when(c.HK.Size >= payload.HKLost, t.executed), t.commandGap.Check)},
		{6, "housekeeping", unless(hk, "housekeeping"), t.housekeeping, []*benches.Check{t.hkReply.Check, t.hkCounters}},
		{7, "mission data", unless(read || written, "mission data"), t.collect, data},
		{8, "time distribution", unless(timed, "TI register"), func() { t.wait(2 * mmo.MinSpin) }, []*benches.Check{t.tiValue, t.tiDelay.Check}},
		{9, "emulated operation", "", t.operate, []*benches.Check{t.spins}},
		{10, "safety mode", unless(c.Safety.Timeout != 0, "safety mode"), t.loseMDP, append(when(commands, t.safetyCommand), t.safety.Check)},
	}
}

func (t *testPlan) runItem(item planItem, check *benches.Check) {
	before := map[*benches.Check]benches.CheckResult{}
	for _, c := range t.all {
		before[c] = c.Result()
	}
	item.run()
	for _, c := range t.all {
		switch now, own := c.Result(), slices.Contains(item.rules, c); {
		case now.Failures > before[c].Failures && (own || item.number == everyRuleItem):
			check.Failf("%s fails", now.ID)
			return
		case now.Cases == before[c].Cases && own:
			check.Failf("nothing crossed the link for %s", now.ID)
			return
		}
	}
	check.Pass()
}

// wait lets d pass, and then a housekeeping read.
func (t *testPlan) wait(d sim.Time) { t.p.Sleep(d + t.rig.cfg.HKPeriod + mmo.ReplyTime) }

// checkLink holds the MDP's end silent at first, so that the payload's start times out.
func (t *testPlan) checkLink() {
	mdpEnd, end := t.link.watch.ends[0], t.link.watch.ends[1]
	mdpEnd.SetDisabled(true)
	in := func(s spw.State) func() bool { return func() bool { return end.State() == s } }
	if t.p.Await(in(spw.Started), linkStart/2, end.Changed()) {
		started := t.p.Now()
		t.p.Await(in(spw.ErrorReset), linkStart/4, end.Changed())
		t.timeout.Observe(t.p.Now() - started)
	}
	mdpEnd.SetDisabled(false)
	t.disconnect.Observe(end.Config().Disconnect)
	t.wait(t.rig.cfg.HKPhase)
	if t.measuredHz = t.link.watch.judgeRate(); !t.link.watch.up {
		t.link.watch.that(t.irdChecks.link, false, "the link is not in Run")
	}
}

const (
	planCommands  = 3
	planLoadBytes = 2*mmo.MaxLoad + 1 // full writes and a short one
	planFrames    = 4 * drainPeriod
)

func (t *testPlan) write() {
	for range planCommands {
		t.link.testCommand(mmo.MaxCommand)
	}
	t.wait(planCommands * mmo.MinInterval)
	for _, a := range t.icd.Load {
		data := make([]byte, min(a.Size, planLoadBytes))
		for i := range data {
			data[i] = byte(i*7 + 1)
		}
		t.must(t.link.dpu.Load(t.icd.Node, a.Address, data))
		t.link.testCommand(1) // it has to wait
		t.wait(planFrames)
	}
}

func (t *testPlan) read() {
	for _, a := range t.icd.Dump {
		t.must(t.link.dpu.Dump(t.icd.Node, a.Address, min(2, (a.Size+mmo.DumpSize-1)/mmo.DumpSize)))
		t.wait(planFrames)
	}
	t.wait(t.rig.cfg.HKPeriod)
}

func (t *testPlan) must(err error) {
	if err != nil {
		t.errors.Failf("%v", err)
	}
}

func (t *testPlan) command() {
	for _, n := range []int{1, 2, 21, mmo.MaxCommand} { // 21 is the longest in a macro (5.1.2.0-2 (3))
		t.link.testCommand(n)
	}
	t.wait(4 * mmo.MinInterval)
}

// housekeeping includes a header CRC error, which the payload must count (5.2.2.0-2 (3)).
func (t *testPlan) housekeeping() {
	w := t.link.watch
	read := rmap.Command{Target: t.icd.Node.Address(), Instruction: rmap.Read, Initiator: mmo.MDPAddress, Address: t.icd.HK.Address, Length: 1}
	packet := read.Append(nil)
	packet[len(packet)-1] ^= 1
	// It goes just before a sequence ends, where it can delay no read.
	t.p.Sleep(w.window - (t.p.Now()-t.rig.cfg.Start+sim.Millisecond/2)%w.window)
	w.traffic.forged++
	w.ends[0].Send(packet, spw.EOP)
	t.wait(3 * t.rig.cfg.HKPeriod)
}

// collect lasts long enough for two of the rarest packets.
func (t *testPlan) collect() {
	w, c := t.link.watch, t.icd
	t.p.SleepUntil(min(w.lossUntil, t.p.Now()+w.settling()))
	longest := max(w.window, c.Source.Period, mmo.MinSpin)
	for _, s := range c.Streams {
		longest = max(longest, s.Period)
	}
	t.wait(3 * longest)
}

// operate runs commands, housekeeping, data and time together, across the range of spins and on both sides of it.
func (t *testPlan) operate() {
	const ms = sim.Millisecond
	for _, spin := range []sim.Time{4500 * ms, 5000 * ms, mmo.MaxSpin, mmo.MinSpin, 7000 * ms, 2000 * ms, mmo.MinSpin} {
		t.rig.setSpin(spin)
		for range 3 {
			t.link.testCommand(mmo.MaxCommand)
			t.p.Sleep(spin)
		}
		mode := t.link.payload.Mode()
		t.link.watch.that(t.spins, mode == payload.Observing, "it is %v at a spin of %v", mode, spin)
	}
}

// loseMDP tries the safety command, and then disables the link. A supply that has gone off is switched on again between.
func (t *testPlan) loseMDP() {
	w, unit := t.link.watch, t.link.payload
	if t.icd.Command.Size != 0 {
		t.must(t.link.emergency(t.icd.Node, t.icd.Safety.Enter))
		t.wait(2 * mmo.MinInterval)
		w.findOverdue()
		if unit.Mode() == payload.Safe {
			t.must(t.link.dpu.Command(t.icd.Node, t.icd.Safety.Leave))
			t.wait(mmo.MinInterval)
		}
		unit.SetPower(true)
		t.wait(mmo.MinSpin)
	}
	if w.up {
		w.expectErrors()
	}
	w.ends[0].SetDisabled(true)
	t.p.Sleep(linkOutage)
	w.findOverdue()
	w.ends[0].SetDisabled(false)
	t.wait(0)
}
