package dissector_test

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/benchtest"
	"github.com/strobe-sim/strobe/benches/cli"
	"github.com/strobe-sim/strobe/benches/internal/dissector"
	"github.com/strobe-sim/strobe/internal/testenv"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/rosetta"
	"github.com/strobe-sim/strobe/sim"
)

// The first test patterns of ECSS-E-ST-50-52C, Annex A.
const (
	writeCommand = "fe016c0067000000a00000000000109f0123456789abcdef101112131415161756"
	writeReply   = "67012c00fe0000ed"
	readCommand  = "fe014c0067000100a0000000000010c9"
	readReply    = "67010c00fe0001000000106d0123456789abcdef101112131415161756"
)

var taps = map[string]string{
	"a": "spacewire to b", "b": "spacewire to a", "c": "spacewire to d", "d": "spacewire to c",
	"mip": rosetta.Protocol, "tm": "ccsds-packet", "down": "ccsds-aos", "up": "ccsds-tc", "other": "unheard-of",
}

// A record is sent a microsecond after the one before. Want lists FIELD=VALUE as tshark prints them.
type record struct {
	from string
	kind benches.RecordKind
	data []byte
	want string
}

func bytesOf(text string) []byte {
	data, err := hex.DecodeString(text)
	if err != nil {
		panic(err)
	}
	return data
}

func spoil(data []byte, at int) []byte {
	data = bytes.Clone(data)
	data[(at+len(data))%len(data)] ^= 1
	return data
}

func samples(t *testing.T) []record {
	must := func(data []byte, err error) []byte {
		require.NoError(t, err)
		return data
	}
	pixels := (&plato.Packet{Data: []byte{1, 2}, Header: plato.Header{
		Mode: plato.Windowing, Last: true, Side: plato.SideF, CCD: 2, Type: plato.OverscanData, Frame: 7, Sequence: 300,
	}}).Append(nil)
	hk := rosetta.HK1{Sync: rosetta.SyncNormal, ControlTable: 5, LDL: 1, MIP: 9}.Packet().Bytes()
	packet := must((&ccsds.Packet{Telecommand: true, APID: 1296, Flag: ccsds.Whole, Count: 77}).Append(nil, []byte{1, 2, 3}))
	tc := must((&ccsds.TCFrame{Type: ccsds.BD, Spacecraft: 0x327, Channel: 1, Sequence: 9}).Append(nil, append([]byte{0xc1}, packet...)))
	aos := must((&ccsds.AOSFrame{Spacecraft: 0x27, Channel: 2, Count: 70000, FirstHeader: 423, Control: 0x010020e1, CRC: true}).
		Append(nil, append(make([]byte, 423), packet...)))
	carrier := (&rmap.Command{Target: 32, Instruction: rmap.Write, ReplyAddress: []byte{5}, Transaction: 0x8001, Data: packet}).Append(nil)
	refusal := (&rmap.Reply{Instruction: 0x2d, Target: 32, Transaction: 0x8001, Status: rmap.StatusInvalidKey}).Append(nil)
	return []record{
		{"a", 0, bytesOf(writeCommand), "strobe.sender=a spw.end=EOP spw.length=33 rmap.write=1 rmap.address=0xa0000000 rmap.length=16 " +
			"rmap.header_crc_ok=1 rmap.data_crc_ok=1 rmap.data=0123456789abcdef1011121314151617 rmap.reply_in=4 _ws.expert.message="},
		{"c", 0, bytesOf(writeCommand), "rmap.reply_in=3"},
		{"d", 0, bytesOf(writeReply), "rmap.command_in=2 rmap.status=0 rmap.time=0.000001000"},
		{"b", 0, bytesOf(writeReply), "rmap.command_in=1 rmap.time=0.000003000"},
		{"a", 0, bytesOf("0301" + readCommand), "spw.path=0301 spw.address=0xfe rmap.transaction=1 rmap.write=0 rmap.reply_in=6"},
		{"b", 0, spoil(bytesOf(readReply), -1), "rmap.data_crc_ok=0 _ws.expert.message=bad_data_CRC"},
		{"b", 0, bytesOf(readReply), "rmap.data_crc_ok=1 _ws.expert.message=no_command_for_this_reply"},
		{"a", 0, spoil(bytesOf(readCommand), 9), "rmap.header_crc_ok=0 _ws.expert.message=bad_header_CRC"},
		{"a", 1, bytesOf(writeCommand)[:20], "spw.end=EEP _ws.expert.message=EEP,less_data_than_the_length_says"},
		{"a", 0, bytesOf(readCommand + "00"), "_ws.expert.message=more_data_than_the_length_says"},
		{"a", 2, []byte{0x85}, "spw.timecode=5 spw.flags=2"},
		{"a", 0, nil, "spw.length=0 spw.end=EOP"},
		{"a", 0, make([]byte, 300_000), "spw.length=300000"},
		{"b", 0, pixels, "plato.mode=2 plato.last=1 plato.side=1 plato.ccd=2 plato.type=1 plato.frame=7 plato.sequence=300 plato.data_crc_ok=1"},
		{"b", 0, spoil(pixels, 12), "plato.header_crc_ok=1 plato.data_crc_ok=0"},
		{"a", 0, carrier, "rmap.reply_address=00000005 spacepacket.apid=1296"},
		{"b", 0, refusal, "rmap.status=3 rmap.command_in=16 _ws.expert.message=error_status"},
		{"a", 0, append([]byte{40, 2, 0, 0}, packet...), "spacepacket.count=77"},
		{"mip", 0, hk[:], "miplink.type=2 miplink.sync=2 miplink.control_table_count=5 miplink.mip_count=9 miplink.trailer_ok=1"},
		{"mip", 0, spoil(hk[:], 3), "miplink.trailer_ok=0"},
		{"mip", 1, hk[:3], "_ws.expert.message=bytes_of_no_link_packet"},
		{"tm", 0, packet, "spacepacket.type=1 spacepacket.apid=1296 spacepacket.flags=3 spacepacket.count=77 spacepacket.data=010203"},
		{"tm", 0, packet[:8], "_ws.expert.message=wrong_length"},
		{"up", 0, tc, "tcframe.type=2 tcframe.spacecraft=0x0327 tcframe.channel=1 tcframe.sequence=9 tcframe.map=1 tcframe.crc_ok=1 spacepacket.apid=1296"},
		{"up", 0, spoil(tc, 7), "tcframe.crc_ok=0 spacepacket.apid="},
		{"down", 0, aos, "aosframe.spacecraft=0x0027 aosframe.channel=2 aosframe.count=70000 aosframe.lockout=1 aosframe.report=225 " +
			"aosframe.crc_ok=1 spacepacket.count=77"},
		{"down", 0, spoil(aos, 99), "aosframe.crc_ok=0"},
		{"other", 0, []byte{1, 2}, "strobe.data=0102"},
	}
}

