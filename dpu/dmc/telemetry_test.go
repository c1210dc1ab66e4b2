package dmc

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo/radio"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/sim"
)

func TestHousekeeping(t *testing.T) {
	h := newHarness(t, func(c *Config) { c.Housekeeping, c.Table = true, 1 }).linked()
	h.units[1].hk = []byte{0xaa}
	h.do("arm output=2", "timeline_add time=99 -> nop")
	h.at(4500 * ms)
	require.Len(t, h.adus[1], 2, "table 1 sends every second packet down")
	assert.Equal(t, 4, h.Stats().Recorded)
	a := h.adus[1][1]
	assert.Equal(t, ccsds.ADU{APID: 0x608, Time: 4 * 32, Category: 4, Count: 3, Data: a.Data}, a)
	require.Len(t, a.Data, 448)
	// The positions that docs/mmo-ground.md gives.
	for position, want := range map[int]byte{1: 2, 17: 1, 23: 4, 43: 14, 45: 1, 64: 1, 96: 5, 236: 12, 256: 1, 262: 0xaa, 288: 13} {
		assert.Equal(t, want, a.Data[position], "position %d", position)
	}
}

func TestLevelsAndRateCheck(t *testing.T) {
	h := newHarness(t, nil).linked()
	h.do("category_set table=0 category=40 level=none", "category_set table=0 category=41 level=record", "category_set table=0 category=42 level=real",
		"category_set table=0 category=200 level=both", "rate_limit check=1 node=dpu1 slot=2084")
	for _, category := range []uint8{40, 41, 42, 43, 200} {
		h.units[0].produce(category, []byte{category})
	}
	h.units[0].packets = append(h.units[0].packets, []byte("not a packet at all"))
	h.at(2 * second)
	var down []byte
	for _, a := range h.adus[1] {
		down = append(down, a.Data...)
	}
	assert.Equal(t, []byte{42, 43, 200}, down)
	assert.Equal(t, Stats{Executed: 5, Collected: 6, BadPackets: 1, Recorded: 2, NotRecorded: 1}, h.Stats())

	collects := func(slots int) int {
		before := h.Stats().Collected
		h.at(h.sim.Now() + sim.Time(slots)*tmtc.Slot)
		return h.Stats().Collected - before
	}
	h.at(2100 * ms)
	h.units[0].produce(41, make([]byte, 100*1024))
	assert.Equal(t, 12, collects(3))
	h.do("mode rate=65536bps check=1")
	h.at(3100 * ms)
	assert.Equal(t, 6, collects(3))
}

func TestOverflowIsCountedAndReported(t *testing.T) {
	h := newHarness(t, func(c *Config) { c.DownBuffer, c.DownlinkRate = 2100, sim.Hz(4096) }).linked()
	h.units[0].produce(0x32, make([]byte, 8*1024))
	h.at(20 * second)
	assert.Equal(t, 6, h.Stats().Overflows)
	assert.Equal(t, []string{"141ms dmc overflow dmc 50"}, h.events)
	assert.Len(t, h.category(1, 0), 1)
}

// Table 5.3-2.
func TestDumpsByBothMethods(t *testing.T) {
	for _, test := range []struct {
		node, load, dump string
		id               byte
		apid             ccsds.APID
	}{{"dmc", "dmc", "dmc", 1, 0x708}, {"dpu1", "dmc", "dpu1", 3, 0x718}, {"dpu2", "dpu2", "dmc", 4, 0x708}} {
		h := newHarness(t, nil).linked()
		h.do("load address=0x11ff node="+test.node+" via="+test.load+" aa bb", "dump address=0x1000 length=1024 repeats=2 node="+test.node+" via="+test.dump)
		h.at(3 * second)
		dumps := h.category(1, 1)
		require.Len(t, dumps, 3)
		for i, a := range dumps {
			left, zeros := byte(2-i), make([]byte, 511)
			assert.Equal(t, test.apid, a.APID)
			assert.Equal(t, slices.Concat([]byte{left, test.id, 0, 0, 0x10, 0}, zeros, []byte{0xaa, left, test.id, 0, 0, 0x12, 0, 0xbb}, zeros), a.Data)
		}
	}
}

func TestRecordAndReplay(t *testing.T) {
	// Each packet has 100 bytes, and the partition holds five.
	for name, test := range map[string]struct {
		before, replay string
		want           []byte
	}{
		"the ring keeps the newest": {"nop", "", []byte{3, 4, 5, 6, 7}},
		"keep":                      {"partition_mode partition=40 mode=keep", "", []byte{0, 1, 2, 3, 4}},
		"locked":                    {"partition_mode partition=40 mode=locked", "", nil},
		"addresses":                 {"nop", " from=100 to=300", []byte{6, 7}},
		"round the end":             {"nop", " from=400 to=100", []byte{4, 5}},
		"another start":             {"partition_seek partition=40 address=200", " from=0 to=200", []byte{3, 4}},
	} {
		h := newHarness(t, nil).linked()
		h.do("partition_size partition=40 size=550", test.before)
		for i := range 8 {
			h.units[0].produce(40, bytes.Repeat([]byte{byte(i)}, 87))
		}
		h.at(second, "replay partition=40"+test.replay)
		h.at(2*second, "partition_size partition=39 size=1000", "replay partition=40")
		h.at(3 * second)
		var got []byte
		for _, a := range h.adus[2] {
			got = append(got, a.Data[0])
		}
		assert.Equal(t, test.want, got, name)
		assert.Empty(t, h.reasons)
	}
}

