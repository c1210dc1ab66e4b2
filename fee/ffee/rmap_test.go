package ffee

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/internal/testenv"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
)

// The cases are from the RMAP test bench of NSEE/SimuCam_Development_FFEE.
func TestReferenceRequests(t *testing.T) {
	text, err := os.ReadFile(testenv.Data(t, "plato/rmap-cases.json"))
	require.NoError(t, err)
	var file struct {
		Cases []struct{ Case, Request, End, Expect, Reply string }
	}
	require.NoError(t, json.Unmarshal(text, &file))
	require.Len(t, file.Cases, 87)
	g := newRig(t, 8, nil)
	for _, c := range file.Cases {
		request, _ := hex.DecodeString(c.Request)
		want, _ := hex.DecodeString(c.Reply)
		g.replies = nil
		g.ends[0].Send(request, map[string]spw.Marker{"EOP": spw.EOP, "EEP": spw.EEP}[c.End])
		g.run(11 * ms)
		if c.Expect == "discard" {
			assert.Empty(t, g.replies, c.Case)
			continue
		}
		require.Len(t, g.replies, 1, c.Case)
		got := g.replies[0]
		require.Len(t, got, len(want), c.Case)
		header := min(len(want), 12) // the data of the cases is a filler
		assert.Equal(t, want[:header], got[:header], c.Case)
		assert.Zero(t, rmap.CRC(got[header:]), c.Case)
	}
}

func TestWritesReadBack(t *testing.T) {
	g := newRig(t, 8, nil)
	for _, c := range [][2]int{{0x14, 4}, {0xFC, 4}, {0x100, 256}, {0x600, 256}, {0x800FFC, 4096}, {0xFFF000, 4096}} {
		data := bytes.Repeat([]byte{0xF1, 0x5A, byte(c[0] >> 8), 0xC3}, c[1]/4)
		g.write(uint32(c[0]), data)
		back, _ := g.ask(command(rmap.Read, uint32(c[0]), c[1], nil))
		assert.Equal(t, data, back, "at 0x%X", c[0])
	}
	g.fee.SetPower(false)
	g.run(10 * us)
	g.fee.SetPower(true)
	g.run(100 * us)
	back, _ := g.ask(command(rmap.Read, 0xFFF000, 4, nil))
	assert.Equal(t, make([]byte, 4), back, "after a power cycle")
}

func TestReplyGoesToTheInitiator(t *testing.T) {
	g := newRig(t, 8, nil)
	c := rmap.Command{Target: 0x51, Instruction: rmap.Read, Key: 0xD1, Initiator: 0x67, Length: 4}
	g.ask(c.Append(nil))
	assert.EqualValues(t, 0x67, g.replies[0][0])
}

func TestHousekeepingWrites(t *testing.T) {
	for _, answer := range []bool{false, true} {
		g := newRig(t, 8, func(c *Config) { c.AnswerHKWrites = answer })
		_, ok := g.ask(command(rmap.Write, 0x780, 0, []byte{1, 2, 3, 4}))
		assert.Equal(t, answer, ok)
		back, _ := g.ask(command(rmap.Read, 0x780, 4, nil))
		assert.Equal(t, make([]byte, 4), back)
		assert.Equal(t, answer, g.get(plato.RegDiscarded) == 0)
	}
}

func TestImpatientDPUIsHeldBack(t *testing.T) {
	g := newRig(t, 8, nil)
	g.ends[0].SetReading(false)
	for range 500 {
		g.ends[0].Send(command(rmap.Read, 0x800000, 256, nil), spw.EOP)
	}
	g.run(50 * ms)
	queued, _ := g.fee.Links[0].Queued()
	assert.LessOrEqual(t, queued, 2*maxBacklog)
	g.ends[0].SetReading(true)
	g.run(50 * ms)
	assert.Len(t, g.replies, 500)
}

// Whatever is written to the registers, the F-FEE keeps answering and sends only well-formed packets.
func FuzzRegisters(f *testing.F) {
	f.Add([]byte{0, 0, 0, 0, 3, 255, 0, 0, 0, 0, 0, 0, 0, 0, 4, 255, 0, 0, 0, 0, 0, 0, 0, 0, 1, 255, 0, 0, 0, 0})
	f.Add([]byte{2, 0, 0, 0, 15, 7, 0, 0, 0, 2, 7, 0, 0, 0, 4, 12, 0, 0, 0, 15, 0, 0, 0, 0, 5, 0, 0, 0, 0, 0, 32, 0, 0, 0, 1, 255, 0, 0, 0, 0})
	f.Add([]byte{254, 0x80, 1, 0x40, 1, 20, 0, 0, 0, 2, 16, 0, 0, 0, 10, 18, 0, 0, 0, 1, 0, 0, 0, 0, 3, 255, 0, 0, 0, 0})
	entries := plato.DefaultMap().Entries()
	f.Fuzz(func(t *testing.T, steps []byte) {
		g := newRig(t, 8, nil)
		for i := 0; i+5 <= min(len(steps), 200); i += 5 {
			switch which, word := int(steps[i]), steps[i+1:i+5]; {
			case which == 255:
				g.sync()
				g.run(us << (word[0] % 15))
			case which == 254:
				g.write(0x800000, word)
			case which < len(entries) && !entries[which].ReadOnly:
				g.set(entries[which].Name, int(binary.BigEndian.Uint32(word)))
			}
		}
		require.Less(t, g.get(plato.RegStatus), uint32(plato.Off))
	})
}
