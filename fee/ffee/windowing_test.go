package ffee

import (
	"encoding/binary"
	"encoding/json"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/strobe-sim/strobe/internal/testenv"
	"github.com/strobe-sim/strobe/link/plato"
	"github.com/strobe-sim/strobe/sim"
)

func patternOf(timeCode, ccd int, side plato.Side, x, y int) uint16 {
	return uint16(timeCode%8<<13 | ccd<<11 | int(side)<<10 | y%32<<5 | x%32)
}

func TestOrderOfTheIRDExample(t *testing.T) {
	text, err := os.ReadFile(testenv.Data(t, "plato/ird-window-examples.json"))
	require.NoError(t, err)
	type half struct {
		Windows []struct {
			Name string
			X, Y int
		}
		Order []string
	}
	var file struct {
		Example struct{ Left, Right half } `json:"order_example"`
	}
	require.NoError(t, json.Unmarshal(text, &file))
	w := plato.Windows{Width: 6, Height: 6}
	var want, got [2][]byte
	for side, h := range []half{file.Example.Left, file.Example.Right} {
		named := map[string]plato.Position{}
		for _, c := range h.Windows {
			named[c.Name] = plato.Position{Side: plato.Side(side), X: c.X, Y: c.Y}
			w.Corners = append(w.Corners, named[c.Name])
		}
		for _, row := range h.Order {
			for c, x := named[row[:1]], 0; x < 6; x++ {
				want[side] = binary.BigEndian.AppendUint16(want[side], patternOf(1, 0, c.Side, c.X+x, c.Y+int(row[1]-'0')))
			}
		}
	}
	g := newRig(t, 16, nil)
	g.upload(0, w)
	g.set(plato.RegMode, int(plato.WindowingPattern))
	for _, p := range g.readOut(0) {
		got[p.Side] = append(got[p.Side], p.Data...)
	}
	require.Len(t, want[1], 2*72)
	assert.Equal(t, want, got)
}

// plainModel looks at every pixel of the CCD in turn, with the timing of the fast camera written out.
func plainModel(w plato.Windows, ccd, rows, overscan, size int) (packets []sent) {
	wanted := func(side plato.Side, x, y int) bool {
		for _, c := range w.Corners {
			if c.Side == side && x >= c.X && x < c.X+w.Width && (y >= rows || y >= c.Y && y < c.Y+w.Height) {
				return true
			}
		}
		return false
	}
	var left [2][2]int // by type and side
	var data [2][]byte
	for pass := range 2 {
		for i := range (rows + overscan) * 2295 * 2 {
			side, x, y := plato.Side(i%2), i/2%2295, i/2/2295
			kind := min(y/rows, 1)
			if !wanted(side, x, y) {
				continue
			}
			if pass == 0 {
				left[kind][side]++
				continue
			}
			data[side] = binary.BigEndian.AppendUint16(data[side], patternOf(1, ccd, side, x, y))
			if left[kind][side]--; left[kind][side] == 0 || len(data[side]) == 2*size {
				h := plato.Header{
					Length: uint16(len(data[side])), Mode: plato.WindowingPattern, Last: left[kind][side] == 0,
					Side: side, CCD: uint8(ccd), Type: plato.PacketType(kind), Sequence: uint16(len(packets)),
				}
				read := sim.Time(rows*90_000+y*890_300+110_000+(x+1)*340) * sim.Nanosecond
				packets, data[side] = append(packets, sent{plato.Packet{Header: h, Data: data[side]}, read}), nil
			}
		}
	}
	return packets
}

func TestAgainstAPlainModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := plato.Windows{Width: rapid.IntRange(2, 32).Draw(t, "width"), Height: rapid.IntRange(2, 32).Draw(t, "height")}
		rows, overscan := w.Height+rapid.IntRange(0, 6).Draw(t, "rows"), rapid.IntRange(0, 10).Draw(t, "overscan")
		ccd, size := rapid.IntRange(0, 3).Draw(t, "ccd"), rapid.IntRange(8, 300).Draw(t, "size")
		for range rapid.IntRange(0, 8).Draw(t, "windows") {
			x := rapid.OneOf(rapid.IntRange(0, 60), rapid.IntRange(2250-w.Width, 2295-w.Width)).Draw(t, "x")
			w.Corners = append(w.Corners, plato.Position{CCD: ccd, Side: plato.Side(rapid.IntRange(0, 1).Draw(t, "side")), X: x, Y: rapid.IntRange(0, rows-w.Height).Draw(t, "y")})
		}
		g := newRig(t, rows, nil)
		g.upload(ccd, w)
		g.set(plato.RegOverscan, overscan)
		g.set(plato.RegPacketPixels, size)
		g.set(plato.RegMode, int(plato.WindowingPattern))
		got, want := g.readOut(ccd), plainModel(w, ccd, rows, overscan, size)
		require.Len(t, got, len(want))
		var free sim.Time // when the link has sent the packet before
		for i, p := range got {
			require.Equal(t, want[i].Header, p.Header)
			require.Equal(t, want[i].Data, p.Data)
			// A packet starts with the next character after its last pixel, or after the packet before.
			due := max(g.synced+want[i].first, free)
			require.True(t, p.first >= due && p.first <= due+80*sim.Nanosecond, "packet %d starts %v after it is due", i, p.first-due)
			free = p.first + sim.Time(10*(len(p.Data)+13)+4)*10*sim.Nanosecond
		}
	})
}

func TestOverflowLosesWholePackets(t *testing.T) {
	// Ten packets of 64 pixels, for a buffer of three and a half. The link is stuck on the housekeeping.
	g := newRig(t, 20, func(c *Config) { c.Buffer = 224 })
	w := plato.Windows{Width: 32, Height: 20, Corners: []plato.Position{{CCD: 1, Side: plato.SideF}}}
	g.upload(1, w)
	g.set(plato.RegPacketPixels, 64)
	g.set(plato.RegMode, int(plato.WindowingPattern))
	g.ends[1].SetReading(false)
	g.sync()
	// Pixel 225 is the first of row 7.
	full := g.synced + (20*90_000+7*890_300+110_000+340)*sim.Nanosecond
	g.run(full - 1 - g.sim.Now())
	assert.Equal(t, Stats{HighWater: [4][2]int{1: {0, 224}}}, g.fee.Stats())
	g.run(1)
	assert.Equal(t, Stats{HighWater: [4][2]int{1: {0, 224}}, Overflows: 1, PixelsLost: 64}, g.fee.Stats())

	g.run(3 * 890_300 * sim.Nanosecond) // to the first pixel of row 10
	g.ends[1].SetReading(true)
	g.run(100 * ms)
	var numbers []uint16
	want := plainModel(w, 1, 20, 0, 64)
	for _, p := range g.data[1][2:] {
		numbers = append(numbers, p.Sequence)
		assert.Equal(t, want[p.Sequence].Data, p.Data)
	}
	assert.Equal(t, []uint16{0, 1, 2, 5, 6, 7, 8, 9}, numbers)
	assert.EqualValues(t, 128, g.get(plato.RegPixelsLost))
	assert.EqualValues(t, 1<<3, g.get(plato.RegFlags))
}

func TestEarlySyncCutsTheReadOut(t *testing.T) {
	g := newRig(t, 8, nil)
	g.set(plato.RegMode, int(plato.FullImagePattern))
	g.sync()
	g.run(8*90*us + 3*890*us + 600*us) // three lines have been read and sent
	assert.Len(t, g.readOut(1), 8)
	assert.EqualValues(t, plato.FlagEarlySync, g.get(plato.RegFlags))
	assert.EqualValues(t, 2*5*2295, g.get(plato.RegPixelsLost))
	assert.EqualValues(t, 2, g.get(plato.RegFrame))
}