// run returns the folder of a run that recorded these.
func run(t *testing.T, records []record) string {
	dir := t.TempDir()
	benchtest.Run(t, benches.Bench{Name: "records", Build: func(r *benches.Run) error {
		open := map[string]*benches.Tap{}
		for name, protocol := range taps {
			open[name] = r.Tap(name, protocol)
		}
		r.Top.Go("send", func(p *sim.Proc) {
			for _, rec := range records {
				p.Sleep(sim.Microsecond)
				open[rec.from].Record(rec.kind, rec.data)
			}
		})
		return nil
	}}, benches.Options{Out: dir})
	return dir
}

// tshark returns the fields of each record, read with the dissector that lies beside the capture.
func tshark(t *testing.T, dir string, fields ...string) (rows [][]string) {
	args := []string{"-2", "-R", "strobe", "-X", "lua_script:" + filepath.Join(dir, dissector.File), "-r", filepath.Join(dir, benches.PacketsFile), "-T", "fields"}
	for _, f := range fields {
		args = append(args, "-e", f)
	}
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, "tshark", "tshark"), args...)
	var stderr strings.Builder
	cmd.Env, cmd.Stderr = append(os.Environ(), "HOME="+dir, "XDG_CONFIG_HOME="+dir), &stderr // without the user's own plug-ins
	out, err := cmd.Output()
	require.NoError(t, err, stderr.String())
	require.NotContains(t, stderr.String(), "Lua")
	plain := strings.NewReplacer(" ", "_", "True", "1", "False", "0", "\n", "") // later versions spell truth out
	for line := range strings.Lines(string(out)) {
		rows = append(rows, strings.Split(plain.Replace(line), "\t"))
	}
	return rows
}

func TestTsharkReadsTheFields(t *testing.T) {
	records := samples(t)
	var fields []string
	for _, rec := range records {
		for pair := range strings.FieldsSeq(rec.want) {
			if name, _, _ := strings.Cut(pair, "="); !slices.Contains(fields, name) {
				fields = append(fields, name)
			}
		}
	}
	rows := tshark(t, run(t, records), fields...)
	require.Len(t, rows, len(records))
	for i, rec := range records {
		for pair := range strings.FieldsSeq(rec.want) {
			name, want, _ := strings.Cut(pair, "=")
			assert.Equal(t, want, rows[i][slices.Index(fields, name)], "%s of record %d", name, i+1)
		}
	}
}

func TestDamagedRecordsRaiseNoLuaError(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var records []record
	for _, rec := range samples(t) {
		for n := range min(len(rec.data), 40) {
			changed := bytes.Clone(rec.data[:min(len(rec.data), 500)])
			changed[n] = byte(rng.Uint32())
			records = append(records, record{from: rec.from, kind: benches.RecordKind(n % 4), data: rec.data[:n]}, record{from: rec.from, data: changed})
		}
	}
	rows := tshark(t, run(t, records), "strobe.sender", "_ws.expert.message", "_ws.malformed")
	require.Len(t, rows, len(records))
	for i, row := range rows {
		require.Equal(t, []string{records[i].from, ""}, []string{row[0], row[2]}, "%x", records[i].data)
		require.NotContains(t, row[1], "Lua", "%x", records[i].data)
	}
}

func TestRealFramesThroughDecode(t *testing.T) {
	dir := t.TempDir()
	var out bytes.Buffer
	args := []string{"decode", testenv.Data(t, "ccsds/equuleus-aos-444.bin"), "--aos", "--pcapng", filepath.Join(dir, benches.PacketsFile)}
	require.Zero(t, cli.Run(t.Context(), args, &out, &out))
	counts := map[string]int{}
	for _, row := range tshark(t, dir, "strobe.sender", "aosframe.channel", "spacepacket.apid") {
		if row[0] == "frames" {
			counts["channel "+row[1]]++
		} else {
			counts["APID "+row[2]]++
		}
	}
	assert.Equal(t, map[string]int{"channel 1": 554, "channel 63": 35, "APID 1296": 587}, counts)
}

func TestPrintedDissectorPassesLuacheck(t *testing.T) {
	var lua bytes.Buffer
	require.Zero(t, cli.Run(t.Context(), []string{"dissector"}, &lua, os.Stderr))
	require.Equal(t, dissector.Lua, lua.String())
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, "luacheck", "lua-check"), "--config", "../../../.luacheckrc", "-")
	cmd.Stdin = &lua
	out, err := cmd.CombinedOutput()
	assert.NoError(t, err, string(out))
}
