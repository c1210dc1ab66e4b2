package ccsds

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/strobe-sim/strobe/internal/bitfield"
)

func decoded(t require.TestingT, data []byte) *TCFrame {
	var f TCFrame
	require.NoError(t, f.DecodeFromBytes(data, nil))
	return &f
}

func TestCLTUReceiver(t *testing.T) {
	frame, err := (&TCFrame{Spacecraft: 0x338, Channel: 1}).Append(nil, []byte("fourteen bytes"))
	require.NoError(t, err)
	cltu := AppendCLTU([]byte{IdleByte}, frame)
	run := func(correct bool, shift int, flips ...int) (r CLTUReceiver, good int) {
		stream := append(bytes.Clone(cltu), IdleByte)
		for _, n := range flips {
			stream[3+n/8] ^= 0x80 >> (n % 8)
		}
		for i := len(stream) - 1; i > 0; i-- {
			stream[i] = stream[i]>>shift | stream[i-1]<<(8-shift)
		}
		r = CLTUReceiver{Correct: correct, OnFrame: func(data []byte) { good += int(bitfield.Flag(bytes.HasPrefix(data, frame), 0)) }}
		r.Receive(stream)
		return r, good
	}
	for shift := range 8 {
		r, good := run(false, shift)
		assert.Equal(t, [2]int{1, 0}, [2]int{good, r.Rejected}, "offset %d", shift)
	}
	for first := 64; first < 127; first++ {
		r, good := run(true, 0, first)
		assert.Equal(t, [2]int{1, 1}, [2]int{good, r.Repaired}, "bit %d, correcting", first)
		r, good = run(false, 0, first)
		assert.Equal(t, [2]int{0, 1}, [2]int{good, r.Rejected}, "bit %d, detecting", first)
		for second := first + 1; second < 127; second++ {
			r, good = run(true, 0, first, second)
			require.Equal(t, [3]int{0, 0, 1}, [3]int{good, r.Repaired, r.Rejected}, "bits %d and %d", first, second)
		}
	}
}

// The words follow Table 4.5-3.
func TestCLCW(t *testing.T) {
	for word, c := range map[uint32]CLCW{
		0x0904_c02a: {CarrierA: true, Channel: 1, Lock: LockHigh, Next: 42},
		0x1504_6000: {TransponderB: true, CarrierB: true, Channel: 1, Lock: LockLow, Lockout: true},
		0x0104_9e00: {Channel: 1, Lock: LockMid, Wait: true, Retransmit: true, BCounter: 3},
	} {
		assert.Equal(t, word, c.Word())
		back, err := ParseCLCW(word)
		require.NoError(t, err)
		assert.Equal(t, c, back)
	}
	_, err := ParseCLCW(0)
	assert.ErrorIs(t, err, ErrFormat)
}

func TestFARMWaitsForABuffer(t *testing.T) {
	farm, err := NewFARM(1, 10)
	require.NoError(t, err)
	offer := func(sequence uint8, room bool) bool {
		deliver, err := farm.Accept(&TCFrame{Sequence: sequence}, room)
		require.NoError(t, err)
		return deliver
	}
	assert.False(t, offer(0, false))
	assert.False(t, offer(0, true), "until the buffer is released")
	assert.Equal(t, CLCW{Channel: 1, Wait: true, Retransmit: true}, farm.CLCW())
	farm.Release()
	assert.Equal(t, CLCW{Channel: 1, Retransmit: true}, farm.CLCW())
	assert.True(t, offer(0, true))

	_, err = farm.Accept(&TCFrame{Type: BC, layer: layer{payload: []byte{0x82, 1, 5}}}, true)
	require.ErrorIs(t, err, ErrFormat)
	assert.Equal(t, CLCW{Channel: 1, Next: 1}, farm.CLCW())
	_, err = NewFARM(1, 7)
	assert.Error(t, err)
}

