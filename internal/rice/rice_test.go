package rice

import (
	"encoding/hex"
	"encoding/json"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/internal/testenv"
)

func TestVectors(t *testing.T) {
	text, err := os.ReadFile(testenv.Data(t, "ccsds/vectors.json"))
	require.NoError(t, err)
	var file struct {
		Groups struct {
			Rice struct {
				Vectors []struct {
					ID, In, Out  string
					Bits         int `json:"bits_per_sample"`
					Block        int `json:"block_size"`
					RSI, Samples int
					Flags        []string
					Unique       bool
				}
			}
		}
	}
	require.NoError(t, json.Unmarshal(text, &file))
	require.Len(t, file.Groups.Rice.Vectors, 31)
	for _, v := range file.Groups.Rice.Vectors {
		t.Run(v.ID, func(t *testing.T) {
			in, out := unhex(t, v.In), unhex(t, v.Out)
			if v.Bits == 16 && !slices.Contains(v.Flags, "AEC_DATA_MSB") {
				for sample := range slices.Chunk(in, 2) {
					slices.Reverse(sample)
				}
			}
			f := Format{v.Bits, v.Block, v.RSI, !slices.Contains(v.Flags, "AEC_DATA_PREPROCESS")}
			require.NoError(t, f.Check())
			ours := f.Encode(nil, in)
			require.Len(t, ours, len(out))
			if v.Unique {
				require.Equal(t, out, ours)
			}
			requireDecodes(t, f, out, in)
			requireDecodes(t, f, ours, in)
		})
	}
}

func unhex(t *testing.T, text string) []byte {
	data, err := hex.DecodeString(text)
	require.NoError(t, err)
	return data
}

func requireDecodes(t *testing.T, f Format, stream, want []byte) {
	t.Helper()
	got, err := f.Decode([]byte{}, stream, len(want)*8/f.Bits)
	require.NoError(t, err, "%+v", f)
	require.Equal(t, want, got, "%+v", f)
}

// randomCase joins stretches of every entropy, so that all options are used.
func randomCase(rng *rand.Rand) (Format, []byte) {
	f := Format{8 << rng.IntN(2), 8 << rng.IntN(4), []int{1, 2, 7, 64, 100, 128, 4096}[rng.IntN(7)], rng.IntN(5) == 0}
	var data []byte
	for range 1 + rng.IntN(8) {
		base, spread, rare := rng.Uint32()*rng.Uint32N(2), uint32(1)<<rng.IntN(f.Bits+1), 1<<rng.IntN(12)
		for range 1 + rng.IntN(1<<rng.IntN(12)) {
			x := base
			if rng.IntN(rare) < 8 {
				x += rng.Uint32N(spread)
			}
			data = append(data, []byte{byte(x >> 8), byte(x)}[2-f.Bits/8:]...)
		}
	}
	return f, data
}

func TestRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		f, data := randomCase(rng)
		requireDecodes(t, f, f.Encode(nil, data), data)
	}
}

func TestAgreesWithLibaec(t *testing.T) {
	tool := testenv.Tool(t, "aec", "libaec-tools")
	in, out := filepath.Join(t.TempDir(), "in"), filepath.Join(t.TempDir(), "out")
	aec := func(f Format, data []byte, flags ...string) []byte {
		flags = append(flags, "-m", "-n", strconv.Itoa(f.Bits), "-j", strconv.Itoa(f.Block), "-r", strconv.Itoa(f.Interval))
		if f.Plain {
			flags = append(flags, "-N")
		}
		require.NoError(t, os.WriteFile(in, data, 0o600))
		said, err := exec.CommandContext(t.Context(), tool, append(flags, in, out)...).CombinedOutput()
		require.NoError(t, err, "%s", said)
		data, err = os.ReadFile(out)
		require.NoError(t, err)
		return data
	}
	rng := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		f, data := randomCase(rng)
		ours, theirs := f.Encode(nil, data), aec(f, data)
		require.Len(t, ours, len(theirs), "%+v", f)
		requireDecodes(t, f, theirs, data)
		require.Equal(t, data, aec(f, ours, "-d")[:len(data)], "%+v", f)
	}
}

func TestRefusals(t *testing.T) {
	f := Format{Bits: 8, Block: 16, Interval: 128}
	for stream, want := range map[string]string{
		"":                         "block 0 of the Rice stream: the stream ends inside it",
		"0a1200":                   "goes on for 9 bits",
		"0a13":                     "goes on for 1 bits",
		"0a11":                     "passes the end of its segment",
		"c00000ffffffffffffffffff": "does not fit a sample",
	} {
		_, err := f.Decode(nil, unhex(t, stream), 48)
		require.ErrorContains(t, err, want, stream)
	}
	require.ErrorContains(t, Format{Bits: 12, Block: 8, Interval: 1}.Check(), "8 or 16")
	require.ErrorContains(t, Format{Bits: 8, Block: 10, Interval: 1}.Check(), "8, 16, 32 and 64")
	require.ErrorContains(t, Format{Bits: 8, Block: 8}.Check(), "1 to 4096")
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte{0x0a, 0x12}, uint8(2), uint8(127), uint16(48))
	f.Fuzz(func(t *testing.T, stream []byte, shape, interval uint8, samples uint16) {
		format := Format{8 << (shape & 1), 8 << (shape >> 1 & 3), int(interval) + 1, shape&8 != 0}
		if data, err := format.Decode([]byte{}, stream, int(samples)); err == nil {
			require.Len(t, data, int(samples)*format.Bits/8)
			requireDecodes(t, format, format.Encode(nil, data), data)
		}
	})
}
