package radio

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/strobe-sim/strobe/sim"
)

func TestNoiseHasItsSize(t *testing.T) {
	var levels []float64
	for _, s := range AppendSymbols(nil, make([]byte, 10_000), 0.8, rand.New(rand.NewPCG(1, 1))) {
		levels = append(levels, float64(s))
	}
	mean, sigma := stat.MeanStdDev(levels, nil)
	assert.InEpsilon(t, 0.8, sigma/-mean, 0.01)
}

func TestFaults(t *testing.T) {
	for want, fault := range map[string]func(*Channel){
		"++++----":   func(*Channel) {},
		"...+----":   func(c *Channel) { c.Fade(1003 * sim.Millisecond) },
		"++++---":    func(c *Channel) { c.Slip(1) },
		"++++++----": func(c *Channel) { c.Slip(-2) },
	} {
		s := sim.New(sim.Config{})
		c, got := NewChannel(s.Top().Child("link"), sim.Second), ""
		c.OnReceive(func(b Burst) {
			for _, symbol := range b.Symbols {
				got += string("-.+"[symbol/amplitude+1])
			}
		})
		c.Send([]byte{0xf0}, sim.Hz(1000))
		fault(c)
		require.NoError(t, s.Run(context.Background(), sim.Forever))
		assert.Equal(t, want, got)
	}
}

func ExampleChannel() {
	s := sim.New(sim.Config{})
	c := NewChannel(s.Top().Child("uplink"), 5*sim.Minute)
	c.OnReceive(func(b Burst) { fmt.Println(s.Now(), b.Symbols) })
	c.Send([]byte{0x55}, sim.Hz(125))
	c.Send([]byte{0xeb}, sim.Hz(125))
	if err := s.Run(context.Background(), sim.Forever); err != nil {
		fmt.Println(err)
	}
	// Output:
	// 300.064s [-32 32 -32 32 -32 32 -32 32]
	// 300.128s [32 32 32 -32 32 -32 32 32]
}
