package ccsds

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/strobe-sim/strobe/internal/bitfield"
	"github.com/strobe-sim/strobe/internal/testenv"
	"github.com/strobe-sim/strobe/link/ccsds/internal/fec"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

var codings = []Coding{Concatenated, Turbo}

func randomBytes(r *rand.Rand, n int) []byte {
	data := make([]byte, n)
	for i := range data {
		data[i] = byte(r.Uint32())
	}
	return data
}

// stream returns n numbered frames, and their symbols at the given Eb/N0.
func stream(t testing.TB, c Coding, n int, ebn0 float64) (frames [][]byte, symbols []int8) {
	r, encoder := rand.New(rand.NewPCG(1, 2)), Encoder{Coding: c}
	var packed []byte
	for i := range n {
		frame, err := (&AOSFrame{Channel: 1, Count: uint32(i), CRC: c == Turbo}).Append(nil, randomBytes(r, ZoneSize))
		require.NoError(t, err)
		packed, err = encoder.Append(packed, frame)
		require.NoError(t, err)
		frames = append(frames, frame)
	}
	symbols = soft(packed)
	sigma := 32 / math.Sqrt(2*c.CodeRate()*math.Pow(10, ebn0/10))
	for i, s := range symbols {
		symbols[i] = int8(min(max(math.Round(float64(s)+sigma*r.NormFloat64()), -128), 127))
	}
	return frames, symbols
}

// received returns the numbers of the good frames, and checks their bytes.
func received(t require.TestingT, c Coding, frames [][]byte, symbols []int8, chunk int) (numbers []int) {
	d := NewDecoder(c)
	for part := range slices.Chunk(symbols, chunk) {
		d.Receive(part, func(got Decoded) {
			if got.OK {
				numbers = append(numbers, int(got.Frame[4]))
				require.Equal(t, frames[got.Frame[4]], got.Frame)
			}
		})
	}
	return numbers
}

func TestSynchronisation(t *testing.T) {
	for _, c := range codings {
		frames, clean := stream(t, c, 6, 3)
		n, middle := c.Symbols(), 2*c.Symbols()+c.Symbols()/2
		inverted := slices.Clone(clean)
		for i, s := range inverted {
			inverted[i] = -max(s, -127)
		}
		faded := slices.Clone(clean)
		clear(faded[n+100 : 3*n+n/2])
		cases := map[string]struct {
			symbols []int8
			want    []int
		}{
			"clean":           {clean, []int{0, 1, 2, 3, 4, 5}},
			"inverted":        {inverted, []int{0, 1, 2, 3, 4, 5}},
			"begun early":     {clean[101:], []int{1, 2, 3, 4, 5}},
			"begun late":      {clean[n-101:], []int{1, 2, 3, 4, 5}},
			"symbol lost":     {slices.Delete(slices.Clone(clean), middle, middle+1), []int{0, 1, 3, 4, 5}},
			"symbol gained":   {slices.Insert(slices.Clone(clean), middle, 20), []int{0, 1, 3, 4, 5}},
			"two bytes lost":  {slices.Delete(slices.Clone(clean), middle, middle+32), []int{0, 1, 3, 4, 5}},
			"gained at a gap": {slices.Insert(slices.Clone(clean), 3*n, 20), []int{0, 1, 2, 3, 4, 5}},
			"fade":            {faded, []int{0, 4, 5}},
		}
		for name, test := range cases {
			for _, chunk := range []int{777, len(clean) + 1} {
				assert.Equal(t, test.want, received(t, c, frames, test.symbols, chunk), "%v, %s, in chunks of %d", c, name, chunk)
			}
		}
	}
}

func TestNoiseAndSilenceGiveNoFrame(t *testing.T) {
	for _, c := range codings {
		_, noise := stream(t, c, 4, -40)
		assert.Empty(t, received(t, c, nil, append(noise, make([]int8, 3*c.Symbols())...), 5000))
	}
}

func TestHardDecisionsDecode(t *testing.T) {
	for _, c := range codings {
		frames, symbols := stream(t, c, 3, 5)
		for i, s := range symbols {
			symbols[i] = min(max(s, 0), 1)*2 - 1
		}
		assert.Equal(t, []int{0, 1, 2}, received(t, c, frames, symbols, 9000), c)
	}
}

func TestReedSolomonCorrectsSixteenBytes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		block := randomBytes(r, codeBlock)
		fec.RSEncode(block, 2)
		errors, word := rapid.IntRange(0, 24).Draw(t, "errors"), r.IntN(2)
		bad := bytes.Clone(block)
		for _, i := range r.Perm(codeBlock / 2)[:errors] {
			bad[2*i+word] ^= byte(1 + r.IntN(255))
		}
		if errors > 16 {
			block, errors = bytes.Clone(bad), -1
		}
		require.Equal(t, errors, fec.RSDecode(bad, 2, word))
		require.Equal(t, block, bad)
	})
}

func TestWrongSizesAreRefused(t *testing.T) {
	_, err := new(Encoder).Append(nil, make([]byte, 446))
	require.ErrorIs(t, err, ErrFormat)
	_, err = NewDecoder(Turbo).Decode(make([]int8, 8192))
	require.ErrorIs(t, err, ErrFormat)
}

// BenchmarkDecoder runs each code 1 dB above the point where one frame in a
// thousand is lost, with synchronisation, against MMO's top rate of 64 kbit/s.
func BenchmarkDecoder(b *testing.B) {
	for c, ebn0 := range map[Coding]float64{Concatenated: 3.5, Turbo: 2.1} {
		b.Run(c.String(), func(b *testing.B) {
			const n = 32
			_, symbols := stream(b, c, n, ebn0)
			d, good := NewDecoder(c), 0
			for b.Loop() {
				d.Receive(symbols, func(got Decoded) { good += int(bitfield.Flag(got.OK, 0)) })
			}
			require.Equal(b, n*b.N, good)
			b.ReportMetric(float64(b.N*len(symbols))/2/65536/b.Elapsed().Seconds(), "x-real-time")
		})
	}
}

func FuzzDecoder(f *testing.F) {
	f.Add([]byte{0x1a, 0xcf, 0x80, 0x7f, 0}, uint16(100), false)
	f.Add([]byte{0x80}, uint16(7000), true)
	f.Fuzz(func(t *testing.T, junk []byte, at uint16, turbo bool) {
		c := Coding(bitfield.Flag(turbo, 0))
		frames, symbols := stream(t, c, 3, 6)
		extra := make([]int8, min(len(junk), 2000))
		for i := range extra {
			extra[i] = int8(junk[i])
		}
		got := received(t, c, frames, slices.Insert(symbols, int(at)%c.Symbols(), extra...), 1+int(at))
		require.Contains(t, got, 2)
	})
}
