package fec

// bchTable holds remainders of x^7+x^6+x^2+1, in the top seven bits.
var bchTable = func() (table [256]byte) {
	for i := range table {
		r := byte(i)
		for range 8 {
			r = r<<1 ^ (r>>7)*0x8a
		}
		table[i] = r
	}
	return table
}()

// bchErrors gives, for the syndrome of each single error, its bit number plus one.
var bchErrors = func() (table [256]uint8) {
	for bit := range 63 {
		block := [8]byte{7: BCHParity(make([]byte, 7))}
		block[bit/8] ^= 0x80 >> (bit % 8)
		table[bchSyndrome(&block)] = uint8(bit + 1)
	}
	return table
}()

// BCHParity returns the last byte of a code block from its first seven.
func BCHParity(data []byte) byte {
	var r byte
	for _, b := range data[:7] {
		r = bchTable[r^b]
	}
	return ^r & 0xfe
}

func bchSyndrome(block *[8]byte) byte { return (BCHParity(block[:]) ^ block[7]) & 0xfe }

// BCHDecode reports whether a code block is acceptable. With correct set, it repairs one wrong bit.
func BCHDecode(block *[8]byte, correct bool) (ok, repaired bool) {
	syndrome := bchSyndrome(block)
	if syndrome == 0 {
		return true, false
	}
	bit := int(bchErrors[syndrome]) - 1
	if !correct || bit < 0 {
		return false, false
	}
	block[bit/8] ^= 0x80 >> (bit % 8)
	return true, true
}
