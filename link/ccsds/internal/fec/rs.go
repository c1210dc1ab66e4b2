package fec

import "encoding/binary"

// Reed-Solomon (255,223) of CCSDS 131.0, section 4.
const (
	RSCheck   = 32 // check bytes in a codeword
	firstRoot = 112
	rootStep  = 11
)

// The field is built on x^8+x^7+x^2+x+1. Its powers are those of the code's
// own generator a^11, so that the roots are simply powers 112 to 143.
var gfExp, gfLog = func() (exp [510]byte, log [256]int) {
	x := byte(1)
	for i := range 255 {
		exp[i], exp[i+255], log[x] = x, x, i
		for range rootStep {
			x = x<<1 ^ (x>>7)*0x87
		}
	}
	return exp, log
}()

func gfMul(a, b byte) byte {
	if a == 0 || b == 0 {
		return 0
	}
	return gfExp[gfLog[a]+gfLog[b]]
}

func gfPow(n int) byte { return gfExp[(n%255+255)%255] }

func gfInverse(a byte) byte { return gfExp[255-gfLog[a]] }

// evaluate takes the coefficient of x^0 first.
func evaluate(poly []byte, x byte) (y byte) {
	for i := len(poly) - 1; i >= 0; i-- {
		y = gfMul(y, x) ^ poly[i]
	}
	return y
}

// Bytes on the line are in Berlekamp's dual basis.
var (
	fromDual = linearMap(0xc5, 0x42, 0x2e, 0xfd, 0xf0, 0x79, 0xac, 0xcc)
	toDual   = linearMap(0x8d, 0xef, 0xec, 0x86, 0xfa, 0x99, 0xaf, 0x7b)
)

func linearMap(rows ...byte) (table [256]byte) {
	for i := range table {
		for bit, row := range rows {
			table[i] ^= byte(i>>(7-bit)&1) * row
		}
	}
	return table
}

// rsFeedback is the generator polynomial times each byte, highest power first.
// The change of basis is linear, so the table can take and give dual bytes.
var rsFeedback = func() (table [256][4]uint64) {
	g := [RSCheck + 1]byte{1}
	for j := range RSCheck {
		for i := j + 1; i > 0; i-- {
			g[i] ^= gfMul(g[i-1], gfPow(firstRoot+j))
		}
	}
	for b := range table {
		for i, c := range g[1:] {
			table[b][i/8] |= uint64(toDual[gfMul(c, fromDual[b])]) << (56 - i%8*8)
		}
	}
	return table
}()

// rsParity returns the check bytes for every depth'th byte of data.
func rsParity(data []byte, depth int) (check [RSCheck]byte) {
	var a, b, c, d uint64
	for i := 0; i < len(data); i += depth {
		f := &rsFeedback[byte(a>>56)^data[i]]
		a, b, c, d = (a<<8|b>>56)^f[0], (b<<8|c>>56)^f[1], (c<<8|d>>56)^f[2], d<<8^f[3]
	}
	for i, word := range [...]uint64{a, b, c, d} {
		binary.BigEndian.PutUint64(check[8*i:], word)
	}
	return check
}

// RSEncode fills in the check bytes at the end of a block of depth interleaved
// codewords. A block shorter than 255 × depth has virtual fill in front.
func RSEncode(block []byte, depth int) {
	size := len(block) - RSCheck*depth
	for word := range depth {
		for i, b := range rsParity(block[word:size], depth) {
			block[size+word+i*depth] = b
		}
	}
}

// RSDecode repairs one of the block's codewords, and returns the number of
// bytes changed. If that is beyond the code, it returns -1 and changes nothing.
func RSDecode(block []byte, depth, word int) int {
	size := len(block) - RSCheck*depth
	var remainder [RSCheck]byte // of the received word; lowest power first
	for i, b := range rsParity(block[word:size], depth) {
		remainder[RSCheck-1-i] = fromDual[b^block[size+word+i*depth]]
	}
	if remainder == [RSCheck]byte{} {
		return 0
	}
	var syndromes [RSCheck]byte
	for j := range syndromes {
		syndromes[j] = evaluate(remainder[:], gfPow(firstRoot+j))
	}
	locator, errors := berlekampMassey(&syndromes)
	if errors > RSCheck/2 {
		return -1
	}

	// A root in the virtual fill is not searched for, and so counts as a failure.
	length := len(block) / depth
	powers := make([]int, 0, RSCheck/2)
	for p := 0; p < length && len(powers) < errors; p++ {
		if evaluate(locator[:errors+1], gfPow(-p)) == 0 {
			powers = append(powers, p)
		}
	}
	if len(powers) != errors {
		return -1
	}

	// Forney's formula gives the values.
	var evaluator, derivative [RSCheck / 2]byte
	for i := range errors {
		for j := 0; j <= i; j++ {
			evaluator[i] ^= gfMul(locator[j], syndromes[i-j])
		}
		if i%2 == 0 {
			derivative[i] = locator[i+1]
		}
	}
	for _, p := range powers {
		x := gfPow(-p)
		value := gfMul(evaluate(evaluator[:errors], x), gfInverse(evaluate(derivative[:errors], x)))
		block[word+(length-1-p)*depth] ^= toDual[gfMul(value, gfPow(p*(1-firstRoot)))]
	}
	return errors
}

func berlekampMassey(syndromes *[RSCheck]byte) (locator [RSCheck + 1]byte, errors int) {
	locator[0] = 1
	previous, previousDelta, shift := locator, byte(1), 1
	for n := range RSCheck {
		var delta byte
		for i := 0; i <= errors; i++ {
			delta ^= gfMul(locator[i], syndromes[n-i])
		}
		if delta != 0 {
			before, scale := locator, gfMul(delta, gfInverse(previousDelta))
			for i := shift; i < len(locator); i++ {
				locator[i] ^= gfMul(scale, previous[i-shift])
			}
			if 2*errors <= n {
				errors, previous, previousDelta, shift = n+1-errors, before, delta, 0
			}
		}
		shift++
	}
	return locator, errors
}
