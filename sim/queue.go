package sim

// timeQueue is a binary heap of processes by time. It holds no pointers, and ties need
// no rule, since processes are sorted by path before they run. A cancelled slot stays
// until it comes to the top: keeping track of where each is costs more than it saves.
type timeQueue struct {
	heap      []slot // beyond size, at least one slot at Forever
	size      int
	cancelled int
	tickets   []ticket // by process: that of its valid slot, or an older one
}

// ticket is a process's number in the low half, and a count of its cancellations in the high half.
type ticket uint64

type slot struct {
	at     Time
	ticket ticket
}

// Below this many cancelled slots, clearing them out is not worth a pass.
const fewCancelled = 32

func (q *timeQueue) addProcess() {
	q.tickets = append(q.tickets, ticket(len(q.tickets)))
	if q.heap == nil {
		q.heap = []slot{{at: Forever}}
	}
}

func (q *timeQueue) len() int { return q.size - q.cancelled }

func (q *timeQueue) earliest() Time { return q.heap[0].at }

func (q *timeQueue) first() uint32 { return uint32(q.heap[0].ticket) }

func (q *timeQueue) valid(s slot) bool { return q.tickets[uint32(s.ticket)] == s.ticket }

func (q *timeQueue) push(id int32, at Time) {
	hole := q.size
	if q.size++; q.size == len(q.heap) {
		q.heap = append(q.heap, slot{at: Forever})
	}
	raise(q.heap, hole, slot{at, q.tickets[id]})
}

// pop leaves a valid slot at the top, if there is any.
func (q *timeQueue) pop() {
	if q.dropTop(); q.cancelled != 0 {
		q.dropCancelled()
	}
}

func (q *timeQueue) cancel(id int32) {
	q.tickets[id] += 1 << 32
	if q.cancelled++; q.cancelled > fewCancelled && q.cancelled > q.len() {
		q.rebuild()
	}
	q.dropCancelled()
}

func (q *timeQueue) dropCancelled() {
	for q.cancelled != 0 && !q.valid(q.heap[0]) {
		q.cancelled--
		q.dropTop()
	}
}

func (q *timeQueue) rebuild() {
	old := q.heap[:q.size]
	q.size, q.cancelled = 0, 0
	for i, s := range old {
		if old[i].at = Forever; q.valid(s) {
			raise(q.heap, q.size, s)
			q.size++
		}
	}
}

// dropTop sinks the hole to a leaf, without a branch on the times, and fills it with the last slot.
func (q *timeQueue) dropTop() {
	q.size--
	n := q.size
	heap := q.heap[:n+1]
	last := heap[n]
	heap[n].at = Forever
	if n == 0 {
		return
	}
	hole := 0
	for child := 1; child < n; child = 2*hole + 1 {
		child += int(uint64(heap[child+1].at-heap[child].at) >> 63)
		heap[hole] = heap[child]
		hole = child
	}
	raise(heap, hole, last)
}

func raise(heap []slot, hole int, s slot) {
	for hole > 0 {
		parent := (hole - 1) >> 1
		if heap[parent].at <= s.at {
			break
		}
		heap[hole] = heap[parent]
		hole = parent
	}
	heap[hole] = s
}
