package blocks

import (
	"math/bits"

	"github.com/strobe-sim/strobe/sim"
)

const maxDepth = 1 << 24

// A Queue is the storage of a [FIFO] without its clock: each call takes effect
// at once. It holds words or whole packets, and traces its level.
type Queue[T any] struct {
	slots       []T
	head, count int
	peak        int
	level       *sim.Probe[uint32]
}

// NewQueue returns an empty queue with room for depth items, from 1 to 2^24.
func NewQueue[T any](s *sim.Scope, depth int) *Queue[T] {
	if !inRange(s, "the depth", int64(depth), 1, maxDepth) {
		depth = 1
	}
	return &Queue[T]{slots: make([]T, depth), level: sim.NewProbe(s, "level", uint32(0)).Width(bits.Len(uint(depth)))}
}

// Len returns the number of items held.
func (q *Queue[T]) Len() int { return q.count }

// Full reports whether Push would fail.
func (q *Queue[T]) Full() bool { return q.count == len(q.slots) }

// Peak returns the highest level so far.
func (q *Queue[T]) Peak() int { return q.peak }

// Push adds v, or reports false and loses it if the queue is full.
func (q *Queue[T]) Push(v T) bool {
	if q.Full() {
		return false
	}
	q.slots[(q.head+q.count)%len(q.slots)] = v
	q.count++
	q.peak = max(q.peak, q.count)
	q.level.Set(uint32(q.count))
	return true
}

// Peek returns the oldest item, or reports false if there is none.
func (q *Queue[T]) Peek() (T, bool) { return q.slots[q.head], q.count > 0 }

// Pop is like Peek, and removes the item.
func (q *Queue[T]) Pop() (T, bool) {
	v, ok := q.Peek()
	if ok {
		clear(q.slots[q.head : q.head+1])
		q.head = (q.head + 1) % len(q.slots)
		q.count--
		q.level.Set(uint32(q.count))
	}
	return v, ok
}

// Clear empties the queue.
func (q *Queue[T]) Clear() {
	for q.count > 0 {
		q.Pop()
	}
}
