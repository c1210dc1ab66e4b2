package blocks

import "github.com/strobe-sim/strobe/sim"

const pageWords = 4096

// RAM is a memory of words, all zero at the start. Only the pages that have
// been written take up room. An access beyond its end stops the run with an error.
type RAM[T sim.Value] struct {
	scope *sim.Scope
	words int64
	pages []*[pageWords]T
}

// NewRAM returns a memory of 1 to 2^32 words.
func NewRAM[T sim.Value](s *sim.Scope, words int64) *RAM[T] {
	if !inRange(s, "the number of words", words, 1, 1<<32) {
		words = 0
	}
	return &RAM[T]{scope: s, words: words, pages: make([]*[pageWords]T, (words+pageWords-1)/pageWords)}
}

// Attach adds a port. There may be several, in different domains; of two writes
// to one word at one instant, that of the port attached later stays.
func (r *RAM[T]) Attach(d Domain, bus Bus[T]) {
	bus.serve(r.scope, d,
		func(address uint32) T {
			var word [1]T
			r.Read(address, word[:])
			return word[0]
		},
		func(address uint32, word T) { r.Write(address, []T{word}) })
}

// Read fills dst with the words from address on, at once.
func (r *RAM[T]) Read(address uint32, dst []T) {
	if !r.holds(address, len(dst)) {
		return
	}
	for len(dst) > 0 {
		offset := int(address % pageWords)
		n := min(len(dst), pageWords-offset)
		if page := r.pages[address/pageWords]; page != nil {
			copy(dst[:n], page[offset:])
		} else {
			clear(dst[:n])
		}
		dst, address = dst[n:], address+uint32(n)
	}
}

// Write stores src from address on, at once.
func (r *RAM[T]) Write(address uint32, src []T) {
	if !r.holds(address, len(src)) {
		return
	}
	for len(src) > 0 {
		page := &r.pages[address/pageWords]
		if *page == nil {
			*page = new([pageWords]T)
		}
		n := copy((*page)[address%pageWords:], src)
		src, address = src[n:], address+uint32(n)
	}
}

// Clear sets every word to zero.
func (r *RAM[T]) Clear() { clear(r.pages) }

func (r *RAM[T]) holds(address uint32, n int) bool {
	ok := int64(address)+int64(n) <= r.words
	if !ok {
		r.scope.Failf("an access of %d words at %#x passes the last word, %#x", n, address, r.words-1)
	}
	return ok
}
