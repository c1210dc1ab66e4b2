package rmap_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

// exchange sends each packet to a target over the link, and returns all replies.
func exchange(t *testing.T, cfg rmap.TargetConfig, end spw.Marker, packets ...[]byte) (replies [][]byte) {
	t.Helper()
	r := newRig(t, sim.Fast)
	rmap.NewTarget(r.Top().Child("target"), cfg).Attach(r.far)
	r.near.OnPacket(func(p spw.Packet) { replies = append(replies, slices.Clone(p.Data)) })
	for _, p := range packets {
		r.near.Send(p, end)
	}
	r.runFor(t, 400*sim.Microsecond)
	return replies
}

func TestTargetAnswersAnnexA(t *testing.T) {
	var commands, want [][]byte
	for _, v := range annexA {
		commands, want = append(commands, v.command), append(want, v.reply)
	}
	cfg := rmap.TargetConfig{Address: 0xFE, Memory: &rmap.Area{Base: base, Bytes: make([]byte, 32)}}
	assert.Equal(t, want, exchange(t, cfg, spw.EOP, commands...))
}

func command(i rmap.Instruction, data string) []byte {
	c := rmap.Command{Target: 0xFE, Instruction: i, Initiator: 0x67, Address: base, Length: 4, Data: unhex(data)}
	return c.Append(nil)
}

func badData(packet []byte) []byte { return edit(packet, len(packet)-1, ^packet[len(packet)-1], 0) }

type brokenMemory struct{ rmap.Area }

func (*brokenMemory) Read(*rmap.Command, []byte) error  { return errors.New("broken") }
func (*brokenMemory) Write(*rmap.Command, []byte) error { return errors.New("broken") }

func TestTargetStatusAndMemory(t *testing.T) {
	const dropped, old, written = -1, "F0F1F2F3", "11223344"
	write, verified, read := command(rmap.Write, written), command(rmap.VerifiedWrite, written), command(rmap.Read, "")
	wrongKey := func(p []byte) []byte { return edit(p, 3, 9, 16) }
	longer := func(p []byte) []byte { return append(slices.Clone(p), 0) }
	for _, c := range []struct {
		name         string
		cfg          rmap.TargetConfig
		packet       []byte
		eep          bool
		status       int
		memory, data string
	}{
		{name: "write", packet: write, memory: written},
		{name: "verified write", packet: verified, cfg: rmap.TargetConfig{VerifyBuffer: 4}, memory: written},
		{name: "write without reply", packet: command(rmap.Write&^rmap.FlagReply, written), status: dropped, memory: written},
		{name: "single-address write", packet: command(rmap.Write&^rmap.FlagIncrement, written), memory: "44F1F2F3"},
		{name: "empty write", packet: command(rmap.Write, "")},
		{name: "read", packet: read, data: old},
		{name: "single-address read", packet: command(rmap.Read&^rmap.FlagIncrement, ""), data: "F0F0F0F0"},
		{name: "read-modify-write", packet: command(rmap.ReadModifyWrite, "1122 0FF0"), memory: "F121F2F3", data: "F0F1"},
		{name: "own modification", packet: command(rmap.ReadModifyWrite, "11 00"), memory: "E1F1F2F3", data: "F0",
			cfg: rmap.TargetConfig{Modify: func(old, data, _ byte) byte { return old ^ data }}},

		{name: "other protocol", packet: edit(write, 1, 2, 16), status: dropped},
		{name: "short header", packet: write[:12], status: dropped},
		{name: "header CRC", packet: edit(write, 5, 9, 0), status: dropped},
		{name: "reserved type", packet: edit(write, 2, 0xEC, 16), status: dropped},
		{name: "a reply", packet: annexA[0].reply, status: dropped},
		{name: "EEP after a write header", packet: write[:16], eep: true, status: dropped},
		{name: "EEP after a read header", packet: read, eep: true, status: dropped},
		{name: "failed write", packet: write, cfg: rmap.TargetConfig{Memory: &brokenMemory{rmap.Area{Base: base, Bytes: unhex(old)}}}, status: 1},
		{name: "failed read", packet: read, cfg: rmap.TargetConfig{Memory: &brokenMemory{rmap.Area{Base: base, Bytes: unhex(old)}}}, status: 1},
		{name: "unused code", packet: edit(read, 2, 0x58, 16), status: 2},
		{name: "unused code without reply", packet: edit(read, 2, 0x44, 16), status: dropped},
		{name: "key", packet: wrongKey(write), status: 3},
		{name: "key before data CRC", packet: wrongKey(badData(write)), status: 3},
		{name: "data CRC, unverified", packet: badData(write), status: 4, memory: written},
		{name: "data CRC, verified", packet: badData(verified), status: 4},
		{name: "data CRC before key in read-modify-write", packet: wrongKey(badData(command(rmap.ReadModifyWrite, "11FF"))), status: 4},
		{name: "early EOP, unverified", packet: write[:18], status: 5, memory: "1122F2F3"},
		{name: "early EOP, verified", packet: verified[:18], status: 5},
		{name: "too much data, unverified", packet: longer(write), status: 6, memory: written},
		{name: "too much data, verified", packet: longer(verified), status: 6},
		{name: "data after a read, before key", packet: longer(wrongKey(read)), status: 6},
		{name: "EEP in the data", packet: write[:17], eep: true, status: 7, memory: "11F1F2F3"},
		{name: "EEP in place of EOP", packet: verified, eep: true, status: 7},
		{name: "verify buffer", packet: verified, cfg: rmap.TargetConfig{VerifyBuffer: 3}, status: 9},
		{name: "past the end", packet: command(rmap.Write, written+"55"), status: 10},
		{name: "before the start", packet: edit(read, 8, 0x9F, 16), status: 10},
		{name: "extended address", packet: edit(read, 7, 1, 16), status: 10},
		{name: "odd read-modify-write", packet: command(rmap.ReadModifyWrite, "112233"), status: 11},
		{name: "long read-modify-write", packet: command(rmap.ReadModifyWrite, "1122334455 FFFFFFFFFF"), status: 11},
		{name: "target address", packet: edit(write, 0, 0x51, 16), status: 12},

		{name: "discarded key", packet: wrongKey(write), cfg: rmap.TargetConfig{Discard: []rmap.Fault{rmap.ErrKey}}, status: dropped},
		{name: "discarded early EOP", packet: write[:18], cfg: rmap.TargetConfig{Discard: []rmap.Fault{rmap.ErrEarlyEOP}}, status: dropped},
		{name: "own order", packet: wrongKey(badData(write)), cfg: rmap.TargetConfig{Order: []rmap.Fault{rmap.ErrDataCRC}}, status: 4},
		{name: "own order, past the end", packet: badData(command(rmap.Write, written+"55")), cfg: rmap.TargetConfig{Order: []rmap.Fault{rmap.ErrDataCRC}}, status: 4},
	} {
		t.Run(c.name, func(t *testing.T) {
			area := &rmap.Area{Base: base, Bytes: unhex(old)}
			if c.cfg.Address = 0xFE; c.cfg.Memory == nil {
				c.cfg.Memory = area
			}
			end := spw.EOP
			if c.eep {
				end = spw.EEP
			}
			replies := exchange(t, c.cfg, end, c.packet)
			if c.memory == "" {
				c.memory = old
			}
			assert.Equal(t, unhex(c.memory), area.Bytes)
			if c.status == dropped {
				assert.Empty(t, replies)
				return
			}
			require.Len(t, replies, 1)
			var r rmap.Reply
			require.NoError(t, r.DecodeFromBytes(replies[0], nil))
			assert.EqualValues(t, c.status, r.Status)
			assert.EqualValues(t, c.packet[2]&0x3F, r.Instruction)
			assert.Equal(t, string(unhex(c.data)), string(r.Data))
		})
	}
}

