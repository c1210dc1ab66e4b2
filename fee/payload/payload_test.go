package payload_test

import (
	"bytes"
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/fee/payload"
	"github.com/strobe-sim/strobe/link/lvds"
	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/link/rmap"
	"github.com/strobe-sim/strobe/link/spw"
	"github.com/strobe-sim/strobe/sim"
)

const (
	ms = sim.Millisecond
	s  = sim.Second
)

// A host is a bare link end that speaks RMAP to one payload.
type host struct {
	*sim.Proc
	icd     mmo.ICD
	unit    *payload.Payload
	end     *spw.End
	arrived *sim.Event
	last    []byte
}

func drive(icd mmo.ICD, prepare func(*payload.Payload), script func(*host)) error {
	k := sim.New(sim.Config{})
	defer k.Close()
	h := &host{icd: icd, unit: payload.New(k.Top().Child("unit"), icd), end: spw.NewEnd(k.Top().Child("host"), spw.MMO()), arrived: k.Top().NewEvent()}
	spw.Connect(h.end, h.unit.End(), lvds.Cable(1))
	h.end.OnPacket(func(p spw.Packet) {
		h.last = bytes.Clone(p.Data)
		h.arrived.Notify()
	})
	if prepare != nil {
		prepare(h.unit)
	}
	k.Top().Go("script", func(p *sim.Proc) {
		defer k.Stop()
		h.Proc = p
		p.Sleep(ms)
		script(h)
	})
	return k.Run(context.Background(), sim.Forever)
}

func run(t *testing.T, icd mmo.ICD, script func(*host)) {
	t.Helper()
	require.NoError(t, drive(icd, nil, script))
}

// raw returns the reply, whose Instruction is 0 if none comes.
func (h *host) raw(packet []byte) (r rmap.Reply) {
	if h.end.Send(packet, spw.EOP); h.WaitFor(60*ms, h.arrived) {
		_ = r.DecodeFromBytes(h.last, nil)
	}
	return r
}

func (h *host) do(c rmap.Command) rmap.Reply {
	c.Target, c.Initiator = h.icd.Node.Address(), mmo.MDPAddress
	return h.raw(c.Append(nil))
}

func (h *host) write(address uint32, data ...byte) rmap.Status {
	return h.do(rmap.Command{Instruction: rmap.Write, Address: address, Data: data}).Status
}

func (h *host) read(address uint32, n int) []byte {
	return h.do(rmap.Command{Instruction: rmap.Read, Address: address, Length: uint32(n)}).Data
}

func (h *host) hk() []byte { return h.read(h.icd.HK.Address, h.icd.HK.Size) }

func (h *host) packet() ([]byte, mmo.DataHeader) {
	data := h.read(h.icd.Data.Address, h.icd.Schedule.L)
	return data, mmo.ParseDataHeader(data)
}

func TestRefusalsAreAnsweredAndCounted(t *testing.T) {
	run(t, mmo.Payload(mmo.MEA1), func(h *host) {
		for _, c := range []struct {
			rmap.Command
			want rmap.Status
		}{
			{rmap.Command{Instruction: rmap.Write, Key: 1, Address: 0x0D80, Data: []byte{1}}, rmap.StatusInvalidKey},
			{rmap.Command{Instruction: rmap.Write, Address: 0x0D80, Data: []byte{1, 2, 3}}, rmap.StatusNotAuthorised},
			{rmap.Command{Instruction: rmap.Write, Address: 0x0D00, Data: []byte{1}}, rmap.StatusNotAuthorised},
			{rmap.Command{Instruction: rmap.Read, Address: 0x5000, Length: 4}, rmap.StatusNotAuthorised},
			{rmap.Command{Instruction: rmap.Read, Address: 0x0D00, Length: rmap.MaxLength}, rmap.StatusNotAuthorised},
			{rmap.Command{Instruction: rmap.ReadModifyWrite, Address: 0x0600, Data: []byte{1, 1}}, rmap.StatusNotAuthorised},
		} {
			assert.Equal(t, c.want, h.do(c.Command).Status, "%+v", c)
		}
		packet := (&rmap.Command{Instruction: rmap.Write, Address: 0x0D80, Data: []byte{1}}).Append(nil)
		packet[16] ^= 1
		assert.Equal(t, rmap.StatusDataCRC, h.raw(packet).Status)
		packet[15] ^= 1
		assert.Zero(t, h.raw(packet).Instruction, "a bad header gets no reply")
		assert.Equal(t, []byte{4, 8, 0, 0}, h.hk()[:4], "writes, errors, status, commands")
	})
}

