package decode_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/benches/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

// serial returns a VCD with one level a microsecond. Spaces are for the reader.
func serial(levels string) string {
	text := "$timescale 1us $end $var wire 1 ! tx $end $enddefinitions $end\n"
	levels = strings.ReplaceAll(levels, " ", "")
	for i, level := range levels {
		text += fmt.Sprintf("#%d %c!\n", i, level)
	}
	return text + fmt.Sprintf("#%d\n", len(levels))
}

func TestUARTFrames(t *testing.T) {
	for _, c := range []struct{ flags, levels, want string }{
		{"--frame 5N1", "1 0 10011 1 0 00000 1", "byte 25, byte 0"},
		{"--frame 9n2", "1 0 000000011 11", "byte 384"},
		{"--frame 7E1", "1 0 1000001 0 1 0 1000001 1 1", "byte 65, byte 65, error parity"},
		{"--frame 8O1.5", "1 0 10000000 0 1 0 10000000 1 0 1", "byte 1, byte 1, error parity, error framing"},
		{"--frame 6M1", "1 0 100000 1 1 0 100000 0 1", "byte 1, byte 1, error parity"},
		{"--frame 6S1", "1 0 100000 0 1", "byte 1"},
		{"--frame 8O1", "1 0 00000000 0 0 0000 1 0 11000000 1 1", "byte 0, error framing, byte 3"},
		{"--invert", "0 1 01111111 0", "byte 1"},
		{"", "1 0 1000 x 1 0 01000000 1 0 11", "byte 2"},
	} {
		args := append(strings.Fields(c.flags), write(t, "f", serial(c.levels)), "--uart", "tx", "--baud", "1M")
		assert.Equal(t, c.want, strings.Join(decodeFile(t, args...).brief(), ", "), c)
	}
}

func TestUARTMeasuresTheRate(t *testing.T) {
	f := decodeFile(t, write(t, "f", serial("1 0 10101010 1")), "--uart", "tx", "--baud", "970000").summary()
	assert.Equal(t, "1000000", f.get("bit_rate_bps"))
	assert.Contains(t, f.get("note"), "inside a character")
	f = decodeFile(t, write(t, "f", serial("111111111 0 10101010 1")), "--uart", "tx", "--baud", "1M").summary()
	assert.Empty(t, f.get("note"))
}

func TestMIPLinkPackets(t *testing.T) {
	levels := "1"
	send := func(data ...byte) {
		for _, b := range data {
			levels += "0"
			for i := range 8 {
				levels += fmt.Sprint(b >> i & 1)
			}
			levels += "1"
		}
	}
	hk1 := []byte{0xa2, 0x85, 1, 2, 3, 4, 5, 0x4f}
	send(0x55)
	send(hk1...)
	send(hk1[:5]...)
	levels += strings.Repeat("1", 40)
	send(hk1[5:]...)
	out := filepath.Join(t.TempDir(), "mip.pcapng")
	all := decodeFile(t, write(t, "f", serial(levels)), "--uart", "tx", "--baud", "1Mbaud", "--mip", "--pcapng", out)
	assert.Equal(t, []string{"discard 55", fmt.Sprintf("packet %x", hk1), "discard a285010203", fmt.Sprintf("discard %x", hk1[5:])}, all.brief())
	assert.Contains(t, string(all[1].Fields), `"control_table_count":5,"ldl_count":1,"mip_count":2`)
	assert.Equal(t, fmt.Sprintf("00%x", hk1), records(t, out)["tx"][1].Hex)
}

func TestOwnMIPTraceGivesItsPcapng(t *testing.T) {
	dir := t.TempDir()
	benchtest.Pass(t, named(t, rosetta.Benches(), "mip-procedure"), benches.Options{
		Settings: benchtest.Set("procedure=sft"), Out: dir, Wires: []benches.Span{{To: sim.Forever}}, Trace: []string{"mip.tx"},
	})
	out := filepath.Join(dir, "decoded.pcapng")
	decodeFile(t, filepath.Join(dir, benches.TraceFile), "--uart", "mip.tx", "--baud", "19200", "--mip", "--pcapng", out)
	want, got := records(t, filepath.Join(dir, benches.PacketsFile))["mip"], records(t, out)["mip.tx"]
	require.NotEmpty(t, want)
	require.Len(t, got, len(want))
	for i, w := range want {
		require.Equal(t, w.Hex, got[i].Hex)
		require.InDelta(t, int64(w.at), int64(got[i].at), float64(sim.Second/19200/4))
	}
}
