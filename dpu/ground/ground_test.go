package ground_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/dpu/dmc"
	"github.com/strobe-sim/strobe/dpu/ground"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/mmo/radio"
	"github.com/strobe-sim/strobe/link/mmo/tmtc"
	"github.com/strobe-sim/strobe/sim"
)

type pass struct {
	*ground.Station
	t        *testing.T
	sim      *sim.Sim
	dmc      *dmc.DMC
	up, down *radio.Channel
	ran      []string
}

// newPass has a light time of 2 s, and 1024 bit/s down. With alone set, there is no DMC.
func newPass(t *testing.T, seed uint64, alone bool) *pass {
	p := &pass{t: t, sim: sim.New(sim.Config{Seed: seed})}
	top := p.sim.Top()
	p.up, p.down = radio.NewChannel(top.Child("up"), 2*sim.Second), radio.NewChannel(top.Child("down"), 2*sim.Second)
	cfg, onBoard := ground.DefaultConfig(), dmc.DefaultConfig()
	cfg.RoundTrip, cfg.Limit, cfg.DownlinkRate = 4*sim.Second, 2, sim.Hz(1024)
	onBoard.DownlinkRate, onBoard.Table, onBoard.CommandBuffer = sim.Hz(1024), 4, 2
	p.Station = ground.New(top.Child("ground"), cfg, p.up, p.down)
	if !alone {
		p.dmc = dmc.New(top.Child("dmc"), onBoard)
		p.dmc.Uplink(p.up)
		p.dmc.Downlink(p.down)
		p.dmc.OnExecute(func(e dmc.Execution) { p.ran = append(p.ran, e.Command.String()) })
	}
	return p
}

func (p *pass) run(d sim.Time) { require.NoError(p.t, p.sim.Run(context.Background(), p.sim.Now()+d)) }

func (p *pass) send(commands ...string) {
	for _, text := range commands {
		c, err := tmtc.ParseCommand(text)
		require.NoError(p.t, err)
		require.NoError(p.t, p.Send(c))
	}
}

func TestEachCommandRunsOnceWhateverHappens(t *testing.T) {
	for seed := range uint64(25) {
		p, r := newPass(t, seed, false), rand.New(rand.NewPCG(seed, 0))
		var sent []string
		for range 10 {
			switch length := sim.Time(r.IntN(40_000)) * sim.Millisecond; "cccudlnv"[r.IntN(8)] {
			case 'c':
				for range 1 + r.IntN(4) {
					sent = append(sent, fmt.Sprintf("macro_clear macro=%d", len(sent)))
					p.send(sent[len(sent)-1])
				}
			case 'u':
				p.up.Fade(length)
			case 'd':
				p.down.Fade(length)
			case 'l':
				frame, _ := (&ccsds.TCFrame{Spacecraft: 0x338, Channel: 1, Sequence: 200}).Append(nil, []byte{0})
				p.SendFrame(frame)
			case 'n':
				p.Unlock()
			case 'v':
				p.SetVR(uint8(r.IntN(60)))
			}
			p.run(sim.Time(r.IntN(9000)) * sim.Millisecond)
		}
		for i := 0; i < 60 && p.Pending() != 0; i++ {
			p.run(10 * sim.Second)
		}
		p.run(sim.Second)
		require.Equal(t, sent, p.ran, "seed %d", seed)
		require.Equal(t, len(sent), p.Stats().Accepted, "seed %d", seed)
	}
}

func TestTheStationFollowsCodingAndRate(t *testing.T) {
	p := newPass(t, 1, false)
	p.send("coding code=turbo", "mode rate=2048bps table=3")
	p.run(30 * sim.Second)
	p.send("coding code=concatenated", "time_report")
	var sizes []int
	p.OnFrame(func(frame []byte) { sizes = append(sizes, len(frame)) })
	p.run(20 * sim.Second)
	assert.Equal(t, [2]int{446, 444}, [2]int{sizes[0], sizes[len(sizes)-1]})
	assert.Equal(t, [3]int{4, 0, 0}, [3]int{p.Stats().Accepted, p.Stats().LostFrames, p.Stats().Retransmissions})
}

