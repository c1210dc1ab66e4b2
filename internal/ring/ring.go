// Package ring is a queue that allocates only when it grows.
package ring

// Queue is first in, first out. The zero value is empty.
type Queue[T any] struct {
	items       []T // its length is a power of two
	first, size int
}

// Len returns the number of items.
func (q *Queue[T]) Len() int { return q.size }

// At returns item i, counted from the oldest. The pointer holds until the next Push.
func (q *Queue[T]) At(i int) *T { return &q.items[(q.first+i)&(len(q.items)-1)] }

// Push adds an item.
func (q *Queue[T]) Push(v T) {
	if q.size == len(q.items) {
		q.grow()
	}
	*q.At(q.size) = v
	q.size++
}

func (q *Queue[T]) grow() {
	items := make([]T, max(4, 2*q.size))
	for i := range q.size {
		items[i] = *q.At(i)
	}
	q.items, q.first = items, 0
}

// Pop removes the oldest item, which must exist.
func (q *Queue[T]) Pop() T {
	v := *q.At(0)
	q.first++
	q.size--
	return v
}

// Clear removes all items.
func (q *Queue[T]) Clear() { q.size = 0 }