func TestFOPAlerts(t *testing.T) {
	cases := map[Alert]func(*FOP){
		AlertLockout:    func(f *FOP) { f.Report(CLCW{Lockout: true}) },
		AlertSequence:   func(f *FOP) { f.Report(CLCW{Next: 3}) },
		AlertCLCW:       func(f *FOP) { f.Report(CLCW{Wait: true}) },
		AlertSync:       func(f *FOP) { f.Report(CLCW{Next: 2, Retransmit: true}) },
		AlertTimeout:    func(f *FOP) { f.Timeout(); f.Timeout() },
		AlertLimit:      func(f *FOP) { f.cfg.Limit = 1; f.Report(CLCW{Retransmit: true}) },
		AlertTerminated: (*FOP).Terminate,
	}
	for want, provoke := range cases {
		var got []string
		f, err := NewFOP(FOPConfig{Window: 2, Limit: 2, OnAlert: func(why Alert, first uint8, data [][]byte) {
			got = append(got, fmt.Sprint(why, first, data))
		}})
		require.NoError(t, err)
		require.NoError(t, f.Initiate(WithoutCheck, 0, []byte{7}, []byte{8}, []byte{9}))
		for range 3 {
			f.Next()
		}
		provoke(f)
		assert.Equal(t, []string{want.String() + " 0 [[7] [8]]"}, got)
		assert.Equal(t, FOPInitial, f.State())
		assert.Equal(t, 1, f.Pending(), "the frame beyond the window stays queued")
	}
}

func TestFOPInitiation(t *testing.T) {
	for how, control := range map[Initiation][]byte{WithCheck: nil, WithUnlock: {0}, WithSetVR: {0x82, 0, 90}} {
		f, err := NewFOP(FOPConfig{Window: 2, Limit: 2})
		require.NoError(t, err)
		require.NoError(t, f.Initiate(how, 90, []byte{1}))
		if control != nil {
			frame, _ := f.Next()
			assert.Equal(t, control, decoded(t, frame).LayerPayload())
			f.Report(CLCW{Lockout: true}) // older than the BC frame
			f.Timeout()
			again, repeat := f.Next()
			assert.True(t, repeat && bytes.Equal(frame, again))
		}
		frame, _ := f.Next()
		assert.Nil(t, frame)
		f.Report(CLCW{Next: 90})
		frame, _ = f.Next()
		assert.EqualValues(t, 90, decoded(t, frame).Sequence)
		assert.Error(t, f.Initiate(WithoutCheck, 0))
	}
}

// Whatever is lost or delayed, in either direction, COP-1 delivers each frame once and in order.
func TestCOPDeliversOnceInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		window, total := rapid.IntRange(1, 127).Draw(t, "window"), rapid.IntRange(1, 300).Draw(t, "frames")
		var delivered, accepted, want []byte
		farm, err := NewFARM(0, 2*window)
		require.NoError(t, err)
		fop, err := NewFOP(FOPConfig{
			Window: window, Limit: 1 << 20, OnAccepted: func(data []byte) { accepted = append(accepted, data...) },
			OnAlert: func(why Alert, _ uint8, _ [][]byte) { t.Fatalf("alert: %v", why) },
		})
		require.NoError(t, err)
		require.NoError(t, fop.Initiate(WithoutCheck, 0))
		for i := range total {
			want = append(want, byte(i))
			require.NoError(t, fop.Queue([]byte{byte(i)}))
		}
		var up [][]byte
		var down []CLCW
		step := func(event byte) {
			switch event {
			case 's':
				if frame, _ := fop.Next(); frame != nil {
					up = append(up, frame)
				}
			case 'a', 'f', 'l': // it arrives, finds the buffer full, or is lost
				if len(up) != 0 && event != 'l' {
					f := decoded(t, up[0])
					if deliver, _ := farm.Accept(f, event == 'a'); deliver {
						delivered = append(delivered, f.LayerPayload()...)
					}
				}
				up = up[min(len(up), 1):]
			case 'c':
				down = append(down, farm.CLCW())
			case 'r':
				if len(down) != 0 {
					fop.Report(down[0])
					down = down[1:]
				}
			case 'b':
				farm.Release()
			case 't':
				fop.Timeout()
			}
		}
		for _, event := range rapid.SliceOfN(rapid.SampledFrom([]byte("sssaaaflccrrbt")), 50, 600).Draw(t, "events") {
			step(event)
		}
		for round := 0; fop.Pending() != 0 && round < 2000; round++ {
			for _, event := range []byte("bsaacrrt") {
				step(event)
			}
		}
		require.Equal(t, want, delivered)
		require.Equal(t, want, accepted)
	})
}
