package mmo

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/internal/dmcformat"
	"github.com/strobe-sim/strobe/link/ccsds"
	"github.com/strobe-sim/strobe/link/mmo/radio"
	"github.com/strobe-sim/strobe/sim"
)

func codingParam(r *benches.Run) ccsds.Coding {
	return benches.Enum(&r.Args, "coding", ccsds.Concatenated, []ccsds.Coding{ccsds.Concatenated, ccsds.Turbo}, "the downlink code")
}

func ebn0Param(r *benches.Run, def float64) float64 {
	return r.Float("ebn0", def, "dB", "the downlink's energy per frame bit over the noise density; 30 or more for no noise", benches.Range(-20.0, 100.0))
}

// downlinkNoise returns the noise's standard deviation for symbols of ±1.
func downlinkNoise(coding ccsds.Coding, ebn0 float64) float64 {
	if ebn0 >= 30 {
		return 0
	}
	return math.Sqrt(1 / (2 * coding.CodeRate() * math.Pow(10, ebn0/10)))
}

// errorCount tallies decoded frames against those that were sent.
type errorCount struct {
	frames, badFrames, badWords, badBits, undetected, iterations int
}

func (c *errorCount) add(sent []byte, got ccsds.Decoded) {
	var wrong [2]int // in each interleaved codeword
	for i, b := range sent {
		wrong[i%2] += bits.OnesCount8(b ^ got.Frame[i])
	}
	c.frames++
	c.badBits += wrong[0] + wrong[1]
	c.iterations += got.Iterations
	for word, n := range wrong {
		if n != 0 || got.Corrected[word] < 0 {
			c.badWords++
		}
	}
	intact := bytes.Equal(sent, got.Frame)
	if !intact || !got.OK {
		c.badFrames++
	}
	if !intact && got.OK {
		c.undetected++
	}
}

// interval returns the exact (Clopper-Pearson) 95 % interval of the frame error rate.
func (c *errorCount) interval() (lo, hi float64) {
	bad, good := float64(c.badFrames), float64(c.frames-c.badFrames)
	lo, hi = 0, 1
	if bad > 0 {
		lo = distuv.Beta{Alpha: bad, Beta: good + 1}.Quantile(0.025)
	}
	if good > 0 {
		hi = distuv.Beta{Alpha: bad + 1, Beta: good}.Quantile(0.975)
	}
	return lo, hi
}

// judge allows what a 16-bit CRC must let through, at odds of a million to one.
func (c *errorCount) judge(check *benches.Check) {
	likely := c.undetected == 0 ||
		distuv.Poisson{Lambda: float64(c.badFrames) / (1 << 16)}.Survival(float64(c.undetected-1)) > 1e-6
	check.That(likely, "%d of %d bad frames were passed as good", c.undetected, c.badFrames)
}

func buildCoding(r *benches.Run) error {
	coding := codingParam(r)
	ebn0 := ebn0Param(r, 2.2)
	frames := r.Int("frames", 1000, "frames to send", benches.Range(1, 100_000_000))
	enough := r.Int("errors", 0, "stop early after this many bad frames; 0 for never", benches.Range(0, 100_000_000))

	var count errorCount
	codingMetrics(r, coding, &count)
	honest := r.Check("undetected-errors", "the decoder passes no more bad frames as good than a 16-bit check must")
	r.AtEnd(func() {
		count.judge(honest)
		lo, hi := count.interval()
		r.Notef("%d of %d frames were bad: the frame error rate lies from %.2g to %.2g (95 %%)", count.badFrames, count.frames, lo, hi)
	})

	scope := r.Top.Child("decoder")
	bad := sim.NewProbe(scope, "bad_frames", uint32(0))
	data, noise := scope.Rand("data"), scope.Rand("noise")
	encoder, decoder := ccsds.Encoder{Coding: coding}, ccsds.NewDecoder(coding)
	period := dmcformat.DownlinkRate(dmcformat.TopRateCode).Scale(2, 1).Span(int64(coding.Symbols()))
	r.Estimate(sim.Time(frames) * period)
	r.Timescale(sim.Microsecond)

	zone := make([]byte, ccsds.ZoneSize)
	var frame, packed []byte
	var symbols []int8
	step := func() (err error) {
		for i := 0; i < len(zone); i += 8 {
			binary.BigEndian.PutUint64(zone[i:], data.Uint64())
		}
		header := ccsds.AOSFrame{Channel: 1, Count: uint32(count.frames) % (1 << 24), CRC: coding == ccsds.Turbo}
		if frame, err = header.Append(frame[:0], zone); err != nil {
			return err
		}
		if packed, err = encoder.Append(packed[:0], frame); err != nil {
			return err
		}
		symbols = radio.AppendSymbols(symbols[:0], packed, downlinkNoise(coding, ebn0), noise)
		got, err := decoder.Decode(symbols)
		if err == nil {
			count.add(frame, got)
		}
		return err
	}
	scope.Go("frames", func(p *sim.Proc) {
		for count.frames < frames && (enough == 0 || count.badFrames < enough) {
			p.Sleep(period)
			if err := step(); err != nil {
				scope.Failf("%w", err)
				return
			}
			bad.Set(uint32(count.badFrames))
		}
	})
	return nil
}

func codingMetrics(r *benches.Run, coding ccsds.Coding, c *errorCount) {
	perFrame := func(name, doc string, n *int, units int, applies bool) *benches.Metric {
		return r.Metric(name, doc).From(func() float64 {
			if !applies {
				return math.NaN()
			}
			return float64(*n) / float64(c.frames*units)
		})
	}
	perFrame("fer", "frames that were wrong or rejected, as a share of those sent", &c.badFrames, 1, true)
	perFrame("ber", "wrong frame bits, in rejected frames too, as a share of those sent", &c.badBits, 8*coding.FrameSize(), true)
	perFrame("cer", "the same as fer for Reed-Solomon codewords, two to a frame", &c.badWords, 2, coding == ccsds.Concatenated)
	perFrame("iterations", "the turbo decoder's mean", &c.iterations, 1, coding == ccsds.Turbo)
	r.Metric("fer_low", "the lower end of fer's 95 % interval").From(func() float64 { lo, _ := c.interval(); return lo }).Minor()
	r.Metric("fer_high", "the upper end of fer's 95 % interval").From(func() float64 { _, hi := c.interval(); return hi }).Minor()
	countMetric(r, "frames_sent", "frames sent", &c.frames)
	countMetric(r, "frame_errors", "frames that were wrong or rejected", &c.badFrames)
	countMetric(r, "undetected", "wrong frames that were passed as good", &c.undetected)
}

func countMetric(r *benches.Run, name, doc string, n *int) *benches.Metric {
	return r.Metric(name, doc).From(func() float64 { return float64(*n) })
}
