// Package sweep runs a bench many times: over a grid, on random samples, or in
// search of the boundary between pass and fail.
//
// Each finished run is appended to a journal at once, and all results are made
// from journals. So a sweep that was killed and resumed, or cut into shards,
// gives the same bytes as one that ran through on one core.
package sweep

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/strobe-sim/strobe/benches/internal/shell"
)

// Format is the version of the journals and of sweep.json.
const Format = 1

// Limits of one sweep.
const (
	MaxPoints = 5_000_000
	maxAxes   = 64
	maxScan   = 100_000
)

const seedName = "seed"

// spec is all that the results need to know of a sweep. Every journal begins with it.
type spec struct {
	ID       string     `json:"id"` // the same for the same input and program
	Bench    string     `json:"bench"`
	Seed     uint64     `json:"seed"`
	Command  []string   `json:"command"` // runs the bench with all that is not varied, but for the seed
	Vary     []axisSpec `json:"vary"`
	SeedAxis string     `json:"seed_axis,omitempty"` // the name in Vary that is the seed
	Random   int        `json:"random,omitempty"`
	Find     *axisSpec  `json:"find,omitempty"`
	Scan     int        `json:"scan,omitempty"`
	Metrics  []string   `json:"metrics"`
	Plot     string     `json:"plot,omitempty"` // the metric, if the user chose one
}

// A plan numbers the points of a sweep. With a search, each point has many probes.
type plan struct {
	spec
	vary   []*axis
	find   *axis
	axes   []*axis // vary, then find
	points int
}

// A key names one run.
type key struct {
	point int
	probe int64
}

func (k key) compare(o key) int {
	return cmp.Or(cmp.Compare(k.point, o.point), cmp.Compare(k.probe, o.probe))
}

// axisError lets the caller say where the axis was given.
type axisError struct {
	index int
	error
}

func newPlan(s spec) (*plan, error) {
	p := &plan{spec: s, points: 1}
	switch {
	case len(s.Vary) > maxAxes:
		return nil, fmt.Errorf("more than %d varied names: vary fewer", maxAxes)
	case s.Random < 0 || s.Random > MaxPoints:
		return nil, fmt.Errorf("--random %d: use 1 to %d samples", s.Random, MaxPoints)
	case s.Random != 0 && s.Find != nil:
		return nil, errors.New("--find goes with a grid, not with --random: drop one")
	case s.Random == 0 && s.Find == nil && len(s.Vary) == 0:
		return nil, errors.New("nothing to sweep: give --vary NAME=LO:HI:STEP, --find NAME=LO:HI or --random N")
	case s.Find != nil && (s.Scan < 2 || s.Scan > maxScan):
		return nil, fmt.Errorf("--scan %d: use 2 to %d values", s.Scan, maxScan)
	}
	size := 1.0
	for i, v := range s.Vary {
		a, err := parseAxis(v)
		if err == nil && s.Random == 0 && a.form >= uniform {
			err = errors.New("a grid needs a step: write LO:HI:STEP, or draw samples with --random N")
		}
		if err != nil {
			return nil, axisError{i, err}
		}
		p.vary = append(p.vary, a)
		size *= float64(a.n)
	}
	p.axes = p.vary
	runs := size
	if s.Find != nil {
		var err error
		if p.find, err = parseSearch(*s.Find); err != nil {
			return nil, axisError{len(s.Vary), err}
		}
		p.axes = append(slices.Clip(p.vary), p.find)
		runs *= float64(min(int64(s.Scan), p.find.n))
	}
	switch {
	case s.Random != 0:
		p.points = s.Random
	case runs > MaxPoints:
		return nil, fmt.Errorf("the sweep has %.0f points, and the limit is %d: use larger steps, or draw samples with --random N", runs, MaxPoints)
	default:
		p.points = int(size)
	}
	return p, nil
}