func TestListIsTakenAtTheEndOfTheTransfer(t *testing.T) {
	g := newRig(t, 100, nil)
	g.upload(0, plato.Windows{Width: 2, Height: 2, Corners: []plato.Position{{}}})
	g.set(plato.RegMode, int(plato.WindowingPattern))
	g.sync()
	g.run(8900 * us)
	g.set(plato.RegWindowSize, 3<<8|3)
	assert.Zero(t, g.get(plato.RegFlags))
	g.set(plato.RegWindowSize, 4<<8|4)
	g.run(100 * ms)
	assert.Len(t, g.data[0][2].Data, 2*9)
	assert.EqualValues(t, plato.FlagLateUpload, g.get(plato.RegFlags))
	assert.Len(t, g.readOut(0)[0].Data, 2*16)
}

func TestBadSetupSendsNoPixels(t *testing.T) {
	for name, spoil := range map[string]func(*rig){
		"unsorted":        func(g *rig) { g.write(0x802000, []byte{0x80, 9, 0x40, 0, 0x80, 1, 0x40, 0}) },
		"off the CCD":     func(g *rig) { g.write(0x802004, []byte{0x80, 9, 0x40, 7}) },
		"odd length":      func(g *rig) { g.set(plato.RegListLength.Of(2), 3) },
		"over the total":  func(g *rig) { g.set(plato.RegListLength.Of(0), 1398) },
		"pointer outside": func(g *rig) { g.set(plato.RegListPointer.Of(2), 0xFFFFFC) },
		"size":            func(g *rig) { g.set(plato.RegWindowSize, 33<<8|2) },
		"overscan":        func(g *rig) { g.set(plato.RegOverscan, 11) },
		"packet":          func(g *rig) { g.set(plato.RegPacketPixels, 1025) },
	} {
		g := newRig(t, 8, nil)
		g.upload(2, plato.Windows{Width: 2, Height: 2, Corners: []plato.Position{{CCD: 2}, {CCD: 2, X: 9}}})
		g.set(plato.RegMode, int(plato.WindowingPattern))
		require.Len(t, g.readOut(2), 1)
		spoil(g)
		assert.Empty(t, g.readOut(2), name)
		assert.NotZero(t, plato.Flags(g.get(plato.RegFlags))&(plato.FlagBadSetup<<2), name)
	}
}

func TestAEBSettingsShapeTheImage(t *testing.T) {
	g := newRig(t, 8, nil)
	g.set(plato.RegAEBPower, 1)
	g.set(plato.RegAEBMode.Of(0), int(plato.AEBConfig))
	for r, v := range map[plato.Register]int{
		plato.RegAEBPatternWidth: 40, plato.RegAEBPatternHeight: 3, plato.RegAEBPatternID: 3, plato.RegAEBOverscan: 1,
		plato.RegAEBRowShift: 100_000, plato.RegAEBLineShift: 50_000, plato.RegAEBPixelTime: 1000, plato.RegInputEnable: 1, plato.RegOverscan: 2,
	} {
		g.set(r.Of(0), v)
	}
	g.set(plato.RegAEBMode.Of(0), int(plato.AEBPattern))
	g.set(plato.RegMode, int(plato.Standby))
	g.set(plato.RegMode, int(plato.FullImage))
	g.sync()
	g.run(ms)
	assert.Equal(t, []uint32{0x104, 100_000, 50_000, 1000, 1, 15, 40, 3, 3}, words(g.data[1][0].Data[:36]), "the AEB's housekeeping")
	lines := g.data[1][2:]
	require.Len(t, lines, 4)
	for y, p := range lines {
		assert.Equal(t, plato.Header{Length: 80, Last: y >= 2, Side: plato.SideF, Type: plato.PacketType(y / 3), Sequence: uint16(y)}, p.Header)
		assert.Equal(t, patternOf(1, 3, plato.SideF, 39, y), binary.BigEndian.Uint16(p.Data[78:]))
		assert.InDelta(t, float64(sim.Time(300+90*(y+1))*us), float64(p.first-g.synced), float64(80*sim.Nanosecond))
	}
}

func words(data []byte) (list []uint32) {
	for ; len(data) > 0; data = data[4:] {
		list = append(list, binary.BigEndian.Uint32(data))
	}
	return list
}
