package rice

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
)

var (
	errShort = errors.New("the stream ends inside it")
	errRange = errors.New("a value does not fit a sample")
	errRun   = errors.New("a run of zero blocks passes the end of its segment")
)

// Decode appends the given number of samples to dst. The format must pass
// Check. It refuses a stream that is short, or goes on past its padding.
func (f Format) Decode(dst, stream []byte, samples int) ([]byte, error) {
	d := decoder{Format: f, in: stream}
	blocks := (samples + f.Block - 1) / f.Block
	var store [maxBlock]uint32
	values := store[:f.Block]
	for b := 0; b < blocks; {
		run := d.block(values, b, blocks)
		if d.err != nil {
			return dst, fmt.Errorf("block %d of the Rice stream: %w", b, d.err)
		}
		for ; run > 0; run, b = run-1, b+1 {
			dst = d.emit(dst, values[:min(f.Block, samples-b*f.Block)])
		}
	}
	if left := 8*len(stream) - d.at; left >= 8 || d.get(left) != 0 {
		return dst, fmt.Errorf("the Rice stream goes on for %d bits after its %d samples", left, samples)
	}
	return dst, nil
}

type decoder struct {
	Format
	in   []byte
	at   int // in bits
	prev uint32
	err  error
}

// block reads the values of block b, and returns how many blocks in a row have them.
func (d *decoder) block(all []uint32, b, blocks int) (run int) {
	clear(all)
	id := d.get(d.idBits())
	pairs := id == 0 && d.get(1) == 1
	values := all
	if d.hasReference(b) {
		d.prev, values = d.get(d.Bits), all[1:]
	}
	switch {
	case pairs:
		d.pairs(all)
		clear(all[:len(all)-len(values)])
	case id == 0:
		return d.zeroRun(d.runLimit(b, blocks))
	case id == d.verbatim():
		for i := range values {
			values[i] = d.get(d.Bits)
		}
	default:
		k := int(id - 1)
		for i := range values {
			values[i] = d.unary(d.top()>>k) << k
		}
		for i := range values {
			values[i] |= d.get(k)
		}
	}
	return 1
}

func (d *decoder) pairs(values []uint32) {
	for i := 0; i < len(values); i += 2 {
		second, sum := d.unary(pair(d.top()/2, 0)), uint32(0)
		for second > sum {
			sum++
			second -= sum
		}
		values[i], values[i+1] = sum-second, second
	}
}

func (d *decoder) zeroRun(limit int) int {
	run := int(d.unary(d.top()))
	switch {
	case run < restOfRun:
		run++
	case run == restOfRun:
		run = limit
	}
	if run > limit {
		d.err = cmp.Or(d.err, errRun)
	}
	return run
}

// emit needs no case for a reference: its place holds 0, which repeats prev.
func (d *decoder) emit(dst []byte, values []uint32) []byte {
	for _, v := range values {
		if !d.Plain {
			v = unfold(v, d.prev, d.top())
			d.prev = v
		}
		if d.Bits == 16 {
			dst = append(dst, byte(v>>8))
		}
		dst = append(dst, byte(v))
	}
	return dst
}

func (d *decoder) get(n int) uint32 {
	end := d.at + n
	if end > 8*len(d.in) {
		d.err = cmp.Or(d.err, errShort)
		return 0
	}
	var word uint32
	for _, b := range d.in[d.at/8 : (end+7)/8] {
		word = word<<8 | uint32(b)
	}
	d.at = end
	return word >> (-end & 7) & (1<<n - 1)
}

func (d *decoder) unary(most uint32) uint32 {
	for from := d.at; d.at < 8*len(d.in); d.at = d.at&^7 + 8 {
		if rest := d.in[d.at/8] << (d.at % 8); rest != 0 {
			d.at += bits.LeadingZeros8(rest) + 1
			if zeros := d.at - from - 1; zeros <= int(most) {
				return uint32(zeros)
			}
			d.err = cmp.Or(d.err, errRange)
			return 0
		}
	}
	d.err = cmp.Or(d.err, errShort)
	return 0
}
