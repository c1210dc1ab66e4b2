package fec

import "math"

// The turbo code of CCSDS 131.0, section 6, with k = 3568 and rate 1/2.
const (
	TurboBits    = 3568
	TurboSymbols = 2 * turboSteps
	turboSteps   = TurboBits + 4 // with the termination

	// TurboIterations is what the published error rates were measured with.
	TurboIterations = 10
)

// Permutation gives, counting from 0, the frame bit for each input of the second encoder.
var Permutation = func() (pi [TurboBits]uint16) {
	const k2 = 446
	primes := [...]int{31, 37, 43, 47, 53, 59, 61, 67}
	for s := range pi {
		m, i := s%2, s/(2*k2)
		j, t := s/2-i*k2, (19*i+1)%4
		c := (primes[t]*j + 21*m) % k2
		pi[s] = uint16(2*(t+4*c+1) - m - 1)
	}
	return pi
}()

// A recursive encoder keeps w(t-1) in bit 3 and w(t-4) in bit 0.
type recursive byte

func (r recursive) feedback() byte { return byte(r^r>>1) & 1 }

func (r *recursive) step(input byte) (check byte) {
	check = input ^ byte(*r>>3)
	*r = *r>>1 | recursive(input^r.feedback())<<3
	return check
}

// TurboAppend adds the 893-byte codeword of a 446-byte frame to dst.
func TurboAppend(dst, frame []byte) []byte {
	bit := func(n int) byte { return frame[n/8] >> (7 - n%8) & 1 }
	var a, b recursive
	var out byte
	for t := range turboSteps {
		inA, inB := a.feedback(), b.feedback()
		if t < TurboBits {
			inA, inB = bit(t), bit(int(Permutation[t]))
		}
		checks := [2]byte{a.step(inA), b.step(inB)}
		if out = out<<2 | inA<<1 | checks[t%2]; t%4 == 3 {
			dst = append(dst, out)
		}
	}
	return dst
}

// Turbo is an iterative decoder with exact MAP steps. It works on likelihood
// ratios, P(1)/P(0), which need no logarithms. Keep one: it is large.
type Turbo struct {
	systematic [turboSteps]float64
	checks     [2][turboSteps]float64
	learnt     [TurboBits]float64 // by the other decoder, in frame order
	in         [turboSteps]float64
	out        [TurboBits]float64
	alpha      [turboSteps][16]float64
}

// Decode fills a 446-byte frame from the symbols of one codeword. It stops once
// both decoders agree on a frame with a good CRC, and returns the iterations used.
func (d *Turbo) Decode(frame []byte, symbols []int8) (iterations int) {
	ratios := likelihoods(symbols)
	for t := range turboSteps {
		d.systematic[t] = ratios[byte(symbols[2*t])]
		d.checks[t%2][t], d.checks[1-t%2][t] = ratios[byte(symbols[2*t+1])], 1
	}
	for t := range d.learnt {
		d.learnt[t] = 1
	}
	for iterations = 1; ; iterations++ {
		d.in = d.systematic
		for t, l := range &d.learnt {
			d.in[t] *= l
		}
		d.bcjr(&d.checks[0])
		var first, second [TurboBits / 8]byte
		for t, l := range &d.out {
			first[t/8] |= decide(d.in[t]*l, t)
		}

		for s, t := range &Permutation {
			d.in[s] = d.systematic[t] * d.out[t]
		}
		copy(d.in[TurboBits:], []float64{1, 1, 1, 1}) // the second encoder's tail is not sent
		d.bcjr(&d.checks[1])
		for s, t := range &Permutation {
			d.learnt[t] = d.out[s]
			second[t/8] |= decide(d.in[s]*d.out[s], int(t))
		}
		// The CRC alone, tried ten times, would pass ten times as many bad frames.
		if iterations == TurboIterations || first == second && CRC16(second[:]) == 0 {
			copy(frame, second[:])
			return iterations
		}
	}
}

func decide(ratio float64, bit int) byte {
	var one byte
	if ratio > 1 {
		one = 0x80
	}
	return one >> (bit & 7)
}

