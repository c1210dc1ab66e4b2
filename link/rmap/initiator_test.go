package rmap_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const timeout = 200 * sim.Microsecond

func (r rig) parties(cfg rmap.InitiatorConfig) (*rmap.Initiator, *rmap.Target) {
	cfg.Address, cfg.Target, cfg.Timeout = 0x67, 0xFE, timeout
	target := rmap.NewTarget(r.Top().Child("target"), rmap.TargetConfig{
		Address: 0xFE, Memory: &rmap.Area{Base: base, Bytes: slices.Concat(dataA, dataB)},
	})
	target.Attach(r.far)
	return rmap.NewInitiator(r.Top().Child("initiator"), r.near, cfg), target
}

func TestInitiatorSendsAnnexAAlikeOnBothEngines(t *testing.T) {
	var results [2]rmap.Result
	for n, engine := range []sim.Engine{sim.Fast, sim.Edge} {
		r := newRig(t, engine)
		i, _ := r.parties(rmap.InitiatorConfig{})
		var seen [][]byte
		r.far.OnPacket(func(p spw.Packet) { seen = append(seen, slices.Clone(p.Data)) })
		r.script(t, func(p *sim.Proc) {
			got := make([]byte, 16)
			assert.NoError(t, i.Write(p, base, dataA))
			assert.NoError(t, i.Read(p, base, got))
			assert.Equal(t, dataA, got)
			results[n] = i.Do(p, rmap.Command{Instruction: rmap.ReadModifyWrite, Address: base, Data: unhex("FFFF 0F0F")})

			err := i.Read(p, 0, got)
			assert.ErrorIs(t, err, rmap.ErrStatus)
			assert.EqualError(t, err, "RMAP read at 0x00000000, attempt 1: error status in reply: not implemented or not authorised")
			assert.Error(t, i.Do(p, rmap.Command{Instruction: rmap.Read, Length: 1 << 24}).Err)
		})
		assert.Equal(t, [][]byte{annexA[0].command, annexA[1].command}, seen[:2])
		assert.Len(t, seen, 4)
	}
	got := results[0]
	assert.Equal(t, got, results[1])
	assert.Equal(t, dataA[:2], got.Reply.Data)
	assert.IsIncreasing(t, []sim.Time{got.Started, got.Sent, got.Last})
	assert.GreaterOrEqual(t, got.Sent-got.Started, 21*sim.Microsecond, "21 characters of 10 bits")
}

func TestInitiatorRetriesAfterEachFaultyReply(t *testing.T) {
	for _, c := range []struct {
		fault   rmap.Fault
		ignored bool // whatever Discard says
		spoil   func([]byte) []byte
	}{
		{rmap.ErrShortHeader, true, func(p []byte) []byte { return p[:2] }},
		{rmap.ErrHeaderCRC, true, func(p []byte) []byte { return edit(p, 3, 1, 0) }},
		{rmap.ErrTransaction, true, func(p []byte) []byte { return edit(p, 6, 9, 12) }},
		{rmap.ErrTargetAddress, true, func(p []byte) []byte { return edit(p, 4, 9, 12) }},
		{rmap.ErrMismatch, true, func(p []byte) []byte { return edit(p, 0, 9, 12) }},
		{rmap.ErrMismatch, true, func(p []byte) []byte { return edit(p, 2, 0x08, 12) }},
		{rmap.ErrStatus, false, func(p []byte) []byte { return edit(p, 3, 4, 12) }},
		{rmap.ErrDataCRC, false, badData},
		{rmap.ErrEarlyEOP, false, func(p []byte) []byte { return p[:14] }},
		{rmap.ErrTooMuchData, false, func(p []byte) []byte { return append(p, 0) }},
		{rmap.ErrLength, false, func(p []byte) []byte { return append(edit(p[:12], 10, 0, 12), 0) }},
		{rmap.ErrEEP, false, nil},
	} {
		for _, discard := range [][]rmap.Fault{nil, {c.fault}} {
			r := newRig(t, sim.Fast)
			i, target := r.parties(rmap.InitiatorConfig{Retries: 1, Discard: discard})
			target.OnCommand(func(o *rmap.Outcome) {
				switch {
				case o.Command.Transaction != 0:
				case c.spoil == nil:
					o.End.Send(o.Reply, spw.EEP)
					o.Reply = nil
				default:
					o.Reply = c.spoil(o.Reply)
				}
			})
			var faults []rmap.Fault
			i.OnFault(func(f rmap.Fault) { faults = append(faults, f) })
			var got rmap.Result
			r.script(t, func(p *sim.Proc) { got = i.Do(p, rmap.Command{Instruction: rmap.Read, Address: base, Length: 4}) })

			require.NoError(t, got.Err, c.fault)
			assert.Equal(t, dataA[:4], got.Reply.Data)
			assert.Equal(t, 2, got.Attempts)
			assert.EqualValues(t, 1, got.Command.Transaction)
			if c.ignored || discard != nil {
				assert.Equal(t, []rmap.Fault{c.fault, rmap.ErrTimeout}, faults)
				assert.Equal(t, 30*sim.Microsecond+timeout, got.Started, c.fault)
			} else {
				assert.Equal(t, []rmap.Fault{c.fault}, faults)
				assert.Less(t, got.Started, timeout, c.fault)
			}
		}
	}
}

