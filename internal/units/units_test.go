package units

import (
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestParseAndFormat(t *testing.T) {
	for _, c := range []struct{ unit, text, want string }{
		{"ps", "32 µs", "32us"}, {"ps", "1,5 ms", "1.5ms"}, {"ps", "68min", "4080s"}, {"ps", "0", "0s"},
		{"ps", "1001ns", "1.001us"}, {"ps", "−3ns", "-3ns"},
		{"bps", "100 Mbit/s", "100Mbps"}, {"bps", "19200baud", "19.2kbps"}, {"Hz", "2.4576mhz", "2.4576MHz"}, {"Hz", "0.5Hz", "0.5Hz"},
		{"m", "50cm", "0.5m"}, {"mV", "0.35V", "350mV"}, {"mV", "2V", "2V"}, {"ppm", "10%", "100000"},
		{"", "0x1F", "31"}, {"", "209.0", "209"}, {"", "1e-6", "0.000001"}, {"dB", "2.5 dB", "2.5"},
	} {
		v, err := For(c.unit).Parse(c.text)
		require.NoError(t, err, c.text)
		require.Equal(t, c.want, For(c.unit).Format(v))
	}
}

func TestWhatCouldBeMisreadIsRefused(t *testing.T) {
	for _, c := range []struct{ unit, text, cause string }{
		{"ps", "5", "needs a unit"}, {"ps", "5MHz", "not a unit"}, {"ps", "1,500us", "comma"}, {"ps", "1e400s", "not a time"},
		{"bps", "10MB/s", "not a unit"}, {"Hz", "5mHz", "not a unit"}, {"", "NaN", "not a number"}, {"", "", "not a number"},
	} {
		_, err := For(c.unit).Parse(c.text)
		require.ErrorContains(t, err, c.cause, c.text)
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{"32 µs", "2.4576MHz", "-1,5e3m", "0x1f", "10%"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, k := range []*Kind{Time, Frequency, Rate, Length, Voltage, PPM} {
			v, err := k.Parse(text)
			if err != nil || !v.IsInt() || v.Num().BitLen() > 200 {
				continue
			}
			again, err := k.Parse(k.Format(new(big.Rat).Set(v)))
			require.NoError(t, err)
			require.Zero(t, v.Cmp(again), "%s became %s", text, k.Format(v))
		}
	})
}
