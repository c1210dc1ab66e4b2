// Package scene is what the CCDs of the PLATO benches see: a star field, or a FITS file.
package scene

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/strobe-sim/strobe/link/plato"
)

// Levels in counts, with one electron to the count. They are not those of any real camera.
const (
	bias       = 1000
	background = 50
)

// Sky describes a star field.
type Sky struct {
	Stars int     // on each side, away from the windows
	Flux  float64 // of the brightest
	Sigma float64 // of the Gaussian point-spread function, in pixels
	Noise float64 // of the read-out
}

// A Star has its true position in the coordinates of its side, where a pixel's centre is a whole number.
type Star struct{ X, Y, flux float64 }

// Stars is a field that stands still, with new noise in each frame. Any pixel can be asked for at any time.
type Stars struct {
	sky    Sky
	rows   int
	reach  float64               // of a star's light
	sides  [plato.CCDs][2][]Star // by Y
	seed   uint64
	normal [4096]float64 // quantiles
	light  []float64
}

// NewStars puts a star within half a pixel of the centre of each window, and others around them.
func NewStars(sky Sky, r plato.Readout, windows plato.Windows, rng *rand.Rand) *Stars {
	s := &Stars{sky: sky, rows: r.Rows, reach: 5*sky.Sigma + 1, seed: rng.Uint64()}
	for i := range s.normal {
		s.normal[i] = distuv.UnitNormal.Quantile((float64(i) + 0.5) / float64(len(s.normal)))
	}
	flux := func() float64 { return sky.Flux * math.Pow(5, -rng.Float64()) }
	w, h := float64(windows.Width), float64(windows.Height)
	for _, c := range windows.Corners {
		side := &s.sides[c.CCD][c.Side]
		*side = append(*side, Star{float64(c.X) + w/2 - rng.Float64(), float64(c.Y) + h/2 - rng.Float64(), flux()})
	}
	byY := func(a, b Star) int { return cmp.Compare(a.Y, b.Y) }
	for ccd := range s.sides {
		for i, targets := range s.sides[ccd] {
			slices.SortStableFunc(targets, byY)
			all := slices.Clone(targets)
			for range sky.Stars {
				star := Star{plato.Prescan + rng.Float64()*(plato.ImageColumns-1), rng.Float64() * float64(r.Rows-1), flux()}
				near := func(t Star) bool { return math.Abs(t.X-star.X) < w/2+s.reach+1 }
				if !slices.ContainsFunc(within(targets, star.Y, h/2+s.reach+1), near) {
					all = append(all, star)
				}
			}
			slices.SortStableFunc(all, byY)
			s.sides[ccd][i] = all
		}
	}
	return s
}

// within returns the stars that are no further from row y than d.
func within(stars []Star, y, d float64) []Star {
	from := sort.Search(len(stars), func(i int) bool { return stars[i].Y >= y-d })
	return stars[from:sort.Search(len(stars), func(i int) bool { return stars[i].Y > y+d })]
}

// Nearest returns the star in a window that is closest to its centre, if there is one.
func (s *Stars) Nearest(corner plato.Position, width, height int) (best Star, ok bool) {
	x, y := float64(corner.X)+float64(width-1)/2, float64(corner.Y)+float64(height-1)/2
	least := math.Inf(1)
	for _, star := range within(s.sides[corner.CCD][corner.Side], y, float64(height)/2) {
		if d := math.Hypot(star.X-x, star.Y-y); d < least && math.Abs(star.X-x) <= float64(width)/2 {
			best, least, ok = star, d, true
		}
	}
	return best, ok
}

// share returns the part of a star's light, along one axis, that falls on the pixel at a distance d.
func (s *Stars) share(d float64) float64 {
	k := 1 / (s.sky.Sigma * math.Sqrt2)
	return (math.Erf((d+0.5)*k) - math.Erf((d-0.5)*k)) / 2
}

// Pixels implements ffee.Source. Prescan and overscan have the bias and the read noise only.
func (s *Stars) Pixels(dst []byte, at plato.Position, frame uint16) {
	n := len(dst) / 2
	s.light = slices.Grow(s.light[:0], n)[:n]
	clear(s.light)
	lo, hi := max(at.X, plato.Prescan), min(at.X+n, plato.Prescan+plato.ImageColumns)
	if at.Y < s.rows {
		for x := lo; x < hi; x++ {
			s.light[x-at.X] = background
		}
		for _, star := range within(s.sides[at.CCD][at.Side], float64(at.Y), s.reach) {
			from, to := max(lo, int(math.Ceil(star.X-s.reach))), min(hi, int(star.X+s.reach)+1)
			if from >= to {
				continue
			}
			line := star.flux * s.share(float64(at.Y)-star.Y)
			for x := from; x < to; x++ {
				s.light[x-at.X] += float64(line * s.share(float64(x)-star.X))
			}
		}
	}
	key := mix(s.seed^uint64(frame)<<32^uint64(at.CCD)<<24^uint64(at.Side)<<20^uint64(at.Y)) + uint64(at.X)
	variance := float64(s.sky.Noise * s.sky.Noise)
	for i, light := range s.light {
		noise := float64(math.Sqrt(variance+light) * s.normal[mix(key+uint64(i))%uint64(len(s.normal))])
		binary.BigEndian.PutUint16(dst[2*i:], uint16(min(max(int64(bias+0.5+light+noise), 0), math.MaxUint16)))
	}
}

// mix is the finaliser of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return x ^ x>>31
}
