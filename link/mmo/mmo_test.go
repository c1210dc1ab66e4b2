package mmo_test

import (
	"encoding/hex"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/link/mmo"
	"github.com/strobe-sim/strobe/sim"
)

// The first 32 bytes of the example dump in B-9 (2).
const exampleDump = "0E19000003F90000A6F820FF00001800" + "000A6F83000003E81B02000006320100"

func ExampleParseHeaders() {
	packet, _ := hex.DecodeString(exampleDump)
	h, err := mmo.ParseHeaders(packet)
	if err != nil {
		panic(err)
	}
	fmt.Printf("APID 0x%X, category %d: %v of %v, %d bytes\n", h.APID, h.Category, h.Content, h.Node, h.DataSize)
	// Output: APID 0x619, category 32: HK of dpu1, 1000 bytes
}

func ExamplePayload() {
	s := mmo.Payload(mmo.MGFO).Schedule
	fmt.Println(s.T2(false))
	fmt.Println(s.T2(true))
	// Output:
	// 108.7ms 111.3ms
	// 108.7ms 131.3ms
}

func TestExampleDump(t *testing.T) {
	packet, _ := hex.DecodeString(exampleDump)
	h, err := mmo.ParseHeaders(packet)
	require.NoError(t, err)
	assert.Equal(t, mmo.Headers{
		APID: 0x619, PacketSize: 1024, Time: 0xA6F8, Category: 0x20, PacketID: 0xFF,
		Product: mmo.Product{Node: mmo.DPU1, Content: mmo.ContentHK, TI: 0x000A6F83}, DataSize: 1000,
	}, h)
	assert.Equal(t, h.APID, h.Product.APID())
	assert.Equal(t, h.Category, h.Product.Category())
	assert.Equal(t, h.Time, uint32(h.TI>>4), "the example's two times agree, in steps of 31.25 ms and 1/512 s")

	h.Data = make([]byte, 1000)
	assert.Equal(t, packet[13:24], h.AppendADU(nil)[:11])

	for at, value := range map[int]byte{0: 0x1E, 5: 0xFA, 12: 0x40, 15: 0x0F} {
		bad := append([]byte(nil), packet...)
		bad[at] = value
		_, err := mmo.ParseHeaders(bad)
		assert.Error(t, err, "byte %d", at)
	}
}

func TestTableAgainstSDRAMAssignment(t *testing.T) {
	// B-9 (4), which repeats B5-A in other terms: packet size in SDRAM, block size, long buffer in kB and in seconds.
	printed := map[mmo.Node][4]int{
		mmo.MEA1: {1056, 19008, 11405, 1200}, mmo.MEA2: {1056, 19008, 11405, 1200}, mmo.MIA: {5280, 132000, 39600, 1200},
		mmo.MSA: {1040, 35360, 42432, 1200}, mmo.HEPE: {448, 15232, 4570, 1200}, mmo.HEPI: {2032, 69088, 82906, 1200},
		mmo.ENA: {3088, 49408, 14822, 1200}, mmo.MGFO: {224, 2016, 2419, 1200}, mmo.MGFI: {224, 2016, 2419, 1200},
		mmo.MDM: {144, 144, 1, 600}, mmo.MSASI: {6544, 209408, 24501, 468}, mmo.SORBET: {4112, 4112, 1234, 1200},
	}
	blocks := map[mmo.Node][2]int{}
	for _, c := range mmo.Payloads() {
		require.NoError(t, c.Validate())
		s, sum := c.Schedule, blocks[c.DPU]
		sum[0], sum[1] = sum[0]+s.Ring.Long, sum[1]+s.Ring.Short
		for _, st := range c.Streams {
			sum[0], sum[1] = sum[0]+st.Ring.Long, sum[1]+st.Ring.Short
		}
		blocks[c.DPU] = sum
		size := (12 + s.L + 1 + 15) / 16 * 16
		if want, ok := printed[c.Node]; assert.Equal(t, ok, s.N != 0, c.Name) && ok {
			assert.Equal(t, want, [4]int{size, size * s.N, (size*s.N*s.Ring.Long + 500) / 1000, s.Ring.Long * int(s.T0/sim.Second)}, c.Name)
		}
	}
	// The printed totals are 5430 and 75, which the rows of DPU1 do not add up to.
	assert.Equal(t, [2]int{5700, 75}, blocks[mmo.DPU1])
	assert.Equal(t, [2]int{2050, 40}, blocks[mmo.DPU2])
}