func TestDumpOfMEAReadsOnIntoTheTIRegister(t *testing.T) {
	run(t, mmo.Payload(mmo.MEA1), func(h *host) {
		h.unit.Store(0x0EFF, []byte{0xAA})
		h.write(0x0F00, 1, 2, 3, 4)
		want := make([]byte, 512)
		copy(want[0xFF:], []byte{0xAA, 1, 2, 3, 4})
		assert.Equal(t, want, h.read(0x0E00, 512))
	})
}

func TestLoadAcrossAPage(t *testing.T) {
	run(t, mmo.Payload(mmo.MIA), func(h *host) {
		h.write(0x1FFE, 1, 2, 3, 4)
		assert.Equal(t, []byte{0, 1, 2, 3, 4, 0}, h.read(0x1FFD, 6))
		assert.Equal(t, []byte{2, 3}, h.unit.Memory(0x1FFF, 2))
	})
}

// MGF-O writes a packet at 62.5 ms, and then every 125 ms.
func TestBuffering(t *testing.T) {
	for buffers, want := range map[int][]uint16{1: {3, mmo.EmptyTag}, 2: {2, 3, mmo.EmptyTag}} {
		icd := mmo.Payload(mmo.MGFO)
		icd.Source.Buffers = buffers
		run(t, icd, func(h *host) {
			data, header := h.packet()
			assert.True(t, header.Empty())
			assert.Equal(t, bytes.Repeat([]byte{0xFF}, 196), data[6:])
			h.SleepUntil(450 * ms)
			for _, tag := range want {
				_, header = h.packet()
				assert.Equal(t, tag, header.Tag)
			}
			assert.EqualValues(t, 4-buffers, h.hk()[payload.HKLost])
		})
	}
}

func TestWriteDuringARead(t *testing.T) {
	for _, unguarded := range []bool{false, true} {
		icd := mmo.Payload(mmo.MGFO)
		icd.Rate, icd.Latency, icd.Source.Buffers, icd.Source.Unguarded = sim.MHz(2), 0, 1, unguarded
		run(t, icd, func(h *host) {
			// The request takes 82 us and a byte 5 us, so the write at 187.5 ms meets byte 100 or so.
			h.SleepUntil(187500*sim.Microsecond - (82+5*112)*sim.Microsecond)
			data, _ := h.packet()
			assert.EqualValues(t, 90, data[90])
			if unguarded {
				assert.EqualValues(t, 1+110, data[110])
			} else {
				assert.EqualValues(t, 110, data[110])
			}
			_, next := h.packet()
			assert.EqualValues(t, 1, next.Tag)
		})
	}
}

func TestReadDuringAWrite(t *testing.T) {
	icd := mmo.Payload(mmo.MGFO)
	icd.Source.WriteTime = 20 * ms
	run(t, icd, func(h *host) {
		h.SleepUntil(72 * ms)
		_, header := h.packet()
		assert.True(t, header.Empty())
	})
	icd.Source.Unguarded = true
	run(t, icd, func(h *host) {
		h.SleepUntil(72 * ms)
		data, _ := h.packet()
		assert.Equal(t, []byte{50, mmo.Fill}, []byte{data[50], data[150]})
	})
}

func TestFIFOGivesAPacketInPieces(t *testing.T) {
	run(t, mmo.Payload(mmo.HEPE), func(h *host) {
		h.SleepUntil(200 * ms)
		var got []byte
		for _, n := range []uint32{10, 400, 20} {
			got = append(got, h.do(rmap.Command{Instruction: rmap.Read &^ rmap.FlagIncrement, Address: 0x0E00, Length: n}).Data...)
		}
		assert.Equal(t, []byte{8, 9, 10, 11}, got[8:12])
		assert.EqualValues(t, 1, mmo.ParseDataHeader(got[420:]).Tag)
		assert.Empty(t, h.read(0x0E00, 4), "a FIFO takes no incrementing read")
	})
}

func TestTimeStampCountsFromThePulse(t *testing.T) {
	run(t, mmo.Payload(mmo.MGFO), func(h *host) {
		h.SleepUntil(s)
		h.end.SendTimeCode(1)
		h.Sleep(500 * ms)
		h.write(0x0F00, 0x01, 0x02, 0x03, 0x04)
		h.SleepUntil(2*s + ms)
		assert.Equal(t, mmo.DataHeader{TI0: 0x01020304, TI1: 512}, h.unit.Stamp())
	})
}

func TestWorksByRMAPAloneForDays(t *testing.T) {
	run(t, mmo.Payload(mmo.SORBET), func(h *host) {
		h.SleepUntil(48 * sim.Hour)
		_, header := h.packet()
		assert.Equal(t, mmo.DataHeader{TI1: 0xFFFF, Tag: (48*900 - 2) % payload.TagModulus}, header)
	})
}

