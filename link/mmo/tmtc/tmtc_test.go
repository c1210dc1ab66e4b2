package tmtc

import (
	"encoding/hex"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/internal/dmcformat"
)

// The first three follow Tables 3.2.1-2, 5.2-1 and 5.3-1.
var packets = map[string]string{
	"mode rate=4096bps check=1 table=2 pcd=3 dpu1=4 dpu2=5 mdm=6 msasi=7 mast=8": "1af8c0000014 01 02 0003 0a 01 02 0000000003 45 00 00 00 06 00 00 00 78",
	"load node=dpu2 address=0x12345 via=dmc aabb":                                "1a08c0000007 03 04 00012345 aabb",
	"dump repeats=3 node=dpu1 address=0x100 length=1024":                         "1a18c000000c 01 02 0004 03 03 00000100 000400",

	"nop":                                   "1a08c0000003 01 01 0010",
	"mea1 1c 80":                            "1a28c0000005 01 02 0102 1c80",
	"dpu2 00 0e":                            "1a21c0000005 01 02 0102 000e",
	"data node=mia count=5 part=last 77":    "1a3880050001 02 77",
	"transponder side=b":                    "1a0fc0000004 01 02 00a0 01",
	"timeline_add time=258 safe=yes -> nop": "1a08c0000028 01 02 0030 00000102 01 1a08c0000003 01 01 0010" + strings.Repeat("00", 22),
}

func TestTextAndPackets(t *testing.T) {
	for text, want := range packets {
		c, err := ParseCommand(text)
		require.NoError(t, err)
		packet, err := c.Packet()
		require.NoError(t, err)
		assert.Equal(t, strings.ReplaceAll(want, " ", ""), hex.EncodeToString(packet), text)
		back, err := DecodeCommand(packet)
		require.NoError(t, err)
		assert.Equal(t, text, back.String())
	}
	c, err := ParseCommand("  TimeLine-Add TIME=0x102 safe=Yes->MEA1 0x1C,0x80 ")
	require.NoError(t, err)
	assert.Equal(t, "timeline_add time=258 safe=yes -> mea1 1c 80", c.String())
}

func TestValuesWithUnits(t *testing.T) {
	for text, want := range map[string]string{
		"mode rate=4kbps":                    "mode rate=4096bps",
		"mode rate=64kbit/s":                 "mode rate=65536bps",
		"time_set time=1.5h":                 "time_set time=5400",
		"macro_add macro=256 wait=5s -> nop": "macro_add macro=256 wait=5 -> nop",
	} {
		c, err := ParseCommand(text)
		require.NoError(t, err)
		assert.Equal(t, want, c.String())
	}
}

func TestBadText(t *testing.T) {
	for text, want := range map[string]string{
		"":                                   "a command is missing",
		"macro_rum macro=1":                  "macro_run",
		"macro_run":                          "needs macro=, which takes 0 to 287",
		"macro_run macro=288":                "it takes 0 to 287",
		"macro_run marco=1":                  "macro",
		"macro_run macro=1 macro=2":          "twice",
		"macro_run macro=1 01":               "takes no bytes",
		"macro_run macro=1 -> nop":           "stores no command",
		"macro_add macro=1":                  "needs the command to store",
		"timeline_delete time=1.5s":          "whole seconds",
		"mode rate=5000bps":                  "2048bps, 4096bps",
		"mea1":                               "needs bytes",
		"mea1 1c 8g":                         "only bytes",
		"dump node=dmc address=0 length=600": "whole blocks of 512",
		"macro_add macro=1 -> mea1 " + strings.Repeat("00", 23): "at most 32 bytes, not 33",
		"load node=dmc address=0 " + strings.Repeat("00", 513):  "1 to 512 bytes",
		"mea1 " + strings.Repeat("00", 164):                     "up to 163 bytes",
		strings.Repeat("nop->", 2000):                           "the limit is 8192",
	} {
		_, err := ParseCommand(text)
		assert.ErrorContains(t, err, want)
	}
}

func TestBadPackets(t *testing.T) {
	for _, text := range []string{
		"1a08c000000301010010ff", "0a08c000000301010010", "1208c000000301010010", "1b08c000000301010010",
		"1a084000000301010010", "1a08c000000301020010", "1a08c000000401010010ff", "1a08c000000304010010", "1a08c0000005030100000000",
	} {
		packet, _ := hex.DecodeString(text)
		_, err := DecodeCommand(packet)
		assert.Error(t, err, text)
	}
}

func TestTheManualListsEveryCommand(t *testing.T) {
	page, err := os.ReadFile("../../../docs/mmo-ground.md")
	require.NoError(t, err)
	for _, spec := range dmcformat.Specs {
		row := fmt.Sprintf("| %04X | `%s", uint16(spec.Op), spec.Name)
		_, rest, found := strings.Cut(string(page), row)
		require.True(t, found, "no row begins %s", row)
		rest, _, _ = strings.Cut(rest, "\n")
		for _, f := range spec.Fields {
			if f.Bits > 4 && f.Name != "" {
				assert.Contains(t, rest, f.Name, spec.Name)
			}
		}
	}
}

func FuzzCommand(f *testing.F) {
	for text, packet := range packets {
		data, _ := hex.DecodeString(strings.ReplaceAll(packet, " ", ""))
		f.Add(text, data)
	}
	f.Fuzz(func(t *testing.T, text string, data []byte) {
		if c, err := DecodeCommand(data); err == nil {
			require.NotEmpty(t, c.String())
			_, err = c.Packet()
			require.NoError(t, err)
		}
		if c, err := ParseCommand(text); err == nil {
			again, err := ParseCommand(c.String())
			require.NoError(t, err)
			require.Equal(t, c, again)
		}
	})
}

func ExampleParseCommand() {
	c, _ := ParseCommand("mea1 1c 80")
	packet, _ := c.Packet()
	fmt.Printf("% x\n", packet)
	// Output: 1a 28 c0 00 00 05 01 02 01 02 1c 80
}
