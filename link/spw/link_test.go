package spw

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/sim"
)

// The bits are written out from the standard's table of characters.
func TestBitsOnTheWire(t *testing.T) {
	r := newRig(t, sim.Fast, ECSS(), ECSS(), lvds.Cable(1))
	pins := r.a.Pins()
	var bits strings.Builder
	var last wires
	r.sim.Top().OnSettled(func() {
		now := wires{pins.DOut.Get(), pins.SOut.Get()}
		if now != last {
			require.NotEqual(t, now.d != last.d, now.s != last.s, "exactly one wire changes")
			bits.WriteByte(map[bool]byte{false: '0', true: '1'}[now.d])
		}
		last = now
	}, pins.DOut, pins.SOut)
	r.at(40*us, func() {
		r.a.Send([]byte{0x01, 0x03}, EOP)
		r.a.Send(nil, EEP)
		r.a.SendTimeCode(0x01)
	})
	r.run(50 * us)
	const null, fct = "01110100", "0100"
	require.True(t, strings.HasPrefix(bits.String(), null+null+strings.Repeat(fct, 7)+null), bits.String())
	timeCode, data := "0111"+"10"+"10000000", "00"+"10000000"+"00"+"11000000"
	require.Contains(t, bits.String(), null+timeCode+data+"0101"+"1110"+"1111"+"0100"+null)
}

func TestStartUp(t *testing.T) {
	onBoth(t, func(t *testing.T, engine sim.Engine) {
		auto := ECSS()
		auto.Start = AutoStart
		r := newRig(t, engine, ECSS(), auto, lvds.Cable(0))
		r.run(100 * us)
		require.Equal(t, []sim.Time{6400 * ns}, r.entered(r.a, ErrorWait))
		require.Equal(t, []sim.Time{19200 * ns}, r.entered(r.a, Ready))
		require.Equal(t, []sim.Time{19210 * ns}, r.entered(r.a, Started))
		// The ninth bit, and three clock edges.
		require.Equal(t, []sim.Time{19210*ns + 900*ns + 30*ns}, r.entered(r.b, Started))
		require.Len(t, r.entered(r.a, Run), 1)
		require.Len(t, r.entered(r.b, Run), 1)
		require.Empty(t, r.errors)
	})
}

func TestAnUnansweredStartTimesOut(t *testing.T) {
	for timeout, cfg := range map[sim.Time]Config{12800 * ns: ECSS(), 32 * us: MMO()} {
		off := cfg
		off.Start = Off
		r := newRig(t, sim.Fast, cfg, off, lvds.Cable(1))
		r.run(110 * us)
		require.Equal(t, timeout, r.entered(r.a, ErrorReset)[0]-r.entered(r.a, Started)[0])
		require.Empty(t, r.entered(r.b, Started))
		require.Empty(t, r.errors[r.a])
	}
}

func TestTimersCountTheEndsOwnCycles(t *testing.T) {
	fast := ECSS()
	fast.PPM, fast.Release = 250_000, 80*ns
	r := newRig(t, sim.Fast, fast, ECSS(), lvds.Cable(1))
	r.run(7 * us)
	require.Equal(t, []sim.Time{80*ns + 640*8*ns}, r.entered(r.a, ErrorWait))
}

func TestThroughput(t *testing.T) {
	const n = 4000
	onBoth(t, func(t *testing.T, engine sim.Engine) {
		for bitsPerByte, twoWay := range map[float64]bool{10: false, 10.5: true} {
			r := newRig(t, engine, atRate(100), atRate(100), lvds.Cable(1))
			r.at(30*us, func() {
				if r.a.Send(counting(n), EOP); twoWay {
					r.b.Send(counting(n), EOP)
				}
			})
			r.run(500 * us)
			got := r.packets[r.b][0]
			require.Equal(t, counting(n), got.Data)
			require.InDelta(t, n*bitsPerByte, float64((got.Last-got.First)/(10*ns)), 10)
		}
	})
}

func TestAStalledReaderStopsTheSender(t *testing.T) {
	onBoth(t, func(t *testing.T, engine sim.Engine) {
		r := newRig(t, engine, atRate(100), atRate(100), lvds.Cable(1))
		r.b.SetReading(false)
		r.a.Send(counting(20), EOP)
		r.a.Send(counting(200), EEP)
		r.run(100 * us)
		require.EqualValues(t, 63, r.b.Stats().BytesReceived, "a FIFO of 64, with one marker in it")
		require.Empty(t, r.packets[r.b])
		r.b.Read(21)
		r.run(150 * us)
		require.Len(t, r.packets[r.b], 1)
		require.EqualValues(t, 63+16, r.b.Stats().BytesReceived, "room for 21 is two FCTs")
		r.b.SetReading(true)
		r.run(200 * us)
		require.Equal(t, counting(200), r.packets[r.b][1].Data)
		require.Equal(t, EEP, r.packets[r.b][1].End)
		require.Empty(t, r.errors)
	})
}

