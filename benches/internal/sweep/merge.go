package sweep

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
)

// Merge joins the journals in the given folders or files. They must all be of
// one sweep, which is want if that is not nil, and together have all its runs.
func Merge(places []string, want *Sweep) (_ *Results, err error) {
	s := &store{}
	defer func() {
		if err != nil {
			s.close()
		}
	}()
	for _, place := range places {
		if err := s.addFrom(place); err != nil {
			return nil, err
		}
	}
	if len(s.journals) == 0 {
		return nil, fmt.Errorf("no shard has begun in %s: give the folders that `sweep --shard I/N` wrote", strings.Join(places, ", "))
	}
	var p *plan
	if want != nil {
		p = want.plan
	} else {
		j := s.commonest()
		if p, err = newPlan(j.Sweep); err != nil {
			return nil, fmt.Errorf("%s:1: %w", j.file.Name(), err)
		}
	}
	for _, j := range s.journals {
		if j.Sweep.ID != p.ID {
			return nil, fmt.Errorf("%s is foreign: it comes from a sweep with %s: move it away", j.file.Name(), difference(j.Sweep))
		}
	}
	s.sort()
	have, due := p.survey(Shard{}, s.done)
	if len(due) != 0 {
		return nil, s.missing(due)
	}
	return &Results{plan: p, store: s, runs: have}, nil
}

func (s *store) addFrom(place string) error {
	info, err := os.Stat(place)
	paths := []string{place}
	if err == nil && info.IsDir() {
		paths, err = journalsIn(place)
	}
	if err != nil {
		return fmt.Errorf("%w: give the folders that `sweep --shard I/N` wrote", err)
	}
	for _, path := range paths {
		if len(s.journals) == 2*MaxShards {
			return fmt.Errorf("%s: more than %d journals: a sweep has at most %d shards", path, len(s.journals), MaxShards)
		}
		j, err := openJournal(path)
		switch {
		case err != nil:
			return err
		case j.size == 0:
			j.file.Close()
		default:
			s.add(j)
		}
	}
	return nil
}

// commonest returns a journal of the sweep that most of them belong to.
func (s *store) commonest() *journal {
	count := map[string]int{}
	for _, j := range s.journals {
		count[j.Sweep.ID]++
	}
	return slices.MaxFunc(s.journals, func(a, b *journal) int { return count[a.Sweep.ID] - count[b.Sweep.ID] })
}

// shardsOf returns the numbers of the shards that the runs fall in.
func shardsOf(runs []key, count int) []int {
	set := map[int]bool{}
	for _, k := range runs {
		set[shardOf(k.point, count).Index] = true
	}
	return slices.Sorted(maps.Keys(set))
}

func (s *store) missing(due []key) error {
	const most = 10
	count := slices.MaxFunc(s.journals, func(a, b *journal) int { return a.Shard.Count - b.Shard.Count }).Shard.Count
	if count == 0 {
		return fmt.Errorf("%s is unfinished: repeat its sweep to go on", s.journals[0].file.Name())
	}
	var list []string
	shards := shardsOf(due, count)
	for _, index := range shards[:min(len(shards), most)] {
		shard, state := Shard{index, count}, "missing"
		if slices.ContainsFunc(s.journals, func(j *journal) bool { return j.Shard == shard }) {
			state = "unfinished"
		}
		list = append(list, fmt.Sprintf("shard %v is %s", shard, state))
	}
	if len(shards) > most {
		list = append(list, fmt.Sprintf("and so are %d more", len(shards)-most))
	}
	return fmt.Errorf("%s: run each with --shard, then merge again", strings.Join(list, ", "))
}
