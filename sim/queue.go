package sim

// timeQueue is a binary heap of process numbers by time. It holds no pointers,
// and ties need no rule, since processes are sorted by path before they run.
type timeQueue struct {
	heap []slot
	pos  []int32 // by process: its index in heap plus one, or 0
}

type slot struct {
	at Time
	id int32
}

func (q *timeQueue) len() int { return len(q.heap) }

func (q *timeQueue) has(id int32) bool { return q.pos[id] != 0 }

func (q *timeQueue) earliest() Time {
	if len(q.heap) == 0 {
		return Forever
	}
	return q.heap[0].at
}

func (q *timeQueue) push(id int32, at Time) {
	q.heap = append(q.heap, slot{})
	q.raise(len(q.heap)-1, slot{at, id})
}

func (q *timeQueue) pop() int32 {
	id := q.heap[0].id
	q.remove(id)
	return id
}

// remove sinks the hole to a leaf, without a branch on the keys, and fills it with the last slot.
func (q *timeQueue) remove(id int32) {
	hole := int(q.pos[id] - 1)
	q.pos[id] = 0
	n := len(q.heap) - 1
	heap, pos := q.heap, q.pos
	last := heap[n]
	q.heap = heap[:n]
	if hole == n {
		return
	}
	for child := 2*hole + 1; child < n; child = 2*hole + 1 {
		child += int(uint64(heap[child+1].at-heap[child].at) >> 63)
		if child == n {
			break
		}
		heap[hole] = heap[child]
		pos[heap[hole].id] = int32(hole + 1)
		hole = child
	}
	q.raise(hole, last)
}

func (q *timeQueue) raise(hole int, s slot) {
	heap, pos := q.heap, q.pos
	for hole > 0 {
		parent := (hole - 1) >> 1
		if heap[parent].at <= s.at {
			break
		}
		heap[hole] = heap[parent]
		pos[heap[hole].id] = int32(hole + 1)
		hole = parent
	}
	heap[hole] = s
	pos[s.id] = int32(hole + 1)
}