func TestTimeCodesTickOnlyInSequence(t *testing.T) {
	onBoth(t, func(t *testing.T, engine sim.Engine) {
		r := newRig(t, engine, ECSS(), ECSS(), lvds.Cable(1))
		r.at(us, func() { r.a.SendTimeCode(9) }) // not in Run
		want := []TimeCode{{1, true}, {1, false}, {5, false}, {6, true}, {0x87, false}, {7, true}, {63, false}, {0, true}}
		for i, c := range want {
			r.at(sim.Time(30+5*i)*us, func() { r.a.SendTimeCode(c.Code) })
		}
		r.run(100 * us)
		require.Equal(t, want, r.codes[r.b])
	})
}

func TestEachError(t *testing.T) {
	forge := func(c Char, n int) func(*End) {
		return func(e *End) {
			for range n {
				e.Forge(c)
			}
		}
	}
	for name, c := range map[string]struct {
		at    sim.Time
		fault func(*End)
		want  Error
	}{
		"cut":                {40 * us, func(e *End) { e.Cut(2 * us) }, DisconnectError},
		"paused":             {40 * us, func(e *End) { e.Pause(2 * us) }, DisconnectError},
		"flip":               {40 * us, (*End).Flip, ParityError},
		"ESC ESC":            {40 * us, forge(ESC, 1), EscapeError},
		"too many FCTs":      {40 * us, forge(FCT, 1), CreditError},
		"data while stalled": {40 * us, forge(0x55, 57), CreditError},
		"data before Run":    {0, forge(0x55, 1), SequenceError},
		"time-code too soon": {0, forge(TimeCodeChar(1), 1), SequenceError},
	} {
		t.Run(name, func(t *testing.T) {
			small := ECSS()
			small.RxFIFO = 56
			r := newRig(t, sim.Fast, ECSS(), small, lvds.Cable(1))
			r.at(30*us, func() { r.b.Stall(100 * us) })
			r.at(c.at, func() { c.fault(r.a) })
			r.run(250 * us)
			require.NotEmpty(t, r.errors[r.b])
			require.Equal(t, c.want, r.errors[r.b][0])
			require.Equal(t, Run, r.a.State(), "the link comes back")
		})
	}
}

func TestDisconnectTime(t *testing.T) {
	for silence, errors := range map[sim.Time]int{850 * ns: 0, 860 * ns: 1} {
		r := newRig(t, sim.Fast, ECSS(), ECSS(), lvds.Cable(1))
		r.at(40*us, func() { r.a.Pause(silence - 100*ns) })
		r.run(42 * us)
		require.Len(t, r.errors[r.b], errors, "%v between two edges", silence)
	}
}

func TestARestartEndsOnePacketAndSparesTheNext(t *testing.T) {
	onBoth(t, func(t *testing.T, engine sim.Engine) {
		for _, fault := range []func(r *rig){func(r *rig) { r.a.Cut(2 * us) }, func(r *rig) { r.a.Disable(us) }} {
			r := newRig(t, engine, ECSS(), ECSS(), lvds.Cable(1))
			var spilled []bool
			r.a.OnSent(func(s Sent) { spilled = append(spilled, s.Spilled) })
			r.a.Send(counting(100), EOP)
			r.a.Send([]byte{1, 2}, EOP)
			r.at(40*us, func() { fault(r) })
			r.run(100 * us)
			got := r.packets[r.b]
			require.Len(t, got, 2)
			require.Equal(t, EEP, got[0].End)
			require.Equal(t, counting(100)[:10], got[0].Data[:10])
			require.Equal(t, []byte{1, 2}, got[1].Data)
			require.Equal(t, []bool{true, false}, spilled)
			require.InDelta(t, float64(22*us), float64(r.entered(r.a, Run)[1]-40*us), float64(2500*ns))
		}
	})
}

func TestAByteWithBadParityIsWithheld(t *testing.T) {
	for offset := range sim.Time(8) {
		r := newRig(t, sim.Fast, ECSS(), ECSS(), lvds.Cable(1))
		r.a.Send(make([]byte, 50), EOP)
		r.at(40*us+offset*100*ns, r.a.Flip)
		r.run(80 * us)
		got := r.packets[r.b][0]
		require.Equal(t, make([]byte, len(got.Data)), got.Data)
		require.Equal(t, EEP, got.End)
	}
}

