package sweep

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/strobe-sim/strobe/benches"
)

// By its definition, each end of the interval makes the observed count a 2.5 % tail of the binomial distribution.
func TestConfidenceInterval(t *testing.T) {
	for _, c := range [][2]int{{0, 10}, {1, 10}, {10, 10}, {36, 1000}, {3, MaxPoints}} {
		k, n := float64(c[0]), float64(c[1])
		r := failureRate(c[0], c[1])
		if k > 0 {
			assert.InDelta(t, 0.975, distuv.Binomial{N: n, P: r.Low}.CDF(k-1), 1e-6)
		}
		if k < n {
			assert.InDelta(t, 0.025, distuv.Binomial{N: n, P: r.High}.CDF(k), 1e-6)
		}
	}
	assert.Equal(t, "0% 30.8% 99.9999% 100%", strings.Join([]string{percent(0), percent(failureRate(0, 10).High), percent(0.999999), percent(1)}, " "))
}

func FuzzAxis(f *testing.F) {
	for _, seed := range []string{"0:40us:1 us", "1,2", "normal(1us,5ns)", "uniform:0:1e3", "0:1", "1,5;2"} {
		f.Add(seed, true, false)
		f.Add(seed, false, true)
	}
	f.Fuzz(func(t *testing.T, text string, time, search bool) {
		s, parse := axisSpec{Text: text, Type: benches.TypeNumber}, parseAxis
		if time {
			s.Type, s.Unit = benches.TypeTime, "ps"
		}
		if search {
			parse = parseSearch
		}
		a, err := parse(s)
		if err != nil {
			return
		}
		for _, k := range []int64{0, max(a.n-1, 0), a.draw((&plan{}).stream(0, ""))} {
			if v := a.at(k); len(v.text) < 100 {
				_, err := a.parse(v.text)
				require.NoError(t, err)
			}
		}
	})
}

func FuzzJournal(f *testing.F) {
	seed, err := os.ReadFile("testdata/format1/sweep.journal")
	require.NoError(f, err)
	f.Add(string(seed))
	f.Fuzz(func(t *testing.T, text string) {
		var j journal
		if err := j.load(strings.NewReader(text)); err != nil {
			require.Regexp(t, `^\d+: `, err.Error())
			return
		}
		require.LessOrEqual(t, j.size, int64(len(text)))
		if p, err := newPlan(j.Sweep); err == nil {
			p.command(key{})
		}
	})
}