func TestHousekeepingShowsThatTheEndOfAReplayIsLost(t *testing.T) {
	p := newPass(t, 1, false)
	var losses []ground.Loss
	p.OnLoss(func(l ground.Loss) { losses = append(losses, l) })
	replay := false
	p.dmc.OnFrame(func(frame []byte) { replay = frame[1]&63 == tmtc.ReplayChannel })
	p.down.Scramble(func([]byte) bool { return replay })
	p.send("replay partition=2") // the housekeeping of seconds 1 and 3
	p.run(50 * sim.Second)
	require.NotEmpty(t, losses)
	lost := 0
	for _, l := range losses {
		assert.Equal(t, ground.Loss{Channel: 2, First: uint32(lost), Frames: l.Frames}, l)
		lost += l.Frames
	}
	assert.Equal(t, 3, lost)
}

func TestLoadSendsOnlyWhatDiffersAndDumpsAreCompared(t *testing.T) {
	p := newPass(t, 1, false)
	image := make([]byte, 1100)
	load := func() (addresses []uint32) {
		for _, c := range p.LoadCommands(tmtc.DMC, tmtc.DMC, 0x1000, image) {
			addresses = append(addresses, c.Address)
			require.NoError(t, p.Send(c))
		}
		return addresses
	}
	assert.Equal(t, []uint32{0x1000, 0x1200, 0x1400}, load())
	image[600] = 1
	assert.Equal(t, []uint32{0x1200}, load())
	p.run(30 * sim.Second)
	p.dmc.Submit(tmtc.Command{Node: tmtc.DMC, Kind: tmtc.MemoryLoad, Target: tmtc.DMC, Address: 0x1001, Data: []byte{9}})
	p.send("dump node=dmc address=0x1000 length=1536")
	p.run(40 * sim.Second)
	assert.Equal(t, [2]int{1099, 1}, [2]int{p.Stats().Verified, p.Stats().Mismatches})
	assert.Len(t, p.LoadCommands(mmo.DPU1, mmo.DPU1, 0x1000, image), 3, "each node has its own image")
}

func TestMalformedTelemetryIsCounted(t *testing.T) {
	p := newPass(t, 1, true)
	var encoder ccsds.Encoder
	send := func(header ccsds.AOSFrame, packet []byte) {
		var mux ccsds.Multiplexer
		require.NoError(t, mux.Add(packet))
		zone, _ := mux.Next()
		frame, err := header.Append(nil, zone)
		require.NoError(t, err)
		symbols, err := encoder.Append(nil, frame)
		require.NoError(t, err)
		p.down.Send(symbols, sim.Hz(8192))
	}
	good, _ := (&ccsds.TMPacket{APID: 0x528, ADUFlag: ccsds.Whole}).Append(nil, []byte{1})
	stray, _ := (&ccsds.TMPacket{APID: 0x528, ADUFlag: ccsds.Last, Index: 1, ADULength: 2}).Append(nil, []byte{1})
	bare, _ := (&ccsds.Packet{APID: 0x528}).Append(nil, []byte{1})
	send(ccsds.AOSFrame{Spacecraft: 0x50, Channel: 1}, good)
	send(ccsds.AOSFrame{Spacecraft: 0x27, Channel: 3}, good)
	for i, packet := range [][]byte{bare, stray, good} {
		send(ccsds.AOSFrame{Spacecraft: 0x27, Channel: 1, Count: uint32(i)}, packet)
	}
	p.run(10 * sim.Second)
	assert.Equal(t, ground.Stats{Frames: 3, BadFrames: 2, BadPackets: 1, BrokenADUs: 1, ADUs: 1}, p.Stats())
}

func Example() {
	s := sim.New(sim.Config{})
	const lightTime = 5 * sim.Minute
	up, down := radio.NewChannel(s.Top().Child("up"), lightTime), radio.NewChannel(s.Top().Child("down"), lightTime)
	spacecraft := dmc.New(s.Top().Child("dmc"), dmc.DefaultConfig())
	spacecraft.Uplink(up)
	spacecraft.Downlink(down)

	cfg := ground.DefaultConfig()
	cfg.RoundTrip = 2 * lightTime
	station := ground.New(s.Top().Child("ground"), cfg, up, down)
	station.OnADU(func(_ uint8, adu ccsds.ADU) {
		if adu.Category == 0xfe {
			fmt.Println("the answer came at", s.Now())
		}
	})
	c, err := tmtc.ParseCommand("time_report")
	if err == nil {
		err = station.Send(c)
	}
	if err == nil {
		err = s.Run(context.Background(), 11*sim.Minute)
	}
	fmt.Println(station.Stats().Accepted, "accepted; error:", err)
	// Output:
	// the answer came at 602s
	// 1 accepted; error: <nil>
}
