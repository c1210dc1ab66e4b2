package sweep

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/benches/internal/scenario"
)

const (
	watchEvery = 100 * time.Millisecond
	grace      = time.Second // for a run to notice that it must stop
)

// A pool does one batch of runs on several cores.
type pool struct {
	RunOptions
	sweep  *Sweep
	due    []key
	before int // runs done in earlier batches
	next   atomic.Int64
	idle   chan struct{} // gets one value from each seat when the batch has nothing left for it

	mu      sync.Mutex
	journal *journal
	entries []entry
	err     error // once set, nothing more is written
}

// A seat is one job. Whoever takes the attempt out of it records the result, and goes on with the next.
type seat struct{ atomic.Pointer[attempt] }

type attempt struct {
	key
	began time.Time
}

func (p *pool) run(ctx context.Context) error {
	seats := make([]seat, min(p.Jobs, len(p.due)))
	p.idle = make(chan struct{}, len(seats))
	p.entries = make([]entry, 0, len(p.due))
	work, stop := context.WithCancel(ctx)
	defer stop()
	for i := range seats {
		go p.work(work, &seats[i])
	}
	tick := time.NewTicker(watchEvery)
	defer tick.Stop()
	var giveUp <-chan time.Time
	for busy := len(seats); busy > 0; {
		select {
		case <-p.idle:
			busy--
		case <-giveUp:
			busy = 0
		case <-tick.C:
			p.replaceStuck(work, seats)
			p.mu.Lock()
			n, err := len(p.entries), p.err
			p.mu.Unlock()
			if giveUp == nil && (err != nil || ctx.Err() != nil) {
				stop()
				giveUp = time.After(grace)
			}
			p.Progress(p.before+n, p.before+len(p.due))
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.entries) < len(p.due) {
		p.err = cmp.Or(p.err, ctx.Err())
	}
	return p.err
}

// replaceStuck leaves behind a run that spins inside one callback, since Go cannot end it.
func (p *pool) replaceStuck(ctx context.Context, seats []seat) {
	for i := range seats {
		s := &seats[i]
		if a := s.Load(); a != nil && p.Timeout > 0 && time.Since(a.began)-grace > p.Timeout && s.CompareAndSwap(a, nil) {
			p.keep(p.tooLong(a.key))
			go p.work(ctx, s)
		}
	}
}

func (p *pool) tooLong(k key) record {
	return record{key: k, outcome: timedOut, notes: notes{Cause: fmt.Sprintf("no result within --timeout %v", p.Timeout)}}
}

func (p *pool) work(ctx context.Context, s *seat) {
	var a *attempt
	defer func() {
		cause := recover()
		if a != nil && s.CompareAndSwap(a, nil) { // a panic, or runtime.Goexit
			p.keep(record{key: a.key, outcome: errored, notes: notes{Cause: clip(fmt.Sprintf("the bench broke off: %v", cause))}})
			go p.work(ctx, s)
		}
	}()
	own, cancel := context.WithCancel(ctx) // so that jobs do not contend for one context's lock
	defer cancel()
	for ctx.Err() == nil {
		i := int(p.next.Add(1) - 1)
		if i >= len(p.due) {
			break
		}
		a = &attempt{p.due[i], time.Now()}
		s.Store(a)
		r := p.execute(own, a.key)
		if !s.CompareAndSwap(a, nil) {
			return
		}
		if r.outcome != timedOut || ctx.Err() == nil {
			p.keep(r)
		}
	}
	p.idle <- struct{}{}
}

func (p *pool) execute(ctx context.Context, k key) record {
	if p.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, p.Timeout)
		defer cancel()
	}
	opts, err := p.sweep.options(k)
	var report *benches.Report
	if err == nil {
		report, err = benches.Execute(ctx, p.sweep.bench, opts)
	}
	switch {
	case err != nil:
		return record{key: k, outcome: errored, notes: notes{Cause: clip(err.Error())}}
	case report.Interrupted:
		return p.tooLong(k)
	}
	return p.sweep.recordOf(k, report)
}

func (sw *Sweep) options(k key) (benches.Options, error) {
	opts, values := sw.opts, sw.values(k)
	for i, a := range sw.axes {
		if a.Name != sw.SeedAxis {
			if err := scenario.Set(&opts, a.Name, values[i].text); err != nil {
				return opts, err
			}
		}
	}
	var err error
	opts.Seed, err = sw.seed(k, values)
	return opts, err
}

func (p *pool) keep(r record) {
	line := r.line()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.err != nil {
		return
	}
	e := entry{key: r.key, offset: p.journal.size, size: int32(len(line)), outcome: r.outcome}
	if p.err = p.journal.append(line); p.err == nil {
		p.entries = append(p.entries, e)
	}
}
