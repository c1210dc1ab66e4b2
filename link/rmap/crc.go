package rmap

import "encoding/binary"

// crcTables[k][b] is the CRC of the byte b followed by k zero bytes.
var crcTables = func() (t [8][256]byte) {
	for b := range 256 {
		crc := byte(b)
		for k := range t {
			for range 8 {
				crc = crc>>1 ^ 0xE0*(crc&1)
			}
			t[k][b] = crc
		}
	}
	return t
}()

// CRC returns the CRC-8 of ECSS-E-ST-50-52C 5.2: x^8 + x^2 + x + 1, low bit
// first, starting from 0. Bytes followed by their own CRC give 0.
func CRC(data []byte) byte { return UpdateCRC(0, data) }

// UpdateCRC returns the CRC of the bytes that gave crc, followed by data.
func UpdateCRC(crc byte, data []byte) byte {
	le := binary.LittleEndian
	if len(data) >= 32 {
		// The polynomial divides x^127 + 1, so moving 128 bits on is only a
		// multiplication by x: a shift, with x^128 coming back as x.
		lo, hi := le.Uint64(data)^uint64(crc), le.Uint64(data[8:])
		for data = data[16:]; len(data) >= 16; data = data[16:] {
			lo, hi = (lo>>1|hi<<63)^le.Uint64(data), hi>>1^(lo&1)<<62^le.Uint64(data[8:])
		}
		crc = crcWord(uint64(crcWord(lo)) ^ hi)
	}
	for ; len(data) >= 8; data = data[8:] {
		crc = crcWord(uint64(crc) ^ le.Uint64(data))
	}
	for _, b := range data {
		crc = crcTables[0][crc^b]
	}
	return crc
}

func crcWord(w uint64) byte {
	t := &crcTables
	return t[7][byte(w)] ^ t[6][byte(w>>8)] ^ t[5][byte(w>>16)] ^ t[4][byte(w>>24)] ^
		t[3][byte(w>>32)] ^ t[2][byte(w>>40)] ^ t[1][byte(w>>48)] ^ t[0][w>>56]
}
