package cosim

import (
	"os"
	"runtime"
	"sync/atomic"

	"github.com/strobe-sim/strobe/sim"
)

// mailbox is the memory shared with the child. bridge/main.cpp has the same layout.
type mailbox struct {
	request, response post
	events            [maxEvents]event
	values            [maxPorts]uint64
}

const maxEvents = 256

// post fills a cache line, so that the two directions do not share one.
type post struct {
	number, readerAsleep atomic.Uint32
	count, flags, spins  uint32
	_                    [11]uint32
}

// An event gives the levels of all driven inputs from a time on.
type event struct {
	at     sim.Time
	levels uint64
}

// Flags of a request.
const (
	watchAll = 1 << iota // report every port after each event
	quit
)

// Flags of a response.
const (
	doutHigh = 1 << iota
	soutHigh
	changed
	finished
)

// A short spin is far faster than a wake-up while each side has a core, and
// only wastes time while not. So a few vain spins bring a long rest from it.
const (
	spins       = 100_000
	vainSpin    = 16
	mostCredit  = 4 * vainSpin
	restingFor  = 8192 // exchanges
	startCredit = 2 * vainSpin
)

// doorbell carries requests and responses, and sleeps on a pipe when spinning does not pay.
type doorbell struct {
	box     *mailbox
	in, out *os.File
	number  uint32
	credit  int // negative while resting
	bell    [1]byte
}

func (d *doorbell) send(count int, flags uint32) {
	r := &d.box.request
	r.count, r.flags, r.spins = uint32(count), flags, 0
	if d.credit >= 0 && runtime.NumCPU() > 1 {
		r.spins = spins
	}
	d.number++
	r.number.Store(d.number)
	if r.readerAsleep.Swap(0) != 0 {
		_, _ = d.out.Write(d.bell[:]) // a dead child shows in receive
	}
}

// receive reports false if the child has gone.
func (d *doorbell) receive() bool {
	r := &d.box.response
	for range d.box.request.spins {
		if r.number.Load() == d.number {
			d.credit = min(d.credit+1, mostCredit)
			return true
		}
	}
	switch {
	case d.credit == -1:
		d.credit = startCredit
	case d.credit < 0:
		d.credit++
	case d.credit < vainSpin:
		d.credit = -restingFor
	default:
		d.credit -= vainSpin
	}
	for r.number.Load() != d.number {
		r.readerAsleep.Store(1)
		if r.number.Load() == d.number && r.readerAsleep.Swap(0) != 0 {
			break
		}
		if _, err := d.in.Read(d.bell[:]); err != nil {
			return false
		}
	}
	return true
}
