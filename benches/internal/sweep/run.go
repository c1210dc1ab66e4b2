package sweep

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"time"
)

const ballast = 64 << 20

// RunOptions say where and how to run. None of them changes a result, but for Timeout.
type RunOptions struct {
	Dir     string
	Shard   Shard
	Jobs    int
	Timeout time.Duration // of wall time for one run; 0 for none
	Restart bool          // drop what Dir holds

	// Note gets a line for the user, and Progress the runs done and those known to be needed.
	Note     func(string)
	Progress func(done, total int)
}

// Run does the runs that Dir has no result for. If ctx ends, it returns its error, and a later Run goes on.
func (sw *Sweep) Run(ctx context.Context, o RunOptions) (_ *Results, err error) {
	f, err := openFolder(o.Dir, o.Restart)
	if err != nil {
		return nil, err
	}
	s := &store{}
	defer func() {
		if err != nil {
			s.close()
		}
	}()
	var stale []string
	if o.Shard.Count == 0 { // shards leave each other alone
		if stale, err = f.gather(s, sw.ID, journalName(o.Shard)); err != nil {
			return nil, err
		}
	}
	own, err := f.own(s, header{Format, o.Shard, sw.spec})
	if err != nil {
		return nil, err
	}
	s.sort()
	s.forgetTimeOuts()
	have, due := sw.survey(o.Shard, s.done)
	if len(due) != 0 || len(stale) != 0 {
		if err := f.clear(stale); err != nil {
			return nil, err
		}
	}
	o.noteResume(s, len(have))
	// Short runs leave so little alive that the collector would start every few dozen of them.
	// Memory that is never touched spaces it out, and changes no setting of the user's program.
	defer runtime.KeepAlive(make([]byte, ballast))
	for len(due) != 0 {
		if len(have)+len(due) > MaxPoints {
			return nil, fmt.Errorf("the search needs more than %d runs: use a coarser resolution, or fewer points", MaxPoints)
		}
		p := &pool{sweep: sw, RunOptions: o, journal: own, due: due, before: len(have)}
		if err := p.run(ctx); err != nil {
			return nil, err
		}
		for _, e := range p.entries {
			e.journal = uint16(slices.Index(s.journals, own))
			s.done = append(s.done, e)
		}
		s.sort()
		have, due = sw.survey(o.Shard, s.done)
	}
	if err := own.file.Sync(); err != nil {
		return nil, err
	}
	return &Results{plan: sw.plan, store: s, shard: o.Shard, runs: have}, nil
}

func (o RunOptions) noteResume(s *store, kept int) {
	for _, j := range s.journals {
		if j.damaged != 0 {
			o.Note(fmt.Sprintf("%s has %d damaged lines, which do not count", j.file.Name(), j.damaged))
		}
	}
	if kept != 0 {
		o.Note(fmt.Sprintf("resuming: %s has the results of %d runs (--restart drops them)", o.Dir, kept))
	}
}
