package sweep

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/strobe-sim/strobe/benches"
	"github.com/strobe-sim/strobe/internal/units"
)

// axisSpec is one varied name as the user wrote it, with what the bench says of its type.
type axisSpec struct {
	Name string       `json:"name"`
	Text string       `json:"values"`
	Type benches.Type `json:"type"`
	Unit string       `json:"unit,omitempty"`
}

type form int

const (
	listed  form = iota // V1,V2
	stepped             // LO:HI:STEP
	uniform             // LO:HI
	normal              // normal(MEAN,SIGMA)
)

// An axis numbers its values. All but a list lie on the exact lattice lo + k × step.
type axis struct {
	axisSpec
	form  form
	scale units.Scale
	n     int64 // how many values; 0 for normal

	lo, step *big.Rat
	hi       *big.Rat // if set, the last value, which may be off the lattice
	sigma    float64  // in steps

	known []value // all values, where they are few
}

type value struct {
	text   string
	number float64 // NaN if the type has none
}

const (
	maxLattice   = 1 << 50
	maxKnown     = 1 << 12
	maxListed    = 10_000
	uniformSteps = 1_000_000 // at least, over the range
	sigmaSteps   = 10_000
	searchSteps  = 1000
)

func (s axisSpec) numeric() bool {
	return slices.Contains([]benches.Type{benches.TypeTime, benches.TypeFreq, benches.TypeRate, benches.TypeInteger, benches.TypeNumber}, s.Type)
}

func (s axisSpec) whole() bool { return s.Type == benches.TypeTime || s.Type == benches.TypeInteger }

var distribution = regexp.MustCompile(`(?i)^(uniform|normal)\s*(?:\((.*)\)|:(.*))$`)

// parseAxis reads what --vary takes.
func parseAxis(s axisSpec) (*axis, error) {
	a := &axis{axisSpec: s, scale: units.For(s.Unit)}
	text := strings.TrimSpace(s.Text)
	if m := distribution.FindStringSubmatch(text); m != nil && s.numeric() {
		v, err := a.numbers(strings.ReplaceAll(m[2], ",", ":") + m[3])
		switch {
		case err != nil:
			return nil, err
		case len(v) != 2:
			return nil, errors.New("write uniform(LO,HI) or normal(MEAN,SIGMA), with decimal points")
		case strings.EqualFold(m[1], "normal"):
			return a, a.setNormal(v[0], v[1])
		}
		return a, a.setSpan(v[0], v[1], nil, uniformSteps)
	}
	if !s.numeric() || !strings.Contains(text, ":") {
		return a, a.setList(splitList(text))
	}
	v, err := a.numbers(text)
	switch {
	case err != nil:
		return nil, err
	case len(v) == 2:
		return a, a.setSpan(v[0], v[1], nil, uniformSteps)
	case len(v) == 3:
		return a, a.setSteps(v[0], v[1], v[2])
	}
	return nil, errors.New("write LO:HI:STEP or V1,V2")
}

// parseSearch reads what --find takes.
func parseSearch(s axisSpec) (*axis, error) {
	if !s.numeric() {
		return nil, errors.New("only a number has a boundary: list the values with --vary")
	}
	a := &axis{axisSpec: s, scale: units.For(s.Unit)}
	v, err := a.numbers(s.Text)
	switch {
	case err != nil:
		return nil, err
	case len(v) == 2:
		return a, a.setSpan(v[0], v[1], nil, searchSteps)
	case len(v) == 3:
		return a, a.setSpan(v[0], v[1], v[2], 0)
	}
	return nil, errors.New("write LO:HI, or LO:HI:RESOLUTION")
}

// splitList takes semicolons where there are any, so that a value may hold commas.
func splitList(text string) []string {
	separator := ","
	if strings.Contains(text, ";") {
		text, separator = strings.TrimSuffix(text, ";"), ";"
	}
	items := strings.Split(text, separator)
	for i := range items {
		items[i] = strings.TrimSpace(items[i])
	}
	return items
}

func (a *axis) parse(text string) (*big.Rat, error) {
	v, err := a.scale.Parse(text)
	switch {
	case err != nil:
	case a.Type == benches.TypeTime && !v.IsInt():
		err = errors.New("finer than the resolution of 1ps")
	case a.whole() && !v.IsInt():
		err = errors.New("not a whole number")
	default:
		return v, nil
	}
	return nil, fmt.Errorf("%q: %w", strings.TrimSpace(text), err)
}

