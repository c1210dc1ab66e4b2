package decode_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/gopacket/pcapgo"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/benches/spacewire"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/sim"
)

func decodeBits(t *testing.T, s *sender, flags ...string) findings {
	return decodeFile(t, append(flags, write(t, "f", wires(s.bits, 0, us, 100*ns)), "--spw", "d,s")...)
}

func TestCharacters(t *testing.T) {
	s := new(sender).nulls(1).fct().data(0x5a).esc().data(0xc3).eop().eop().data(7).esc().eop().nulls(1)
	assert.Equal(t, []string{
		"char NULL", "char FCT", "char 0x5a", "timecode 3", "char EOP", "packet 5a EOP", "char EOP", "packet EOP",
		"char 0x07", "error escape", "packet 07 EEP",
	}, decodeBits(t, s, "--chars").brief())
	all := decodeBits(t, s)
	assert.Equal(t, 3, all[0].Flags)
	assert.Equal(t, us+(8+4+10+14+4+1)*100*ns, all[1].Time, "the second bit after the EOP")
	assert.Equal(t, fmt.Sprint(int64(us+12*100*ns)), all[1].get("first_ps"))
}

func TestAnUnfinishedPacketIsAFragment(t *testing.T) {
	assert.Equal(t, []string{"fragment 0102"}, decodeBits(t, new(sender).nulls(1).data(1, 2, 3)).brief())
}

func TestSilenceAgainstTheLimits(t *testing.T) {
	s := new(sender).nulls(20)
	for period, want := range map[sim.Time]string{
		2 * ns: "500000000 false false false true", 100 * ns: "10000000 true true true true",
		727 * ns: "1375500 false false true true", 728 * ns: "1373600 false false true false",
	} {
		all := decodeFile(t, write(t, "f", wires(s.bits, 0, us, period)), "--spw", "d,s")
		f := all.summary()
		assert.Empty(t, all.brief())
		assert.Equal(t, want, strings.Join([]string{
			f.get("bit_rate_bps"), f.get("bit_rate_ok"), f.get("start_rate_ok"), f.get("shortest_edge_spacing_ok"), f.get("longest_silence_ok"),
		}, " "))
		assert.Equal(t, fmt.Sprint(int64(period)), f.get("longest_silence_ps"))
	}
	last := us + 159*100*ns
	for silence, want := range map[sim.Time][]string{850 * ns: nil, 850*ns + 1: {"error disconnect"}} {
		path := write(t, "f", wires(s.bits, 0, us, 100*ns)+fmt.Sprintf("#%d\n", last+silence))
		assert.Equal(t, want, decodeFile(t, path, "--spw", "d,s").brief())
		assert.Empty(t, decodeFile(t, path, "--spw", "d,s", "--disconnect", "1 µs").brief())
	}
}

func TestSwappedWiresGetAHint(t *testing.T) {
	path := write(t, "f", wires(new(sender).nulls(100).bits, 0, us, 100*ns))
	all := decodeFile(t, path, "--spw", "s,d")
	assert.Empty(t, all.brief())
	assert.Contains(t, all.summary().get("hint"), "swap")
}

// A capture may begin at any bit of a link that is too busy for NULLs.
func TestFindsCharactersInMidStream(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	s := new(sender)
	var sent []string
	for range 8 {
		data := make([]byte, 80)
		for i := range data {
			data[i] = byte(rng.Uint32())
		}
		s.data(data...).eop()
		sent = append(sent, fmt.Sprintf("packet %x EOP", data))
	}
	s.nulls(1)
	path := write(t, "f", "")
	for skip := 0; skip < 400; skip += 3 {
		require.NoError(t, os.WriteFile(path, []byte(wires(s.bits, skip, 10*ns, 10*ns)), 0o600))
		all := decodeFile(t, path, "--spw", "d,s")
		require.Equal(t, sent[1:], all.brief()[1:], "from bit %d", skip)
		require.Equal(t, "fragment", all[0].Kind, "from bit %d", skip)
		require.True(t, strings.HasSuffix(sent[0], all[0].Hex+" EOP"), "from bit %d", skip)
	}
}

func TestFindsCharactersOnAnIdleLink(t *testing.T) {
	s := new(sender).nulls(2).data(1, 2, 3).eop().data(4).eop().nulls(20)
	for skip := range 8 {
		all := decodeFile(t, write(t, "f", wires(s.bits, skip, 10*ns, 10*ns)), "--spw", "d,s")
		require.Equal(t, []string{"packet 010203 EOP", "packet 04 EOP"}, all.brief())
		assert.Equal(t, []string{"true", ""}, []string{all[0].get("may_begin_earlier"), all[1].get("may_begin_earlier")})
	}
}

