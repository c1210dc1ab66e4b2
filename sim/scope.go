package sim

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
)

// A Scope is one block's place in the design. It names the block's signals and
// owns its processes. All of them are made before the run begins.
type Scope struct {
	sim  *Sim
	path string
}

// Child returns a new scope inside s. A name holds letters, digits and
// underscores, and is unique among the scopes and signals of its parent.
func (s *Scope) Child(name string) *Scope { return &Scope{s.sim, s.claim(name)} }

// Path returns the dotted name of s, such as "fee.spw0".
func (s *Scope) Path() string { return s.path }

// Sim returns the simulation that s belongs to.
func (s *Scope) Sim() *Sim { return s.sim }

// Now returns the simulated time.
func (s *Scope) Now() Time { return s.sim.now }

// Engine returns the engine that the simulation runs on.
func (s *Scope) Engine() Engine { return s.sim.cfg.Engine }

// Failf ends the run with an [*Error] at this block. It is for a design that
// cannot be simulated, not for a failed check. Before the run, it keeps the run from starting.
func (s *Scope) Failf(format string, args ...any) { s.sim.fail(s.path, fmt.Errorf(format, args...)) }

// Rand returns a random stream that depends only on the seed, the path of s and name.
func (s *Scope) Rand(name string) *rand.Rand {
	key := binary.BigEndian.AppendUint64(nil, s.sim.cfg.Seed)
	sum := sha256.Sum256(append(key, s.path+"/"+name...))
	return rand.New(rand.NewPCG(binary.BigEndian.Uint64(sum[:]), binary.BigEndian.Uint64(sum[8:])))
}

func (s *Scope) claim(name string) string {
	s.mustBeBuilding()
	path := name
	if s.path != "" {
		path = s.path + "." + name
	}
	switch {
	case !validName(name):
		s.Failf("%w %q: use letters, digits and underscores", ErrName, name)
	case s.sim.names[path]:
		s.sim.fail(path, fmt.Errorf("%w: it is used twice; give each block and signal its own", ErrName))
	}
	s.sim.names[path] = true
	return path
}

func validName(name string) bool {
	for _, c := range []byte(name) {
		if c != '_' && (c < '0' || c > '9') && (c|0x20 < 'a' || c|0x20 > 'z') {
			return false
		}
	}
	return name != ""
}

func (s *Scope) mustBeBuilding() {
	if s.sim.started {
		s.sim.fail(s.path, errors.New("scopes, signals and processes must be made before the run begins"))
	}
}
