package blocks_test

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/strobe-sim/strobe/blocks"
	"github.com/strobe-sim/strobe/internal/testenv"
	"github.com/strobe-sim/strobe/sim"
)

func TestUARTReadsLogicAnalyserCaptures(t *testing.T) {
	for _, name := range []string{"uart-hello-8n1-115200", "uart-frame-errors-8n1-4800"} {
		var sigrok struct {
			Settings   struct{ Baudrate float64 }
			SampleRate float64 `json:"sample_rate_hz"`
			Channels   map[string]struct{ Bytes []uint16 }
		}
		text, err := os.ReadFile(testenv.Data(t, "captures/"+name+".json"))
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(text, &sigrok))
		text, err = os.ReadFile(testenv.Data(t, "captures/"+name+".csv"))
		require.NoError(t, err)
		samples := regexp.MustCompile(`(?m)^(?:[01],)?([01])\r?$`).FindAllSubmatch(text, -1) // TX is the last column

		uartCase(t, func(t *testing.T, top *sim.Scope, line *sim.Signal[bool]) func() {
			chars := uartListener(top, blocks.UARTConfig{Baud: sim.Hz(sigrok.Settings.Baudrate)}, line)
			top.Go("replay", func(p *sim.Proc) {
				rate := sim.Hz(sigrok.SampleRate)
				for i, sample := range samples {
					p.SleepUntil(rate.Span(int64(i)))
					line.Set(sample[1][0] == '1')
				}
			})
			return func() {
				var got []uint16
				for _, c := range *chars {
					got = append(got, c.Data)
				}
				assert.Equal(t, sigrok.Channels["TX"].Bytes, got, name)
			}
		})
	}
}

func ExampleUARTRx() {
	s := sim.New(sim.Config{})
	defer s.Close()
	line := sim.NewSignal(s.Top(), "line", true)
	tx := blocks.NewUARTTx(s.Top().Child("tx"), blocks.UARTConfig{Baud: sim.Hz(9600), Parity: blocks.ParityEven}, line)
	rx := blocks.NewUARTRx(s.Top().Child("rx"), blocks.UARTConfig{Baud: sim.Hz(9600), Parity: blocks.ParityOdd}, line)
	tx.Send('A')
	if err := s.Run(context.Background(), sim.Forever); err != nil {
		fmt.Println(err)
	}
	c, _ := rx.Read()
	fmt.Printf("%c, errors: %v\n", c.Data, c.Errors)
	// Output: A, errors: parity
}
