package rmap_test

import (
	"encoding/hex"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/google/gopacket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/link/rmap"
)

func unhex(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

var (
	dataA = unhex("0123456789ABCDEF1011121314151617")
	dataB = unhex("A0A1A2A3A4A5A6A7A8A9AAABACADAEAF")
)

// annexA holds the eight test patterns of ECSS-E-ST-50-52C A.4. The commands
// are without their path addresses.
var annexA = []struct {
	command, reply []byte
	fields         rmap.Command
	read           []byte
}{{
	unhex("FE016C0067000000A00000000000109F 0123456789ABCDEF1011121314151617 56"),
	unhex("67012C00FE0000ED"),
	rmap.Command{Target: 0xFE, Instruction: rmap.Write, Initiator: 0x67, Address: 0xA0000000, Data: dataA},
	nil,
}, {
	unhex("FE014C0067000100A0000000000010C9"),
	unhex("67010C00FE0001000000106D 0123456789ABCDEF1011121314151617 56"),
	rmap.Command{Target: 0xFE, Instruction: rmap.Read, Initiator: 0x67, Transaction: 1, Address: 0xA0000000, Length: 16},
	dataA,
}, {
	unhex("FE016E00 0099AABBCCDDEE00 67000200A00000100000107F A0A1A2A3A4A5A6A7A8A9AAABACADAEAF B4"),
	unhex("99AABBCCDDEE00 67012E00FE00021D"),
	rmap.Command{Target: 0xFE, Instruction: rmap.Write, ReplyAddress: unhex("99AABBCCDDEE00"), Initiator: 0x67, Transaction: 2, Address: 0xA0000010, Data: dataB},
	nil,
}, {
	unhex("FE014D00 99AABBCC 67000300A0000010000010F7"),
	unhex("99AABBCC 67010D00FE00030000001052 A0A1A2A3A4A5A6A7A8A9AAABACADAEAF B4"),
	rmap.Command{Target: 0xFE, Instruction: rmap.Read, ReplyAddress: unhex("99AABBCC"), Initiator: 0x67, Transaction: 3, Address: 0xA0000010, Length: 16},
	dataB,
}}

func serialise(t *testing.T, opts gopacket.SerializeOptions, layers ...gopacket.SerializableLayer) []byte {
	t.Helper()
	b := gopacket.NewSerializeBuffer()
	require.NoError(t, gopacket.SerializeLayers(b, opts, layers...))
	return b.Bytes()
}

var fixAll = gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}

func TestAnnexAEncodes(t *testing.T) {
	for _, v := range annexA {
		c := v.fields
		assert.Equal(t, v.command, c.Append(nil))
		assert.Equal(t, v.command, serialise(t, fixAll, &c))
		r := c.Reply(rmap.Success, v.read)
		assert.Equal(t, v.reply, r.Append(slices.Clone(c.ReplyAddress)))
		assert.Equal(t, v.reply[len(c.ReplyAddress):], serialise(t, fixAll, &r))

		c.Data = nil
		assert.Equal(t, v.command, serialise(t, fixAll, &c, gopacket.Payload(v.fields.Data)), "data as a layer of its own")
	}
}

func TestAnnexADecodes(t *testing.T) {
	for _, v := range annexA {
		p := gopacket.NewPacket(v.command, rmap.LayerTypeCommand, gopacket.Default)
		require.Nil(t, p.ErrorLayer())
		c, want := p.Layer(rmap.LayerTypeCommand).(*rmap.Command), v.fields
		assert.Equal(t,
			[]uint32{0xFE, 0, 0x67, uint32(want.Transaction), want.Address, 16},
			[]uint32{uint32(c.Target), uint32(c.Key), uint32(c.Initiator), uint32(c.Transaction), c.Address, c.Length})
		assert.Equal(t, want.Instruction, c.Instruction&^3)
		assert.Equal(t, want.ReplyAddress, c.ReplyAddress)
		assert.Equal(t, want.Data, c.Data)

		p = gopacket.NewPacket(v.reply[len(c.ReplyAddress):], rmap.LayerTypeCommand, gopacket.Default)
		require.Nil(t, p.ErrorLayer())
		r := p.Layer(rmap.LayerTypeReply).(*rmap.Reply)
		assert.Equal(t,
			[]uint16{0x67, 0, 0xFE, want.Transaction},
			[]uint16{uint16(r.Initiator), uint16(r.Status), uint16(r.Target), r.Transaction})
		assert.Equal(t, v.read, r.Data)
	}
}

// edit returns a copy of packet with one byte changed and, if header is not 0,
// the CRC of a header of that length made good again.
func edit(packet []byte, at int, value byte, header int) []byte {
	packet = slices.Clone(packet)
	packet[at] = value
	if header > 0 {
		packet[header-1] = shiftRegisterCRC(packet[:header-1])
	}
	return packet
}

type truncation bool

func (t *truncation) SetTruncated() { *t = true }