func TestNamesFields(t *testing.T) {
	sealed := func(data ...byte) []byte { return append(data, rmap.CRC(data)) }
	plato := append(sealed(0x50, 0xf0, 0, 2, 2, 0xe1, 0, 7, 1, 0, 0), sealed(0xab, 0xcd)...)
	read := sealed(0x51, 1, 0x4c, 0xd1, 0x50, 0, 9, 0, 0, 0, 7, 0, 0, 0, 4)
	for want, packet := range map[string][]byte{
		`plato{"type":"overscan","mode":"WINDOWING","ccd":2,"side":"F","last":true,"frame":7,"sequence":256,"length":2}`: plato,
		`"length":2,"fault":"data CRC"}`:     append(bytes.Clone(plato[:14]), plato[14]+1),
		`rmap{"path":"0301","type":"read"`:   append([]byte{3, 1}, read...),
		`rmap{"fault":"invalid header CRC"}`: append(bytes.Clone(read[:15]), read[15]+1),
	} {
		f := decodeBits(t, new(sender).nulls(1).data(packet...).eop().nulls(1))[0]
		assert.Contains(t, f.Protocol+string(f.Fields), want)
	}
}

type record struct {
	Sender, Hex string
	at          sim.Time
}

func records(t *testing.T, path string) map[string][]record {
	f, err := os.Open(path)
	require.NoError(t, err)
	defer f.Close()
	r, err := pcapgo.NewNgReader(f, pcapgo.DefaultNgReaderOptions)
	require.NoError(t, err)
	all := map[string][]record{}
	for {
		data, info, err := r.ReadPacketData()
		if err != nil {
			return all
		}
		intf, err := r.Interface(info.InterfaceIndex)
		require.NoError(t, err)
		all[intf.Name] = append(all[intf.Name], record{intf.Name, hex.EncodeToString(data), sim.Time(info.Timestamp.UnixNano()) * ns})
	}
}

// The decoder and the simulated receiver were written apart, and must agree on the same wires.
func TestOwnTracesGiveTheirPcapng(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	faults := [][]string{{"flip"}, {"cut", "for=2us"}, {"disable", "for=3us"}, {"stall", "for=9us"}, {"send", "hex=", "end=eep"}}
	for seed := range uint64(25) {
		fault := faults[seed%5]
		opts := benches.Options{
			Seed: seed, Out: t.TempDir(), Wires: []benches.Span{{To: sim.Forever}}, Trace: []string{"*.din", "*.sin"},
			Settings: benchtest.Set("traffic=both", "duration=120us", fmt.Sprint("packet=", 1+rng.IntN(20)), "jitter=1ns",
				fmt.Sprintf("a.rate=%dMbps", 10+rng.IntN(90)), fmt.Sprint("b.ppm=", rng.IntN(2000)-1000), fmt.Sprintf("cable=%dm", rng.IntN(20))),
			Steps: []benches.Step{
				benchtest.Step(30*us, "a", "timecode", fmt.Sprint("value=", rng.IntN(256))),
				benchtest.Step(50*us+sim.Time(rng.IntN(5000))*ns, "a", fault[0], fault[1:]...),
			},
		}
		benchtest.Run(t, named(t, spacewire.Benches(), "spw-link"), opts)
		out := filepath.Join(opts.Out, "decoded.pcapng")
		decodeFile(t, filepath.Join(opts.Out, benches.TraceFile), "--spw", "b.din,b.sin", "--spw", "a.din,a.sin", "--pcapng", out)
		run, decoded := records(t, filepath.Join(opts.Out, benches.PacketsFile)), records(t, out)
		for sender, wire := range map[string]string{"a": "b.din", "b": "a.din"} {
			want, got := run[sender], decoded[wire]
			require.NotEmpty(t, want)
			if sender == "b" && fault[0] == "disable" {
				continue // a stops listening, which the wires from b do not show
			}
			if n := len(got); n == len(want)+1 && got[n-1].at > 120*us-40*ns {
				got = got[:n-1] // still in the receiver's pipeline
			}
			sameRecords(t, want, got, fmt.Sprint(seed, fault, sender))
		}
	}
}

func sameRecords(t *testing.T, want, got []record, about string) {
	require.Len(t, got, len(want), about)
	for i, w := range want {
		require.Equal(t, w.Hex, got[i].Hex, about)
		require.InDelta(t, int64(w.at-25*ns), int64(got[i].at), float64(16*ns), "%s: the receiver takes 2 to 4 cycles", about)
	}
}
