package sweep

import (
	"slices"
)

const (
	// Each round cuts an interval in four. The number is fixed, since the probes must not depend on the jobs.
	cuts = 4
	// Where pass and fail are mixed by noise, only this many changes from each end are followed.
	followed = 8
)

// done lists the runs that have a result, in order.
type done []entry

func (d done) find(k key) (entry, bool) {
	i, ok := slices.BinarySearchFunc(d, k, func(e entry, k key) int { return e.compare(k) })
	if !ok {
		return entry{}, false
	}
	return d[i], true
}

// survey returns the runs of a shard that are done, in order, and those that are due next.
func (p *plan) survey(shard Shard, d done) (have []entry, due []key) {
	for point := range p.points {
		if !shard.has(point) {
			continue
		}
		if p.find != nil {
			probes, next := p.search(point, d)
			have, due = append(have, probes...), append(due, next...)
		} else if e, ok := d.find(key{point: point}); ok {
			have = append(have, e)
		} else {
			due = append(due, key{point: point})
		}
	}
	return have, due
}

// search goes through one point's rounds from the start, up to the first that is not complete.
func (p *plan) search(point int, d done) (probes []entry, due []key) {
	last := p.find.n - 1
	round := append(between(0, last, int64(p.Scan-1)), 0, last)
	for len(round) != 0 {
		for _, probe := range round {
			if e, ok := d.find(key{point, probe}); ok {
				probes = append(probes, e)
			} else {
				due = append(due, key{point, probe})
			}
		}
		slices.SortFunc(probes, func(a, b entry) int { return a.compare(b.key) })
		if len(due) != 0 {
			break
		}
		round = nil
		all := changes(probes)
		for i, c := range all {
			if i < followed || i >= len(all)-followed {
				round = append(round, between(c[0].probe, c[1].probe, cuts)...)
			}
		}
	}
	return probes, due
}

// between cuts lo to hi into parts, or into single steps if those are fewer, and returns the cuts.
func between(lo, hi, parts int64) []int64 {
	span := hi - lo
	parts = min(parts, span)
	var inner []int64
	for i := int64(1); i < parts; i++ {
		inner = append(inner, lo+span/parts*i+span%parts*i/parts)
	}
	return inner
}

// changes returns the neighbours whose outcomes differ.
func changes(runs []entry) (all [][2]entry) {
	for i := 1; i < len(runs); i++ {
		if runs[i-1].outcome.verdict() != runs[i].outcome.verdict() {
			all = append(all, [2]entry{runs[i-1], runs[i]})
		}
	}
	return all
}