func (a *axis) numbers(text string) ([]*big.Rat, error) {
	if strings.ContainsAny(text, ",;") {
		return nil, errors.New("a comma in a range may mark decimals or a list: use a decimal point, or list every value")
	}
	var all []*big.Rat
	for _, part := range strings.SplitN(text, ":", 4) {
		v, err := a.parse(part)
		if err != nil {
			return nil, err
		}
		all = append(all, v)
	}
	return all, nil
}

func (a *axis) setList(items []string) error {
	if len(items) > maxListed {
		return fmt.Errorf("more than %d values in a list: use LO:HI:STEP", maxListed)
	}
	for _, text := range items {
		v := value{text, math.NaN()}
		if text == "" {
			return errors.New("a value is empty: write V1,V2 or LO:HI:STEP")
		}
		if a.numeric() {
			exact, err := a.parse(text)
			if err != nil {
				return err
			}
			v.number, _ = exact.Float64()
		}
		a.known = append(a.known, v)
	}
	a.n = int64(len(items))
	return nil
}

// count sets n to the number of lattice points from lo up to hi, and reports whether hi is one.
func (a *axis) count(hi *big.Rat) (exact bool, err error) {
	steps := new(big.Rat).Sub(hi, a.lo)
	if steps.Quo(steps, a.step).Sign() < 0 {
		return false, errors.New("the step leads away from the end: write LO:HI:STEP")
	}
	n := new(big.Int).Quo(steps.Num(), steps.Denom())
	if n.Cmp(big.NewInt(maxLattice)) > 0 {
		return false, errors.New("the step is too fine for the range: use a larger one")
	}
	a.n = n.Int64() + 1
	return steps.IsInt(), nil
}

func (a *axis) setSteps(lo, hi, step *big.Rat) error {
	if step.Sign() == 0 {
		return errors.New("the step is zero: write LO:HI:STEP")
	}
	a.form, a.lo, a.step = stepped, lo, step
	if _, err := a.count(hi); err != nil || a.n > maxKnown {
		return err
	}
	known := make([]value, a.n)
	for k := range known {
		known[k] = a.at(int64(k))
	}
	a.known = known
	return nil
}

// setSpan covers lo to hi, both included, by the given step or else by about that many steps.
func (a *axis) setSpan(lo, hi, step *big.Rat, steps int64) error {
	if lo.Cmp(hi) >= 0 {
		return errors.New("the range must rise: write LO:HI")
	}
	if step == nil {
		step = a.roundStep(new(big.Rat).Sub(hi, lo), steps)
	}
	if step.Sign() <= 0 {
		return errors.New("the resolution must be above zero")
	}
	a.form, a.lo, a.hi, a.step = uniform, lo, hi, step
	exact, err := a.count(hi)
	if !exact {
		a.n++
	}
	return err
}

func (a *axis) setNormal(mean, sigma *big.Rat) error {
	if sigma.Sign() <= 0 {
		return errors.New("the standard deviation must be above zero: write normal(MEAN,SIGMA)")
	}
	a.form, a.lo, a.step = normal, mean, a.roundStep(sigma, sigmaSteps)
	a.sigma, _ = new(big.Rat).Quo(sigma, a.step).Float64()
	return nil
}

// roundStep returns the largest power of ten that cuts span into at least n parts and that the type can hold.
func (a *axis) roundStep(span *big.Rat, n int64) *big.Rat {
	most := new(big.Rat).Quo(span, big.NewRat(n, 1))
	step, ten := big.NewRat(1, 1), big.NewRat(10, 1)
	for step.Cmp(most) <= 0 {
		step.Mul(step, ten)
	}
	for step.Cmp(most) > 0 {
		step.Quo(step, ten)
	}
	if a.whole() && !step.IsInt() {
		step.SetInt64(1)
	}
	return step
}

// at returns value number k.
func (a *axis) at(k int64) value {
	if a.known != nil {
		return a.known[k]
	}
	v := a.hi
	if v == nil || k != a.n-1 {
		v = new(big.Rat).SetInt64(k)
		v.Add(v.Mul(v, a.step), a.lo)
	}
	number, _ := v.Float64()
	return value{a.scale.Format(v), number}
}

// draw returns the number of a random value.
func (a *axis) draw(src rand.Source) int64 {
	if a.form == normal {
		return int64(math.Round(distuv.Normal{Sigma: a.sigma, Src: src}.Rand()))
	}
	return rand.New(src).Int64N(a.n)
}