// likelihoods returns the ratio for each symbol value. Signal and noise power
// come from the second and fourth moments, so any scale of symbols will do.
func likelihoods(symbols []int8) (ratios [256]float64) {
	var sum2, sum4, count int64
	for _, s := range symbols {
		square := int64(s) * int64(s)
		sum2, sum4, count = sum2+square, sum4+square*square, count+min(square, 1)
	}
	n := float64(max(count, 1))
	m2, m4 := max(float64(sum2)/n, 1), float64(sum4)/n
	// The code works from Es/N0 = -2.5 dB. The upper limit keeps hard decisions from counting as certain.
	signal := min(max(math.Sqrt(max(3*m2*m2-m4, 0)/2), 0.4*m2), 0.75*m2)
	scale := 2 * math.Sqrt(signal) / (m2 - signal)
	for i := range ratios {
		ratios[i] = math.Exp(min(max(scale*float64(int8(i)), -20), 20))
	}
	return ratios
}

// bcjr turns d.in and the check symbols into what the trellis adds, in d.out.
// States 2j and 2j+1 lead to j and j+8. The branch from 2j to j carries the input
// j&1 and the check bit (j^j>>2)&1; changing either end inverts both.
func (d *Turbo) bcjr(checks *[turboSteps]float64) {
	const limit = 1e12 // keeps every product far from underflow
	d.alpha[0] = [16]float64{1}
	for t := range turboSteps - 1 {
		a, n := &d.alpha[t], &d.alpha[t+1]
		g00, g01, g10, g11 := branchWeights(a, d.in[t], checks[t])
		n[0], n[8] = cross(a[0], a[1], g00, g11)
		n[1], n[9] = cross(a[2], a[3], g11, g00)
		n[2], n[10] = cross(a[4], a[5], g00, g11)
		n[3], n[11] = cross(a[6], a[7], g11, g00)
		n[4], n[12] = cross(a[8], a[9], g01, g10)
		n[5], n[13] = cross(a[10], a[11], g10, g01)
		n[6], n[14] = cross(a[12], a[13], g01, g10)
		n[7], n[15] = cross(a[14], a[15], g10, g01)
	}
	b, n := &[16]float64{1}, &[16]float64{}
	for t := turboSteps - 1; t >= 0; t-- {
		if a := &d.alpha[t]; t < TurboBits {
			s00, s11 := paths(a, b, 0)
			s01, s10 := paths(a, b, 4)
			ratio := (s10 + s11*checks[t]) / (s00 + s01*checks[t])
			if ratio > limit {
				ratio = limit
			} else if ratio < 1/limit {
				ratio = 1 / limit
			}
			d.out[t] = ratio
		}
		g00, g01, g10, g11 := branchWeights(b, d.in[t], checks[t])
		n[0], n[1] = cross(b[0], b[8], g00, g11)
		n[2], n[3] = cross(b[1], b[9], g11, g00)
		n[4], n[5] = cross(b[2], b[10], g00, g11)
		n[6], n[7] = cross(b[3], b[11], g11, g00)
		n[8], n[9] = cross(b[4], b[12], g01, g10)
		n[10], n[11] = cross(b[5], b[13], g10, g01)
		n[12], n[13] = cross(b[6], b[14], g01, g10)
		n[14], n[15] = cross(b[7], b[15], g10, g01)
		b, n = n, b
	}
}

// branchWeights returns the weight of each input and check bit, scaled so that the states sum to 1.
func branchWeights(s *[16]float64, input, check float64) (g00, g01, g10, g11 float64) {
	k := 1 / ((s[0] + s[1] + s[2] + s[3]) + (s[4] + s[5] + s[6] + s[7]) +
		((s[8] + s[9] + s[10] + s[11]) + (s[12] + s[13] + s[14] + s[15])))
	return k, k * check, k * input, k * (input * check)
}

func cross(a, b, g, h float64) (float64, float64) { return a*g + b*h, a*h + b*g }

// paths sums the branches of butterflies j to j+3 that carry input 0, and those that carry 1.
func paths(a, b *[16]float64, j int) (zero, one float64) {
	j &= 4
	z0, o0 := cross(a[2*j], a[2*j+1], b[j], b[j+8])
	o1, z1 := cross(a[2*j+2], a[2*j+3], b[j+1], b[j+9])
	z2, o2 := cross(a[2*j+4], a[2*j+5], b[j+2], b[j+10])
	o3, z3 := cross(a[2*j+6], a[2*j+7], b[j+3], b[j+11])
	return z0 + z1 + (z2 + z3), o0 + o1 + (o2 + o3)
}