func TestAddressesOfTable42(t *testing.T) {
	var got []string
	for _, c := range mmo.Payloads() {
		got = append(got, fmt.Sprintf("%v %s %02X", c.DPU, c.Name, c.Node.Address()))
	}
	assert.Equal(t, []string{
		"dpu1 mea1 28", "dpu1 mea2 30", "dpu1 mia 38", "dpu1 msa 40", "dpu1 hep_e 48", "dpu1 hep_i 50", "dpu1 ena 58", "dpu1 mgf_o 60",
		"dpu2 mgf_i 68", "dpu2 mdm 70", "dpu2 msasi 78", "dpu2 ewo_e 80", "dpu2 ewo_b 88", "dpu2 sorbet 90", "dpu2 mefisto 98", "dpu2 mast A0",
	}, got)
}

func TestAPIDsAndCategories(t *testing.T) {
	for _, c := range []struct {
		node     mmo.Node
		dataID   uint8
		content  mmo.Content
		apid     uint16
		category uint8
	}{
		{mmo.DPU2, 0, mmo.ContentOneShot, 0x621, 41}, {mmo.DPU1, 0, mmo.ContentL, 0x519, 50},
		{mmo.MSA, 0, mmo.ContentOneShot, 0x640, 42}, {mmo.MEA2, 0, mmo.ContentH5, 0x530, 121},
		{mmo.HEPI, 0, mmo.ContentM, 0x550, 62}, {mmo.ENA, 0, mmo.ContentL, 0x558, 44},
		{mmo.MGFI, 0, mmo.ContentH1, 0x568, 84}, {mmo.MSASI, 0, mmo.ContentM, 0x578, 47},
		{mmo.EWOE, 0, mmo.ContentH0, 0x580, 75}, {mmo.EWOE, 3, mmo.ContentH2, 0x580, 96},
		{mmo.EWOE, 2, mmo.ContentM, 0x580, 67}, {mmo.EWOE, 1, mmo.ContentH0, 0x580, 78},
		{mmo.SORBET, 0, mmo.ContentL, 0x590, 59}, {mmo.MAST, 0, mmo.ContentHK, 0x6A0, 40},
	} {
		p := mmo.Product{Node: c.node, DataID: c.dataID, Content: c.content}
		assert.Equal(t, c.apid, p.APID(), "%+v", c)
		assert.Equal(t, c.category, p.Category(), "%+v", c)
	}
}

func TestValidateRefusesWhatCannotRun(t *testing.T) {
	for want, change := range map[string]func(*mmo.ICD){
		"L is 7":         func(c *mmo.ICD) { c.Schedule.L = 7 },
		"T0 is 0s":       func(c *mmo.ICD) { c.Schedule.T0 = 0 },
		"buffers is 0":   func(c *mmo.ICD) { c.Source.Buffers = 0 },
		"32-bit":         func(c *mmo.ICD) { c.HK.Address = 0xFFFFFFFF },
		"used twice":     func(c *mmo.ICD) { c.Streams = mmo.Payload(mmo.EWOE).Streams },
		"rate is missin": func(c *mmo.ICD) { c.Rate = sim.Freq{} },
	} {
		c := mmo.Payload(mmo.MEA1)
		change(&c)
		assert.ErrorContains(t, c.Validate(), want)
	}
}

func FuzzProduct(f *testing.F) {
	packet, _ := hex.DecodeString(exampleDump)
	f.Add(packet)
	f.Add(mmo.Product{Node: mmo.MEA1, Content: mmo.ContentM, Comment: []byte{1}, Data: []byte{2, 3}}.AppendADU(nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		if h, err := mmo.ParseHeaders(data); err == nil {
			require.Equal(t, h.PacketSize, mmo.HeadersSize+h.CommentSize+h.DataSize)
		}
		if p, err := mmo.ParseProduct(data); err == nil {
			require.Equal(t, data[1:], p.AppendADU(nil)[1:])
		}
	})
}