func TestResetEmptiesTheQueuesAndHoldsTheEnd(t *testing.T) {
	r := newRig(t, sim.Fast, ECSS(), ECSS(), lvds.Cable(1))
	r.a.Send(counting(100), EOP)
	r.a.Send(counting(100), EOP)
	r.at(40*us, func() { r.a.SetReset(true) })
	r.run(200 * us)
	packets, chars := r.a.Queued()
	require.Zero(t, packets+chars)
	require.Equal(t, ErrorReset, r.a.State())
	r.a.SetReset(false)
	r.run(300 * us)
	require.Equal(t, 200*us+10*ns+6400*ns, r.entered(r.a, ErrorWait)[1])
	require.Equal(t, Run, r.a.State())
}

func TestHostControls(t *testing.T) {
	off := ECSS()
	off.Start = Off
	r := newRig(t, sim.Fast, off, ECSS(), lvds.Cable(1))
	r.a.SetDisabled(true)
	r.a.SetStart(LinkStart)
	r.run(100 * us)
	require.Empty(t, r.entered(r.a, Started), "LinkDisable waits in Ready")
	r.a.SetDisabled(false)
	r.run(200 * us)
	r.a.SetRate(sim.MHz(50))
	r.a.Send(counting(10), EOP)
	r.run(210 * us)
	got := r.packets[r.b][0]
	require.Equal(t, (9*10+4)*20*ns, got.Last-got.First)
}

func TestTakeOverSilencesTheOldHost(t *testing.T) {
	r := newRig(t, sim.Fast, ECSS(), ECSS(), lvds.Cable(1))
	host := r.a.TakeOver()
	var got []byte
	host.OnPacket(func(p Packet) { got = append(got, p.Data...) })
	r.a.Send([]byte{1}, EOP)
	host.Send([]byte{2}, EOP)
	r.b.Send([]byte{3}, EOP)
	r.run(50 * us)
	require.Equal(t, []byte{3}, got)
	require.Empty(t, r.packets[r.a])
	require.Len(t, r.packets[r.b], 1)
	require.Equal(t, []byte{2}, r.packets[r.b][0].Data)
}

func TestAReplacedEndLeavesItsWiresToTheStandIn(t *testing.T) {
	r := newRig(t, sim.Fast, ECSS(), ECSS(), lvds.Cable(1))
	pins := r.b.Replace()
	r.sim.Top().OnChange(func() {
		pins.DOut.Set(pins.DIn.Get())
		pins.SOut.Set(pins.SIn.Get())
	}, pins.DIn, pins.SIn)
	r.a.Send([]byte{7}, EOP)
	r.run(50 * us)
	require.Equal(t, []byte{7}, r.packets[r.a][0].Data)
}

func TestBitErrorsComeAtTheirRate(t *testing.T) {
	off := ECSS()
	off.Timeout = sim.Second
	s := sim.New(sim.Config{Seed: 3})
	e := NewEnd(s.Top().Child("a"), off) // alone, so it sends only NULLs
	pins := e.Pins()
	e.BitErrors(0.1, sim.Forever)
	bits, wrong := 0, 0
	s.Top().OnSettled(func() {
		if s.Now() > 0 {
			if pins.DOut.Get() != ("01110100"[bits%8] == '1') {
				wrong++
			}
			bits++
		}
	}, pins.DOut, pins.SOut)
	require.NoError(t, s.Run(t.Context(), 5*sim.Millisecond))
	require.InDelta(t, 0.1, float64(wrong)/float64(bits), 0.005)
}

func TestBadWiringIsRefused(t *testing.T) {
	for want, build := range map[string]func(s *sim.Scope){
		"begin with spw.ECSS": func(s *sim.Scope) { NewEnd(s, Config{}) },
		"an end takes one cable": func(s *sim.Scope) {
			e := NewEnd(s, ECSS())
			Connect(e, e, lvds.Cable(1))
		},
	} {
		s := sim.New(sim.Config{})
		build(s.Top().Child("x"))
		require.ErrorContains(t, s.Run(t.Context(), us), want)
	}
}

func TestTrafficAllocatesNothing(t *testing.T) {
	onBoth(t, func(t *testing.T, engine sim.Engine) {
		s := sim.New(sim.Config{Engine: engine})
		a, b := NewEnd(s.Top().Child("a"), atRate(100)), NewEnd(s.Top().Child("b"), atRate(100))
		Connect(a, b, lvds.Cable(1))
		data := counting(100)
		for _, e := range []*End{a, b} {
			e.Send(data, EOP)
			e.OnSent(func(Sent) { e.Send(data, EOP) })
		}
		running := func(d sim.Time) float64 {
			return testing.AllocsPerRun(1, func() { require.NoError(t, s.Run(t.Context(), s.Now()+d)) })
		}
		running(200 * us)
		require.LessOrEqual(t, running(sim.Millisecond), running(ns)+2)
		require.Greater(t, a.Stats().PacketsReceived, int64(200))
	})
}