// stream depends on nothing else, so a sample stays the same when more samples or more names are added.
func (p *plan) stream(point int, name string) rand.Source {
	id := binary.LittleEndian.AppendUint64(make([]byte, 0, 64), p.Seed)
	id = binary.LittleEndian.AppendUint64(id, uint64(point))
	sum := sha256.Sum256(append(id, name...))
	return rand.NewPCG(binary.LittleEndian.Uint64(sum[:]), binary.LittleEndian.Uint64(sum[8:]))
}

// indices returns the number of each axis's value. In a grid, the last axis changes fastest.
func (p *plan) indices(k key) []int64 {
	all := make([]int64, len(p.axes))
	rest := int64(k.point)
	for i, a := range slices.Backward(p.vary) {
		if p.Random != 0 {
			all[i] = a.draw(p.stream(k.point, a.Name))
		} else {
			all[i], rest = rest%a.n, rest/a.n
		}
	}
	if p.find != nil {
		all[len(p.vary)] = k.probe
	}
	return all
}

func (p *plan) values(k key) []value {
	all := make([]value, len(p.axes))
	for i, index := range p.indices(k) {
		all[i] = p.axes[i].at(index)
	}
	return all
}

// ownSeeds reports whether each point draws its seed. Samples do, or their noise would not be independent.
func (p *plan) ownSeeds() bool { return p.Random != 0 && p.SeedAxis == "" }

func (p *plan) seed(k key, values []value) (uint64, error) {
	if p.ownSeeds() {
		return p.stream(k.point, "").Uint64() >> 16, nil // a spreadsheet keeps 15 digits
	}
	for i, a := range p.axes {
		if a.Name == p.SeedAxis {
			v, err := a.parse(values[i].text)
			if err != nil || !v.Num().IsUint64() {
				return 0, fmt.Errorf("seed = %s: use a whole number from 0", values[i].text)
			}
			return v.Num().Uint64(), nil
		}
	}
	return p.Seed, nil
}

// label gives the values of the first axes as NAME=VALUE.
func (p *plan) label(values []value) string {
	pairs := make([]string, len(values))
	for i, v := range values {
		pairs[i] = p.axes[i].Name + "=" + v.text
	}
	return strings.Join(pairs, " ")
}

// runName is a label that no other sample has.
func (p *plan) runName(k key) string {
	if p.Random != 0 {
		return strings.TrimSpace(fmt.Sprintf("sample %d %s", k.point+1, p.label(p.values(k))))
	}
	return p.label(p.values(k))
}

// command returns the shell command that repeats one run, with its trace.
func (p *plan) command(k key) string {
	words, values := slices.Clone(p.Command), p.values(k)
	for i, a := range p.axes {
		if a.Name != p.SeedAxis {
			words = append(words, "--set", a.Name+"="+values[i].text)
		}
	}
	if seed, err := p.seed(k, values); err == nil {
		words = append(words, "--seed", strconv.FormatUint(seed, 10))
	}
	return shell.Line(words)
}

// A Shard is part Index, from 1, of Count. The zero Shard is the whole sweep.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// MaxShards is the most that a sweep can be cut into.
const MaxShards = 10_000

// ParseShard reads I/N. It takes 0/N for N/N, so that counting from 0 covers the sweep too.
func ParseShard(text string) (Shard, error) {
	index, count, _ := strings.Cut(text, "/")
	i, err1 := strconv.Atoi(strings.TrimSpace(index))
	n, err2 := strconv.Atoi(strings.TrimSpace(count))
	s := Shard{cmp.Or(i, n), n}
	if err1 != nil || err2 != nil || !s.valid() {
		return s, fmt.Errorf("write I/N, such as 2/8, with I from 1 to N and N at most %d", MaxShards)
	}
	return s, nil
}

func (s Shard) valid() bool { return 1 <= s.Index && s.Index <= s.Count && s.Count <= MaxShards }

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// shardOf deals the points out in turn, since neighbours cost alike.
func shardOf(point, count int) Shard { return Shard{point%count + 1, count} }

func (s Shard) has(point int) bool { return s.Count == 0 || shardOf(point, s.Count) == s }