func TestTargetDelaysRepliesInOrderAndForgetsThemOnReset(t *testing.T) {
	r := newRig(t, sim.Fast)
	target := rmap.NewTarget(r.Top().Child("target"), rmap.TargetConfig{
		Address: 0xFE, Memory: &rmap.Area{Base: base, Bytes: make([]byte, 32)}, Delay: 200 * sim.Microsecond,
	})
	target.Attach(r.far)
	var received []sim.Time
	target.OnCommand(func(o *rmap.Outcome) {
		received = append(received, r.Now())
		if o.Command.Transaction == 1 {
			o.Delay = 0
		}
	})
	var sent []spw.Sent
	r.far.OnSent(func(s spw.Sent) {
		s.Data = slices.Clone(s.Data)
		sent = append(sent, s)
	})
	r.near.Send(annexA[0].command, spw.EOP)
	r.near.Send(annexA[1].command, spw.EOP)
	r.runFor(t, 400*sim.Microsecond)
	require.Len(t, sent, 2)
	assert.Equal(t, [][]byte{annexA[0].reply, annexA[1].reply}, [][]byte{sent[0].Data, sent[1].Data})
	wait := sent[0].First - received[0] - 200*sim.Microsecond
	assert.True(t, wait >= 0 && wait < 2*sim.Microsecond, "the reply began %v after its delay", wait)

	r.near.Send(annexA[0].command, spw.EOP)
	r.runFor(t, 100*sim.Microsecond)
	target.Reset()
	r.runFor(t, 400*sim.Microsecond)
	assert.Len(t, sent, 2)
	assert.EqualValues(t, 3, target.Count(0))
}

// FuzzTarget holds that a reply is always well formed, and that only a write
// or a read-modify-write with the right key changes the memory.
func FuzzTarget(f *testing.F) {
	for _, v := range annexA {
		f.Add(v.command, false)
	}
	f.Add(command(rmap.ReadModifyWrite, "1122FFFF"), true)
	f.Fuzz(func(t *testing.T, packet []byte, eep bool) {
		packet = slices.Clone(packet)
		if len(packet) > 2 {
			if n := 16 + 4*int(packet[2]&3); len(packet) >= n {
				packet[n-1] = rmap.CRC(packet[:n-1])
			}
		}
		r, area := newRig(t, sim.Fast), &rmap.Area{Base: base, Bytes: make([]byte, 32)}
		target := rmap.NewTarget(r.Top().Child("target"), rmap.TargetConfig{Address: 0xFE, Memory: area})
		target.OnCommand(func(o *rmap.Outcome) {
			if len(o.Reply) > 0 {
				require.NoError(t, new(rmap.Reply).DecodeFromBytes(o.Reply[len(o.Command.ReplyAddress):], nil))
			}
		})
		p := spw.Packet{Data: packet, End: spw.EOP}
		if eep {
			p.End = spw.EEP
		}
		target.Receive(r.far, p)
		if slices.Max(area.Bytes) != 0 {
			require.True(t, packet[3] == 0 && (packet[2]&0xE0 == 0x60 || packet[2]&0xFC == 0x5C))
		}
	})
}
