package sim

const (
	fanOut = 4
	absent = -1
)

// timeQueue is a heap of process numbers by time, with four children to a node.
// It holds no pointers, and ties need no rule, since processes are sorted by path before they run.
type timeQueue struct {
	heap []slot // beyond size, at least fanOut slots at Forever
	size int
	pos  []int32 // by process: its index in heap, or absent
}

type slot struct {
	at Time
	id int32
}

// grow makes room for one more process.
func (q *timeQueue) grow() {
	q.pos = append(q.pos, absent)
	for len(q.heap) <= len(q.pos)+fanOut {
		q.heap = append(q.heap, slot{at: Forever})
	}
}

func (q *timeQueue) has(id int32) bool { return q.pos[id] != absent }

func (q *timeQueue) earliest() Time { return q.heap[0].at }

func (q *timeQueue) push(id int32, at Time) {
	q.size++
	q.raise(q.size-1, slot{at, id})
}

func (q *timeQueue) pop() int32 {
	id := q.heap[0].id
	q.remove(id)
	return id
}

// earlier returns the lesser time with its index, and takes no branch that the times could mislead.
func earlier(a Time, i int, b Time, j int) (Time, int) {
	less := (b - a) >> 63
	return a + (b-a)&less, i + (j-i)&int(less)
}

// remove sinks the hole to a leaf, and fills it with the last slot.
func (q *timeQueue) remove(id int32) {
	heap, pos := q.heap, q.pos
	hole, n := int(pos[id]), q.size-1
	last := heap[n]
	pos[id], heap[n].at, q.size = absent, Forever, n
	if hole == n {
		return
	}
	for first := fanOut*hole + 1; first < n; first = fanOut*hole + 1 {
		c := (*[fanOut]slot)(heap[first:])
		left, i := earlier(c[0].at, 0, c[1].at, 1)
		right, j := earlier(c[2].at, 2, c[3].at, 3)
		_, i = earlier(left, i, right, j)
		moved := c[i&(fanOut-1)]
		heap[hole], pos[moved.id] = moved, int32(hole)
		hole = first + i
	}
	q.raise(hole, last)
}

func (q *timeQueue) raise(hole int, s slot) {
	heap, pos := q.heap, q.pos
	for hole > 0 {
		parent := (hole - 1) >> 2
		if heap[parent].at <= s.at {
			break
		}
		heap[hole] = heap[parent]
		pos[heap[hole].id] = int32(hole)
		hole = parent
	}
	heap[hole] = s
	pos[s.id] = int32(hole)
}