func TestDecodersNameTheFault(t *testing.T) {
	write, read, writeReply, readReply := annexA[0].command, annexA[1].command, annexA[0].reply, annexA[1].reply
	command, reply := new(rmap.Command), new(rmap.Reply)
	for i, c := range []struct {
		layer  gopacket.DecodingLayer
		packet []byte
		want   rmap.Fault
	}{
		{command, nil, rmap.ErrShortHeader},
		{command, write[:15], rmap.ErrShortHeader},
		{command, annexA[2].command[:20], rmap.ErrShortHeader},
		{command, edit(write, 1, 2, 16), rmap.ErrNotRMAP},
		{command, edit(write, 9, 1, 0), rmap.ErrHeaderCRC},
		{command, edit(write, 2, 0xEC, 16), rmap.ErrPacketType},
		{command, writeReply, rmap.ErrPacketType},
		{command, edit(read, 2, 0x58, 16), rmap.ErrCommandCode},
		{command, edit(write, 20, 0, 0), rmap.ErrDataCRC},
		{command, write[:16], rmap.ErrEarlyEOP},
		{command, write[:32], rmap.ErrEarlyEOP},
		{command, append(slices.Clone(write), 0), rmap.ErrTooMuchData},
		{command, append(slices.Clone(read), 0), rmap.ErrTooMuchData},
		{reply, writeReply[:7], rmap.ErrShortHeader},
		{reply, readReply[:11], rmap.ErrShortHeader},
		{reply, read, rmap.ErrPacketType},
		{reply, edit(writeReply, 3, 1, 0), rmap.ErrHeaderCRC},
		{reply, edit(writeReply, 2, 0x24, 8), rmap.ErrCommandCode},
		{reply, edit(readReply, 2, 0x18, 12), rmap.ErrCommandCode},
		{reply, edit(readReply, 28, 0, 0), rmap.ErrDataCRC},
		{reply, readReply[:28], rmap.ErrEarlyEOP},
		{reply, append(slices.Clone(readReply), 0), rmap.ErrTooMuchData},
		{reply, append(slices.Clone(writeReply), 0), rmap.ErrTooMuchData},
	} {
		var cut truncation
		assert.Equal(t, c.want, c.layer.DecodeFromBytes(c.packet, &cut), "case %d", i)
		assert.EqualValues(t, c.want == rmap.ErrShortHeader || c.want == rmap.ErrEarlyEOP, cut, "case %d", i)
	}
}

func TestReplyAddressLosesOnlyLeadingZeros(t *testing.T) {
	for field, want := range map[string]string{"00010002": "010002", "00010200": "010200", "00000000": "00", "0000000000000005": "05"} {
		sent := rmap.Command{Instruction: rmap.Read, ReplyAddress: unhex(field)}
		var got rmap.Command
		require.NoError(t, got.DecodeFromBytes(sent.Append(nil), nil))
		assert.Equal(t, unhex(want), got.ReplyAddress)
	}
}

func TestOversizeFieldsAreRefused(t *testing.T) {
	for _, c := range []rmap.Command{
		{Instruction: rmap.Read, Length: rmap.MaxLength + 1},
		{Instruction: rmap.Read, ReplyAddress: make([]byte, 13)},
	} {
		assert.Error(t, c.Validate())
		assert.Error(t, c.SerializeTo(gopacket.NewSerializeBuffer(), fixAll))
		assert.Panics(t, func() { c.Append(nil) })
	}
}

func TestNames(t *testing.T) {
	for i, want := range map[rmap.Instruction]string{
		0x4C: "read", 0x48: "single-address read", 0x7C: "verified write", 0x64: "write without reply",
		0x5C: "read-modify-write", 0x2C: "write reply", 0x58: "invalid instruction 0x58", 0xCC: "invalid instruction 0xCC",
	} {
		assert.Equal(t, want, i.String())
	}
	assert.Equal(t, "reserved status 8", rmap.Status(8).String())
	assert.Equal(t, "invalid data CRC", rmap.Status(4).String())
}

func TestCodecDoesNotAllocate(t *testing.T) {
	var c rmap.Command
	var r rmap.Reply
	buf := make([]byte, 0, 64)
	assert.Zero(t, testing.AllocsPerRun(10, func() {
		_ = c.DecodeFromBytes(annexA[2].command[:30], nil)
		_ = c.DecodeFromBytes(annexA[2].command, nil)
		_ = r.DecodeFromBytes(annexA[1].reply, nil)
		c.Append(buf)
		r.Append(buf)
	}))
}

// FuzzDecode holds that whatever decodes without a fault encodes to the same bytes.
func FuzzDecode(f *testing.F) {
	for _, v := range annexA {
		f.Add(v.command)
		f.Add(v.reply)
	}
	f.Fuzz(func(t *testing.T, packet []byte) {
		for _, layer := range []interface {
			gopacket.DecodingLayer
			gopacket.SerializableLayer
		}{new(rmap.Command), new(rmap.Reply)} {
			if err := layer.DecodeFromBytes(packet, nil); err != nil {
				require.True(t, errors.As(err, new(rmap.Fault)))
				continue
			}
			require.Equal(t, packet, serialise(t, gopacket.SerializeOptions{}, layer))
		}
	})
}
