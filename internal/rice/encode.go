package rice

import "math"

// Encode appends the code of data to dst. The format must pass Check, and data
// must be whole samples. A short last block is filled with its last sample.
func (f Format) Encode(dst, data []byte) []byte {
	e := encoder{Format: f, data: data, samples: len(data) / (f.Bits / 8), out: dst}
	blocks := (e.samples + f.Block - 1) / f.Block
	var store [maxBlock]uint32
	values := store[:f.Block]
	for b := 0; b < blocks; {
		if !e.load(values, b) {
			e.block(values, b)
			b++
			continue
		}
		run, limit := 1, f.runLimit(b, blocks)
		for run < limit && e.load(values, b+run) {
			run++
		}
		e.zeroRun(b, run, limit)
		b += run
	}
	e.put(0, (8-e.held)%8)
	return e.out
}

type encoder struct {
	Format
	data    []byte
	samples int
	out     []byte
	word    uint64
	held    int // bits of word that are not yet in out
}

func (e *encoder) sample(i int) uint32 {
	i = min(i, e.samples-1)
	if e.Bits == 8 {
		return uint32(e.data[i])
	}
	return uint32(e.data[2*i])<<8 | uint32(e.data[2*i+1])
}

// load gives the values of block b, with 0 in a reference's place, and reports whether all are 0.
func (e *encoder) load(values []uint32, b int) (zero bool) {
	first := b * e.Block
	prev := e.sample(first)
	if !e.Plain && !e.hasReference(b) {
		prev = e.sample(first - 1)
	}
	var all uint32
	for i := range values {
		x := e.sample(first + i)
		values[i] = x
		if !e.Plain {
			values[i], prev = fold(x, prev, e.top()), x
		}
		all |= values[i]
	}
	return all == 0
}

func (e *encoder) begin(b int, id uint32, bits int) {
	e.put(id, bits)
	if e.hasReference(b) {
		e.put(e.sample(b*e.Block), e.Bits)
	}
}

func (e *encoder) zeroRun(b, run, limit int) {
	e.begin(b, 0, e.idBits()+1)
	switch {
	case run <= restOfRun:
		run--
	case run == limit:
		run = restOfRun
	}
	e.unary(uint32(run))
}

// block writes one block with the shortest of the options.
func (e *encoder) block(all []uint32, b int) {
	values := all
	if e.hasReference(b) {
		values = all[1:]
	}
	k, split := e.bestSplit(values)
	verbatim := len(values) * e.Bits
	switch pairs := pairBits(all); {
	case pairs < min(split, verbatim):
		e.begin(b, 1, e.idBits()+1)
		for i := 0; i < len(all); i += 2 {
			e.unary(pair(all[i], all[i+1]))
		}
	case split < verbatim:
		e.begin(b, uint32(k+1), e.idBits())
		for _, v := range values {
			e.unary(v >> k)
		}
		for _, v := range values {
			e.put(v&(1<<k-1), k)
		}
	default:
		e.begin(b, e.verbatim(), e.idBits())
		for _, v := range values {
			e.put(v, e.Bits)
		}
	}
}

// bestSplit stops at the first rise, since the length is convex in k.
func (e *encoder) bestSplit(values []uint32) (best, least int) {
	least = math.MaxInt
	for k := range int(e.verbatim()) - 1 {
		bits := len(values) * (k + 1)
		for _, v := range values {
			bits += int(v >> k)
		}
		if bits >= least {
			break
		}
		best, least = k, bits
	}
	return best, least
}

func pair(a, b uint32) uint32 { return (a+b)*(a+b+1)/2 + b }

// pairBits is the length of the second-extension option, with its extra ID bit.
func pairBits(values []uint32) int {
	bits := 1
	for i := 0; i < len(values); i += 2 {
		if values[i]+values[i+1] > maxBlock { // longer than any verbatim block, and pair might overflow
			return math.MaxInt
		}
		bits += int(pair(values[i], values[i+1])) + 1
	}
	return bits
}

func (e *encoder) put(v uint32, bits int) {
	e.word, e.held = e.word<<bits|uint64(v), e.held+bits
	for e.held >= 8 {
		e.held -= 8
		e.out = append(e.out, byte(e.word>>e.held))
	}
}

// unary writes the fundamental sequence: v zeros and a one.
func (e *encoder) unary(v uint32) {
	for ; v >= 32; v -= 32 {
		e.put(0, 32)
	}
	e.put(1, int(v)+1)
}