// Whatever is written and wherever the pointer is put, the records lie apart and in order within the partition.
func TestPartitionStaysSound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := partition{size: rapid.IntRange(0, 300).Draw(t, "size")}
		for _, n := range rapid.SliceOfN(rapid.IntRange(-40, 120), 1, 60).Draw(t, "steps") {
			switch before := len(p.ahead) + len(p.behind); {
			case n <= -30:
				p.mode = writeMode(-n % 2)
			case n <= 0:
				p.seek(min(-10*n, p.size))
			case p.write(make([]byte, n)):
				require.True(t, p.mode == overwrite || len(p.ahead)+len(p.behind) == before+1, "keep overwrote a packet")
			default:
				require.True(t, p.mode == keep || n > p.size)
			}
			end := 0
			for _, r := range slices.Concat(p.behind, p.ahead) {
				require.True(t, r.packet != nil && r.address >= end)
				end = r.address + len(r.packet)
			}
			require.LessOrEqual(t, end, p.size)
		}
	})
}

func TestUplink(t *testing.T) {
	h := newHarness(t, func(c *Config) { c.CommandBuffer = 1 })
	up, down := radio.NewChannel(h.sim.Top().Child("up"), 0), radio.NewChannel(h.sim.Top().Child("down"), 0)
	h.Uplink(up)
	h.Downlink(down)
	send := func(idle int, header ccsds.TCFrame, segment byte, packet []byte) ccsds.CLCW {
		frame, err := header.Append(nil, append([]byte{segment}, packet...))
		require.NoError(t, err)
		h.at(up.Send(append(ccsds.AppendCLTU(bytes.Repeat([]byte{0x55}, idle), frame), 0x55), sim.Hz(1000)) + 250*ms)
		c, err := ccsds.ParseCLCW(h.last.Control)
		require.NoError(t, err)
		return c
	}
	packet := func(text string) []byte { p, _ := h.parse(text).Packet(); return p }
	ad, bd := ccsds.TCFrame{Spacecraft: 0x338, Channel: 1}, ccsds.TCFrame{Type: ccsds.BD, Spacecraft: 0x338, Channel: 1}

	assert.Zero(t, send(15, ad, 0xc2, packet("nop")).Next, "the acquisition sequence is too short")
	assert.Equal(t, ccsds.CLCW{CarrierA: true, Channel: 1, Lock: ccsds.LockHigh, Next: 1}, send(1, ad, 0xc2, packet("nop")))
	send(1, ccsds.TCFrame{Spacecraft: 0x339, Channel: 1, Sequence: 1}, 0xc2, packet("nop"))
	send(1, bd, 0x42, packet("nop"))
	send(1, bd, 0xc1, packet("nop"))
	send(1, bd, 0xc2, packet("transponder side=b"))
	send(1, bd, 0xc2, packet("nop")[:9])
	assert.Equal(t, Stats{Executed: 1, BadFrames: 5}, h.Stats())
	assert.Equal(t, ccsds.CLCW{TransponderB: true, CarrierB: true, Channel: 1, Lock: ccsds.LockHigh, BCounter: 1, Next: 1}, send(1, bd, 0xc1, packet("transponder side=b")))

	// A macro holds the slots, so one command fills the buffer.
	h.do(append(times(16, "macro_add macro=0 -> nop"), "macro_run macro=0")...)
	ad.Sequence = 1
	send(1, ad, 0xc2, packet("nop"))
	ad.Sequence = 2
	assert.True(t, send(1, ad, 0xc2, packet("nop")).Wait)
	h.at(h.sim.Now() + 2*second)
	assert.EqualValues(t, 3, send(1, ad, 0xc2, packet("nop")).Next)

	up.Fade(second)
	assert.Equal(t, ccsds.LockOff, send(1, bd, 0xc2, packet("nop")).Lock)
}

// FuzzCommands gives the DMC any parameters under any of its codes.
func FuzzCommands(f *testing.F) {
	seed := newHarness(f, nil)
	var all []byte
	for _, text := range []string{
		"macro_add macro=256 wait=1 -> dump node=dpu1 address=0 via=dmc", "macro_run macro=256", "replay partition=2 from=7",
		"auto_set entry=1 position=0 condition=4 -> time_set time=3", "auto_enable entry=1", "partition_size partition=191 size=9",
	} {
		c := seed.parse(text)
		all = append(append(all, byte(c.Code), c.Extension, byte(len(c.Data))), c.Data...)
	}
	f.Add(all)
	f.Fuzz(func(t *testing.T, data []byte) {
		h, sent, turns := newHarness(t, withHK).linked(), 0, 0
		h.OnExecute(func(e Execution) {
			if !e.Command.Stored {
				turns++
			}
		})
		for ; len(data) >= 3 && sent < 16; sent++ {
			n := min(int(data[2]), len(data)-3)
			c := tmtc.Command{Node: tmtc.DMC, Code: uint16(data[0]), Extension: data[1] & 7, Kind: tmtc.Kind(min(n, 1)), Data: data[3 : 3+n]}
			h.Submit(c)
			data = data[3+n:]
		}
		h.at(9 * second)
		require.LessOrEqual(t, turns, sent)
	})
}