func TestSafetyAndPowerOff(t *testing.T) {
	for node, delay := range map[mmo.Node]sim.Time{mmo.MEA1: 180 * s, mmo.MEFISTO: 60 * s, mmo.MDM: 0} {
		icd := mmo.Payload(node)
		run(t, icd, func(h *host) {
			at := map[payload.Mode]sim.Time{}
			h.unit.OnMode(func(m payload.Mode) { at[m] = h.Now() })
			h.write(icd.Command.Address, icd.Safety.Enter...)
			if delay != 0 {
				assert.EqualValues(t, payload.StatusSafe, h.hk()[payload.HKStatus])
			}
			h.end.SetStart(spw.AutoStart)
			h.Sleep(delay + ms)
			assert.Equal(t, delay, at[payload.Off]-at[payload.Safe], node)
			h.unit.SetPower(true)
			h.Sleep(ms)
			assert.Equal(t, make([]byte, 6), h.hk()[:6], "it has forgotten everything")
		})
	}
}

func TestLeavingSafetyKeepsThePower(t *testing.T) {
	icd := mmo.Payload(mmo.MAST)
	run(t, icd, func(h *host) {
		h.write(0x0C00, icd.Safety.Enter...)
		h.write(0x0C00, icd.Safety.Leave...)
		h.Sleep(2 * sim.Minute)
		assert.Equal(t, payload.Observing, h.unit.Mode())
	})
}

func TestTimeCodeWatchdog(t *testing.T) {
	icd := mmo.Payload(mmo.MAST)
	icd.Safety.TimeCodes = true
	run(t, icd, func(h *host) {
		h.SleepUntil(20 * s)
		h.end.SendTimeCode(1)
		h.SleepUntil(30 * s)
		assert.Equal(t, payload.Observing, h.unit.Mode())
		h.Sleep(ms)
		assert.Equal(t, payload.Safe, h.unit.Mode())
	})
}

func TestFloodOfRequestsIsAnsweredInFull(t *testing.T) {
	run(t, mmo.Payload(mmo.MAST), func(h *host) {
		for i := range 500 {
			h.end.Send((&rmap.Command{Instruction: rmap.Read, Transaction: uint16(i), Address: 0x0D00, Length: 128}).Append(nil), spw.EOP)
		}
		h.Sleep(s)
		assert.EqualValues(t, 500, h.end.Stats().PacketsReceived)
	})
}

type sensor struct{ pulses int }

func (*sensor) Command(data []byte) bool { return data[0] == 1 }
func (s *sensor) Housekeeping(hk []byte) { hk[payload.HKLost] = byte(s.pulses) }
func (s *sensor) SunPulse()              { s.pulses++ }
func (*sensor) ModeChanged(payload.Mode) {}

func TestInstrument(t *testing.T) {
	attach := func(p *payload.Payload) { p.Attach(&sensor{}) }
	require.NoError(t, drive(mmo.Payload(mmo.MGFO), attach, func(h *host) {
		h.end.SendTimeCode(5)
		h.write(0x0C00, 1, 7)
		h.write(0x0C00, 2, 8)
		assert.Equal(t, []byte{2, 1, 5, 1, 1, 7, 1}, h.hk()[:7])
		h.Sleep(s)
		own := bytes.Repeat([]byte{3}, 202)
		h.unit.Publish(own)
		data, _ := h.packet()
		assert.Equal(t, own, data)
	}))
	assert.ErrorContains(t, drive(mmo.Payload(mmo.MGFO), attach, func(h *host) { h.unit.Publish(nil) }), "L is 202")
}

func FuzzRequests(f *testing.F) {
	f.Add(uint8(0), uint8(rmap.Read), uint32(0x0C00), uint16(2000), []byte{1, 2})
	f.Add(uint8(2), uint8(rmap.Write), uint32(0x21FF), uint16(0), []byte{1, 2})
	f.Fuzz(func(t *testing.T, which, instruction uint8, address uint32, length uint16, data []byte) {
		icd := mmo.Payloads()[which%16]
		icd.Streams = nil
		run(t, icd, func(h *host) {
			data = data[:min(len(data), 1000)]
			h.raw(data)
			h.do(rmap.Command{Instruction: rmap.Instruction(instruction), Address: address, Length: uint32(length % 8000), Data: data})
			if h.unit.Mode() != payload.Off {
				assert.Len(t, h.read(0x0F00, 4), 4, "it still answers")
			}
		})
	})
}
