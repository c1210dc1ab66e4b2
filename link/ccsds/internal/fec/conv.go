package fec

// convSymbols returns the two symbols, G1 in bit 1, for a register whose bit 0
// is the newest input. The masks are 171 and 133 octal, mirrored; G2 is inverted.
func convSymbols(register byte) byte { return parity(register&0x4f)<<1 | parity(register&0x6d) ^ 1 }

// A Convolver is the K=7, rate 1/2 encoder of CCSDS 131.0, section 3. Its value is its register.
type Convolver byte

// Append adds two bytes of symbols to dst for each byte of data.
func (c *Convolver) Append(dst, data []byte) []byte {
	register := byte(*c)
	for _, b := range data {
		var out uint16
		for bit := 7; bit >= 0; bit-- {
			register = register<<1 | b>>bit&1
			out = out<<2 | uint16(convSymbols(register))
		}
		dst = append(dst, byte(out>>8), byte(out))
	}
	*c = Convolver(register)
	return dst
}

// Viterbi decodes what a Convolver made. It keeps its buffer from call to call.
//
// The 64 path costs are 15-bit numbers, four to a word, so that plain integer
// arithmetic does four butterflies at once. States i and i+32 lead to 2i and 2i+1.
type Viterbi struct{ decisions []uint64 }

const (
	lanes    = 0x0001_0001_0001_0001
	laneTops = lanes << 15
	// Costs spread by at most 6 steps of 512, and grow by 32 steps between two
	// normalisations. Around this floor they stay within 15 bits.
	costFloor = 8192
)

// Decode fills data from 16 symbols a byte. The encoder began with the low six
// bits of start in its register, and may have ended anywhere.
func (v *Viterbi) Decode(data []byte, symbols []int8, start byte) {
	steps := 8 * len(data)
	v.decisions = append(v.decisions[:0], make([]uint64, steps)...)
	var a, b [16]uint64
	costs, next := &a, &b
	for i := range costs {
		costs[i] = costFloor * lanes
	}
	costs[start&63/4] -= costFloor / 2 << (start % 4 * 16)
	for t := range steps {
		v.decisions[t] = butterflies(next, costs, symbols[2*t], symbols[2*t+1])
		costs, next = next, costs
		if t%32 == 31 {
			excess := (costs[0]&0xffff)*lanes - costFloor*lanes
			for i := range costs {
				costs[i] -= excess
			}
		}
	}

	cost := func(state uint) uint16 { return uint16(costs[state/4] >> (state % 4 * 16)) }
	var state uint
	for s := range uint(64) {
		if cost(s) < cost(state) {
			state = s
		}
	}
	var out byte
	for t := steps - 1; t >= 0; t-- {
		out = out>>1 | byte(state<<7)
		data[t/8] = out
		// Lane first, then word and parity: the order in which butterflies packs them.
		upper := v.decisions[t] >> (state&6<<3 | state>>3<<1 | state&1) & 1
		state = state>>1 | uint(upper)<<5
	}
}

// The code is linear, so every word's four branches differ from those of word 0
// by one pair of symbols. laneOnes marks the lanes of word 0 that expect a 1.
var wordSymbols, laneOnes = func() (words [8]byte, ones [2]uint64) {
	for w := range words {
		words[w] = convSymbols(byte(8*w)) ^ convSymbols(0)
	}
	for lane := range 4 {
		expect := uint64(convSymbols(byte(2 * lane)))
		ones[0] |= expect >> 1 * 0xff << (16 * lane)
		ones[1] |= expect & 1 * 0xff << (16 * lane)
	}
	return words, ones
}()

// butterflies advances all costs by one bit, and returns which states came from the upper half.
func butterflies(next, costs *[16]uint64, first, second int8) (decisions uint64) {
	const full, even, low = 256 * lanes, 0x0000_ffff_0000_ffff, 0xffff_ffff
	// A symbol costs 128+s where a 0 is expected, and 128-s where a 1 is.
	x := (uint64(byte(first)^0x80)*lanes ^ laneOnes[0]) + laneOnes[0]&lanes
	y := (uint64(byte(second)^0x80)*lanes ^ laneOnes[1]) + laneOnes[1]&lanes
	branches := [4]uint64{x + y, full + x - y, full - x + y, 2*full - x - y}
	for w := range 8 {
		same := branches[wordSymbols[w]&3]
		other := 2*full - same
		lower, upper := costs[w], costs[w+8]
		zero, fromUpper0 := smaller(lower+same, upper+other)
		one, fromUpper1 := smaller(lower+other, upper+same)
		decisions = decisions>>2 | fromUpper0>>1 | fromUpper1
		p, q := zero&even|one&even<<16, zero>>16&even|one&^even
		next[2*w], next[2*w+1] = p&low|q<<32, p>>32|q&^low
	}
	return decisions
}

// smaller returns the smaller of each lane, and the lane's top bit where that is b.
func smaller(a, b uint64) (least, tookB uint64) {
	difference := (a | laneTops) - b
	tookB = difference & laneTops
	return a - difference&(tookB-tookB>>15), tookB
}