func TestInitiatorGivesUpAndIgnoresLateReplies(t *testing.T) {
	r := newRig(t, sim.Fast)
	i, target := r.parties(rmap.InitiatorConfig{Retries: 2})
	target.OnCommand(func(o *rmap.Outcome) { o.Delay = timeout })
	r.script(t, func(p *sim.Proc) {
		start := p.Now()
		assert.ErrorIs(t, i.Write(p, base, dataA), rmap.ErrTimeout)
		assert.Equal(t, 3*timeout, p.Now()-start)
	})
	assert.Equal(t, []int64{3, 2, 0}, []int64{i.Count(rmap.ErrTimeout), i.Count(rmap.ErrTransaction), i.Count(0)})
}

func TestInitiatorKeepsToMaxOpen(t *testing.T) {
	for _, limit := range []int{1, 3} {
		r := newRig(t, sim.Fast)
		i, target := r.parties(rmap.InitiatorConfig{MaxOpen: limit, KeepIDs: true})
		var ids []uint16
		var got []byte
		most := 0
		target.OnCommand(func(o *rmap.Outcome) {
			ids = append(ids, o.Command.Transaction)
			most, o.Delay = max(most, len(ids)-len(got)), 80*sim.Microsecond
		})
		for n := range uint16(5) {
			i.Start(rmap.Command{Instruction: rmap.Read, Transaction: 0x8000 | n, Address: base + uint32(n), Length: 1},
				func(r rmap.Result) { got = append(got, r.Reply.Data...) })
		}
		assert.Equal(t, 5, i.Pending())
		r.runFor(t, sim.Millisecond)
		assert.Equal(t, dataA[:5], got)
		assert.Equal(t, []uint16{0x8000, 0x8001, 0x8002, 0x8003, 0x8004}, ids)
		assert.Equal(t, limit, most)
	}
}

func TestInitiatorCancelsAndSharesItsEnd(t *testing.T) {
	r := newRig(t, sim.Fast)
	i, _ := r.parties(rmap.InitiatorConfig{})
	var errs []error
	note := func(r rmap.Result) { errs = append(errs, r.Err) }
	i.Start(rmap.Command{Instruction: rmap.Write &^ rmap.FlagReply, Address: base, Data: dataB}, note)
	i.Start(rmap.Command{Instruction: rmap.Read, Address: base, Length: 1}, note)
	i.Start(rmap.Command{Instruction: rmap.Read, Address: base, Length: 1}, note)
	i.Cancel()
	var faults []rmap.Fault
	i.OnFault(func(f rmap.Fault) { faults = append(faults, f) })
	r.far.Send(unhex("50F00000"), spw.EOP)
	r.far.Send(annexA[0].command, spw.EOP)
	r.runFor(t, 400*sim.Microsecond)
	assert.Equal(t, []error{nil, rmap.ErrCancelled, rmap.ErrCancelled}, errs)
	assert.Equal(t, []rmap.Fault{rmap.ErrTransaction}, faults, "only the reply to the cancelled read")
}

func TestIncompleteConfigurationsAreRefused(t *testing.T) {
	r := newRig(t, sim.Fast)
	rmap.NewInitiator(r.Top().Child("i"), r.near, rmap.InitiatorConfig{})
	assert.ErrorContains(t, r.Err(), "Timeout")
	r = newRig(t, sim.Fast)
	rmap.NewTarget(r.Top().Child("t"), rmap.TargetConfig{})
	assert.ErrorContains(t, r.Err(), "Memory")
}

func BenchmarkTransaction(b *testing.B) {
	r := newRig(b, sim.Fast)
	i, _ := r.parties(rmap.InitiatorConfig{})
	left := b.N
	var next func(rmap.Result)
	next = func(rmap.Result) {
		if left--; left < 0 {
			r.Stop()
			return
		}
		i.Start(rmap.Command{Instruction: rmap.Read, Address: base, Length: 32}, next)
	}
	next(rmap.Result{})
	b.ReportAllocs()
	r.runFor(b, sim.Hour)
	b.ReportMetric(r.Now().Seconds()/b.Elapsed().Seconds(), "x-real-time")
}
